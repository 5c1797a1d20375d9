// This module explains to a visitor why a contract or a wallet has refused something.

import { sentence } from "./api.js";
import { decodeErrorResult } from "./trustroot.js";

export const USER_REJECTED = 4001;

const EXPLANATIONS = {
  "Accounts: account has moved": "your account has moved to another wallet",
  "Accounts: already its wallet": "that is the account's wallet already",
  "Accounts: not offered": "that account's wallet has not offered it to yours",
  "Accounts: recovery delay has not passed": "the public delay has not passed yet",
  "Accounts: wallet awaits a recovery": "another account is about to move to this wallet",
  "Accounts: wallet has a record":
    "the new wallet has a record of its own, and has to be an unused one",
  "Endorsements: already a member": "you have joined already",
  "Endorsements: member is flagged": "this member is flagged",
  "Endorsements: no consent": "this member has to consent to it first",
  "Endorsements: not a member": "you have to join first, under My account",
  "Endorsements: refused": "this member has refused your endorsement",
  "Endorsements: too many given": "you have to withdraw another endorsement first",
  "FeEx: application not authorised": "the deal's application is no longer authorised",
  "FeEx: deal already rated": "this deal has been rated already",
  "FeEx: no open grant": "this deal has been rated already, or its application has taken it back",
  "FeEx: not allowed to amend": "your account has moved to another wallet",
  "FeEx: not allowed to rate": "your account has moved to another wallet",
  "FeEx: not the latest rating": "only your latest rating of an account can be changed",
  "FeEx: too late to amend": "the time for changing this rating is over",
  "Oracle: proposal is disputed": "a dispute of this proposal has to end first",
  "Vouches: deposit of an earlier wallet":
    "your deposit is an earlier wallet's, so you have to reset it first, under My account",
  "Vouches: expelled": "an expelled account can neither vouch nor be vouched for",
  "Vouches: no deposit": "you have to make a deposit first, under My account",
  "Vouches: power too low": "your power has to be above 50",
  "moderation: paused": "the owner has paused new entries",
};

// Return a clause that can follow "because", or null if the error is no refusal by a contract.
export function refusal(error) {
  const reason = revertReason(error);
  if (reason) return EXPLANATIONS[reason] ?? `the contract says “${reason.replace(/^\w+: /, "")}”`;
  return /insufficient funds|OutOfFunds/i.test(error.message)
    ? "you do not have enough ether"
    : null;
}

export function failure(label, error) {
  if (error.code === USER_REJECTED) return `${label}: you rejected the request in your wallet.`;
  const why = refusal(error);
  return why
    ? `${label} is not possible, because ${why}.`
    : `${label} failed. ${sentence(error.message)}`;
}

// Wallets nest a revert's data in different places, so this looks for it anywhere in the error.
function revertReason(error) {
  const text = JSON.stringify([error.message, error.data, error.cause]);
  try {
    return decodeErrorResult({ data: text.match(/0x08c379a0[0-9a-f]+/i)[0] }).args[0];
  } catch {
    return text.match(/reverted:? ([^"\\]+)/)?.[1] ?? null;
  }
}
