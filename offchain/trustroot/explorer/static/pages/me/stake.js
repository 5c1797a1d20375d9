// This card shows the visitor's deposit, and the vouches that it backs.

import { call, offer } from "../../actions.js";
import { server } from "../../api.js";
import { card, h } from "../../dom.js";
import { counted, ether, hash, linkList, name } from "../../format.js";
import { isOwn } from "../../wallet.js";

const tokensText = (tokens) => `${+tokens.toFixed(2)} tokens`;
// Tokens move in millionths of a deposit.
const worth = (tokens) =>
  ether((BigInt(server.contracts.deposit) * BigInt(Math.round(tokens * 1e4))) / 1_000_000n);

export function stake(own) {
  const { deposit } = server.contracts;
  if (!own.has_deposit) {
    return card(
      "Vouching",
      h(
        "p.soft.small",
        {},
        "To vouch for an account is to back it with money. A deposit buys 100 tokens, and you lose some of them if an account that you vouch for is expelled.",
      ),
      h(
        "div.row",
        {},
        offer(`Deposit ${ether(deposit)}`, call("Vouches.deposit", [], deposit), ".primary"),
      ),
    );
  }
  const { tokens, penalties, blocks_to_withdrawal: wait } = own;
  const left = Math.max(
    penalties.reduce((rest, due) => rest - due.tokens, tokens),
    0,
  );
  const [isPresent, isDepositor] = [isOwn(own.wallet), isOwn(own.depositor)];
  const back = isDepositor ? "to you" : ["to the wallet that paid it, ", hash(own.depositor)];
  const unvouchButton = ({ account }) =>
    offer("Unvouch", call("Vouches.unvouch", [account]), ".small");
  return card(
    "Vouching",
    h("p", {}, `${tokensText(left)}, worth ${worth(left)}, at a power of ${own.power.toFixed(1)}.`),
    tokens < 100 &&
      h(
        "p.small.bad",
        {},
        `You have paid ${tokensText(100 - tokens)} in penalties, for vouching for accounts that were expelled.`,
      ),
    penalties.map(({ expelled, tokens: due }) =>
      h(
        "p.small.bad",
        {},
        `A penalty of ${tokensText(due)} is due and is counted above, because you vouched for `,
        name(expelled),
        ", which was expelled.",
      ),
    ),
    isPresent && [
      h(
        "p.soft.small",
        {},
        "Power is your tokens, faded by the time since you last acted. Vouching needs more than 50.",
      ),
      wait === null && h("div.row", {}, offer("Renew power", call("Vouches.renew"))),
      linkList("You vouch for", own.vouchees, unvouchButton),
    ],
    h("h3", {}, "Withdrawing"),
    h(
      "p.soft.small",
      {},
      `It gives up your power at once. After a delay, in which you still answer for your vouches, it ends them all, and returns what is left, now ${worth(left)}, `,
      back,
      ".",
    ),
    h(
      "div.row",
      {},
      wait === null && offer("Start withdrawal", call("Vouches.request_withdrawal")),
      wait > 0 && h("span.small", {}, `You can withdraw in ${counted(wait, "block")}.`),
      wait === 0 && offer("Withdraw deposit", call("Vouches.withdraw"), ".primary"),
    ),
    isPresent &&
      (tokens < 100 || wait !== null || !isDepositor) && [
        h("h3", {}, "Resetting"),
        h(
          "p.soft.small",
          {},
          `You pay a new deposit and have 100 tokens again. Your vouches stay, and any withdrawal is called off. The old deposit's ${worth(tokens)} goes back `,
          back,
          penalties.length ? ", and the penalty that is due comes out of the new one." : ".",
        ),
        h("div.row", {}, offer(`Reset for ${ether(deposit)}`, call("Vouches.reset", [], deposit))),
      ],
  );
}
