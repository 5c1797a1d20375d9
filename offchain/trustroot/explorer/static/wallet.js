// The visitor's wallet: found by EIP-6963, and spoken to by EIP-1193.

import { encode, revertReason } from "./abi.js";
import { get, server } from "./api.js";
import { button, h, notify } from "./dom.js";
import { short } from "./words.js";

const USER_REJECTED = 4001;
const POLL_MS = 500;
const CATCH_UP_POLLS = 40;

export const wallet = { account: null, chainId: null };
const announced = new Map();
let provider = null;
let busy = false;

const changed = () => dispatchEvent(new Event("trustroot:changed"));
const pause = () => new Promise((resolve) => setTimeout(resolve, POLL_MS));
const ask = (method, ...params) => provider.request({ method, params });
const onRightChain = () => wallet.chainId === server.contracts.chain_id;

export function discover() {
  addEventListener("eip6963:announceProvider", ({ detail }) => {
    if (announced.has(detail.info.rdns)) return;
    announced.set(detail.info.rdns, detail);
    if (detail.info.rdns === localStorage.wallet) use(detail, "eth_accounts").catch(changed);
    else changed();
  });
  dispatchEvent(new Event("eip6963:requestProvider"));
}

async function use(choice, method) {
  provider = choice.provider;
  const [account = null] = await ask(method);
  Object.assign(wallet, { account, chainId: Number(await ask("eth_chainId")) });
  localStorage.wallet = choice.info.rdns;
  const follow = (event, read) =>
    choice.provider.on?.(event, (value) => {
      if (provider !== choice.provider) return;
      Object.assign(wallet, read(value));
      changed();
    });
  follow("accountsChanged", ([first = null]) => ({ account: first }));
  follow("chainChanged", (chainId) => ({ chainId: Number(chainId) }));
  changed();
}

function fail(label, error) {
  const reason = revertReason(error);
  if (error.code === USER_REJECTED)
    notify("failed", `${label}: you rejected the request in your wallet.`);
  else if (reason) notify("failed", `${label} was refused by the contract. ${reason}`);
  else notify("failed", `${label} failed. ${error.message}`);
}

export function walletControl() {
  if (!announced.size) return h("span.soft.small", {}, "No wallet found");
  if (!wallet.account) {
    return h(
      "div.row",
      {},
      [...announced.values()].map((choice) =>
        button(
          `Connect ${choice.info.name}`,
          () => use(choice, "eth_requestAccounts").catch((error) => fail("Connecting", error)),
          ".primary",
        ),
      ),
    );
  }
  if (onRightChain()) return h("a.badge", { href: "#/me" }, short(wallet.account));
  const chainId = `0x${server.contracts.chain_id.toString(16)}`;
  return button(
    `Wrong network: switch to chain ${server.contracts.chain_id}`,
    () => ask("wallet_switchEthereumChain", { chainId }).catch((error) => fail("Switching", error)),
    ".bad",
  );
}

// `target` is "Contract.function/number of inputs".
function transaction(target, args, value) {
  if (!announced.size)
    throw new Error("No wallet was found in this browser. Install one, and reload.");
  if (!wallet.account) throw new Error("Connect your wallet first.");
  const { addresses, selectors, chain_id: chainId } = server.contracts;
  if (!onRightChain())
    throw new Error(`Your wallet is on chain ${wallet.chainId}; switch it to chain ${chainId}.`);
  return {
    from: wallet.account,
    to: addresses[target.split(".")[0]],
    data: `0x${selectors[target]}${encode(args)}`,
    value: `0x${BigInt(value).toString(16)}`,
  };
}

// Ask the chain, through the wallet's own node. Returns null if that could not be done.
export async function read(label, target, args) {
  try {
    const call = transaction(target, args, 0);
    return BigInt(await ask("eth_call", call, "latest"));
  } catch (error) {
    fail(label, error);
    return null;
  }
}

export async function send(label, target, args = [], value = 0) {
  if (busy) return;
  busy = true;
  try {
    const request = transaction(target, args, value);
    await ask("eth_call", request, "pending"); // This finds a revert's reason before any gas is spent.
    // A write is cheaper in the block that made the last one, so an estimate can fall short.
    const gas = (BigInt(await ask("eth_estimateGas", request)) * 5n) / 4n + 30000n;
    notify("pending", `${label}: confirm in your wallet.`);
    const hash = await ask("eth_sendTransaction", { ...request, gas: `0x${gas.toString(16)}` });
    notify("pending", `${label}: waiting for transaction ${short(hash)} to be mined.`);
    busy = false; // A transaction that is replaced or dropped never gets a receipt.
    let receipt = await ask("eth_getTransactionReceipt", hash);
    while (!receipt) {
      await pause();
      receipt = await ask("eth_getTransactionReceipt", hash);
    }
    if (!Number(receipt.status)) {
      await ask("eth_call", request, receipt.blockNumber);
      throw new Error("The transaction reverted.");
    }
    for (let polls = 0; polls < CATCH_UP_POLLS; polls++) {
      if ((await get("health").catch(() => ({}))).block >= Number(receipt.blockNumber)) break;
      await pause();
    }
    notify("done", `${label}: done.`);
    changed();
  } catch (error) {
    fail(label, error);
  } finally {
    busy = false;
  }
}
