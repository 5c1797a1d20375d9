// Signing and sending feedback. A score runs from 0, the worst, to 1, the best.

import { type Address, type Client, type Hash, type Hex, isAddressEqual } from "viem";
import { readContract } from "viem/actions";
import { feExAbi } from "./abis.js";
import { amountsOf, fromMillionths, priceDecimals, sinceVersion4 } from "./prices.js";
import {
  dealId,
  fixedPoint,
  type GasLimit,
  inAWeek,
  sender,
  sign,
  type Wallet,
} from "./sending.js";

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

const MAX_BATCH = 100;
const send = sender(feExAbi);

/** As a client, sign a rating that someone else will send. It needs no ether, nor a deployed wallet. */
export async function signFeedback(
  wallet: Wallet,
  feedback: Feedback & { deadline?: number },
): Promise<SignedFeedback> {
  const { feex, application, provider, score } = feedback;
  const { deadline = inAWeek() } = feedback;
  const deal = dealId(feedback.deal);
  const named = { application, client: wallet.account.address, provider };
  const message = { ...named, deal, score: fixedPoint(score), deadline: BigInt(deadline) };
  const signature = await sign(wallet, feex, "Feedback", message);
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
  { price, ...limit }: { price?: Price } & GasLimit = {},
): Promise<Hash> {
  const { application, client, provider, deal, score, deadline, signature } = signed;
  const rating = [client, provider, BigInt(deal), fixedPoint(score)] as const;
  const consent = [BigInt(deadline), signature] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  if (!amount)
    return send(wallet, feex, "give_signed_feedback", [application, ...rating, ...consent], limit);
  if (!isAddressEqual(wallet.account.address, application))
    throw new Error(
      `Only the application, ${application}, can state the price. Put it in the grant.`,
    );
  return send(wallet, feex, "rate_signed_deal", [...rating, amount, ...consent], limit);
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
