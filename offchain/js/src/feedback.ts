// Signing and sending feedback. A score runs from 0, the worst, to 1, the best.

import {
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
import {
  estimateContractGas,
  getChainId,
  readContract,
  signTypedData,
  writeContract,
} from "viem/actions";
import { feExAbi } from "./abis.js";
import {
  amountsOf,
  checkContract,
  fromMillionths,
  priceDecimals,
  sinceVersion4,
} from "./prices.js";

/** A viem client that has an account. */
export type Wallet = Client<Transport, Chain | undefined, Account>;

/**
 * What the client paid and did not get back, in whole units such as ether. Only an application that
 * the owner has marked with `setPriced` can state one. Text keeps more digits than a number can.
 */
export type Price = number | string;

export interface Rating {
  /** FeEx's address. */
  feex: Address;
  provider: Address;
  /** The application's own id for the deal. */
  deal: bigint | number;
  score: number;
}

export interface Feedback extends Rating {
  application: Address;
}

/** A rating as its application reports it. */
export interface ReportedRating extends Rating {
  client: Address;
  price?: Price;
}

/** All the bad ratings that a provider has ever had. */
export interface Complaints {
  count: number;
  /** The sum of their prices, in whole units. */
  price: number;
}

/** It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedFeedback {
  application: Address;
  client: Address;
  provider: Address;
  deal: string;
  score: number;
  /** The last Unix time at which the signature is good. */
  deadline: number;
  signature: Hex;
}

const WEEK_SECONDS = 7 * 86_400;
const MAX_BATCH = 100;
const KEY_SIGNATURE_BYTES = 65;
const TYPES = {
  Feedback: [
    { name: "application", type: "address" },
    { name: "client", type: "address" },
    { name: "provider", type: "address" },
    { name: "deal", type: "uint256" },
    { name: "score", type: "uint256" },
    { name: "deadline", type: "uint256" },
  ],
} as const;

/** As a client, sign a rating that someone else will send. It needs no ether. */
export async function signFeedback(
  wallet: Wallet,
  feedback: Feedback & { deadline?: number },
): Promise<SignedFeedback> {
  const { feex, application, provider, score } = feedback;
  const { deadline = Math.floor(Date.now() / 1000) + WEEK_SECONDS } = feedback;
  const [client, deal] = [wallet.account.address, dealId(feedback.deal)];
  const chainId = wallet.chain?.id ?? (await getChainId(wallet));
  const named = { application, client, provider };
  const typed = {
    domain: { name: "Trustroot FeEx", version: "1", chainId, verifyingContract: feex },
    types: TYPES,
    primaryType: "Feedback",
    message: { ...named, deal, score: fixedPoint(score), deadline: BigInt(deadline) },
  } as const;
  const signature = await usual(await signTypedData(wallet, typed), hashTypedData(typed), client);
  return { ...named, deal: String(deal), score, deadline: Number(deadline), signature };
}

/**
 * Send what a client has signed: as the application or, if the deal has a grant, as anyone.
 * An application needs no grant, so it must first check that this deal took place between these two.
 * The client signs no price. Only the application can add one, here or in the grant.
 */
export async function sendSignedFeedback(
  wallet: Wallet,
  feex: Address,
  signed: SignedFeedback,
  { price }: { price?: Price } = {},
): Promise<Hash> {
  const { application, client, provider, deal, score, deadline, signature } = signed;
  const rating = [client, provider, BigInt(deal), fixedPoint(score)] as const;
  const consent = [BigInt(deadline), signature] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  if (!amount)
    return send(wallet, feex, "give_signed_feedback", [application, ...rating, ...consent]);
  if (!isAddressEqual(wallet.account.address, application))
    throw new Error(
      `Only the application, ${application}, can state the price. Put it in the grant.`,
    );
  return send(wallet, feex, "rate_signed_deal", [...rating, amount, ...consent]);
}

