// Reading from `trustroot serve`. `apiOrigin` is where its page is, such as "http://127.0.0.1:8480".

import type { Address } from "viem";
import type { Proof } from "./proofs.js";
import type { StandingProof, Verdict } from "./standings.js";

/** An account as it stands now. Only `proven` can be checked against a root. */
export interface AccountScores {
  account: string;
  pseudonym: string | null;
  /** The chance, from 0 to 1, that its next rating is bad. */
  risk: number;
  /** How many ratings' worth of opinion stand behind the risk. */
  evidence: number;
  /** The risk in a word. Where it is "unknown", the risk is too uncertain to show. */
  verdict: Verdict;
  /** The price of its well-rated deals, faded with age, in whole units. */
  volume: number;
  /** A score with no evidence behind it is null. */
  scores: Record<string, number | null>;
  flagged: boolean;
  expelled: boolean;
  proven_epoch: number | null;
  proven: Record<string, number> | null;
}

export interface Deployment {
  chainId: number;
  addresses: Record<"Accounts" | "Endorsements" | "FeEx" | "ReputationOracle" | "Vouches", Address>;
}

export interface FetchOptions {
  signal?: AbortSignal;
}

export interface ProofOptions extends FetchOptions {
  /** By default, the latest that has a final root. */
  epoch?: number;
}

/** The server refused a request. A `status` of 404 means that it has no such thing, or not yet. */
export class ApiError extends Error {
  override name = "ApiError";

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const ACCOUNTS_PER_REQUEST = 100;

/** An account's proof. Nothing is verified yet, but that it names this account and any given epoch. */
export async function fetchProof(
  apiOrigin: string,
  account: string,
  options: ProofOptions = {},
): Promise<Proof> {
  const path = `proofs/${encodeURIComponent(account)}`;
  return checked(await get<Proof>(apiOrigin, path, [], options), account, options.epoch);
}

/** An account's standing, as unverified as `fetchProof`'s. Contracts before version 4 have none. */
export async function fetchStanding(
  apiOrigin: string,
  account: string,
  options: ProofOptions = {},
): Promise<StandingProof> {
  const path = `proofs/${encodeURIComponent(account)}/standing`;
  const proof = await get<StandingProof>(apiOrigin, path, [], options);
  checkAnswer(proof.leaf[0], proof.epoch, account, options.epoch);
  return proof;
}

/** The proofs of many accounts, in order and all of one epoch. One that has no leaf gets null. */
export async function fetchProofs(
  apiOrigin: string,
  accounts: readonly string[],
  options: ProofOptions = {},
): Promise<(Proof | null)[]> {
  const found: (Proof | null)[] = [];
  let { epoch } = options;
  for (const some of batches(accounts)) {
    type Answer = { epoch: number; proofs: (Proof | null)[] };
    const answer: Answer = await get(apiOrigin, "proofs", some, { ...options, epoch });
    epoch ??= answer.epoch;
    found.push(...answer.proofs.map((proof, n) => proof && checked(proof, some[n] ?? "", epoch)));
  }
  return found;
}

/** The live scores of many accounts, in order. One that the network does not know gets null. */
export async function fetchScores(
  apiOrigin: string,
  accounts: readonly string[],
  options: FetchOptions = {},
): Promise<(AccountScores | null)[]> {
  const found: (AccountScores | null)[] = [];
  for (const some of batches(accounts)) {
    type Answer = { accounts: (AccountScores | null)[] };
    found.push(...(await get<Answer>(apiOrigin, "scores", some, options)).accounts);
  }
  return found;
}

/** The contracts' addresses, on the server's word. In production, take them from your own record. */
export async function fetchDeployment(
  apiOrigin: string,
  options: FetchOptions = {},
): Promise<Deployment> {
  type Answer = { chain_id: number; addresses: Deployment["addresses"] };
  const answer = await get<Answer>(apiOrigin, "contracts", [], options);
  return { chainId: answer.chain_id, addresses: answer.addresses };
}

/** The address of an image that shows an account's risk. */
export function badgeUrl(apiOrigin: string, account: string): string {
  return route(apiOrigin, `badges/${encodeURIComponent(account)}.svg`);
}

function route(apiOrigin: string, path: string): string {
  return `${apiOrigin.replace(/\/+$/, "")}/api/${path}`;
}

async function get<Answer>(
  apiOrigin: string,
  path: string,
  accounts: readonly string[],
  { epoch, signal }: ProofOptions,
): Promise<Answer> {
  const query = new URLSearchParams(accounts.map((account) => ["account", account]));
  if (epoch !== undefined) query.set("epoch", String(epoch));
  const url = route(apiOrigin, query.size ? `${path}?${query}` : path);
  const response = await fetch(url, { signal });
  const body = await response.json().catch(() => undefined);
  if (response.ok && body) return body;
  // The API gives its own reason for whatever it lacks, so a bare "Not Found" means a wrong address.
  if (response.status === 404 && (body?.detail ?? "Not Found") === "Not Found")
    throw new Error(`${url} is no route. Pass the address of the page of a deployment's explorer.`);
  throw new ApiError(response.status, body?.detail ?? `${url} gave no answer of Trustroot's API`);
}

function checked(proof: Proof, account: string, epoch: number | undefined): Proof {
  checkAnswer(proof.leaf[1], proof.epoch, account, epoch);
  return proof;
}

function checkAnswer(
  givenAccount: string | undefined,
  givenEpoch: number,
  account: string,
  epoch: number | undefined,
): void {
  if (givenAccount?.toLowerCase() !== account.toLowerCase())
    throw new Error(`The server was asked for the proof of ${account}, and gave another's.`);
  if (epoch !== undefined && givenEpoch !== epoch)
    throw new Error(`The server was asked for epoch ${epoch}, and gave epoch ${givenEpoch}.`);
}

function* batches(accounts: readonly string[]): Generator<readonly string[]> {
  for (let start = 0; start < accounts.length; start += ACCOUNTS_PER_REQUEST)
    yield accounts.slice(start, start + ACCOUNTS_PER_REQUEST);
}
