import { get } from "../api.js";
import { card, h, heading } from "../dom.js";
import { happenings, hash } from "../words.js";

export const OUTCOMES = {
  proposer: "The root was upheld",
  challenger: "The root was overturned",
  nobody: "Settled without this game",
};

export async function dispute({ id = "" }) {
  const found = await get(`disputes/${encodeURIComponent(id)}`);
  return [
    heading(
      `Dispute ${found.dispute}`,
      "Two sides disagree about an epoch's scores. They narrow the disagreement down in turns, until one value is left that a contract can work out for itself. A side that is right, and moves in time, always wins.",
    ),
    card(
      OUTCOMES[found.winner] ?? "Under way",
      h(
        "p",
        {},
        "The proposer, ",
        hash(found.proposer),
        `, made proposal ${found.proposal} for epoch ${found.epoch}. The challenger is `,
        hash(found.challenger),
        ".",
      ),
      found.now && h("p", {}, found.now),
    ),
    card("Moves", happenings(found.told, "ol")),
  ];
}
