// These cards move the visitor's account to another wallet, or take an account over.

import { call, offer, offerForm } from "../../actions.js";
import { card, checkedField, h } from "../../dom.js";
import { duration, name, profileLink } from "../../format.js";
import { isAddress } from "../../trustroot.js";
import { isOwn, wallet } from "../../wallet.js";

const NOBODY = `0x${"0".repeat(40)}`;

const addressField = (label) =>
  checkedField(label, { name: "address", required: true }, (text) =>
    isAddress(text.trim()) ? "" : "This is not an address, or it is mistyped.",
  );
const when = (seconds) => (seconds > 0 ? `in about ${duration(seconds)}` : "at any moment");
const warning = (title, ...children) =>
  h("section.card.stack.verdict.high", { "aria-label": title }, h("h2.level", {}, title), children);

export function moveWarnings({ wallet: present, recovery }) {
  if (!isOwn(present))
    return warning(
      "Your account has moved",
      h(
        "p",
        {},
        "Its wallet is now ",
        h("a", { href: profileLink(present) }, h("code", {}, present)),
        ". This one can only take out its own ether.",
      ),
    );
  return (
    recovery &&
    warning(
      "Someone is claiming your account",
      h(
        "p",
        {},
        "The registrar has asked to move it to ",
        h("code", {}, recovery.wallet),
        `, which can happen ${when(recovery.in_seconds)}. Unless you asked for that, veto it now.`,
      ),
      h(
        "div.row",
        {},
        offer("Veto the recovery", call("Accounts.veto_recovery", [wallet.account]), ".primary"),
      ),
    )
  );
}

export function movingCard(own) {
  const form = (label, target, field) =>
    offerForm(
      { label, subject: target, make: ({ address }) => call(target, [address.trim()]) },
      addressField(field),
    );
  return card(
    "Changing wallets",
    own.claims.map(claim),
    isOwn(own.wallet) && [
      h("h3", {}, "Move this account"),
      h(
        "p.soft.small",
        {},
        "Offer it to a wallet of yours that has never been used here, and then accept with that one. The whole record goes along, good and bad, but no ether does. Whoever accepts holds the account for good.",
      ),
      own.offered_to
        ? [
            h("p.small", {}, "It is on offer to ", h("code", {}, own.offered_to), "."),
            h("div.row", {}, offer("Take the offer back", call("Accounts.offer_move", [NOBODY]))),
          ]
        : form("Offer my account", "Accounts.offer_move", "The new wallet's address"),
    ],
    h("h3", {}, "Take over an account"),
    h(
      "p.soft.small",
      {},
      "Its wallet has to offer it to this one first. If you have no key to it, as after an import, ask this network's registrar to recover it to this wallet, and do not use this one until that is done.",
    ),
    form("Accept the account", "Accounts.accept_move", "The old wallet's address"),
  );
}

const claim = ({ account, in_seconds: seconds }) => [
  h("h3", {}, "Your claim"),
  h(
    "p.small",
    {},
    "The registrar has asked to move ",
    name(account),
    ` to this wallet. That can be finished ${seconds > 0 ? when(seconds) : "now"}.`,
  ),
  h(
    "div.row",
    {},
    seconds === 0 &&
      offer(
        "Claim the account",
        call("Accounts.finish_recoveries", [[account.account]]),
        ".primary",
      ),
    offer("Refuse the account", call("Accounts.veto_recovery", [account.account])),
  ),
];
