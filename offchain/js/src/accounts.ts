// These functions move an account to a new wallet. They need contracts of version 4.

import { type Address, type Client, type Hash, zeroAddress } from "viem";
import { readContract } from "viem/actions";
import { accountsAbi } from "./abis.js";
import { sinceVersion4 } from "./prices.js";
import { sender, type Wallet } from "./sending.js";

const send = sender(accountsAbi);

/**
 * Fetch the address of an account's present wallet, which alone can act for it.
 *
 * @param client - Any viem client on the deployment's chain.
 * @param accounts - The address of the contract Accounts.
 * @param account - Any wallet that the account has had.
 */
export async function fetchWallet(
  client: Client,
  accounts: Address,
  account: Address,
): Promise<Address> {
  const call = { address: accounts, abi: accountsAbi, functionName: "wallet_of" } as const;
  const wallet = readContract(client, { ...call, args: [account] });
  return sinceVersion4(client, accounts, "move accounts", wallet);
}

/**
 * Offer an account to a new wallet, which then calls `acceptMove`.
 *
 * @param wallet - The account's present wallet.
 * @param accounts - The address of the contract Accounts.
 * @param to - A wallet that has no record of its own, or null to take an offer back.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function offerMove(
  wallet: Wallet,
  accounts: Address,
  to: Address | null,
): Promise<Hash> {
  await fetchWallet(wallet, accounts, wallet.account.address);
  return send(wallet, accounts, "offer_move", [to ?? zeroAddress]);
}

/**
 * Take over an account that is on offer to this wallet. No ether moves.
 *
 * @param wallet - The new wallet.
 * @param accounts - The address of the contract Accounts.
 * @param account - Any wallet that the account has had.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function acceptMove(
  wallet: Wallet,
  accounts: Address,
  account: Address,
): Promise<Hash> {
  await fetchWallet(wallet, accounts, account);
  return send(wallet, accounts, "accept_move", [account]);
}

/**
 * Start the delay after which each of these accounts can move to its new wallet.
 *
 * @param wallet - The registrar's wallet.
 * @param accounts - The address of the contract Accounts.
 * @param claims - Up to 50 accounts, each with its new wallet.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function askRecoveries(
  wallet: Wallet,
  accounts: Address,
  claims: readonly { account: Address; wallet: Address }[],
): Promise<Hash> {
  return send(wallet, accounts, "ask_recoveries", [claims]);
}

/**
 * Cancel the pending recovery of an account.
 *
 * @param wallet - The account's wallet, the new wallet, the registrar's or the owner's.
 * @param accounts - The address of the contract Accounts.
 * @param account - Any wallet that the account has had.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function vetoRecovery(
  wallet: Wallet,
  accounts: Address,
  account: Address,
): Promise<Hash> {
  return send(wallet, accounts, "veto_recovery", [account]);
}

/**
 * Move accounts whose recovery delay has passed to their new wallets.
 *
 * @param wallet - Any wallet. It pays for the transaction.
 * @param accounts - The address of the contract Accounts.
 * @param recovered - Up to 50 accounts to move.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function finishRecoveries(
  wallet: Wallet,
  accounts: Address,
  recovered: readonly Address[],
): Promise<Hash> {
  return send(wallet, accounts, "finish_recoveries", [recovered]);
}
