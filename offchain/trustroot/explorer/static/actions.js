// Offering a transaction, sending it, and following it until the explorer shows its effect.

import { revertReason } from "./abi.js";
import { changed, get, pause } from "./api.js";
import { button, h, notify } from "./dom.js";
import { ask, fail, transaction } from "./wallet.js";
import { short } from "./words.js";

const POLL_MS = 500;
// What a visitor is told in place of an action, by the contract's reason for refusing it.
const OBSTACLES = {
  "Endorsements: not a member": "you join under My account",
  "Endorsements: no consent": "this member consents to it",
  "Endorsements: too many given": "you withdraw another endorsement",
  "Vouches: no deposit": "you make a deposit under My account",
  "Vouches: power too low": "your power is above 50",
  "moderation: paused": "the owner ends the pause",
};

const underWay = new Set();

// The contracts hold the rules, so a trial call decides. Gives why it would fail, or else null.
export async function obstacle(label, target, args = [], value = 0) {
  try {
    await ask("eth_call", transaction(target, args, value), "pending");
    return null;
  } catch (error) {
    const reason = revertReason(error);
    const isPoor = /funds/i.test(error.message);
    const until = isPoor ? "you have enough ether" : OBSTACLES[reason];
    if (until) return h("span.soft.small", {}, `“${label}” is possible once ${until}.`);
    return reason && h("span.soft.small", {}, `“${label}” is not possible (${reason}).`);
  }
}

// A button for a transaction that would succeed, or else a few words on why there is none.
export async function offer(label, target, args = [], { value = 0, style = "" } = {}) {
  if (underWay.has(String([target, args])))
    return h("span.soft.small", {}, `“${label}” is under way.`);
  return (
    (await obstacle(label, target, args, value)) ??
    button(label, () => send(label, target, args, value), style)
  );
}

export async function send(label, target, args = [], value = 0) {
  const [key, page] = [String([target, args]), location.hash];
  const report = (kind, text) => location.hash === page && notify(kind, `${label}: ${text}`);
  if (underWay.has(key)) return report("pending", "it is already under way. Reload to try anew.");
  underWay.add(key);
  try {
    const block = await mine(transaction(target, args, value), report);
    report("pending", `mined in block ${block.toLocaleString()}, and awaiting confirmation.`);
    while (!((await get("health").catch(() => ({}))).block >= block)) await pause(POLL_MS);
    report("done", "done.");
    underWay.delete(key);
    changed();
  } catch (error) {
    underWay.delete(key);
    fail(label, error); // Whatever page is open by now, the visitor has to hear of this.
  }
}

async function mine(request, report) {
  await ask("eth_call", request, "pending"); // This finds a revert's reason before any gas is spent.
  // A write is cheaper in the block that made the last one, so an estimate can fall short.
  const gas = (BigInt(await ask("eth_estimateGas", request)) * 5n) / 4n + 30000n;
  report("pending", "confirm in your wallet.");
  const hash = await ask("eth_sendTransaction", { ...request, gas: `0x${gas.toString(16)}` });
  report("pending", `waiting for transaction ${short(hash)} to be mined.`);
  let receipt = await ask("eth_getTransactionReceipt", hash);
  while (!receipt) {
    await pause(POLL_MS);
    receipt = await ask("eth_getTransactionReceipt", hash);
  }
  if (Number(receipt.status)) return Number(receipt.blockNumber);
  await ask("eth_call", request, receipt.blockNumber);
  throw new Error("The transaction reverted.");
}
