// How scores and accounts are put to people.

import { server } from "./api.js";
import { h } from "./dom.js";

const share = (value) => `${(value * 100).toPrecision(3)}%`;
const timesAverage = (value) =>
  `${(value * server.health.accounts).toFixed(2)} times an even share`;

export const SCORES = {
  reputation: {
    title: "Reputation",
    show: (value) => (value ? share(value) : "0%"),
    meaning: (value) =>
      value
        ? "Its share of the network's goodwill: good experiences, less bad ones, passed from account to account."
        : "Bad experiences of this account outweigh the good ones.",
    unknown: "Nobody has rated this account yet.",
  },
  reliability: {
    title: "Reliability",
    show: (value) => `${Math.round(value * 100)}%`,
    meaning: (value) =>
      `Recent ratings are ${value > 0.6 ? "good" : value < 0.4 ? "poor" : "mixed or few"}. ` +
      "A bad one weighs more than a good one, and 50% is where everyone starts.",
    unknown: "No recent rating from a rater with a voice. That is neither good nor bad.",
  },
  risk: {
    title: "Risk",
    show: (value) => `${(value * 100).toFixed(1)}%`,
    meaning: () => "The chance that its next rating is bad, going by the ratings that it has had.",
    unknown: "No rating from a rater with a voice, so it is as risky as any newcomer.",
  },
  impact: {
    title: "Impact",
    show: (value) => value.toFixed(2),
    meaning: () => "Points from endorsers, cut if it gives and receives unevenly, or by a flag.",
    unknown: "Nobody endorses this account yet.",
  },
  vouch_rank: {
    title: "Vouch rank",
    show: (value) => value.toFixed(2),
    meaning: () => "Backing from accounts that put a deposit at risk. With no backers it is 0.15.",
    unknown: "This account has no standing vouch, given or received.",
  },
  pagerank: {
    title: "PageRank",
    show: share,
    meaning: (value) => `How central it is among good ratings: ${timesAverage(value)}.`,
    unknown: "Nobody has rated this account yet.",
  },
};
SCORES.eigentrust = { ...SCORES.pagerank, title: "EigenTrust" };

export const score = (name, value) =>
  value == null ? h("span.soft", {}, "unknown") : SCORES[name].show(value);

export const short = (text) =>
  /^0x[0-9a-f]{40,}$/i.test(text) ? `${text.slice(0, 6)}…${text.slice(-4)}` : text;

export const profileLink = (account) => `#/account?${new URLSearchParams({ id: account })}`;

// Pseudonyms are not unique, so the address goes with them. <bdi> keeps one from reordering its line.
export const name = ({ account, pseudonym }) =>
  h(
    "span.name",
    {},
    h("a", { href: profileLink(account) }, h("bdi", {}, pseudonym ?? short(account))),
    pseudonym != null && [" ", h("code.soft", {}, account.slice(0, 6))],
  );

export const marks = ({ flagged, expelled }) => [
  flagged && [" ", h("span.badge.bad", {}, "flagged")],
  expelled && [" ", h("span.badge.bad", {}, "expelled")],
];

export const ether = (wei) => `${Number(wei) / 1e18} ETH`;

export function duration(seconds) {
  const [size, unit] = [
    [86400, "day"],
    [3600, "hour"],
    [60, "minute"],
  ].find(([s]) => seconds >= s) ?? [1, "second"];
  const count = Math.floor(seconds / size);
  return `${count} ${unit}${count === 1 ? "" : "s"}`;
}
