import { get, onChain } from "../api.js";
import { card, h, heading, later } from "../dom.js";
import { counted, name, nameList, SCORES } from "../words.js";

export async function warnings() {
  const { flagged, expelled } = await get("overview");
  return [
    heading("Warnings", "Accounts to look at twice before you deal with them."),
    onChain() &&
      h(
        "div.grid.wide",
        {},
        marked(
          "Expelled",
          "The moderator has barred these for good, and those who vouched for them pay a penalty.",
          expelled,
        ),
        marked(
          "Flagged",
          "The moderator or an application has marked these. A flag can be lifted.",
          flagged,
        ),
      ),
    h("h2", {}, "Suspected rings"),
    later(get("rings"), ({ rings, total, caution, names }) => [
      h("p.soft", {}, `A ring is a group of accounts that mostly praise each other. ${caution}`),
      rings.map((found, place) =>
        ring(found, place + 1, (account) =>
          name(Object.hasOwn(names, account) ? names[account] : { account }),
        ),
      ),
      !total && h("p.card.soft", {}, "None was found."),
      total > rings.length &&
        h("p.soft.small", {}, `These are the first ${rings.length} of ${total}.`),
    ]),
  ];
}

const marked = (title, meaning, { total, items }) =>
  card(
    title,
    h("p.soft.small", {}, meaning),
    h(
      "ul.links",
      {},
      items.map((item) =>
        h("li.name", {}, name(item), ": ", h("q", {}, h("bdi", {}, item.reason))),
      ),
      total > items.length &&
        h("li.soft", {}, `and ${(total - items.length).toLocaleString()} earlier`),
      !total && h("li.soft", {}, "Nobody."),
    ),
  );

function ring({ members, suspicion, reasons, backers, gain }, number, named) {
  const gains = Object.entries(gain)
    .map(([key, { score, without }]) => [SCORES[key], score, without])
    .filter(([{ show }, score, without]) => show(score) !== show(without))
    .map(
      ([{ title, show }, score, without]) =>
        `${title}: ${show(score)} on average, and ${show(without)} without the links inside.`,
    );
  return card(
    `Group ${number}: ${counted(members.length, "account")}, suspicion ${suspicion.toFixed(2)} of 1`,
    nameList(members.map(named)),
    h(
      "ul.points.small",
      {},
      [...reasons, ...gains].map((reason) => h("li", {}, reason)),
      backers.length > 0 &&
        h(
          "li",
          {},
          "Its standing comes from ",
          backers.map(({ account, share }, n) => [
            n > 0 && ", ",
            named(account),
            ` (${Math.round(share * 100)}%)`,
          ]),
          ".",
        ),
    ),
  );
}
