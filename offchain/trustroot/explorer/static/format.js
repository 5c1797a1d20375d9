// This module formats scores, accounts and times for people to read.

import { server } from "./api.js";
import { folded, h } from "./dom.js";
import { link } from "./navigation.js";
import { formatEther } from "./trustroot.js";

const TAG_LETTERS = 14;
const NAMED = 8;
const VISIBLE = /[^\p{C}\p{M}\p{Z}\p{Default_Ignorable_Code_Point}\u2800]/u;
const rounded = (value) => String(Number(value.toPrecision(2)));
const percentTick = (value) => `${rounded(value * 100)}%`;
// Return the format of a score that is a share of the whole network. Such a share says little by
// itself, so it is shown as a multiple of the average.
function share(key) {
  const scaled = (value) => value / (server.health.averages[key] || 1);
  return {
    scaled,
    show: (value) => `${scaled(value).toFixed(2)}×`,
    tick: (value) => `${rounded(value)}×`,
    unknown: "Nobody has rated this account yet.",
  };
}
const POINTS = { show: (value) => value.toFixed(2), tick: rounded };

export const percent = (chance) =>
  chance < 0.001 ? "under 0.1%" : chance > 0.999 ? "over 99.9%" : `${(chance * 100).toFixed(1)}%`;

export const SCORES = {
  risk: { title: "Risk", show: percent, tick: percentTick, most: 1 },
  reputation: {
    ...share("reputation"),
    title: "Reputation",
    meaning:
      "Good experiences less bad ones, passed from account to account. 1× is the average. It says who is well known, and not who is safe.",
  },
  reliability: {
    title: "Reliability",
    show: (value) => `${Math.round(value * 100)}%`,
    tick: percentTick,
    most: 1,
    meaning:
      "How good its recent ratings are. A bad one weighs more than a good one, and everyone starts at 50%.",
    unknown: "It has no recent rating from a rater who counts. That is neither good nor bad.",
  },
  impact: {
    ...POINTS,
    title: "Impact",
    meaning: "Points from members who endorse it, cut if it gives and gets unevenly, or by a flag.",
    inFile:
      "Points from those whose latest rating of it is good, cut if it gives and gets unevenly.",
    unknown: "Nobody endorses this account yet.",
  },
  vouch_rank: {
    ...POINTS,
    title: "Vouch rank",
    meaning:
      "Backing from accounts that put a deposit at risk. With no backers it is 0.15, and after an expulsion 0.",
    unknown: "This account has no standing vouch, given or received.",
  },
  pagerank: {
    ...share("pagerank"),
    title: "PageRank",
    meaning: "How central it is among good ratings. 1× is the average.",
  },
  eigentrust: {
    ...share("eigentrust"),
    title: "EigenTrust",
    meaning: "How much trust reaches it from the seeds, along good ratings. 1× is the average.",
  },
};

export const otherScores = () => server.health.scores.filter((key) => key !== "risk");

export const score = (key, value) =>
  value == null ? h("span.soft", {}, "unknown") : SCORES[key].show(value);

export const LEVELS = {
  low: "Low risk",
  moderate: "Moderate risk",
  unknown: "Risk unknown",
  caution: "Caution",
  high: "High risk",
};

// Return an account's label and colour, wherever it is shown. A warning overrides its verdict.
export function standing({ verdict, flagged, expelled, ring }) {
  if (expelled || flagged) return { level: "high", label: expelled ? "Expelled" : "Flagged" };
  if (ring && (verdict === "low" || verdict === "moderate"))
    return { level: "doubtful", label: `${LEVELS[verdict]}, but in a suspected ring` };
  return { level: verdict, label: LEVELS[verdict] };
}

// An unknown risk is shown as no number, since the rule is least sure of quiet accounts.
export function risk(found) {
  const { level, label } = standing(found);
  if (found.expelled || found.flagged) return h("span.level.high", {}, label.toLowerCase());
  if (level === "unknown")
    return h("span.soft.nowrap.small", {}, found.evidence ? "unknown" : "no evidence");
  return h(`span.level.${level}`, { title: label }, percent(found.risk));
}

export const evidence = (worth) =>
  worth >= 10
    ? Math.round(worth).toLocaleString()
    : String(Math.floor(worth * 10) / 10 || (worth && "under 0.1"));

export const counted = (count, noun) =>
  `${count.toLocaleString()} ${noun}${count === 1 ? "" : "s"}`;

export const short = (text) =>
  /^0x[0-9a-f]{40,}$/i.test(text) ? `${text.slice(0, 6)}…${text.slice(-4)}` : text;

export const hash = (text) => h("code.nowrap", { title: text }, short(text));

export const profileLink = (id) => link("/account", { id });
export const ringLink = (of) => link("/ring", { of });

// Format a rating with two decimals, unless that would move it onto or across the middle rating.
export function rating(value) {
  const side = (number) => Math.sign(number - server.health.middle_rating);
  const brief = Number(value.toFixed(2));
  return String(side(brief) === side(value) ? brief : value);
}

