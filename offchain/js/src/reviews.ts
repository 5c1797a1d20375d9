// Reviews, tags and replies. A later text replaces an earlier one, and an empty one removes it from
// the API. The chain keeps every version, for anyone to read.

import type { Address, Hash, Hex } from "viem";
import { readContract } from "viem/actions";
import { reviewsAbi } from "./abis.js";
import type { RatedDeal } from "./corrections.js";
import { dealId, fitted, type GasLimit, inAWeek, sender, sign, type Wallet } from "./sending.js";

export interface Review extends RatedDeal {
  /** The address of the contract Reviews. */
  reviews: Address;
  /** At most 1,024 bytes. It may be a URI. */
  text: string;
  /** At most 32 bytes. */
  tag?: string;
}

/** It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedReview {
  application: Address;
  client: Address;
  provider: Address;
  deal: string;
  tag: string;
  text: string;
  /** Any other review of the deal outdates the signature. */
  nonce: number;
  deadline: number;
  signature: Hex;
}

const MAX_TAG = 32;
const MAX_TEXT = 1024;
const send = sender(reviewsAbi);

/** As the client or the application, give a rated deal a review and a tag. */
export async function writeReview(wallet: Wallet, review: Review): Promise<Hash> {
  return send(wallet, review.reviews, "review", [...dealOf(wallet, review), ...wordsOf(review)]);
}

/** As the provider or the application, answer the rating that `client` gave for a deal. */
export async function writeReply(
  wallet: Wallet,
  reply: Omit<Review, "tag"> & { client: Address },
): Promise<Hash> {
  const text = fitted(reply.text, "reply", MAX_TEXT);
  return send(wallet, reply.reviews, "reply", [...dealOf(wallet, reply), text]);
}

/** As the client, sign a review that anyone can send once the deal is rated, by default for a week. */
export async function signReview(
  wallet: Wallet,
  review: Review & { deadline?: number },
): Promise<SignedReview> {
  const { reviews: address, deadline = inAWeek() } = review;
  const args = dealOf(wallet, review);
  const [[application, client, provider, deal], [tag, text]] = [args, wordsOf(review)];
  const call = { address, abi: reviewsAbi, functionName: "review_count", args } as const;
  const nonce = await readContract(wallet, call);
  const named = { application, client, provider, tag, text };
  const message = { ...named, deal, nonce, deadline: BigInt(deadline) };
  const signature = await sign(wallet, address, "Review", message);
  return { ...named, deal: String(deal), nonce: Number(nonce), deadline, signature };
}

/** Send a review that its client has signed to Reviews, at the address `reviews`. Anyone may. */
export async function sendSignedReview(
  wallet: Wallet,
  reviews: Address,
  signed: SignedReview,
  limit: GasLimit = {},
): Promise<Hash> {
  const { application, client, provider, deal, nonce, deadline, signature } = signed;
  const named = [application, client, provider, BigInt(deal)] as const;
  const consent = [BigInt(nonce), BigInt(deadline), signature] as const;
  return send(wallet, reviews, "review_signed", [...named, ...wordsOf(signed), ...consent], limit);
}

function dealOf(wallet: Wallet, rated: RatedDeal): readonly [Address, Address, Address, bigint] {
  const { application, client = wallet.account.address, provider, deal } = rated;
  return [application, client, provider, dealId(deal)];
}

function wordsOf({ tag = "", text }: Pick<Review, "tag" | "text">): readonly [string, string] {
  return [fitted(tag, "tag", MAX_TAG), fitted(text, "review", MAX_TEXT)];
}
