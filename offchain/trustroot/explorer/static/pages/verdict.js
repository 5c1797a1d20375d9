// This card heads a profile, and says whether it is safe to deal with the account.

import { onChain, server } from "../api.js";
import { h } from "../dom.js";
import {
  amount,
  counted,
  date,
  evidence,
  LEVELS,
  percent,
  profileLink,
  ringLink,
  standing,
} from "../format.js";

// Draw the verdict, with `more` below its text and `picture` beside it.
export function verdictCard(found, more, picture) {
  const { level, label } = found.moved_from
    ? { level: "high", label: "The account has left this address" }
    : standing(found);
  const worth = evidence(found.evidence);
  return h(
    `section.card.grid.wide.verdict.${level}`,
    { "aria-label": "Verdict" },
    h(
      "div.stack",
      {},
      h("h2.level", {}, label),
      warnings(found),
      found.agent && agent(found.agent),
      found.verdict !== "unknown" &&
        h(
          "p",
          {},
          h("span.figure", {}, percent(found.risk)),
          " chance that its next rating is bad",
          label !== LEVELS[found.verdict] && ", going by its ratings alone",
        ),
      h(
        "p",
        {},
        h(
          "b",
          {},
          found.evidence
            ? `Evidence: ${worth} rating${worth === "1" ? "'s" : "s'"} worth. `
            : "No evidence. ",
        ),
        found.evidence > 0 &&
          h(
            "span.soft.small",
            {},
            "Old ratings, and those of little-known raters, count for less than one.",
          ),
      ),
      h("p", {}, found.why),
      record(found),
      more,
    ),
    h("div.stack", {}, picture),
  );
}

function warnings(found) {
  const mark = (what, reason) =>
    reason != null && h("p.bad.name", {}, `${what}: `, h("q", {}, h("bdi", {}, reason)));
  const recent = found.proven_facts && found.new_complaints;
  return [
    found.moved_from &&
      h(
        "p.bad",
        {},
        "Do not deal with ",
        h("code", {}, found.moved_from),
        ". What follows is the record of ",
        h("a", { href: profileLink(found.account) }, "its new wallet"),
        ".",
      ),
    mark("The moderator's reason", found.expulsion_reason),
    mark("Flagged", found.flag_reason),
    found.ring &&
      h(
        "p.warn",
        {},
        "It is in ",
        h("a", { href: ringLink(found.account) }, "a group that mostly praises itself"),
        ", so its good ratings may be worth little. An honest community can look the same.",
      ),
    recent?.count > 0 &&
      h("p.bad", {}, `Recent complaints: ${complaints(recent)} since its scores were last proven.`),
    !onChain() && h("p.soft.small", {}, "This verdict is the server's word, and is not proven."),
    !server.health.has_rings && h("p.soft.small", {}, "The search for rings has not ended yet."),
  ];
}

function agent({ wallet, sold_in: sales, has_new_wallet: hasNewWallet }) {
  return [
    wallet
      ? h("p", {}, "Its wallet is ", h("code", {}, wallet), ". Pay no other address.")
      : h("p.bad", {}, "It has no wallet, as after a sale, so there is nobody to pay."),
    sales.length > 0 &&
      h(
        "p.warn",
        {},
        `It has had ${counted(sales.length, "new owner")} since its first rating, the latest in block ${sales.at(-1).toLocaleString()}. Its record stays with it, so an earlier owner may have earned it.`,
      ),
    hasNewWallet &&
      h("p.warn", {}, "Its wallet has changed since it was rated, so it may have changed hands."),
  ];
}

function record({ volume, complaints: ever, moved_at: movedAt }) {
  return [
    (volume > 0 || ever) &&
      h(
        "p",
        {},
        h("b", {}, volume > 0 ? `Volume: ${amount(volume)}. ` : "No volume. "),
        h(
          "span.soft.small",
          {},
          "That is the price of its well-rated deals, with old ones counting for less. A good record says little of a deal that is large beside it.",
        ),
      ),
    ever?.count > 0 &&
      h(
        "p.small",
        {},
        `It has had ${complaints(ever)} in all, counting any that were corrected later.`,
      ),
    movedAt &&
      h(
        "p.small.warn",
        {},
        "It moved to this wallet on ",
        date(movedAt),
        ", and may have changed hands then.",
      ),
  ];
}

const complaints = ({ count, price }) =>
  `${counted(count, "bad rating")}${price ? ` of deals worth ${amount(price)}` : ""}`;
