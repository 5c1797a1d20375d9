// These functions check a proof of scores, locally or on chain, and pass it to a contract.

import {
  type Address,
  type Client,
  encodeAbiParameters,
  getAbiItem,
  getAddress,
  type Hex,
} from "viem";
import { readContract } from "viem/actions";
import { reputationOracleAbi } from "./abis.js";
import { isClose, rootFrom } from "./merkle.js";

/** These are an account's proven scores, as ordinary numbers. */
export interface Scores {
  /** This is the address of the account's wallet. */
  account: Address;
  /** This says how well it is known for good deals, as a share of everyone's, from 0 to 1. */
  reputation: number;
  /** This says how much it is endorsed, in points. */
  impact: number;
  /** This says how much it is vouched for. */
  vouch_rank: number;
  /** This runs from 0 to 1. It is one minus the risk, if the deployment commits risk. */
  reliability: number;
  /** This many ratings' worth of opinion stand behind `reliability`. */
  evidence: number;
}

/** This is a proof of scores, as the API and `trustroot proof` give it. It is plain JSON. */
export interface Proof {
  /** The proof leads to the root of the epoch with this number. */
  epoch: number;
  /** These are the leaf's scores, as ordinary numbers. */
  scores: Scores;
  /** This holds the index, the account and then the scores, as the contracts' integers. */
  leaf: readonly string[];
  /** These hashes lead from the leaf to the root. */
  path: readonly Hex[];
}

/** This is the contracts' `Scores` struct. Reputation has 18 decimals, and the other scores 9. */
export interface Leaf {
  index: bigint;
  account: Address;
  reputation: bigint;
  impact: bigint;
  vouch_rank: bigint;
  reliability: bigint;
  evidence: bigint;
}

const UNITS = { reputation: 1e18, impact: 1e9, vouch_rank: 1e9, reliability: 1e9, evidence: 1e9 };
const LEAF_LENGTH = 7;

/**
 * Return the two arguments, `scores` and `proof`, that a gated function takes.
 *
 * @param proof - The `leaf` and the `path` that `fetchProof` returned.
 */
export function proofArgs({ leaf, path }: Pick<Proof, "leaf" | "path">): [Leaf, readonly Hex[]] {
  if (leaf.length !== LEAF_LENGTH) throw new Error(`A leaf has ${LEAF_LENGTH} values.`);
  const integer = (place: number): bigint => BigInt(leaf[place] as string);
  const scores = {
    index: integer(0),
    account: getAddress(leaf[1] as string),
    reputation: integer(2),
    impact: integer(3),
    vouch_rank: integer(4),
    reliability: integer(5),
    evidence: integer(6),
  };
  return [scores, path];
}

/**
 * Tell whether a proof's leaf is under a root, and its `scores` say what the leaf does.
 *
 * Take the root from the chain, with `fetchRoot`, and not from the proof's server. Nor let the
 * server choose the epoch: an old proof is true of its own root, and may show better scores.
 *
 * @param proof - What `fetchProof` returned. A malformed one gives false.
 * @param root - The root to check against, as 32 bytes in hex.
 */
export function verifyProof(proof: Proof, root: Hex): boolean {
  return rootOf(proof) === root.toLowerCase();
}

/**
 * Fetch an epoch's final root from the chain. It is zero if there is none.
 *
 * @param client - Any viem client on the deployment's chain.
 * @param oracle - The address of the contract ReputationOracle.
 * @param epoch - The epoch's number. The default is the latest that has a final root.
 */
export async function fetchRoot(client: Client, oracle: Address, epoch?: number): Promise<Hex> {
  const contract = { address: oracle, abi: reputationOracleAbi };
  const number =
    epoch ?? (await readContract(client, { ...contract, functionName: "final_epoch" }));
  const args = [BigInt(number)] as const;
  return (await readContract(client, { ...contract, functionName: "epochs", args })).root;
}

/**
 * Tell whether the oracle finds a proof under the latest final root, as a contract would now.
 *
 * A proof stops being accepted when a new root with other scores becomes final.
 *
 * @param client - Any viem client on the deployment's chain.
 * @param oracle - The address of the contract ReputationOracle.
 * @param proof - What `fetchProof` returned. A malformed one gives false.
 */
export async function verifyProofOnChain(
  client: Client,
  oracle: Address,
  proof: Proof,
): Promise<boolean> {
  if (!rootOf(proof)) return false;
  const args = proofArgs(proof);
  return readContract(client, {
    address: oracle,
    abi: reputationOracleAbi,
    functionName: "verify",
    args,
  });
}

/** Return the proof's root, unless it is malformed or its `scores` are not its leaf's. */
function rootOf(proof: Proof): Hex | undefined {
  try {
    const [leaf, path] = proofArgs(proof);
    if (!agrees(proof.scores, leaf)) return undefined;
    const [struct] = getAbiItem({ abi: reputationOracleAbi, name: "verify" }).inputs;
    return rootFrom(encodeAbiParameters([struct], [leaf]), path);
  } catch {
    return undefined;
  }
}

/** Tell whether `scores` match the leaf. A program reads them, but only the leaf is proven. */
function agrees(scores: Scores | undefined, leaf: Leaf): boolean {
  if (scores === undefined) return true;
  const names = Object.keys(UNITS) as (keyof typeof UNITS)[];
  return (
    scores.account.toLowerCase() === leaf.account.toLowerCase() &&
    names.every((name) => isClose(scores[name], Number(leaf[name]) / UNITS[name]))
  );
}
