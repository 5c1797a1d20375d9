// This module offers transactions, sends them, and follows each until the explorer shows its
// effect.

import { changed, get, pause, server } from "./api.js";
import { latestResult } from "./deferred.js";
import { button, form, h, notify } from "./dom.js";
import { short } from "./format.js";
import { positionBeforeSending, receiptOf } from "./mining.js";
import { failure, refusal } from "./refusals.js";
import * as trustroot from "./trustroot.js";
import { ask, isOwn, prompt, wallet } from "./wallet.js";

const POLL_MS = 500;
const ABIS = {
  Accounts: trustroot.accountsAbi,
  Endorsements: trustroot.endorsementsAbi,
  FeEx: trustroot.feExAbi,
  ReputationOracle: trustroot.reputationOracleAbi,
  Reviews: trustroot.reviewsAbi,
  Vouches: trustroot.vouchesAbi,
};

// This holds each transaction that is under way, by account and subject, with its label and the
// controller that stops the wait for it.
const pendingSends = new Map();

// Build a transaction from the connected account. `target` is "Contract.function", and `value` is
// in wei.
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

// Return a button for a transaction that would succeed, or else a few words on why it would not.
export function offer(label, request, style = "") {
  const subject = `${request.to} ${request.data}`;
  return (
    whyUnavailable(label, subject, request) ??
    button(label, () => send(label, subject, request), style)
  );
}

// Offer a transaction as a form. `make` turns the fields' values into a request, and `describe`
// into a label. `trial` is a sample request, which shows whether the action is possible. `subject`
// names what the form changes, of which only one change can be under way.
export function offerForm({ label, subject, make, trial, describe = () => label }, ...fields) {
  const [account, id] = [wallet.account, `form ${wallet.account} ${subject}`];
  const submit = (values) => send(describe(values), subject, { ...make(values), from: account });
  const content = form(submit, { id }, fields, h("button", {}, label));
  const instead = whyUnavailable(label, subject, trial);
  // The form is only hidden, so that what was typed is still there if the wallet refuses.
  content.hidden = instead !== null;
  return [instead, content];
}

// Return what to show in place of an action, or null if it can be offered. The contracts hold the
// rules, so a trial call decides. If the node fails, the action is offered.
function whyUnavailable(label, subject, trial) {
  const sending = pendingSends.get(`${wallet.account} ${subject}`);
  if (sending) {
    const stop = button("Stop waiting", () => sending.waiting.abort(), ".small");
    return h("span.row.soft.small", {}, `“${sending.label}” is under way.`, stop);
  }
  if (!trial) return null;
  const { value: why } = latestResult(JSON.stringify(trial), () =>
    ask("eth_call", trial, "pending").then(() => null, refusal),
  );
  if (why === undefined) return h("span.soft.small", {}, `Trying “${label}”…`);
  return why && h("span.soft.small", {}, `“${label}” is not possible, because ${why}.`);
}

async function send(label, subject, request) {
  const [key, waiting] = [`${request.from} ${subject}`, new AbortController()];
  if (pendingSends.has(key) || !isOwn(request.from)) return;
  const report = (kind, text) => waiting.signal.aborted || notify(kind, `${label}: ${text}`);
  const stopped = new Promise((resolve) => waiting.signal.addEventListener("abort", resolve));
  pendingSends.set(key, { label, waiting });
  changed();
  try {
    await Promise.race([follow(request, report, waiting.signal), stopped]);
    if (waiting.signal.aborted)
      notify("done", `${label}: no longer waited for. If your wallet sends it, it still counts.`);
  } catch (error) {
    notify("failed", failure(label, error));
  }
  pendingSends.delete(key);
  changed();
}

async function follow(request, report, signal) {
  report("pending", "checking.");
  await ask("eth_call", request, "pending"); // This finds a revert's reason before any gas is spent.
  const gas = trustroot.withGasMargin(BigInt(await ask("eth_estimateGas", request)));
  const start = await positionBeforeSending(request);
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
