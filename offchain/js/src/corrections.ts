// These functions amend, withdraw and strike ratings. They need contracts of version 4.

import { type Address, type Hash, type Hex, maxUint256 } from "viem";
import { readContract } from "viem/actions";
import { feExAbi } from "./abis.js";
import { sinceVersion4 } from "./prices.js";
import {
  dealId,
  fitted,
  fixedPoint,
  type GasLimit,
  inAWeek,
  sender,
  sign,
  type Wallet,
} from "./sending.js";

/** This names a rated deal. `fetchRatings` lists each rating's application and deal. */
export interface RatedDeal {
  /** The deal took place on this application. */
  application: Address;
  /** This account gave the rating. The default is the wallet that calls or signs. */
  client?: Address;
  /** This account is rated. */
  provider: Address;
  /** This is the application's own id for the deal. */
  deal: bigint | number;
}

/** This is a change to a client's latest rating of a provider. */
export interface Correction extends RatedDeal {
  /** This is the address of the contract FeEx. */
  feex: Address;
  /** This is the new score from 0 to 1, or null to withdraw the rating for good. */
  score: number | null;
}

/** This is a signed correction. It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedCorrection {
  /** The deal took place on this application. */
  application: Address;
  /** This account gives the rating. */
  client: Address;
  /** This account is rated. */
  provider: Address;
  /** This is the application's own id for the deal. */
  deal: string;
  /** This is the new score from 0 to 1, or null for a withdrawal. */
  score: number | null;
  /** This counter makes any other rating or correction of the pair void the signature. */
  nonce: string;
  /** This is the last Unix time, in seconds, at which the signature is good. */
  deadline: number;
  /** This is the client's EIP-712 signature. */
  signature: Hex;
}

const send = sender(feExAbi);

/**
 * Amend or withdraw a client's latest rating of a provider, within the amend window.
 *
 * @param wallet - The client's wallet, or the application's.
 * @param correction - The rated deal, and its new `score` from 0 to 1, or null to withdraw it.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function correctRating(wallet: Wallet, correction: Correction): Promise<Hash> {
  const { feex, application, client = wallet.account.address, provider, score } = correction;
  const named = [application, client, provider, dealId(correction.deal)] as const;
  const fixed = score === null ? null : fixedPoint(score);
  await correctionNonce(wallet, feex, client, provider);
  return fixed === null
    ? send(wallet, feex, "withdraw_feedback", named)
    : send(wallet, feex, "amend", [...named, fixed]);
}

/**
 * Sign a correction that anyone can send with `sendSignedCorrection`. This needs no ether.
 *
 * @param wallet - The client's wallet.
 * @param correction - The rated deal, and its new `score` from 0 to 1, or null to withdraw it.
 *   `deadline` is a Unix time in seconds, by default a week from now.
 */
export async function signCorrection(
  wallet: Wallet,
  correction: Correction & { deadline?: number },
): Promise<SignedCorrection> {
  const { feex, application, client = wallet.account.address, provider, score } = correction;
  const { deadline = inAWeek() } = correction;
  const [named, deal] = [{ application, client, provider }, dealId(correction.deal)];
  const nonce = await correctionNonce(wallet, feex, client, provider);
  const message = { ...named, deal, nonce, deadline: BigInt(deadline) };
  const signature = await (score === null
    ? sign(wallet, feex, "Withdrawal", message)
    : sign(wallet, feex, "Amendment", { ...message, score: fixedPoint(score) }));
  return { ...named, deal: String(deal), score, nonce: String(nonce), deadline, signature };
}

/**
 * Send a correction that its client has signed.
 *
 * @param wallet - Any wallet. It pays for the transaction.
 * @param feex - The address of the contract FeEx.
 * @param signed - What `signCorrection` returned.
 * @param limit - `maxGas` is the most gas that the transaction may be given.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function sendSignedCorrection(
  wallet: Wallet,
  feex: Address,
  signed: SignedCorrection,
  limit: GasLimit = {},
): Promise<Hash> {
  const { application, client, provider, deal, score, nonce, deadline, signature } = signed;
  const named = [application, client, provider, BigInt(deal)] as const;
  const consent = [BigInt(nonce), BigInt(deadline), signature] as const;
  const fixed = score === null ? maxUint256 : fixedPoint(score);
  return send(wallet, feex, "correct_signed", [...named, fixed, ...consent], limit);
}

/**
 * Remove all of a client's ratings of a provider.
 *
 * @param wallet - The moderator's wallet.
 * @param struck - FeEx's address, the client, the provider, and a public `reason` of 1 to 256
 *   bytes.
 * @returns The transaction's hash. The transaction may not be mined yet.
 */
export async function strike(
  wallet: Wallet,
  struck: { feex: Address; client: Address; provider: Address; reason: string },
): Promise<Hash> {
  const { feex, client, provider, reason } = struck;
  await correctionNonce(wallet, feex, client, provider);
  return send(wallet, feex, "strike", [client, provider, fitted(reason, "reason", 256)]);
}

/**
 * Read the pair's nonce. Every correction does this first, since older contracts would revert with
 * no reason, and this says that version 4 is needed.
 */
function correctionNonce(
  wallet: Wallet,
  address: Address,
  client: Address,
  provider: Address,
): Promise<bigint> {
  const call = { address, abi: feExAbi, functionName: "correction_nonce" } as const;
  const nonce = readContract(wallet, { ...call, args: [client, provider] });
  return sinceVersion4(wallet, address, "correct ratings", nonce);
}
