// Checking a proof, here or against the oracle, and handing it to a contract.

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

/** An account's proven scores, as ordinary numbers. */
export interface Scores {
  account: Address;
  reputation: number;
  impact: number;
  vouch_rank: number;
  /** One minus the risk, if the deployment commits risk. */
  reliability: number;
  evidence: number;
}

/** What the API and `trustroot proof` give. It is plain JSON. */
export interface Proof {
  epoch: number;
  scores: Scores;
  /** The index, the account and then the scores, as the contracts' integers. */
  leaf: readonly string[];
  path: readonly Hex[];
}

/** The contracts' `Scores` struct. */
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

/** The two arguments, `scores` and `proof`, that a gated function takes. */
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
 * Whether the proof's leaf is under `root`, and its `scores` say what the leaf does. A malformed
 * proof is false. Take the root from the chain, with `fetchRoot`, and not from the proof's server.
 * Nor let the server choose the epoch: an old proof is true of its own root, and may flatter.
 */
export function verifyProof(proof: Proof, root: Hex): boolean {
  return rootOf(proof) === root.toLowerCase();
}

/** The final root of an epoch, by default the latest. It is zero if there is none. */
export async function fetchRoot(client: Client, oracle: Address, epoch?: number): Promise<Hex> {
  const contract = { address: oracle, abi: reputationOracleAbi };
  const number =
    epoch ?? (await readContract(client, { ...contract, functionName: "final_epoch" }));
  const args = [BigInt(number)] as const;
  return (await readContract(client, { ...contract, functionName: "epochs", args })).root;
}

/**
 * Whether a contract would accept the proof now, because the oracle finds it under the latest final
 * root. A proof stops being accepted when a new root with other scores becomes final. A malformed
 * proof is false.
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

// A proof has none if it is malformed, or if its `scores` are not its leaf's.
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

// A program reads `scores`, but only the leaf is proven.
function agrees(scores: Scores | undefined, leaf: Leaf): boolean {
  if (scores === undefined) return true;
  const names = Object.keys(UNITS) as (keyof typeof UNITS)[];
  return (
    scores.account.toLowerCase() === leaf.account.toLowerCase() &&
    names.every((name) => isClose(scores[name], Number(leaf[name]) / UNITS[name]))
  );
}
