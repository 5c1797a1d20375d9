// This module holds what all calls and signatures share. The package exports only its types, and
// the explorer's page takes some of its rules through bundle.mjs.

import {
  type Abi,
  type Account,
  type Address,
  type Chain,
  type Client,
  type ContractFunctionArgs,
  type ContractFunctionName,
  type Hash,
  type Hex,
  hashTypedData,
  isAddressEqual,
  parseSignature,
  recoverAddress,
  serializeSignature,
  size,
  type Transport,
} from "viem";
import { estimateContractGas, getChainId, signTypedData, writeContract } from "viem/actions";
import { checkContract } from "./prices.js";

/** This is a viem client that has an account, and so can sign and send. */
export type Wallet = Client<Transport, Chain | undefined, Account>;

/**
 * This caps a transaction's gas. Checking a smart wallet's signature runs that wallet's code, so
 * whoever pays for others should set it.
 */
export interface GasLimit {
  /** Nothing is sent if the transaction's gas limit would be higher than this. */
  maxGas?: number;
}

// A tag, and a review or a reply, can have this many bytes.
const MAX_TAG = 32;
const MAX_TEXT = 1024;

const WEEK_SECONDS = 7 * 86_400;
const KEY_SIGNATURE_BYTES = 65;
const DEAL = "address application,address client,address provider,uint256 deal";
const TYPES = {
  Feedback: `${DEAL},uint256 score,uint256 deadline`,
  Amendment: `${DEAL},uint256 score,uint256 nonce,uint256 deadline`,
  Withdrawal: `${DEAL},uint256 nonce,uint256 deadline`,
  Review: `${DEAL},string tag,string text,uint256 nonce,uint256 deadline`,
};

/** Return a function that sends calls to a contract with this ABI. */
function sender<const Contract extends Abi>(abi: Contract) {
  return async <Name extends ContractFunctionName<Contract, "nonpayable">>(
    wallet: Wallet,
    address: Address,
    functionName: Name,
    args: ContractFunctionArgs<Contract, "nonpayable", Name>,
    { maxGas = Number.POSITIVE_INFINITY }: GasLimit = {},
  ): Promise<Hash> => {
    // A call to an address with no code succeeds, and would be lost.
    await checkContract(wallet, address);
    const call = {
      address,
      abi: abi as Abi,
      functionName: functionName as string,
      args: args as readonly unknown[],
      account: wallet.account,
    };
    const gas = withGasMargin(await estimateContractGas(wallet, call));
    if (gas > maxGas) throw new RangeError(`The call may take ${gas} gas, which is over maxGas.`);
    return writeContract(wallet, { ...call, gas, chain: wallet.chain ?? null });
  };
}

/** Return the wallet's EIP-712 signature of a message for FeEx or, if a review, for Reviews. */
async function sign(
  wallet: Wallet,
  verifyingContract: Address,
  primaryType: keyof typeof TYPES,
  message: Record<string, unknown>,
): Promise<Hex> {
  const chainId = wallet.chain?.id ?? (await getChainId(wallet));
  const name = `Trustroot ${primaryType === "Review" ? "Reviews" : "FeEx"}`;
  const fields = TYPES[primaryType].split(",").map((field) => {
    const [type = "", name = ""] = field.split(" ");
    return { name, type };
  });
  const domain = { name, version: "1", chainId, verifyingContract };
  const typed = { domain, types: { [primaryType]: fields }, primaryType, message };
  return normaliseSignature(
    await signTypedData(wallet, typed),
    hashTypedData(typed),
    wallet.account.address,
  );
}

/**
 * Return the gas limit for a transaction with this estimate. A write is cheaper in the block that
 * made the last one, so an estimate can fall short.
 */
function withGasMargin(estimate: bigint): bigint {
  return (estimate * 5n) / 4n + 30_000n;
}

function inAWeek(): number {
  return Math.floor(Date.now() / 1000) + WEEK_SECONDS;
}

/** Convert a score from 0 to 1 to the contracts' integer, which has 9 decimals. */
function fixedPoint(score: number): bigint {
  if (!(typeof score === "number" && score >= 0 && score <= 1))
    throw new RangeError(`The score ${score} is not a number from 0 to 1.`);
  return BigInt(Math.round(score * 1e9));
}

function dealId(deal: bigint | number): bigint {
  if (String(deal).trim() === "") throw new RangeError("The deal has no id.");
  if (typeof deal === "number" && !Number.isSafeInteger(deal))
    throw new RangeError(`The deal ${deal} is not an exact whole number: pass a bigint.`);
  return BigInt(deal);
}

/** Return the text if a contract's string of `limit` bytes can hold it, or else throw. */
function fitted(text: string, name: string, limit: number): string {
  const { length } = new TextEncoder().encode(text);
  if (length > limit)
    throw new RangeError(`The ${name} takes ${length} bytes, and the limit is ${limit}.`);
  return text;
}

/**
 * Make a key's signature end with 27 or 28, as FeEx requires. Some hardware wallets give 0 or 1. A
 * contract's signature can look the same, and has to stay as it is.
 */
async function normaliseSignature(signature: Hex, hash: Hash, client: Address): Promise<Hex> {
  if (size(signature) !== KEY_SIGNATURE_BYTES || !/0[01]$/.test(signature)) return signature;
  const signer = await recoverAddress({ hash, signature }).catch(() => undefined);
  const isKey = signer !== undefined && isAddressEqual(signer, client);
  return isKey ? serializeSignature(parseSignature(signature)) : signature;
}

export { dealId, fitted, fixedPoint, inAWeek, MAX_TAG, MAX_TEXT, sender, sign, withGasMargin };
