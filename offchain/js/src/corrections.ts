// Amending, withdrawing and striking ratings. These need contracts of version 4.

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

/** A deal that has been rated. `fetchRatings` lists each rating's application and deal. */
export interface RatedDeal {
  application: Address;
  /** By default, the wallet that calls or signs. */
  client?: Address;
  provider: Address;
  deal: bigint | number;
}

/** A change to the pair's latest rating. */
export interface Correction extends RatedDeal {
  /** FeEx's address. */
  feex: Address;
  /** The new score from 0 to 1, or null to withdraw the rating for good. */
  score: number | null;
}

/** It is plain JSON, so it can be posted to whoever sends it. */
export interface SignedCorrection {
  application: Address;
  client: Address;
  provider: Address;
  deal: string;
  score: number | null;
  /** Any other correction or rating of the pair outdates the signature. */
  nonce: string;
  deadline: number;
  signature: Hex;
}

const send = sender(feExAbi);

/** As the client or the application, amend or withdraw the pair's latest rating, within the window. */
export async function correctRating(wallet: Wallet, correction: Correction): Promise<Hash> {
  const { feex, application, client = wallet.account.address, provider, score } = correction;
  const named = [application, client, provider, dealId(correction.deal)] as const;
  const fixed = score === null ? null : fixedPoint(score);
  await correctionNonce(wallet, feex, client, provider);
  return fixed === null
    ? send(wallet, feex, "withdraw_feedback", named)
    : send(wallet, feex, "amend", [...named, fixed]);
}

/** As the client, sign a correction that anyone can send until `deadline`, by default for a week. */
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

/** Send a correction that its client has signed to FeEx, at the address `feex`. Anyone may. */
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

/** As the moderator, remove all of a client's ratings of a provider, with a public reason. */
export async function strike(
  wallet: Wallet,
  struck: { feex: Address; client: Address; provider: Address; reason: string },
): Promise<Hash> {
  const { feex, client, provider, reason } = struck;
  await correctionNonce(wallet, feex, client, provider);
  return send(wallet, feex, "strike", [client, provider, fitted(reason, "reason", 256)]);
}

// Older contracts would refuse a correction with no reason, so each asks this first.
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
