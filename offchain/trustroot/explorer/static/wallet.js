// The visitor's wallet: found by EIP-6963, and spoken to by EIP-1193.

import { encode, revertReason } from "./abi.js";
import { changed, server } from "./api.js";
import { button, h, notify } from "./dom.js";
import { short } from "./words.js";

const USER_REJECTED = 4001;
const UNKNOWN_CHAIN = 4902;

export const wallet = { account: null, chainId: null };
const announced = new Map();
let provider = null;

export const ask = (method, ...params) => provider.request({ method, params });
export const isReady = () =>
  wallet.account !== null && wallet.chainId === server.contracts.chain_id;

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

async function connect(choice) {
  await use(choice, "eth_requestAccounts");
  if (wallet.account && !isReady()) await switchChain();
}

async function switchChain() {
  const {
    chain_id: id,
    chain_name: chainName,
    currency,
    public_nodes: rpcUrls,
    block_explorer: explorer,
  } = server.contracts;
  const chainId = `0x${id.toString(16)}`;
  try {
    await ask("wallet_switchEthereumChain", { chainId });
  } catch (error) {
    // Wallets on phones wrap the code in another error.
    if ((error.data?.originalError?.code ?? error.code) !== UNKNOWN_CHAIN) throw error;
    if (!rpcUrls.length)
      throw new Error(
        `Your wallet does not know chain ${id}, and this site names no node for it. Add it in your wallet.`,
      );
    const chain = { chainId, chainName, rpcUrls, nativeCurrency: currency };
    await ask(
      "wallet_addEthereumChain",
      explorer ? { ...chain, blockExplorerUrls: [explorer] } : chain,
    );
    await ask("wallet_switchEthereumChain", { chainId });
  }
  wallet.chainId = Number(await ask("eth_chainId"));
  changed();
}

export function fail(label, error) {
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
          () => connect(choice).catch((error) => fail("Connecting", error)),
          ".primary",
        ),
      ),
    );
  }
  if (isReady()) return h("a.badge", { href: "#/me" }, short(wallet.account));
  return button(
    `Switch to ${server.contracts.chain_name}`,
    () => switchChain().catch((error) => fail("Switching", error)),
    ".primary",
  );
}

// `target` is "Contract.function/number of inputs".
export function transaction(target, args, value = 0) {
  const { addresses, selectors, chain_id: chainId, chain_name: chainName } = server.contracts;
  if (!isReady()) throw new Error(`Connect your wallet to ${chainName} first.`);
  return {
    chainId: `0x${chainId.toString(16)}`,
    from: wallet.account,
    to: addresses[target.split(".")[0]],
    data: `0x${selectors[target]}${encode(args)}`,
    value: `0x${BigInt(value).toString(16)}`,
  };
}

// Ask the chain, through the wallet's own node.
export const read = async (target, args) =>
  BigInt(await ask("eth_call", transaction(target, args), "latest"));
