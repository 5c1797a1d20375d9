// This page shows one dispute, with its moves and payments.

import { get } from "../api.js";
import { card, h, heading } from "../dom.js";
import { ether, eventList, hash } from "../format.js";
import { isReady } from "../wallet.js";
import { refundOffer } from "./me.js";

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
    found.winner && card("Money", money(found)),
    card("Moves", eventList(found.told, "ol")),
  ];
}

function money({ winner, is_closed: isClosed, payment, refund, proposer, challenger }) {
  const [side, paid] = winner === "proposer" ? ["proposer", proposer] : ["challenger", challenger];
  const explanation = {
    proposer:
      "Half of what was left of the challenger's stake is the prize, and half is burnt. That stake had also repaid the proposer's gas, move by move.",
    challenger:
      "The challenger gets what is left of its stake, and from the proposer's bond its gas and a prize, which it may share with other games. The rest of the bond is burnt.",
    nobody: "The challenger gets what is left of its stake, and any share of the proposer's bond.",
  }[winner];
  if (!isClosed)
    return [
      h(
        "p",
        {},
        "The challenger's stake is still in the contract. Anyone can free it, and only the challenger can then collect it, under My account.",
      ),
      refund &&
        (isReady()
          ? h("div.row", {}, refundOffer(refund))
          : h("p.soft.small", {}, "Connect a wallet to do that.")),
    ];
  if (!payment)
    return h(
      "p",
      {},
      `The ${side}, `,
      hash(paid),
      ", was paid. Contracts before version 4 do not log how much.",
    );
  const burnt =
    payment.burnt === "0" ? "Nothing was burnt in that step" : `${ether(payment.burnt)} was burnt`;
  return [
    h(
      "p",
      {},
      `The ${side}, `,
      hash(payment.recipient),
      `, was paid ${ether(payment.amount)}. ${burnt}.`,
    ),
    h(
      "p.soft.small",
      {},
      `${explanation} Payments wait under My account, until they are collected.`,
    ),
  ];
}