/** As a client, rate a deal for which the application has made a grant. */
export async function giveFeedback(wallet: Wallet, feedback: Feedback): Promise<Hash> {
  const { feex, application, provider, deal, score } = feedback;
  const rating = [wallet.account.address, provider, dealId(deal), fixedPoint(score)] as const;
  return send(wallet, feex, "give_feedback", [application, ...rating]);
}

/** As an application, report a client's rating. */
export async function rate(wallet: Wallet, rating: ReportedRating): Promise<Hash> {
  const { feex, client, provider, deal, score, price } = rating;
  const args = [client, provider, dealId(deal), fixedPoint(score)] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  return amount
    ? send(wallet, feex, "rate_deal", [...args, amount])
    : send(wallet, feex, "rate", args);
}

/** As an application, report up to 100 ratings in one transaction: all of them, or none. */
export async function rateBatch(
  wallet: Wallet,
  feex: Address,
  ratings: readonly Omit<ReportedRating, "feex">[],
): Promise<Hash> {
  if (!ratings.length || ratings.length > MAX_BATCH)
    throw new RangeError(`A batch holds from 1 to ${MAX_BATCH} ratings, not ${ratings.length}.`);
  const amounts = await amountsOf(
    wallet,
    feex,
    ratings.map(({ price }) => price),
  );
  const batch = ratings.map(({ client, provider, deal, score }, n) => ({
    client,
    provider,
    deal: dealId(deal),
    score: fixedPoint(score),
    price: amounts[n] ?? 0n,
  }));
  return send(wallet, feex, amounts.some(Boolean) ? "rate_deals" : "rate_batch", [batch]);
}

/** As an application, give a client the right to rate a deal. The rating will carry any `price`. */
export async function grant(wallet: Wallet, granted: Omit<ReportedRating, "score">): Promise<Hash> {
  const { feex, client, provider, deal, price } = granted;
  const args = [client, provider, dealId(deal)] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  return amount
    ? send(wallet, feex, "grant_deal", [...args, amount])
    : send(wallet, feex, "grant", args);
}

/** As the owner, let an application that takes a fee state its deals' prices, or stop it. */
export async function setPriced(
  wallet: Wallet,
  feex: Address,
  application: Address,
  priced = true,
): Promise<Hash> {
  await priceDecimals(wallet, feex);
  return send(wallet, feex, "set_priced", [application, priced]);
}

/** A provider's totals of bad ratings as of the latest block. They never fall. */
export async function fetchComplaints(
  client: Client,
  feex: Address,
  provider: Address,
): Promise<Complaints> {
  const call = {
    address: feex,
    abi: feExAbi,
    functionName: "complaints",
    args: [provider],
  } as const;
  const { count, price } = await sinceVersion4(
    client,
    feex,
    "count complaints",
    readContract(client, call),
  );
  return { count: Number(count), price: fromMillionths(price) };
}

type Sending = ContractFunctionName<typeof feExAbi, "nonpayable">;

async function send(
  wallet: Wallet,
  address: Address,
  functionName: Sending,
  args: ContractFunctionArgs<typeof feExAbi, "nonpayable", Sending>,
): Promise<Hash> {
  // A call to an address with no code succeeds, and the rating would be lost.
  await checkContract(wallet, address);
  const call = { address, abi: feExAbi, functionName, args, account: wallet.account };
  // A write is cheaper in the block that made the last one, so an estimate can fall short.
  const gas = ((await estimateContractGas(wallet, call)) * 5n) / 4n + 30_000n;
  return writeContract(wallet, { ...call, gas, chain: wallet.chain ?? null });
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

// Some hardware wallets end a key's signature with 0 or 1, where FeEx takes 27 or 28. A contract's
// signature can look the same, and has to stay as it is.
async function usual(signature: Hex, hash: Hash, client: Address): Promise<Hex> {
  if (size(signature) !== KEY_SIGNATURE_BYTES || !/0[01]$/.test(signature)) return signature;
  const signer = await recoverAddress({ hash, signature }).catch(() => undefined);
  const isKey = signer !== undefined && isAddressEqual(signer, client);
  return isKey ? serializeSignature(parseSignature(signature)) : signature;
}
