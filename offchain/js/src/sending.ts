// What all calls and signatures share. The package does not export this.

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

/** A viem client that has an account. */
export type Wallet = Client<Transport, Chain | undefined, Account>;

/** Checking a smart wallet's signature runs its code, so whoever pays for others should set this. */
export interface GasLimit {
  /** Nothing is sent if the transaction's limit would be higher. */
  maxGas?: number;
}

const WEEK_SECONDS = 7 * 86_400;
const KEY_SIGNATURE_BYTES = 65;
const DEAL = "address application,address client,address provider,uint256 deal";
const TYPES = {
  Feedback: `${DEAL},uint256 score,uint256 deadline`,
  Amendment: `${DEAL},uint256 score,uint256 nonce,uint256 deadline`,
  Withdrawal: `${DEAL},uint256 nonce,uint256 deadline`,
  Review: `${DEAL},string tag,string text,uint256 nonce,uint256 deadline`,
};

/** A function that sends calls to a contract with this ABI. */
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
    // A write is cheaper in the block that made the last one, so an estimate can fall short.
    const gas = ((await estimateContractGas(wallet, call)) * 5n) / 4n + 30_000n;
    if (gas > maxGas) throw new RangeError(`The call may take ${gas} gas, which is over maxGas.`);
    return writeContract(wallet, { ...call, gas, chain: wallet.chain ?? null });
  };
}

/** The wallet's EIP-712 signature of a message for FeEx or, if it is a review, for Reviews. */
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
  return usual(await signTypedData(wallet, typed), hashTypedData(typed), wallet.account.address);
}

function inAWeek(): number {
  return Math.floor(Date.now() / 1000) + WEEK_SECONDS;
}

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

/** The text, if a contract's string of `limit` bytes can hold it. */
function fitted(text: string, name: string, limit: number): string {
  const { length } = new TextEncoder().encode(text);
  if (length > limit)
    throw new RangeError(`The ${name} takes ${length} bytes, and the limit is ${limit}.`);
  return text;
}

// Some hardware wallets end a key's signature with 0 or 1, where FeEx takes 27 or 28. A contract's
// signature can look the same, and has to stay as it is.
async function usual(signature: Hex, hash: Hash, client: Address): Promise<Hex> {
  if (size(signature) !== KEY_SIGNATURE_BYTES || !/0[01]$/.test(signature)) return signature;
  const signer = await recoverAddress({ hash, signature }).catch(() => undefined);
  const isKey = signer !== undefined && isAddressEqual(signer, client);
  return isKey ? serializeSignature(parseSignature(signature)) : signature;
}

export { dealId, fitted, fixedPoint, inAWeek, sender, sign };
