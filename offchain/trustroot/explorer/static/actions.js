// Offering a transaction, sending it, and following it until the explorer shows its effect.

import { changed, get, pause, server } from "./api.js";
import { button, form, h, notify } from "./dom.js";
import { answer } from "./later.js";
import { before, receiptOf } from "./mining.js";
import { failure, refusal } from "./refusals.js";
import * as trustroot from "./trustroot.js";
import { ask, isOwn, prompt, wallet } from "./wallet.js";
import { short } from "./words.js";

const POLL_MS = 500;
const ABIS = {
  Accounts: trustroot.accountsAbi,
  Endorsements: trustroot.endorsementsAbi,
  FeEx: trustroot.feExAbi,
  ReputationOracle: trustroot.reputationOracleAbi,
  Reviews: trustroot.reviewsAbi,
  Vouches: trustroot.vouchesAbi,
};

// By the account and the subject of each, its label and what stops the waiting for it.
const underWay = new Map();

// A transaction from the present account. `target` is "Contract.function".
export function call(target, args = [], value = 0) {
  const [contract, functionName] = target.split(".");
  const { addresses, chain_id: chainId } = server.contracts;
  const abi = ABIS[contract];
  const { inputs } = abi.find((f) => f.name === functionName && f.inputs.length === args.length);
  const given = args.map((arg, n) =>
    inputs[n].type === "address" ? trustroot.accountAddress(arg) : arg,
  );
  return {
    chainId: `0x${chainId.toString(16)}`,
    from: wallet.account,
    to: addresses[contract],
    data: trustroot.encodeFunctionData({ abi, functionName, args: given }),
    value: `0x${BigInt(value).toString(16)}`,
  };
}

// A button for a transaction that would succeed, or else a few words on why there is none.
export function offer(label, request, style = "") {
  const subject = `${request.to} ${request.data}`;
  return (
    inPlaceOf(label, subject, request) ?? button(label, () => send(label, subject, request), style)
  );
}

// The same with fields. `make` turns their values into a request, and `trial` is one such.
// `subject` names what the form changes, of which only one change can be under way.
export function offerForm({ label, subject, make, trial, told = () => label }, ...fields) {
  const [account, id] = [wallet.account, `form ${wallet.account} ${subject}`];
  const submit = (values) => send(told(values), subject, { ...make(values), from: account });
  const content = form(submit, { id }, fields, h("button", {}, label));
  const instead = inPlaceOf(label, subject, trial);
  // The form is only hidden, so that what was typed is still there if the wallet refuses.
  content.hidden = instead !== null;
  return [instead, content];
}

// The contracts hold the rules, so a trial call decides. If the node fails, the action is offered.
function inPlaceOf(label, subject, trial) {
  const sending = underWay.get(`${wallet.account} ${subject}`);
  if (sending) {
    const stop = button("Stop waiting", () => sending.waiting.abort(), ".small");
    return h("span.row.soft.small", {}, `“${sending.label}” is under way.`, stop);
  }
  if (!trial) return null;
  const { value: why } = answer(JSON.stringify(trial), () =>
    ask("eth_call", trial, "pending").then(() => null, refusal),
  );
  if (why === undefined) return h("span.soft.small", {}, `Trying “${label}”…`);
  return why && h("span.soft.small", {}, `“${label}” is not possible, because ${why}.`);
}

async function send(label, subject, request) {
  const [key, waiting] = [`${request.from} ${subject}`, new AbortController()];
  if (underWay.has(key) || !isOwn(request.from)) return;
  const report = (kind, text) => waiting.signal.aborted || notify(kind, `${label}: ${text}`);
  const stopped = new Promise((resolve) => waiting.signal.addEventListener("abort", resolve));
  underWay.set(key, { label, waiting });
  changed();
  try {
    await Promise.race([follow(request, report, waiting.signal), stopped]);
    if (waiting.signal.aborted)
      notify("done", `${label}: no longer waited for. If your wallet sends it, it still counts.`);
  } catch (error) {
    notify("failed", failure(label, error));
  }
  underWay.delete(key);
  changed();
}

async function follow(request, report, signal) {
  report("pending", "checking.");
  await ask("eth_call", request, "pending"); // This finds a revert's reason before any gas is spent.
  // A write is cheaper in the block that made the last one, so an estimate can fall short.
  const gas = (BigInt(await ask("eth_estimateGas", request)) * 5n) / 4n + 30000n;
  const start = await before(request);
  signal.throwIfAborted();
  report("pending", "confirm in your wallet.");
  const hash = await prompt("eth_sendTransaction", { ...request, gas: `0x${gas.toString(16)}` });
  report("pending", `waiting for transaction ${short(hash)} to be mined.`);
  const receipt = await receiptOf(request, hash, start, signal);
  if (!receipt) throw new Error("Your wallet cancelled it, or sent something else in its place.");
  if (!Number(receipt.status)) {
    const cause = await ask("eth_call", request, receipt.blockNumber).catch((error) => error);
    throw cause instanceof Object && refusal(cause)
      ? cause
      : new Error("The transaction reverted.");
  }
  const block = Number(receipt.blockNumber);
  report("pending", `mined in block ${block.toLocaleString()}, and awaiting confirmation.`);
  while (!signal.aborted && !((await get("health").catch(() => ({}))).block >= block))
    await pause(POLL_MS);
  report("done", "done.");
}
