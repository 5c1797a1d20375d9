import { get, onChain, server } from "../api.js";
import { neighbourhood, sparkline } from "../charts.js";
import { button, h, notify } from "../dom.js";
import { read, send, wallet } from "../wallet.js";
import { marks, name, SCORES, score, short } from "../words.js";

const RELATIONS = {
  ratings: ["Rated by", "ratings"],
  endorsements: ["Endorsed by", "endorsements"],
  vouches: ["Vouched for by", "vouches"],
};

export async function profile({ id = "" }) {
  const found = await get(`accounts/${encodeURIComponent(id)}`);
  const isPoor = (rating) => rating <= server.health.middle_rating;
  return [
    h(
      "div.row.spread",
      {},
      h(
        "div",
        {},
        h("h1", {}, h("bdi", {}, found.pseudonym ?? short(found.account)), marks(found)),
        onChain() && h("code.soft", {}, found.account),
        found.uri && h("p.small.name", {}, uri(found.uri)),
      ),
      onChain() && h("div.row", {}, await actions(found)),
    ),
    h(
      "div.grid",
      {},
      server.health.scores.map((key) => scoreCard(key, found)),
    ),
    h(
      "div.grid.wide",
      {},
      h(
        "section.card",
        {},
        h("h2", {}, "Neighbourhood"),
        h(
          "p.soft.small",
          {},
          "Links to it on the left, and its own on the right: ",
          Object.keys(found.incoming).map((kind) => [
            h(`span.${kind}`, {}, RELATIONS[kind][1]),
            ", ",
          ]),
          h("span.bad", {}, "poor ratings"),
          ".",
        ),
        neighbourhood(found, isPoor),
      ),
      Object.entries(found.incoming).map(([kind, links]) => linkCard(kind, links, isPoor)),
    ),
  ];
}

// Anyone can write anything here, so only a plain web address becomes a link.
const uri = (text) =>
  text.startsWith("https://")
    ? h("a", { href: text, rel: "noopener noreferrer nofollow", target: "_blank" }, text)
    : text;

async function actions(found) {
  const { account } = found;
  const check = found.proven && button("Check the proof", () => checkProof(account));
  if (wallet.account?.toLowerCase() === account.toLowerCase()) return check;
  const own = wallet.account && (await get(`standings/${wallet.account}`).catch(() => null));
  const action = (label, target) => button(label, () => send(label, target, [account]));
  return [
    found.pseudonym != null &&
      (own?.endorses.includes(account)
        ? action("Withdraw endorsement", "Endorsements.withdraw_endorsement/1")
        : action("Endorse", "Endorsements.endorse/1")),
    own?.vouches_for.includes(account)
      ? action("Unvouch", "Vouches.unvouch/1")
      : action("Vouch", "Vouches.vouch/1"),
    check,
  ];
}

async function checkProof(account) {
  const proof = await get(`proofs/${account}`).catch((error) => notify("failed", error.message));
  if (!proof) return;
  const { epoch, leaf, path } = proof;
  const verdict = await read("Checking the proof", "ReputationOracle.verify_at/3", [
    epoch,
    ...leaf,
    path,
  ]);
  if (verdict === null) return;
  // What is reported comes from the leaf that the chain saw, and not from the server's own reading.
  const [, owner, reputation, impact, vouchRank, reliability] = leaf;
  if (verdict !== 1n || owner !== account)
    return notify("failed", "The chain rejected this proof. Do not rely on these scores.");
  const proven = {
    reputation: reputation / 1e18,
    ...(server.health.scores.includes("risk")
      ? { risk: 1 - reliability / 1e9 }
      : { reliability: reliability / 1e9 }),
    impact: impact / 1e9,
    vouch_rank: vouchRank / 1e9,
  };
  const listed = Object.entries(proven).map(
    ([key, value]) => `${SCORES[key].title.toLowerCase()} ${SCORES[key].show(value)}`,
  );
  notify("done", `Your wallet's node confirms, for epoch ${epoch}: ${listed.join(", ")}.`);
}

function scoreCard(key, found) {
  const { title, show, meaning, unknown } = SCORES[key];
  const [live, { parts, other }, { history }] = [found.scores[key], found.explanations[key], found];
  const amount = (value) => `${value < 0 ? "−" : "+"}${show(Math.abs(value))}`;
  const span = history.length > 1 && `From ${history[0].label} to ${history.at(-1).label}`;
  return h(
    "section.card.stack",
    { "aria-label": title },
    h("h2", {}, title),
    h(
      "p",
      {},
      h("span.figure", {}, score(key, live)),
      onChain() && live != null && h("span.soft.small", {}, " live"),
    ),
    onChain() &&
      h(
        "p.small",
        {},
        found.proven
          ? h("span.badge", {}, `${show(found.proven[key])} proven in epoch ${found.proven_epoch}`)
          : h("span.soft", {}, "Not yet proven"),
      ),
    span &&
      h(
        "div",
        {},
        sparkline(
          history.map((point) => point.scores[key]),
          `${title}. ${span}`,
        ),
        h("p.soft.small", {}, span),
      ),
    h("p.soft.small", {}, live == null ? unknown : meaning(live)),
    parts.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, "What makes this score"),
        h(
          "ul.small",
          {},
          parts.map((part) => h("li.pair", {}, name(part), amount(part.value))),
          Object.entries(other).map(([why, value]) =>
            h("li.pair.soft", {}, h("span", {}, why), amount(value)),
          ),
        ),
      ),
  );
}

function linkCard(kind, { total, first }, isPoor) {
  const rating = (value) =>
    value != null && h(isPoor(value) ? "span.bad" : "span", {}, String(+value.toFixed(2)));
  return h(
    "section.card",
    {},
    h("h2", {}, `${RELATIONS[kind][0]} ${total ? total.toLocaleString() : "nobody"}`),
    h(
      "ul.links.small",
      {},
      first.map((link) => h("li.pair", {}, name(link), rating(link.value))),
      total > first.length &&
        h("li.soft", {}, `and ${(total - first.length).toLocaleString()} more`),
    ),
  );
}
