// This page shows one account: its verdict, scores, ratings, neighbours and proof.

import { call, offer } from "../actions.js";
import { get, onChain, server } from "../api.js";
import { lineChart, neighbourhood } from "../charts.js";
import { card, folded, h } from "../dom.js";
import { marks, name, nameList, otherScores, SCORES, score, title, uri } from "../format.js";
import { proofCard } from "../proof.js";
import { accountAddress } from "../trustroot.js";
import { isOwn, isReady } from "../wallet.js";
import { withOwnAccount } from "./me.js";
import { ratingsCard } from "./ratings.js";
import { verdictCard } from "./verdict.js";

const BACKING = { endorsements: "Endorsed by", vouches: "Vouched for by" };

export async function profile({ id = "", ...filters }) {
  const found = await get(`accounts/${encodeURIComponent(id)}`);
  const { ratings, ...backing } = found.incoming;
  const isKnown = found.verdict !== "unknown";
  return [
    h(
      "div.row.spread",
      {},
      h(
        "div",
        {},
        h("h1", {}, h("bdi", {}, title(found)), marks(found)),
        onChain() && h("code.soft", {}, accountAddress(found.account)),
        found.is_shared &&
          h("p.small.warn", {}, "Another member has this name too. Go by the address."),
        found.uri && h("p.small.name", {}, uri(found.uri)),
      ),
      isReady() &&
        !isOwn(found.account) &&
        h(
          "div.row",
          {},
          withOwnAccount((own) => actions(found, own)),
        ),
    ),
    verdictCard(found, isKnown && onChain() && proven("risk", found), [
      isKnown && chart("risk", found),
      contributors("risk", found),
    ]),
    h("h2", {}, "Other scores"),
    h(
      "div.grid",
      {},
      otherScores().map((key) => scoreCard(key, found)),
    ),
    h(
      "div.grid.wide",
      {},
      ratingsCard(found.account, ratings.total, filters),
      h("div.stack.apart", {}, neighbours(found), onChain() && proofCard(found)),
      Object.entries(backing).map(([kind, links]) => backersCard(kind, links)),
    ),
  ];
}

function actions({ account, pseudonym }, own) {
  const action = (label, target) => offer(label, call(target, [account]));
  return [
    pseudonym != null &&
      (own.endorses.includes(account)
        ? action("Withdraw endorsement", "Endorsements.withdraw_endorsement")
        : action("Endorse", "Endorsements.endorse")),
    own.vouches_for.includes(account)
      ? action("Unvouch", "Vouches.unvouch")
      : action("Vouch", "Vouches.vouch"),
  ];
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
    contributors(key, found),
  );
}

function proven(key, { proven: scores, proven_epoch: epoch }) {
  if (key === "risk" && !server.health.proves_risk)
    return h(
      "p.soft.small",
      {},
      "This network does not prove risk on chain. This server works it out.",
    );
  return h(
    "p.small",
    {},
    scores && key in scores
      ? h("span.soft", {}, `${SCORES[key].show(scores[key])} under the root of epoch ${epoch}`)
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

function contributors(key, found) {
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
