// This page shows the events that one transaction logged in the deployment's contracts.

import { get } from "../api.js";
import { card, h, heading } from "../dom.js";
import { counted, date } from "../format.js";

const FROM_0_TO_1 = ["score", "experience", "experience_before"];

export async function transaction({ hash = "" }) {
  if (!/^0x[0-9a-f]{64}$/i.test(hash))
    throw Object.assign(new Error("A transaction's hash is 0x and 64 hexadecimal digits."), {
      status: 400,
    });
  const { block, time, sender, total, events } = await get(
    `transactions/${encodeURIComponent(hash)}`,
  );
  return [
    heading("Transaction", h("code", {}, hash)),
    h(
      "p",
      {},
      "Sent by ",
      h("code", {}, sender),
      ` in block ${block.toLocaleString()}`,
      time != null && [", on ", date(time)],
      `. It logged ${counted(total, "event")} here${total > events.length ? `, of which these are the first ${events.length}` : ""}.`,
    ),
    h(
      "div.grid.wide",
      {},
      events.map(({ event, fields }) =>
        card(
          event,
          h(
            "ul.small",
            {},
            Object.entries(fields).map(([key, value]) =>
              h(
                "li.pair",
                {},
                h("span.soft", {}, key),
                h("code", {}, FROM_0_TO_1.includes(key) ? String(value / 1e9) : value),
              ),
            ),
          ),
        ),
      ),
    ),
  ];
}
