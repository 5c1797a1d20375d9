// This page, My account, offers what the visitor can do with a wallet.

import { call, offer, offerForm } from "../actions.js";
import { get, server } from "../api.js";
import { deferred } from "../deferred.js";
import { card, h, heading, textField } from "../dom.js";
import { ether, linkList, profileLink } from "../format.js";
import { isOwn, isReady, wallet, walletControl } from "../wallet.js";
import { dueFeedback, givenRatings } from "./me/feedback.js";
import { moveWarnings, movingCard } from "./me/moving.js";
import { stake } from "./me/stake.js";

const REFUNDS = {
  refund: "Settle the bond of proposal",
  refund_dispute: "Free the stake of dispute",
};

// Draw a part of a page from what the API says of the connected account, once that has loaded.
export const withOwnAccount = (draw) =>
  deferred(`own ${wallet.account}`, () => get(`standings/${wallet.account}`), draw);

export const refundOffer = ({ function: name, number }) =>
  offer(`${REFUNDS[name]} ${number}`, call(`ReputationOracle.${name}`, [BigInt(number)]));

export async function me() {
  if (!isReady()) {
    const lead = wallet.account
      ? `Your wallet is on another chain, and this network is on ${server.contracts.chain_name}.`
      : "To join, endorse, vouch and give feedback, you need a browser wallet.";
    return [heading("My account", lead), walletControl()];
  }
  return [
    heading("My account", h("code", {}, wallet.account)),
    withOwnAccount((own) => {
      const canMove = server.contracts.version >= 4;
      // A wallet that the account has left can only take out its ether, or take the account back.
      const cards = isOwn(own.wallet)
        ? [dueFeedback, givenRatings, membership, stake, money]
        : [isOwn(own.depositor) && stake, money];
      return [
        moveWarnings(own),
        h(
          "div.grid.wide",
          {},
          [...cards, canMove && movingCard].filter(Boolean).map((draw) => draw(own)),
        ),
      ];
    }),
  ];
}

function membership(own) {
  const [label, target] = own.is_member
    ? ["Save profile", "Endorsements.edit_profile"]
    : ["Join", "Endorsements.join"];
  const make = ({ pseudonym, uri }) => call(target, [pseudonym, uri]);
  const withdrawButton = ({ account }) =>
    offer("Withdraw endorsement", call("Endorsements.withdraw_endorsement", [account]), ".small");
  return card(
    "Profile",
    h(
      "p.soft.small",
      {},
      "Members can endorse each other. What you write here is public for good.",
    ),
    offerForm(
      { label, subject: "profile", make, trial: make({ pseudonym: "Anyone", uri: "" }) },
      textField("Pseudonym", "pseudonym", 64, own.pseudonym, { required: true }),
      textField("Profile URI (optional)", "uri", 256, own.uri),
    ),
    own.is_member && [
      h(
        "div.row",
        {},
        offer("Renew endorsements", call("Endorsements.renew")),
        h("a", { href: profileLink(wallet.account) }, "See my scores"),
      ),
      linkList("You endorse", own.endorsees, withdrawButton),
    ],
  );
}

function money({ owed, refunds }) {
  const offers = [
    ...Object.entries(owed)
      .filter(([, wei]) => wei !== "0")
      .map(([contract, wei]) =>
        offer(`Collect ${ether(wei)}`, call(`${contract}.collect`), ".primary"),
      ),
    ...refunds.map(refundOffer),
  ];
  return card(
    "Money to collect",
    refunds.length > 0 &&
      h(
        "p.soft.small",
        {},
        "A stake or a bond of a finished epoch has to be freed before you can collect what is left of it.",
      ),
    offers.length
      ? h("div.row", {}, offers)
      : h("p.soft.small", {}, "None. Withdrawn deposits and returned bonds wait here."),
  );
}
