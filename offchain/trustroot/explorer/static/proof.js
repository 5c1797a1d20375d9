// Checking an account's proof: in this browser, and against the chain if a wallet is connected.

import { encode } from "./abi.js";
import { get, server } from "./api.js";
import { button, card, h } from "./dom.js";
import { keccak } from "./keccak.js";
import { isReady, read } from "./wallet.js";
import { hash, SCORES } from "./words.js";

// Whose proof the visitor has asked for on this page. It is checked anew whenever the page is
// redrawn, since a wallet may have been connected.
let asked = null;
addEventListener("hashchange", () => {
  asked = null;
});

export function proofCard({ account, proven_epoch: epoch }) {
  const result = h("p.small", { "aria-live": "polite" });
  async function check() {
    asked = account;
    const [style, ...words] = await verdict(account).catch((error) => [
      "soft",
      `The proof could not be checked. ${error.message}`,
    ]);
    result.replaceChildren(h(`span.${style}`, {}, words));
  }
  if (epoch && asked === account) check();
  return card(
    "Proof",
    h(
      "p.soft.small",
      {},
      epoch
        ? `Contracts go by the scores of epoch ${epoch}. Those of all accounts are summed up in one hash on chain, the root, and a proof shows that this account's are among them.`
        : "Its scores are not yet under a final root, so no contract can rely on them.",
    ),
    epoch && [h("div.row", {}, button("Check the proof", check)), result],
  );
}

async function verdict(account) {
  const { epoch, leaf, path } = await get(`proofs/${account}`);
  const { root } = await get(`epochs/${epoch}`);
  const distrust = "Do not rely on these scores.";
  if (leaf[1] !== account || rootOf(leaf, path) !== root)
    return ["bad", `This proof does not lead to the root. ${distrust}`];
  if (!isReady()) {
    return [
      "good",
      `Your browser confirms, for epoch ${epoch}: ${listed(leaf)}. The proof leads to the root `,
      hash(root),
      ". That root is on this server's word: connect a wallet to ask the chain itself.",
    ];
  }
  return (await read("ReputationOracle.verify_at/3", [epoch, ...leaf, path]))
    ? ["good", `Your wallet's node confirms, for epoch ${epoch}: ${listed(leaf)}.`]
    : ["bad", `The chain rejected this proof. ${distrust}`];
}

function rootOf(leaf, path) {
  const parent = (node, sibling) => keccak([node, encode([sibling])].sort().join(""));
  return `0x${path.reduce(parent, keccak(keccak(encode(leaf))))}`;
}

// What is reported comes from the leaf that was checked, and not from the server's own reading.
function listed([, , reputation, impact, vouchRank, reliability]) {
  const proven = {
    ...(server.health.scores.includes("risk")
      ? { risk: 1 - reliability / 1e9 }
      : { reliability: reliability / 1e9 }),
    reputation: reputation / 1e18,
    impact: impact / 1e9,
    vouch_rank: vouchRank / 1e9,
  };
  return Object.entries(proven)
    .map(([key, value]) => `${SCORES[key].title.toLowerCase()} ${SCORES[key].show(value)}`)
    .join(", ");
}
