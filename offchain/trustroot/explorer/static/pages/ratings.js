// The ratings that an account has had, as a card of its profile.

import { call, offerForm } from "../actions.js";
import { get, server } from "../api.js";
import { card, folded, h, pager, textField } from "../dom.js";
import { later } from "../later.js";
import { linkHere } from "../place.js";
import { isOwn, isReady } from "../wallet.js";
import { amount, date, dealName, name, rating, transactionLink, uri } from "../words.js";

export const MAX_TAG = 32;
export const MAX_TEXT = 1024;
const GIVEN_BY = { application: "reported by the application", import: "imported by the owner" };
const VIEWS = {
  latest: ["Each rater's latest", {}],
  bad: ["Only the bad ones", { only_bad: true }],
  all: ["All ratings", { all: true }],
};

export function ratingsCard(account, total, { ratings = "latest", tag, page }) {
  const view = tag ? "all" : Object.hasOwn(VIEWS, ratings) ? ratings : "latest";
  const query = { account, tag, page, ...VIEWS[view][1] };
  const choice = ([key, [label]]) =>
    h(
      "a",
      {
        id: `ratings-${key}`,
        href: linkHere({ ratings: key, tag: null, page: null }),
        "aria-current": key === view && !tag && "true",
      },
      label,
    );
  const list = (found) => [
    h(
      "ul.ratings-list",
      {},
      found.items.map((each) => listed(each, account)),
      !found.items.length && h("li.soft", {}, "There are none."),
    ),
    pager(found, (number) => linkHere({ page: number }), "ratings", ["Newer", "Older"]),
  ];
  return card(
    `Rated by ${total ? total.toLocaleString() : "nobody"}`,
    h("div.row.small.choices", {}, Object.entries(VIEWS).map(choice)),
    h(
      "p.soft.small",
      {},
      tag && ["Those tagged ", h("q", {}, h("bdi", {}, tag)), ". "],
      `The newest first. Below ${server.health.middle_rating} is bad.`,
    ),
    h(
      "div.stack",
      {},
      later(`ratings ${account}`, () => get("ratings", query), list),
    ),
  );
}

function listed(found, provider) {
  const { value, is_bad: isBad, time, transaction, given_by: givenBy, status, tag } = found;
  const counts = status === "stands" || status === "amended";
  const origin = [
    date(time),
    found.price != null && `price ${amount(found.price)}`,
    found.deal != null && dealName(found.deal),
    transaction && transactionLink(transaction),
    GIVEN_BY[givenBy],
    tag && h("a.name", { href: linkHere({ tag, page: null }) }, "#", h("bdi", {}, tag)),
  ];
  const shown = `${rating(value)}${isBad ? " bad" : ""}`;
  return h(
    "li",
    {},
    h(
      "div.pair",
      {},
      name(found),
      counts ? h(isBad ? "b.bad" : "b", {}, shown) : h("s.soft", {}, shown),
    ),
    h(
      "div.soft.small",
      {},
      origin.filter(Boolean).map((piece, n) => [n > 0 && " · ", piece]),
    ),
    status !== "stands" && h("p.small.warn.name", {}, fate(found)),
    words("Review", found.review),
    words("Reply", found.reply),
    isReady() && isOwn(provider) && replying(found, provider),
  );
}

function fate({ status, value, first_value: first, strike_reason: reason }) {
  if (status === "amended") return first === value ? "Amended." : `Amended from ${rating(first)}.`;
  if (status === "withdrawn") return "Withdrawn, so it counts for nothing.";
  return [
    "Struck by the moderator, so it counts for nothing",
    reason ? [": ", h("q", {}, h("bdi", {}, reason))] : ".",
  ];
}

function words(kind, found) {
  if (!found) return null;
  const { text, number, is_own: isOwnWord, hidden_because: reason } = found;
  const label = `${kind}${isOwnWord === false ? ", written by the application" : ""}`;
  return h(
    "p.small.name.words",
    { title: `Text ${number}` },
    reason == null
      ? [h("span.soft", {}, `${label}: `), h("bdi", {}, uri(text))]
      : h(
          "span.soft",
          {},
          `The moderator has hidden the ${kind.toLowerCase()}, though the chain keeps it: `,
          h("q", {}, h("bdi", {}, reason)),
        ),
  );
}

function replying({ application, account: client, deal, given_by: givenBy, reply }, provider) {
  if (givenBy === "import" || !server.contracts.addresses.Reviews) return null;
  const make = ({ text }) =>
    call("Reviews.reply", [application, client, provider, BigInt(deal), text]);
  return folded(
    reply ? "Change your reply" : "Reply",
    offerForm(
      { label: "Send the reply", subject: `reply ${application} ${client} ${deal}`, make },
      textField("Your reply, which the chain keeps for good", "text", MAX_TEXT, reply?.text),
    ),
  );
}
