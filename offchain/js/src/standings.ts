// These functions check the proof of a standing, which is an account's second leaf, and pass it to
// a contract.

import { type Address, type Client, encodeAbiParameters, getAddress, type Hex } from "viem";
import { readContract } from "viem/actions";
import { reputationOracleAbi } from "./abis.js";
import { accountAddress } from "./agents.js";
import { isClose, pathFrom, rootFrom } from "./merkle.js";
import { fromMillionths } from "./prices.js";

/** This is what a standing says of an account, as of the epoch's snapshot. */
export interface Facts {
  /** This is the address of the account's wallet. */
  account: Address;
  /** This is the chance, from 0 to 1, that its next rating is bad. */
  risk: number;
  /** This many ratings at full voice stand behind the risk. */
  evidence: number;
  /** This is the price of its well-rated deals, faded with age, in whole units. */
  volume: number;
  /** It has had this many bad ratings in all. */
  complaints: number;
  /** This is the sum of the prices of those bad ratings, in whole units. */
  complaint_price: number;
  /** This is true if a flag stands against it. */
  flagged: boolean;
  /** This is true if the moderator has expelled it. */
  expelled: boolean;
  /** This is the Unix time of its latest move to another wallet, or 0 if it has had none. */
  moved_at: number;
  /** This is the risk in a word. */
  verdict: Verdict;
}

/** These are the verdicts from worst to best. A standing holds an index into this list. */
export const VERDICTS = ["high", "caution", "unknown", "moderate", "low"] as const;
/** A verdict is an account's risk in a word. */
export type Verdict = (typeof VERDICTS)[number];

/** This is what the API and `trustroot proof --standing` give. It is plain JSON. */
export interface StandingProof {
  /** The proof leads to the root of the epoch with this number. */
  epoch: number;
  /** These are the leaf's facts by name, as ordinary values. */
  facts: Facts;
  /** This holds the account and all its facts, as the contracts' integers. */
  leaf: readonly [string, readonly string[]];
  /** These hashes lead from the leaf to the root. */
  path: readonly Hex[];
}

/** This is the contracts' `Standing` struct. `FACTS` has the position of each fact. */
export interface Standing {
  account: Address;
  facts: readonly bigint[];
}

/** These are the parts of a tree.json that hold its standings. */
export interface TreeFile {
  tree: readonly Hex[];
  trustroot: {
    epoch: number;
    standings?: { values: readonly { value: StandingProof["leaf"]; treeIndex: number }[] };
  };
}

/** These are the positions in a standing's `facts`. Later rules may add more. */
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

/**
 * Return the two arguments, `standing` and `proof`, that `verify_standing` takes.
 *
 * @param proof - The `leaf` and the `path` that `fetchStanding` returned.
 */
export function standingArgs({
  leaf: [account, facts],
  path,
}: Pick<StandingProof, "leaf" | "path">): [Standing, readonly Hex[]] {
  if (facts.length < MIN_FACTS || facts.length > MAX_FACTS)
    throw new Error(`A standing has from ${MIN_FACTS} to ${MAX_FACTS} facts.`);
  return [{ account: getAddress(account), facts: facts.map(BigInt) }, path];
}

/**
 * Build the proof of an account's standing from a tree.json. It is not verified.
 *
 * @param file - The parsed file.
 * @param account - An address, or an agent's name such as "agent:6".
 * @returns The proof, or null if the account has no leaf.
 */
export function standingFromTree(file: TreeFile, account: string): StandingProof | null {
  const { epoch, standings } = file.trustroot;
  if (!standings)
    throw new Error("This tree has no standings, which came with version 4 of the contracts.");
  const wanted = accountAddress(account).toLowerCase();
  const found = standings.values.find(({ value }) => value[0].toLowerCase() === wanted);
  if (!found) return null;
  const proof = { leaf: found.value, path: pathFrom(file.tree, found.treeIndex) };
  return { epoch, facts: factsOf(standingArgs(proof)[0]), ...proof };
}

/**
 * Tell whether a standing is under a root, and its `facts` say what its leaf does.
 *
 * @param proof - What `fetchStanding` returned. A malformed one gives false.
 * @param root - The latest final root. As with `verifyProof`, take it from the chain, with
 *   `fetchRoot`.
 * @example
 * ```ts
 * const proof = await fetchStanding(api, seller);
 * if (verifyStanding(proof, await fetchRoot(client, oracle))) console.log(proof.facts.verdict);
 * ```
 */
export function verifyStanding(proof: StandingProof, root: Hex): boolean {
  return rootOf(proof) === root.toLowerCase();
}

/**
 * Tell whether the oracle finds a standing under the latest final root.
 *
 * @param client - Any viem client on the deployment's chain.
 * @param oracle - The address of the contract ReputationOracle.
 * @param proof - What `fetchStanding` returned. A malformed one gives false.
 */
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

/** Return the proof's root, unless it is malformed or its `facts` are not its leaf's. */
function rootOf(proof: StandingProof): Hex | undefined {
  try {
    const [standing, path] = standingArgs(proof);
    if (proof.facts !== undefined && !agrees(proof.facts, factsOf(standing))) return undefined;
    return rootFrom(encodeAbiParameters(ENCODING, [standing.account, standing.facts]), path);
  } catch {
    return undefined;
  }
}

function factsOf({ account, facts }: Standing): Facts {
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

/** Tell whether the stated facts match the leaf's, since only the leaf is proven. */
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
