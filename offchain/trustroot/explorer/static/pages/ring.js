// This page shows one group of accounts that mostly praise each other.

import { get } from "../api.js";
import { card, h, heading } from "../dom.js";
import { counted, name, nameList, SCORES } from "../format.js";
import { link } from "../navigation.js";

export const RING = "A ring is a group of accounts that mostly praise each other.";

export async function ring({ of = "" }) {
  const found = await get("rings", { of });
  return [
    heading(`Suspected ring ${found.first_number}`, `${RING} ${found.caution}`),
    ringCard(found, 0, true),
    h("a", { href: "#/warnings" }, "See all warnings"),
  ];
}

// Draw one group. `found` is the API's answer, and `place` is the group's index in it.
export function ringCard({ rings, names, keys, first_number: first }, place, isWhole = false) {
  const { members, suspicion, reasons, backers, gain } = rings[place];
  const named = (account) => name(Object.hasOwn(names, account) ? names[account] : { account });
  const gains = Object.entries(gain)
    .map(([key, { score, without }]) => [SCORES[key], score, without])
    .filter(([{ show }, score, without]) => show(score) !== show(without))
    .map(
      ([{ title, show }, score, without]) =>
        `${title}: ${show(score)} on average, and ${show(without)} without the links inside.`,
    );
  const backing = backers.map(({ account, share }, n) => [
    n > 0 && ", ",
    named(account),
    ` (${Math.round(share * 100)}%)`,
  ]);
  return card(
    `Group ${first + place}: ${counted(members.length, "account")}, suspicion ${suspicion.toFixed(2)} of 1`,
    isWhole
      ? h(
          "ul.inline.small",
          {},
          members.map((account) => h("li", {}, named(account))),
        )
      : nameList(members.map(named)),
    h(
      "ul.points.small",
      {},
      [...reasons, ...gains].map((reason) => h("li", {}, reason)),
      backers.length > 0 && h("li", {}, "Its standing comes from ", backing, "."),
    ),
    !isWhole &&
      h(
        "a.small",
        { href: link("/ring", { of: keys[place] }) },
        `The page of group ${first + place}`,
      ),
  );
}
