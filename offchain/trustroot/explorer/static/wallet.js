// This module finds the visitor's wallet, by EIP-6963 or as `window.ethereum`, and calls it by
// EIP-1193.

import { changed, server } from "./api.js";
import { button, dismiss, h, notify } from "./dom.js";
import { short } from "./format.js";
import { failure, USER_REJECTED } from "./refusals.js";

const NODE_TIMEOUT_MS = 8000;
const ANNOUNCING_MS = 500;
const ALREADY_ASKING = -32002;

export const wallet = { account: null, chainId: null };
const announced = new Map();
const followed = new WeakSet();
let provider = null;

// Send a request with no time limit, since a prompt may stay open as long as the visitor likes.
export const prompt = (method, ...params) => provider.request({ method, params });

// Send a request to the wallet's node with a time limit, since a node may hang.
export const ask = (method, ...params) =>
  new Promise((resolve, reject) => {
    if (!isReady()) throw new Error(`Connect your wallet to ${server.contracts.chain_name} first.`);
    setTimeout(reject, NODE_TIMEOUT_MS, new Error("Your wallet's node does not answer."));
    prompt(method, ...params).then(resolve, reject);
  });

export const isReady = () =>
  wallet.account !== null && wallet.chainId === server.contracts.chain_id;

export const isOwn = (address) => address?.toLowerCase() === wallet.account?.toLowerCase();

export function discover() {
  function add(choice) {
    if (announced.has(choice.info.rdns)) return;
    announced.set(choice.info.rdns, choice);
    if (choice.info.rdns === localStorage.wallet) use(choice, "eth_accounts").catch(changed);
    changed();
  }
  addEventListener("eip6963:announceProvider", ({ detail }) => add(detail));
  dispatchEvent(new Event("eip6963:requestProvider"));
  // Older wallets, and many inside phone apps, do not announce themselves.
  setTimeout(() => {
    const info = { rdns: "window.ethereum", name: "your wallet" };
    if (!announced.size && window.ethereum) add({ info, provider: window.ethereum });
  }, ANNOUNCING_MS);
}

// Record a change of account or chain, and dismiss any notice, which was about the old one.
function update(changes) {
  if (Object.entries(changes).some(([name, value]) => wallet[name] !== value)) dismiss();
  Object.assign(wallet, changes);
  changed();
}

async function use(choice, method) {
  const chosen = choice.provider;
  provider = chosen;
  const [account = null] = await prompt(method);
  const chainId = Number(await prompt("eth_chainId"));
  if (provider !== chosen) return;
  localStorage.wallet = choice.info.rdns;
  update({ account, chainId });
  if (followed.has(chosen)) return;
  followed.add(chosen);
  const follow = (event, read) =>
    chosen.on?.(event, (value) => provider === chosen && update(read(value)));
  follow("accountsChanged", ([first = null]) => ({ account: first }));
  follow("chainChanged", (id) => ({ chainId: Number(id) }));
}

async function connect(choice) {
  await use(choice, "eth_requestAccounts");
  if (wallet.account && !isReady()) await switchChain();
}

function forget() {
  // A wallet that can do so then asks again which account to use.
  prompt("wallet_revokePermissions", { eth_accounts: {} }).catch(() => {});
  provider = null;
  localStorage.removeItem("wallet");
  update({ account: null, chainId: null });
}

async function switchChain() {
  const { chain_id: id, chain_name: chainName, public_nodes: rpcUrls } = server.contracts;
  const { currency: nativeCurrency, block_explorer: explorer } = server.contracts;
  const chainId = `0x${id.toString(16)}`;
  try {
    await prompt("wallet_switchEthereumChain", { chainId });
  } catch (error) {
    // Wallets have many codes for a chain that they do not know.
    if ([USER_REJECTED, ALREADY_ASKING].includes(error.code)) throw error;
    if (!rpcUrls.length)
      throw new Error(
        `Your wallet could not switch to chain ${id}, and this site names no node for it. Add it in your wallet.`,
      );
    const chain = { chainId, chainName, rpcUrls, nativeCurrency };
    await prompt(
      "wallet_addEthereumChain",
      explorer ? { ...chain, blockExplorerUrls: [explorer] } : chain,
    );
    await prompt("wallet_switchEthereumChain", { chainId });
  }
  update({ chainId: Number(await prompt("eth_chainId")) });
}

export function walletControl() {
  const stepButton = (label, name, step) =>
    button(
      label,
      () => step().catch((error) => notify("failed", failure(name, error))),
      ".primary",
    );
  const choices = [...announced.values()].map((choice) =>
    stepButton(`Connect ${choice.info.name}`, "Connecting", () => connect(choice)),
  );
  if (!wallet.account)
    return h("div.row", {}, choices.length ? choices : h("span.soft.small", {}, "No wallet found"));
  return h(
    "div.row",
    {},
    isReady()
      ? h("a.badge", { href: "#/me" }, short(wallet.account))
      : stepButton(`Switch to ${server.contracts.chain_name}`, "Switching", switchChain),
    button("Change wallet", forget, ".small"),
  );
}
