import { offer } from "../actions.js";
import { get, onChain, server } from "../api.js";
import { lineChart, neighbourhood } from "../charts.js";
import { card, folded, h } from "../dom.js";
import { proofCard } from "../proof.js";
import { isReady, wallet } from "../wallet.js";
import {
  evidence,
  LEVELS,
  marks,
  name,
  nameList,
  otherScores,
  percent,
  SCORES,
  score,
  title,
} from "../words.js";
import { ratingsCard } from "./ratings.js";

const BACKING = { endorsements: "Endorsed by", vouches: "Vouched for by" };

export async function profile({ id = "" }) {
  const found = await get(`accounts/${encodeURIComponent(id)}`);
  const { ratings, ...backing } = found.incoming;
  return [
    h(
      "div.row.spread",
      {},
      h(
        "div",
        {},
        h("h1", {}, h("bdi", {}, title(found)), marks(found)),
        onChain() && h("code.soft", {}, found.account),
        found.is_shared &&
          h("p.small.warn", {}, "Another member has this name too. Go by the address."),
        found.uri && h("p.small.name", {}, uri(found.uri)),
      ),
      isReady() && h("div.row", {}, await actions(found)),
    ),
    verdict(found),
    h("h2", {}, "Other scores"),
    h(
      "div.grid",
      {},
      otherScores().map((key) => scoreCard(key, found)),
    ),
    h(
      "div.grid.wide",
      {},
      ratingsCard(found.account, ratings.total),
      h("div.stack.apart", {}, neighbours(found), onChain() && proofCard(found)),
      Object.entries(backing).map(([kind, links]) => backersCard(kind, links)),
    ),
  ];
}

// Anyone can write anything here, so only a plain web address becomes a link.
const uri = (text) =>
  text.startsWith("https://")
    ? h("a", { href: text, rel: "noopener noreferrer nofollow", target: "_blank" }, text)
    : text;

async function actions({ account, pseudonym }) {
  if (wallet.account.toLowerCase() === account.toLowerCase()) return null;
  const own = await get(`standings/${wallet.account}`).catch(() => null);
  if (!own) return null;
  const action = (label, target) => offer(label, target, [account]);
  return Promise.all([
    pseudonym != null &&
      (own.endorses.includes(account)
        ? action("Withdraw endorsement", "Endorsements.withdraw_endorsement/1")
        : action("Endorse", "Endorsements.endorse/1")),
    own.vouches_for.includes(account)
      ? action("Unvouch", "Vouches.unvouch/1")
      : action("Vouch", "Vouches.vouch/1"),
  ]);
}

function verdict(found) {
  const mark = (what, reason) =>
    reason != null && h("p.bad.name", {}, `${what}: `, h("q", {}, h("bdi", {}, reason)));
  const worth = evidence(found.evidence);
  const isKnown = found.verdict !== "unknown";
  return h(
    `section.card.grid.wide.verdict.${found.expelled ? "high" : found.verdict}`,
    { "aria-label": "Verdict" },
    h(
      "div.stack",
      {},
      h("h2.level", {}, found.expelled ? "Expelled" : LEVELS[found.verdict]),
      isKnown &&
        h(
          "p",
          {},
          h("span.figure", {}, percent(found.risk)),
          " chance that its next rating is bad",
        ),
      h(
        "p",
        {},
        h(
          "b",
          {},
          found.evidence
            ? `Evidence: ${worth} rating${worth === "1" ? "'s" : "s'"} worth. `
            : "No evidence. ",
        ),
        found.evidence > 0 &&
          h(
            "span.soft.small",
            {},
            "Old ratings, and those of little-known raters, count for less than one.",
          ),
      ),
      h("p", {}, found.why),
      mark("The moderator's reason", found.expulsion_reason),
      mark("Flagged", found.flag_reason),
      isKnown && onChain() && proven("risk", found),
    ),
    h("div.stack", {}, isKnown && chart("risk", found), makers("risk", found)),
  );
}

function scoreCard(key, found) {
  const { meaning, inFile = meaning, unknown } = SCORES[key];
  const live = found.scores[key];
  return card(
    SCORES[key].title,
    h("p.figure", {}, score(key, live)),
    h("p.soft.small", {}, live == null ? unknown : onChain() ? meaning : inFile),
    onChain() && live != null && proven(key, found),
    chart(key, found),
    makers(key, found),
  );
}

function proven(key, { proven: scores, proven_epoch: epoch }) {
  if (!server.health.scores.includes(key))
    return h(
      "p.soft.small",
      {},
      "This network does not prove risk on chain. This server works it out.",
    );
  return h(
    "p.small",
    {},
    scores
      ? h("span.badge", {}, `${SCORES[key].show(scores[key])} proven in epoch ${epoch}`)
      : h("span.soft", {}, "Not yet proven"),
  );
}

function chart(key, { history, scores }) {
  const { scaled = (value) => value } = SCORES[key];
  const points = history
    .filter((point) => key in point.scores)
    .map(({ label, scores: then, unknown }) => ({
      label,
      value: unknown.includes(key) ? null : then[key],
    }));
  if (points.every((point) => point.value == null)) return null;
  if (onChain()) points.push({ label: "now", value: scores[key] });
  if (points.length < 2) return null;
  return lineChart(
    points.map(({ label, value }) => ({ label, value: value && scaled(value) })),
    SCORES[key],
  );
}

function makers(key, found) {
  const { parts, other } = found.explanations[key];
  const { scaled = (value) => value, tick } = SCORES[key];
  const amount = (value) => `${value < 0 ? "−" : "+"}${tick(scaled(Math.abs(value)))}`;
  return (
    parts.length > 0 &&
    folded(
      "Who moves this score",
      h(
        "ul.small",
        {},
        parts.map((part) => h("li.pair", {}, name(part), amount(part.value))),
        Object.entries(other).map(([why, value]) =>
          h("li.pair.soft", {}, h("span", {}, why), amount(value)),
        ),
      ),
    )
  );
}

const neighbours = (found) =>
  card(
    "Neighbourhood",
    h(
      "p.soft.small",
      {},
      "On the left are those who bear on its scores most, and on the right its own links: ",
      h("span.bad", {}, "bad ratings"),
      Object.keys(found.incoming).map((kind) => [
        ", ",
        h(`span.${kind}`, {}, kind === "ratings" ? "other ratings" : kind),
      ]),
      ".",
    ),
    neighbourhood(found, (rating) => rating < server.health.middle_rating),
  );

const backersCard = (kind, { total, first }) =>
  card(
    `${BACKING[kind]} ${total ? total.toLocaleString() : "nobody"}`,
    nameList(first.map(name), total),
  );
