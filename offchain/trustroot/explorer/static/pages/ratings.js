// This card of a profile lists the ratings that the account has had.

import { call, offerForm } from "../actions.js";
import { get, server } from "../api.js";
import { deferred } from "../deferred.js";
import { card, folded, h, pager, textField } from "../dom.js";
import { amount, date, dealName, name, rating, transactionLink, uri } from "../format.js";
import { linkHere } from "../navigation.js";
import { MAX_TEXT } from "../trustroot.js";
import { isOwn, isReady } from "../wallet.js";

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
      found.items.map((each) => ratingItem(each, account)),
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
      deferred(`ratings ${account}`, () => get("ratings", query), list),
    ),
  );
}

function ratingItem(found, provider) {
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
    status !== "stands" && h("p.small.warn.name", {}, statusText(found)),
    textBlock("Review", found.review),
    textBlock("Reply", found.reply),
    isReady() && isOwn(provider) && replyForm(found, provider),
  );
}

function statusText({ status, value, first_value: first, strike_reason: reason }) {
  if (status === "amended") return first === value ? "Amended." : `Amended from ${rating(first)}.`;
  if (status === "withdrawn") return "Withdrawn, so it counts for nothing.";
  return [
    "Struck by the moderator, so it counts for nothing",
    reason ? [": ", h("q", {}, h("bdi", {}, reason))] : ".",
  ];
}

function textBlock(kind, found) {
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

function replyForm({ application, account: client, deal, given_by: givenBy, reply }, provider) {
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