export const amount = (value) => value.toLocaleString(undefined, { maximumSignificantDigits: 4 });

export const dealName = (deal) =>
  `deal ${short(deal.length > 12 ? `0x${BigInt(deal).toString(16).padStart(64, "0")}` : deal)}`;

// Anyone can write anything as a URI or a review, so only a plain web address becomes a link.
export const uri = (text) =>
  /^https:\/\/\S+$/.test(text)
    ? h("a", { href: text, rel: "noopener noreferrer nofollow", target: "_blank" }, text)
    : text;

// A pseudonym in which nothing can be seen would make a link that cannot be clicked.
export const title = ({ account, pseudonym }) =>
  VISIBLE.test(pseudonym ?? "") ? pseudonym : short(account);

// Anyone can take any pseudonym, so the address goes with it, and in full if two share one.
// <bdi> keeps a pseudonym from reordering its line.
export const name = ({ account, pseudonym, is_shared: isShared, has_record: hasRecord = true }) =>
  h(
    "span.name",
    {},
    hasRecord
      ? h("a", { href: profileLink(account) }, h("bdi", {}, title({ account, pseudonym })))
      : hash(account),
    pseudonym != null && [
      " ",
      isShared ? h("code.soft", {}, account) : h("code.soft.nowrap", {}, short(account)),
    ],
    isShared && [" ", h("span.badge.warn", {}, "shared name")],
  );

// List the first few of `total` names, and fold away the others that were given.
export function nameList(names, total = names.length) {
  const list = (some) =>
    h(
      "ul.inline.small",
      {},
      some.map((item) => h("li", {}, item)),
    );
  const unlisted =
    total > names.length ? [`and ${(total - names.length).toLocaleString()} more`] : [];
  return [
    list(names.slice(0, NAMED)),
    total > NAMED &&
      folded(
        `${(total - NAMED).toLocaleString()} more`,
        list([...names.slice(NAMED), ...unlisted]),
      ),
  ];
}

// List the accounts that the visitor endorses or vouches for, each with its `action`.
export const linkList = (title, names, action) => [
  h("h3", {}, `${title} ${names.length ? counted(names.length, "account") : "nobody"}`),
  h(
    "ul.links",
    {},
    names.map((each) => h("li.pair", { id: `${title} ${each.account}` }, name(each), action(each))),
  ),
];

// Return a short label that tells an account from others in a chart.
export function tag({ account, pseudonym, is_shared: isShared }) {
  const letters = [...(isShared ? short(account) : title({ account, pseudonym }))];
  return letters.length > TAG_LETTERS
    ? `${letters.slice(0, TAG_LETTERS - 1).join("")}…`
    : letters.join("");
}

export const marks = ({ account, flagged, expelled, ring }) => [
  ring && [" ", h("a.badge.warn", { href: ringLink(account) }, "suspected ring")],
  flagged && [" ", h("span.badge.bad", {}, "flagged")],
  expelled && [" ", h("span.badge.bad", {}, "expelled")],
];

export const ether = (wei) => `${formatEther(BigInt(wei))} ${server.contracts.currency.symbol}`;

export function duration(seconds) {
  const [size, unit] = [
    [86400, "day"],
    [3600, "hour"],
    [60, "minute"],
  ].find(([s]) => seconds >= s) ?? [1, "second"];
  return counted(Math.floor(seconds / size), unit);
}

export function ruleChange({ rulebook, in_seconds: seconds, fault }) {
  const start = seconds > 0 ? `in about ${duration(seconds)}` : "with the next epoch";
  return `The rules are to change ${start}, to rulebook ${rulebook}. ${fault ? `Keepers will not check its roots, so do not rely on them: ${fault}.` : "Scores may differ from then on."}`;
}

export function date(seconds) {
  const time = new Date(seconds * 1000);
  if (seconds == null || Number.isNaN(time.getTime())) return null;
  const options = { dateStyle: "medium", timeZone: "UTC" };
  return h(
    "time",
    { datetime: time.toISOString(), title: time.toUTCString() },
    time.toLocaleDateString(undefined, options),
  );
}

export function transactionLink(transaction) {
  const outside = server.contracts.block_explorer;
  const attributes = outside
    ? { href: `${outside}/tx/${transaction}`, rel: "noopener noreferrer", target: "_blank" }
    : { href: `#/transaction?hash=${transaction}` };
  return h("a", attributes, hash(transaction));
}

// List events with their dates. Each is a sentence in pieces, some of which are accounts.
export const eventList = (list, tagName = "ul") =>
  h(
    `${tagName}.happenings`,
    {},
    list.map(({ block, time, words, dispute }) =>
      h(
        "li",
        {},
        h(
          "span",
          {},
          words.map((piece) => (typeof piece === "string" ? piece : name(piece))),
          dispute && [" ", h("a", { href: `#/dispute?id=${dispute}` }, "Follow the game")],
        ),
        h(
          "span.soft.small.when",
          {},
          date(time),
          block != null && `${time ? ", " : ""}block ${block.toLocaleString()}`,
        ),
      ),
    ),
  );
