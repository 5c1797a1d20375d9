// This module checks the proven numbers that a profile shows. It does so in the browser, and
// against the chain if a wallet is connected.

import { changed, get, server } from "./api.js";
import { deferred } from "./deferred.js";
import { button, card, h } from "./dom.js";
import { amount, evidence, LEVELS, percent, ruleChange, SCORES } from "./format.js";
import {
  accountAddress,
  createClient,
  custom,
  fetchRoot,
  VERDICTS,
  verifyProof,
  verifyStanding,
} from "./trustroot.js";
import { ask, isReady } from "./wallet.js";

const DISTRUST = "Do not rely on this page.";
const chain = createClient({
  ccipRead: false,
  transport: custom({ request: ({ method, params }) => ask(method, ...params) }, { retryCount: 0 }),
});

// The visitor has asked to check this account's proof. That is repeated whenever the page is drawn.
let accountToCheck = null;
addEventListener("trustroot:left", () => {
  accountToCheck = null;
});

export function proofCard(found) {
  const { account, proven_epoch: epoch } = found;
  const { pending_rules: pending } = server.health;
  if (!epoch)
    return card(
      "Proof",
      h(
        "p.soft.small",
        {},
        "Its scores are not yet under a final root, so no contract can rely on them.",
      ),
    );
  const check = () => {
    accountToCheck = account;
    changed();
  };
  const key = JSON.stringify([account, epoch, found.proven, found.proven_facts, isReady()]);
  return card(
    "Proof",
    h(
      "p.soft.small",
      {},
      `Contracts go by these numbers of epoch ${epoch}. The others on this page are newer, and not proven. Those of all accounts are summed up in one hash on chain, the root, and a proof shows that this account's are among them.`,
    ),
    h(
      "ul.small",
      {},
      provenRows(found).map((row) =>
        h(
          "li.pair",
          {},
          row.map((text) => h("span", {}, text)),
        ),
      ),
    ),
    pending && h("p.small.warn", {}, ruleChange(pending)),
    h("div.row", {}, button("Check the proof", check)),
    h(
      "div.stack.small",
      { "aria-live": "polite" },
      accountToCheck === account &&
        deferred(
          key,
          () => checkProof(found),
          (result) => resultMessage(result, found),
        ),
    ),
  );
}

function provenRows({ proven, proven_facts: facts }) {
  return [
    facts && [
      "Verdict",
      facts.expelled ? "Expelled" : facts.flagged ? "Flagged" : LEVELS[facts.verdict],
    ],
    "risk" in proven && ["Risk", percent(proven.risk)],
    ["Evidence", evidence(facts?.evidence ?? proven.evidence)],
    facts?.volume > 0 && ["Volume", amount(facts.volume)],
    facts && ["Complaints ever", facts.complaints.toLocaleString()],
    ["Reputation", `${percent(proven.reputation)} of all`],
    ...["reliability", "impact", "vouch_rank"]
      .filter((key) => server.health.scores.includes(key))
      .map((key) => [SCORES[key].title, SCORES[key].show(proven[key])]),
  ].filter(Boolean);
}

// Verify the leaves against the numbers that the page shows, and not those sent with the proof.
async function checkProof({ account: name, proven_epoch: epoch, proven, proven_facts: facts }) {
  const account = accountAddress(name);
  const [proof, standing, stated] = await Promise.all([
    get(`proofs/${account}`, { epoch }),
    facts && get(`proofs/${account}/standing`, { epoch }),
    get(`epochs/${epoch}`),
  ]);
  const oracle = server.contracts.addresses.ReputationOracle;
  const isOfChain = isReady();
  // The chain is asked for its latest root, so that the server cannot choose a better old one.
  const [root, ofEpoch] = isOfChain
    ? await Promise.all([fetchRoot(chain, oracle), fetchRoot(chain, oracle, epoch)]).catch(() => {
        throw new Error(
          "The proof could not be checked, since your wallet's node does not answer.",
        );
      })
    : [stated.root, stated.root];
  const risk = facts ? facts.risk : 1 - proven.reliability;
  const holds =
    verifyProof({ ...proof, scores: { ...proven, account } }, ofEpoch) &&
    (!facts || verifyStanding({ ...standing, facts: { ...facts, account } }, ofEpoch)) &&
    !(Math.abs(proven.risk - risk) > 1e-12);
  return { epoch, root: ofEpoch, oracle, isOfChain, holds, isLatest: root === ofEpoch };
}

function resultMessage({ epoch, root, oracle, isOfChain, holds, isLatest }, found) {
  const { chain_name: chainName, chain_id: chainId } = server.contracts;
  const whose = isOfChain ? "the chain's" : "this server's own";
  let [style, words] = [
    "good",
    `Your wallet's node confirms the numbers above. They are under the latest final root, of epoch ${epoch}.`,
  ];
  if (!holds)
    [style, words] = [
      "bad",
      `The numbers above are not under ${whose} root of epoch ${epoch}. ${DISTRUST}`,
    ];
  else if (!isLatest)
    [style, words] = [
      "bad",
      `These numbers are out of date: the chain has a later root than that of epoch ${epoch}. If this page does not catch up within minutes, do not rely on it.`,
    ];
  else if (!isOfChain)
    [style, words] = [
      "warn",
      `The numbers above are under the root that this server gives for epoch ${epoch}. That root is only its word: connect a wallet to ask the chain.`,
    ];
  const looksBetter = holds && looksBetterThanProven(found);
  return [
    h(`p.${looksBetter && style === "good" ? "warn" : style}`, {}, words),
    looksBetter &&
      h(
        "p.warn",
        {},
        "But the top of this page shows a better verdict than the proven one, and that is only this server's word.",
      ),
    h("p.soft", {}, "Root: ", h("code", {}, root)),
    h(
      "p.soft",
      {},
      "Contract: ",
      h("code", {}, oracle),
      `, on ${chainName} (id ${chainId}). This server names that address, so compare it with one that you trust.`,
    ),
  ];
}

function looksBetterThanProven(live) {
  const { proven, proven_facts: facts } = live;
  if (!facts)
    return percent(live.risk) !== percent(proven.risk ?? live.risk) && live.risk < proven.risk;
  const rank = ({ verdict, flagged, expelled }) =>
    flagged || expelled ? -1 : VERDICTS.indexOf(verdict);
  return rank(live) > rank(facts);
}
