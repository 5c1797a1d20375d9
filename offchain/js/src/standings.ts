// An account's standing, which is its second leaf: checking its proof, and handing it to a contract.

import { type Address, type Client, encodeAbiParameters, getAddress, type Hex } from "viem";
import { readContract } from "viem/actions";
import { reputationOracleAbi } from "./abis.js";
import { accountAddress } from "./agents.js";
import { isClose, pathFrom, rootFrom } from "./merkle.js";
import { fromMillionths } from "./prices.js";

/** What a standing says of an account, as of the epoch's snapshot. */
export interface Facts {
  account: Address;
  /** The chance, from 0 to 1, that its next rating is bad. */
  risk: number;
  /** How many ratings at full voice stand behind the risk. */
  evidence: number;
  /** The price of its well-rated deals, faded with age, in whole units. */
  volume: number;
  /** How many bad ratings it has ever had. */
  complaints: number;
  /** The sum of their prices, in whole units. */
  complaint_price: number;
  flagged: boolean;
  expelled: boolean;
  /** The Unix time of its latest move to another wallet, or 0 if it has had none. */
  moved_at: number;
  verdict: Verdict;
}

/** The verdicts from the worst to the best. A standing holds the place of one in this list. */
export const VERDICTS = ["high", "caution", "unknown", "moderate", "low"] as const;
export type Verdict = (typeof VERDICTS)[number];

/** What the API and `trustroot proof --standing` give. It is plain JSON. */
export interface StandingProof {
  epoch: number;
  facts: Facts;
  /** The account and all its facts, as the contracts' integers. */
  leaf: readonly [string, readonly string[]];
  path: readonly Hex[];
}

/** The contracts' `Standing` struct. */
export interface Standing {
  account: Address;
  facts: readonly bigint[];
}

/** The parts of a tree.json that hold its standings. */
export interface TreeFile {
  tree: readonly Hex[];
  trustroot: {
    epoch: number;
    standings?: { values: readonly { value: StandingProof["leaf"]; treeIndex: number }[] };
  };
}

/** The places in a standing's `facts`. Later rules may add more. */
export const FACTS = {
  risk: 0,
  evidence: 1,
  volume: 2,
  complaints: 3,
  complaint_price: 4,
  flagged: 5,
  expelled: 6,
  moved_at: 7,
  verdict: 8,
} as const;

const ONE = 1e9;
const MIN_FACTS = 9;
const MAX_FACTS = 32;
const ENCODING = [{ type: "address" }, { type: "uint256[]" }] as const;

/** The two arguments, `standing` and `proof`, that `verify_standing` takes. */
export function standingArgs({
  leaf: [account, facts],
  path,
}: Pick<StandingProof, "leaf" | "path">): [Standing, readonly Hex[]] {
  if (facts.length < MIN_FACTS || facts.length > MAX_FACTS)
    throw new Error(`A standing has from ${MIN_FACTS} to ${MAX_FACTS} facts.`);
  return [{ account: getAddress(account), facts: facts.map(BigInt) }, path];
}

/** An account's proof from a parsed tree.json, or null if it has no leaf. Nothing is verified yet. */
export function standingFromTree(file: TreeFile, account: string): StandingProof | null {
  const { epoch, standings } = file.trustroot;
  if (!standings)
    throw new Error("This tree has no standings, which came with version 4 of the contracts.");
  const wanted = accountAddress(account).toLowerCase();
  const found = standings.values.find(({ value }) => value[0].toLowerCase() === wanted);
  if (!found) return null;
  const proof = { leaf: found.value, path: pathFrom(file.tree, found.treeIndex) };
  return { epoch, facts: named(standingArgs(proof)[0]), ...proof };
}

/**
 * Whether the standing is under `root`, and its `facts` say what its leaf does. A malformed proof is
 * false. As with `verifyProof`, take the latest root from the chain, with `fetchRoot`.
 */
export function verifyStanding(proof: StandingProof, root: Hex): boolean {
  return rootOf(proof) === root.toLowerCase();
}

/** Whether the oracle finds the standing under the latest final root. A malformed proof is false. */
export async function verifyStandingOnChain(
  client: Client,
  oracle: Address,
  proof: StandingProof,
): Promise<boolean> {
  if (!rootOf(proof)) return false;
  return readContract(client, {
    address: oracle,
    abi: reputationOracleAbi,
    functionName: "verify_standing",
    args: standingArgs(proof),
  });
}

// A proof has none if it is malformed, or if its `facts` are not its leaf's.
function rootOf(proof: StandingProof): Hex | undefined {
  try {
    const [standing, path] = standingArgs(proof);
    if (proof.facts !== undefined && !agrees(proof.facts, named(standing))) return undefined;
    return rootFrom(encodeAbiParameters(ENCODING, [standing.account, standing.facts]), path);
  } catch {
    return undefined;
  }
}

function named({ account, facts }: Standing): Facts {
  const verdict = VERDICTS[Number(facts[FACTS.verdict])];
  if (!verdict)
    throw new Error(`The standing's verdict, ${facts[FACTS.verdict]}, is not a known one.`);
  return {
    account,
    risk: Number(facts[FACTS.risk]) / ONE,
    evidence: Number(facts[FACTS.evidence]) / ONE,
    volume: fromMillionths(facts[FACTS.volume]),
    complaints: Number(facts[FACTS.complaints]),
    complaint_price: fromMillionths(facts[FACTS.complaint_price]),
    flagged: Boolean(facts[FACTS.flagged]),
    expelled: Boolean(facts[FACTS.expelled]),
    moved_at: Number(facts[FACTS.moved_at]),
    verdict,
  };
}

// A program reads `facts`, but only the leaf is proven.
function agrees(stated: Facts, proven: Facts): boolean {
  return (
    stated.account.toLowerCase() === proven.account.toLowerCase() &&
    isClose(stated.risk, proven.risk) &&
    isClose(stated.evidence, proven.evidence) &&
    isClose(stated.volume, proven.volume) &&
    stated.complaints === proven.complaints &&
    isClose(stated.complaint_price, proven.complaint_price) &&
    stated.moved_at === proven.moved_at &&
    stated.verdict === proven.verdict &&
    stated.flagged === proven.flagged &&
    stated.expelled === proven.expelled
  );
}
