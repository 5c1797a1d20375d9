// These functions sign and send feedback. A score runs from 0, the worst, to 1, the best.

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
 * A price is what the client paid and did not get back, in whole units such as ether. Only an
 * application that the owner has marked with `setPriced` can state one. Text keeps more digits than
 * a number can.
 */
export type Price = number | string;

/** These are the fields that every rating has. */
export interface Rating {
  /** This is the address of the contract FeEx. */
  feex: Address;
  /** This account is rated. */
  provider: Address;
  /** This is the application's own id for the deal. */
  deal: bigint | number;
  /** This runs from 0 (worst) to 1 (best). Below 0.5 is bad. */
  score: number;
}

/** This is a rating as its client gives or signs it. */
export interface Feedback extends Rating {
  /** The deal took place on this application. */
  application: Address;
}

/** This is a rating as its application reports it. */
export interface ReportedRating extends Rating {
  /** This account gives the rating. */
  client: Address;
  /** This is the deal's price, in whole units. */
  price?: Price;
}

/** These are the totals of all the bad ratings that a provider has ever had. */
export interface Complaints {
  /** It has had this many. */
  count: number;
  /** This is the sum of their prices, in whole units. */
  price: number;
}

/** This is a signed rating. It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedFeedback {
  /** The deal took place on this application. */
  application: Address;
  /** This account gives the rating. */
  client: Address;
  /** This account is rated. */
  provider: Address;
  /** This is the application's own id for the deal. */
  deal: string;
  /** This runs from 0 (worst) to 1 (best). */
  score: number;
  /** This is the last Unix time, in seconds, at which the signature is good. */
  deadline: number;
  /** This is the client's EIP-712 signature. */
  signature: Hex;
}

const MAX_BATCH = 100;
const send = sender(feExAbi);

/**
 * Sign a rating that someone else will send with `sendSignedFeedback`.
 *
 * @param wallet - The client's wallet. It needs no ether, and a smart wallet need not be deployed.
 * @param feedback - The deal, and its `score` from 0 to 1. `deadline` is a Unix time in seconds, by
 *   default a week from now.
 * @example
 * ```ts
 * const signed = await signFeedback(buyer, { feex, application, provider, deal: 1, score: 0.9 });
 * await sendSignedFeedback(market, feex, signed);
 * ```
 */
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
 * Send a rating that its client has signed.
 *
 * An application needs no grant, so it must first check that this deal took place between these two
 * accounts.
 *
 * @param wallet - The application's wallet or, if the deal has a grant, any wallet.
 * @param feex - The address of the contract FeEx.
 * @param signed - What `signFeedback` returned.
 * @param options - `price` is in whole units. The client signs none, and only the application can
 *   add one, here or in the grant. `maxGas` is the most gas that the transaction may be given.
 * @returns The transaction's hash. The transaction may not be mined yet.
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

/**
 * Rate a deal for which the application has made a `grant`.
 *
 * @param wallet - The client's wallet.
 * @param feedback - The deal, and its `score` from 0 to 1.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function giveFeedback(wallet: Wallet, feedback: Feedback): Promise<Hash> {
  const { feex, application, provider, deal, score } = feedback;
  const rating = [wallet.account.address, provider, dealId(deal), fixedPoint(score)] as const;
  return send(wallet, feex, "give_feedback", [application, ...rating]);
}

/**
 * Report a client's rating of a deal, as an application. This needs no grant.
 *
 * @param wallet - The application's wallet.
 * @param rating - The deal, its `score` from 0 to 1, and any `price` in whole units.
 * @returns The transaction's hash. The transaction may not be mined yet.
 * @example
 * ```ts
 * await rate(market, { feex, client: buyer, provider: seller, deal: 1, score: 0.9 });
 * ```
 */
export async function rate(wallet: Wallet, rating: ReportedRating): Promise<Hash> {
  const { feex, client, provider, deal, score, price } = rating;
  const args = [client, provider, dealId(deal), fixedPoint(score)] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  return amount
    ? send(wallet, feex, "rate_deal", [...args, amount])
    : send(wallet, feex, "rate", args);
}

/**
 * Report many ratings in one transaction, which records all of them or none.
 *
 * @param wallet - The application's wallet.
 * @param feex - The address of the contract FeEx.
 * @param ratings - From 1 to 100 ratings, each with a `score` from 0 to 1 and any `price` in whole
 *   units.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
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

/**
 * Give a client the right to rate a provider once for a deal, with `giveFeedback`.
 *
 * @param wallet - The application's wallet.
 * @param granted - The deal, and any `price` in whole units, which the rating will carry.
 * @returns The transaction's hash. The transaction may not be mined yet.
 * @example
 * ```ts
 * await grant(market, { feex, client: buyer, provider: seller, deal: 2 });
 * ```
 */
export async function grant(wallet: Wallet, granted: Omit<ReportedRating, "score">): Promise<Hash> {
  const { feex, client, provider, deal, price } = granted;
  const args = [client, provider, dealId(deal)] as const;
  const [amount] = await amountsOf(wallet, feex, [price]);
  return amount
    ? send(wallet, feex, "grant_deal", [...args, amount])
    : send(wallet, feex, "grant", args);
}

/**
 * Let an application state its deals' prices, or stop it.
 *
 * @param wallet - The owner's wallet.
 * @param feex - The address of the contract FeEx.
 * @param application - The application's address. It should take a fee from every price.
 * @param priced - True to allow prices, and false to stop them.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function setPriced(
  wallet: Wallet,
  feex: Address,
  application: Address,
  priced = true,
): Promise<Hash> {
  await priceDecimals(wallet, feex);
  return send(wallet, feex, "set_priced", [application, priced]);
}

/**
 * Fetch a provider's totals of bad ratings as of the latest block. They never fall.
 *
 * @param client - Any viem client on the deployment's chain.
 * @param feex - The address of the contract FeEx.
 * @param provider - The address of the account that was rated.
 */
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
