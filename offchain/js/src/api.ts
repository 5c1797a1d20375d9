// Reading from `trustroot serve`. `apiOrigin` is where its page is, such as "http://127.0.0.1:8480".

import type { Address } from "viem";
import { accountAddress } from "./agents.js";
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
  /** The address that was asked about, if the account has left it. Do not deal with that one. */
  moved_from: string | null;
  /** The Unix time of its latest move to another wallet. */
  moved_at: number | null;
}

/** A review or a reply. It is someone's own words, so show it as text, and never as HTML. */
export interface Text {
  number: number;
  /** It is empty if the moderator has hidden it. */
  text: string;
  /** False if the application wrote it in its author's name, and null if it was imported. */
  is_own: boolean | null;
  hidden_because: string | null;
}

/** One rating of an account. What is not known of it is null. */
export interface ListedRating {
  /** The rater. */
  account: string;
  value: number;
  /** Its value before any amendment. */
  first_value: number | null;
  /** A withdrawn or struck rating counts for nothing. */
  status: "stands" | "amended" | "withdrawn" | "struck";
  strike_reason: string | null;
  time: number | null;
  given_by: "client" | "application" | "import" | null;
  application: Address | null;
  /** The application's id for the deal, in decimal. */
  deal: string | null;
  /** In whole units. */
  price: number | null;
  tag: string | null;
  review: Text | null;
  reply: Text | null;
}

export interface RatingsOptions extends FetchOptions {
  tag?: string;
  /** From 1. */
  page?: number;
  /** At most 25, and by default 10. */
  size?: number;
}

/** What a payer asks of an account. The defaults are those of the integration guide's gate. */
export interface CheckOptions extends FetchOptions {
  /** What the account already holds of yours, in whole units. */
  openDeals?: number | string;
  /** By default, "moderate". */
  minVerdict?: Verdict;
  /** Of its volume, the most that it may hold at once. By default, 0.05. */
  volumeShare?: number;
  /** Of its volume, the most that new complaints may be worth. By default, 0.01. */
  complaintShare?: number;
  /** Refuse at this many new complaints of any price. */
  complaintLimit?: number;
  /** In blocks. By default, five days' worth. */
  maxRootAge?: number;
}

export interface Check {
  may_pay: boolean;
  verdict: Verdict;
  /** Sentences, the deciding one first. They never quote anyone's text, or name an account. */
  reasons: string[];
  /** Whether the verdict and the volume are under the latest final root. */
  proven: boolean;
  /** What the gate would revert with, after its own name. */
  refusal: string | null;
  /** The most that the account may hold at once, in whole units, if the check came that far. */
  limit: string | null;
  /** That of the root, if the answer is proven. */
  epoch: number | null;
  /** The address to pay, if the account is an agent of a bridged registry. */
  wallet: Address | null;
}

export interface Deployment {
  chainId: number;
  addresses: Record<
    "Accounts" | "Endorsements" | "FeEx" | "ReputationOracle" | "Vouches",
    Address
  > & {
    /** Contracts before version 4 lack it. */
    Reviews?: Address;
    /** Only a deployment with a bridge has these. */
    Erc8004Bridge?: Address;
    RiskPublisher?: Address;
    EasResolver?: Address;
  };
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

/** A page of all the ratings that `account` has had, or of those with a `tag`, the newest first. */
export async function fetchRatings(
  apiOrigin: string,
  account: string,
  { tag, page, size, signal }: RatingsOptions = {},
): Promise<{ total: number; items: ListedRating[] }> {
  return get(apiOrigin, "ratings", [account], { signal }, { all: true, tag, page, size });
}

/** Whether `account` may be paid `price`, in whole units, on the server's word. Read `may_pay`. */
export async function checkAccount(
  apiOrigin: string,
  account: string,
  price: number | string,
  options: CheckOptions = {},
): Promise<Check> {
  const query = {
    price,
    open_deals: options.openDeals,
    min_verdict: options.minVerdict,
    volume_share: options.volumeShare,
    complaint_share: options.complaintShare,
    complaint_limit: options.complaintLimit,
    max_root_age: options.maxRootAge,
  };
  return get(apiOrigin, "check", [account], { signal: options.signal }, query);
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
  more: Record<string, unknown> = {},
): Promise<Answer> {
  const query = new URLSearchParams(accounts.map((account) => ["account", account]));
  for (const [name, value] of Object.entries({ epoch, ...more }))
    if (value !== undefined) query.set(name, String(value));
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
  if (givenAccount?.toLowerCase() !== accountAddress(account).toLowerCase())
    throw new Error(`The server was asked for the proof of ${account}, and gave another's.`);
  if (epoch !== undefined && givenEpoch !== epoch)
    throw new Error(`The server was asked for epoch ${epoch}, and gave epoch ${givenEpoch}.`);
}

function* batches(accounts: readonly string[]): Generator<readonly string[]> {
  for (let start = 0; start < accounts.length; start += ACCOUNTS_PER_REQUEST)
    yield accounts.slice(start, start + ACCOUNTS_PER_REQUEST);
}
