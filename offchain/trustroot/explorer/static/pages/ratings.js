// The ratings that an account has had, as a card of its profile.

import { get, server } from "../api.js";
import { button, card, h, later } from "../dom.js";
import { date, name, transactionLink } from "../words.js";

const GIVEN_BY = { application: "reported by the application", import: "imported by the owner" };

export function ratingsCard(account, total) {
  const list = h("div.stack");
  const show = (query) =>
    list.replaceChildren(
      later(get("ratings", { account, ...query }), (found) => listed(found, query, show)),
    );
  if (total) show({ only_bad: false, page: 1 });
  return card(`Rated by ${total ? total.toLocaleString() : "nobody"}`, list);
}

function listed({ items, total, page, size }, query, show) {
  const turn = (label, changes) => button(label, () => show({ ...query, ...changes }), ".small");
  return [
    h(
      "p.soft.small",
      {},
      `Each rater's latest${query.only_bad ? ", if it is bad" : ""}, the newest first. Below ${server.health.middle_rating} is bad.`,
    ),
    h("ul.ratings-list", {}, items.map(rating), !total && h("li.soft", {}, "None is bad.")),
    h(
      "div.row",
      {},
      turn(query.only_bad ? "Show all" : "Only the bad ones", {
        only_bad: !query.only_bad,
        page: 1,
      }),
      page > 1 && turn("Newer", { page: page - 1 }),
      page * size < total && turn("Older", { page: page + 1 }),
    ),
  ];
}

function rating(found) {
  const { value, is_bad: isBad, time, transaction, given_by: givenBy } = found;
  const origin = [date(time), transaction && transactionLink(transaction), GIVEN_BY[givenBy]];
  return h(
    "li",
    {},
    h(
      "div.pair",
      {},
      name(found),
      h(isBad ? "b.bad" : "b", {}, `${+value.toFixed(2)}${isBad ? " bad" : ""}`),
    ),
    h(
      "div.soft.small",
      {},
      origin.filter(Boolean).map((piece, n) => [n > 0 && " · ", piece]),
    ),
  );
}
