// Moving an account to a new wallet. `accounts` is the address of the contract Accounts, of version 4.

import { type Address, type Client, type Hash, zeroAddress } from "viem";
import { readContract } from "viem/actions";
import { accountsAbi } from "./abis.js";
import { sinceVersion4 } from "./prices.js";
import { sender, type Wallet } from "./sending.js";

const send = sender(accountsAbi);

/** The present wallet of an account, given any that it has had. Only this one can act for it. */
export async function fetchWallet(
  client: Client,
  accounts: Address,
  account: Address,
): Promise<Address> {
  const call = { address: accounts, abi: accountsAbi, functionName: "wallet_of" } as const;
  const wallet = readContract(client, { ...call, args: [account] });
  return sinceVersion4(client, accounts, "move accounts", wallet);
}

/** Offer the wallet's account to a new wallet `to`, which has no record. Null takes an offer back. */
export async function offerMove(
  wallet: Wallet,
  accounts: Address,
  to: Address | null,
): Promise<Hash> {
  await fetchWallet(wallet, accounts, wallet.account.address);
  return send(wallet, accounts, "offer_move", [to ?? zeroAddress]);
}

/** As the new wallet, take over an `account` that is on offer to it. No ether moves. */
export async function acceptMove(
  wallet: Wallet,
  accounts: Address,
  account: Address,
): Promise<Hash> {
  await fetchWallet(wallet, accounts, account);
  return send(wallet, accounts, "accept_move", [account]);
}

/** As the registrar, start the delay after which up to 50 accounts move to new wallets. */
export async function askRecoveries(
  wallet: Wallet,
  accounts: Address,
  claims: readonly { account: Address; wallet: Address }[],
): Promise<Hash> {
  return send(wallet, accounts, "ask_recoveries", [claims]);
}

/** End the recovery of `account`, as its wallet, the new wallet, the registrar or the owner. */
export async function vetoRecovery(
  wallet: Wallet,
  accounts: Address,
  account: Address,
): Promise<Hash> {
  return send(wallet, accounts, "veto_recovery", [account]);
}

/** Move up to 50 accounts whose delay has passed. Anyone may. */
export async function finishRecoveries(
  wallet: Wallet,
  accounts: Address,
  recovered: readonly Address[],
): Promise<Hash> {
  return send(wallet, accounts, "finish_recoveries", [recovered]);
}
