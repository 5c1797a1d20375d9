import { get } from "../api.js";
import { card, h, heading } from "../dom.js";
import { counted, date } from "../words.js";

export async function transaction({ hash = "" }) {
  if (!/^0x[0-9a-f]{64}$/i.test(hash))
    throw new Error("A transaction's hash is 0x and 64 hexadecimal digits.");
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
      `. It logged ${counted(total, "event")} here${total > events.length ? `, of which these are the first ${events.length}` : ""}. Scores in them run from 0 to 1000000000.`,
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
              h("li.pair", {}, h("span.soft", {}, key), h("code", {}, value)),
            ),
          ),
        ),
      ),
    ),
  ];
}
