// These functions write reviews, tags and replies. A later text replaces an earlier one, and an
// empty one removes it from the API. The chain keeps every version, for anyone to read.

import type { Address, Hash, Hex } from "viem";
import { readContract } from "viem/actions";
import { reviewsAbi } from "./abis.js";
import type { RatedDeal } from "./corrections.js";
import {
  dealId,
  fitted,
  type GasLimit,
  inAWeek,
  MAX_TAG,
  MAX_TEXT,
  sender,
  sign,
  type Wallet,
} from "./sending.js";

/** This is a client's review of a deal that it has rated. */
export interface Review extends RatedDeal {
  /** This is the address of the contract Reviews. */
  reviews: Address;
  /** This has at most 1,024 bytes. It may be a URI. */
  text: string;
  /** This label has at most 32 bytes. Ratings can be filtered by it. */
  tag?: string;
}

/** This is a signed review. It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedReview {
  /** The deal took place on this application. */
  application: Address;
  /** This account gives the rating. */
  client: Address;
  /** This account is rated. */
  provider: Address;
  /** This is the application's own id for the deal. */
  deal: string;
  /** This label has at most 32 bytes, and may be empty. */
  tag: string;
  /** This is the review, of at most 1,024 bytes. */
  text: string;
  /** This counter makes any other review of the deal void the signature. */
  nonce: number;
  /** This is the last Unix time, in seconds, at which the signature is good. */
  deadline: number;
  /** This is the client's EIP-712 signature. */
  signature: Hex;
}

const send = sender(reviewsAbi);

/**
 * Give a rated deal a review and a tag.
 *
 * @param wallet - The client's wallet, or the application's.
 * @param review - The rated deal, a `text` of at most 1,024 bytes, and any `tag` of at most 32.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function writeReview(wallet: Wallet, review: Review): Promise<Hash> {
  return send(wallet, review.reviews, "review", [...dealOf(wallet, review), ...tagAndText(review)]);
}

/**
 * Answer the rating that a client gave for a deal.
 *
 * @param wallet - The provider's wallet, or the application's.
 * @param reply - The rated deal with its `client`, and a `text` of at most 1,024 bytes.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function writeReply(
  wallet: Wallet,
  reply: Omit<Review, "tag"> & { client: Address },
): Promise<Hash> {
  const text = fitted(reply.text, "reply", MAX_TEXT);
  return send(wallet, reply.reviews, "reply", [...dealOf(wallet, reply), text]);
}

/**
 * Sign a review that anyone can send with `sendSignedReview`, once the deal is rated.
 *
 * @param wallet - The client's wallet. It needs no ether.
 * @param review - The deal, a `text` of at most 1,024 bytes, and any `tag` of at most 32.
 *   `deadline` is a Unix time in seconds, by default a week from now.
 */
export async function signReview(
  wallet: Wallet,
  review: Review & { deadline?: number },
): Promise<SignedReview> {
  const { reviews: address, deadline = inAWeek() } = review;
  const args = dealOf(wallet, review);
  const [[application, client, provider, deal], [tag, text]] = [args, tagAndText(review)];
  const call = { address, abi: reviewsAbi, functionName: "review_count", args } as const;
  const nonce = await readContract(wallet, call);
  const named = { application, client, provider, tag, text };
  const message = { ...named, deal, nonce, deadline: BigInt(deadline) };
  const signature = await sign(wallet, address, "Review", message);
  return { ...named, deal: String(deal), nonce: Number(nonce), deadline, signature };
}

/**
 * Send a review that its client has signed.
 *
 * @param wallet - Any wallet. It pays for the transaction.
 * @param reviews - The address of the contract Reviews.
 * @param signed - What `signReview` returned.
 * @param limit - `maxGas` is the most gas that the transaction may be given.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function sendSignedReview(
  wallet: Wallet,
  reviews: Address,
  signed: SignedReview,
  limit: GasLimit = {},
): Promise<Hash> {
  const { application, client, provider, deal, nonce, deadline, signature } = signed;
  const named = [application, client, provider, BigInt(deal)] as const;
  const consent = [BigInt(nonce), BigInt(deadline), signature] as const;
  return send(
    wallet,
    reviews,
    "review_signed",
    [...named, ...tagAndText(signed), ...consent],
    limit,
  );
}

function dealOf(wallet: Wallet, rated: RatedDeal): readonly [Address, Address, Address, bigint] {
  const { application, client = wallet.account.address, provider, deal } = rated;
  return [application, client, provider, dealId(deal)];
}

function tagAndText({ tag = "", text }: Pick<Review, "tag" | "text">): readonly [string, string] {
  return [fitted(tag, "tag", MAX_TAG), fitted(text, "review", MAX_TEXT)];
}
