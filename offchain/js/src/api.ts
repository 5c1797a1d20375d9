// These functions read from the HTTP API of `trustroot serve`.

import type { Address } from "viem";
import { accountAddress } from "./agents.js";
import type { Proof } from "./proofs.js";
import type { StandingProof, Verdict } from "./standings.js";

/** This is an account as it stands now. Only `proven` can be checked against a root. */
export interface AccountScores {
  /** This is its present wallet, or an agent's name. */
  account: string;
  /** This is the name that it chose, if it is a member. Others can have the same one. */
  pseudonym: string | null;
  /** This is the chance, from 0 to 1, that its next rating is bad. */
  risk: number;
  /** This many ratings' worth of opinion stand behind the risk. */
  evidence: number;
  /** This is the risk in a word. If it is "unknown", the risk is too uncertain to show. */
  verdict: Verdict;
  /** This is the price of its well-rated deals, faded with age, in whole units. */
  volume: number;
  /** These are its live scores by name. One with no evidence behind it is null. */
  scores: Record<string, number | null>;
  /** This is true while a flag stands against it. */
  flagged: boolean;
  /** This is true if the moderator has expelled it. */
  expelled: boolean;
  /** This is the number of the epoch that `proven` is from. */
  proven_epoch: number | null;
  /** These are its scores under the latest final root, or null if it has none there. */
  proven: Record<string, number> | null;
  /** This is the address that was asked about, if the account has left it. Do not deal with it. */
  moved_from: string | null;
  /** This is the Unix time of its latest move to another wallet, if it has had one. */
  moved_at: number | null;
}

/** This is a review or a reply. Anyone can write one, so show it as text, and never as HTML. */
export interface Text {
  /** The moderator names a text by this number to hide it. */
  number: number;
  /** This is empty if the moderator has hidden it. */
  text: string;
  /** This is false if the application wrote it in its author's name, and null if imported. */
  is_own: boolean | null;
  /** This is the moderator's reason, if the text is hidden. */
  hidden_because: string | null;
}

/** This is one rating of an account. What is not known of it is null. */
export interface ListedRating {
  /** This account gave the rating. */
  account: string;
  /** This is the rating, which on a deployment runs from 0 (worst) to 1 (best). */
  value: number;
  /** This was its value before any amendment. */
  first_value: number | null;
  /** A withdrawn or struck rating counts for nothing. */
  status: "stands" | "amended" | "withdrawn" | "struck";
  /** This is the moderator's reason, if the rating was struck. */
  strike_reason: string | null;
  /** It was given at this Unix time, in seconds. */
  time: number | null;
  /** This says whose word it is: the client's own, the application's, or the owner's import. */
  given_by: "client" | "application" | "import" | null;
  /** The deal took place on this application. */
  application: Address | null;
  /** This is the application's id for the deal, in decimal. */
  deal: string | null;
  /** This is the deal's price, in whole units. */
  price: number | null;
  /** This is the label that came with the review. */
  tag: string | null;
  /** This is what the rater wrote. */
  review: Text | null;
  /** This is the rated account's answer. */
  reply: Text | null;
}

/** These options choose which ratings `fetchRatings` returns. */
export interface RatingsOptions extends FetchOptions {
  /** Only ratings with this tag are listed. */
  tag?: string;
  /** Pages are numbered from 1. */
  page?: number;
  /** A page holds this many ratings: at most 25, and by default 10. */
  size?: number;
}

/** This is what a payer asks of an account. The defaults are the integration guide's. */
export interface CheckOptions extends FetchOptions {
  /** The account already holds this much of yours, in whole units. */
  openDeals?: number | string;
  /** This is the worst verdict that passes. The default is "moderate". */
  minVerdict?: Verdict;
  /** The account may hold at most this share of its volume at once. The default is 0.05. */
  volumeShare?: number;
  /** New complaints may be worth at most this share of its volume. The default is 0.01. */
  complaintShare?: number;
  /** The account is refused at this many new complaints of any price, or never if it is 0. */
  complaintLimit?: number;
  /** The root may be at most this many blocks old. The default is five days' worth. */
  maxRootAge?: number;
}

/** This is the answer of `checkAccount`. */
export interface Check {
  /** This is true if the account may be paid the price. */
  may_pay: boolean;
  /** This is the account's risk in a word. */
  verdict: Verdict;
  /** These are sentences, the deciding one first. They quote nobody, and name no account. */
  reasons: string[];
  /** This is true if the verdict and the volume are under the latest final root. */
  proven: boolean;
  /** A gate would revert with this text, after its own name. */
  refusal: string | null;
  /**
   * The account may hold this much at once, in whole units. It is null if the check ended sooner.
   */
  limit: string | null;
  /** This is the number of the root's epoch, if the answer is proven. */
  epoch: number | null;
  /** This is the address to pay, if the account is an agent of a bridged registry. */
  wallet: Address | null;
}

/** This says where a deployment's contracts are. */
export interface Deployment {
  /** The contracts are on the chain with this id. */
  chainId: number;
  /** These are the contracts' addresses by name. */
  addresses: Record<
    "Accounts" | "Endorsements" | "FeEx" | "ReputationOracle" | "Vouches",
    Address
  > & {
    /** Contracts before version 4 lack this one. */
    Reviews?: Address;
    /** Only a deployment with a bridge has these. */
    Erc8004Bridge?: Address;
    RiskPublisher?: Address;
    EasResolver?: Address;
  };
}

/** Every request to the API takes these options. */
export interface FetchOptions {
  /** This can abort the request. */
  signal?: AbortSignal;
}

/** A request for a proof takes these options. */
export interface ProofOptions extends FetchOptions {
  /** The proof is to be of this epoch. The default is the latest that has a final root. */
  epoch?: number;
}

/** The server refused a request. A `status` of 404 means that it has no such thing, or not yet. */
export class ApiError extends Error {
  override name = "ApiError";

  /**
   * Make the error for a refused request.
   *
   * @param status - The answer's HTTP status.
   * @param message - The server's reason.
   */
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

const ACCOUNTS_PER_REQUEST = 100;

/**
 * Fetch an account's scores with their proof.
 *
 * This checks only that the proof names this account, and any given epoch. Verify it with
 * `verifyProof`, or pass it to a contract with `proofArgs`.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param account - An address, or an agent's name such as "agent:6".
 * @param options - `epoch` is by default the latest final one, and `signal` can abort the request.
 * @throws An `ApiError` with the status 404 if the account has no proof yet.
 * @example
 * ```ts
 * const proof = await fetchProof(api, seller);
 * const isProven = verifyProof(proof, await fetchRoot(client, oracle));
 * ```
 */
export async function fetchProof(
  apiOrigin: string,
  account: string,
  options: ProofOptions = {},
): Promise<Proof> {
  const path = `proofs/${encodeURIComponent(account)}`;
  return checkedProof(await get<Proof>(apiOrigin, path, [], options), account, options.epoch);
}

/**
 * Fetch an account's standing with its proof. Contracts before version 4 have none.
 *
 * This checks only that the proof names this account, and any given epoch. Verify it with
 * `verifyStanding`, or pass it to a contract with `standingArgs`.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param account - An address, or an agent's name such as "agent:6".
 * @param options - `epoch` is by default the latest final one, and `signal` can abort the request.
 * @throws An `ApiError` with the status 404 if the account has no standing yet.
 */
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

/**
 * Fetch the proofs of many accounts, all of one epoch. They are not verified.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param accounts - Any number of addresses or agents' names.
 * @param options - `epoch` is by default the latest final one, and `signal` can abort the requests.
 * @returns The proofs in the order of `accounts`, with null for one that has no leaf.
 */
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
    found.push(
      ...answer.proofs.map((proof, n) => proof && checkedProof(proof, some[n] ?? "", epoch)),
    );
  }
  return found;
}

/**
 * Fetch the live scores of many accounts, which are only the server's word.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param accounts - Any number of addresses or agents' names.
 * @param options - `signal` can abort the request.
 * @returns The scores in the order of `accounts`, with null for one that is not known.
 */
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

/**
 * Fetch one page of all the ratings that an account has had, the newest first.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param account - An address, or an agent's name such as "agent:6".
 * @param options - `tag` filters the ratings, `page` counts from 1, `size` is at most 25, and
 *   `signal` can abort the request.
 * @returns The page's ratings, and the `total` on all pages.
 */
export async function fetchRatings(
  apiOrigin: string,
  account: string,
  { tag, page, size, signal }: RatingsOptions = {},
): Promise<{ total: number; items: ListedRating[] }> {
  return get(apiOrigin, "ratings", [account], { signal }, { all: true, tag, page, size });
}

/**
 * Ask whether an account may be paid a price. The answer is only the server's word.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param account - An address, or an agent's name such as "agent:6".
 * @param price - The deal's price, in whole units such as ether.
 * @param options - What you ask of the account, and what it already holds of yours.
 * @example
 * ```ts
 * const check = await checkAccount(api, seller, 0.25);
 * if (!check.may_pay) console.log(check.reasons[0]);
 * ```
 */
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

/**
 * Fetch the chain's id and the contracts' addresses.
 *
 * They are only the server's word, so in production take them from your own deployment record.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param options - `signal` can abort the request.
 */
export async function fetchDeployment(
  apiOrigin: string,
  options: FetchOptions = {},
): Promise<Deployment> {
  type Answer = { chain_id: number; addresses: Deployment["addresses"] };
  const answer = await get<Answer>(apiOrigin, "contracts", [], options);
  return { chainId: answer.chain_id, addresses: answer.addresses };
}

/**
 * Return the address of an SVG image that shows an account's risk.
 *
 * @param apiOrigin - The address of the server's page, such as "http://127.0.0.1:8480".
 * @param account - An address, or an agent's name such as "agent:6".
 */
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
  // The API gives its own reason for what it lacks, so a bare "Not Found" means a wrong address.
  if (response.status === 404 && (body?.detail ?? "Not Found") === "Not Found")
    throw new Error(`${url} is no route. Pass the address of the page of a deployment's explorer.`);
  throw new ApiError(response.status, body?.detail ?? `${url} gave no answer of Trustroot's API`);
}

function checkedProof(proof: Proof, account: string, epoch: number | undefined): Proof {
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
