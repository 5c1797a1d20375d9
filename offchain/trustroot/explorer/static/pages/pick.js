import { get, onChain } from "../api.js";
import { field, form, h, heading, table } from "../dom.js";
import { wallet } from "../wallet.js";
import { name, score } from "../words.js";

const percent = (value) => `${Math.round(value * 100)}%`;

export async function pick({ truster = wallet.account ?? "" }) {
  return [
    heading(
      "Whom should I pick?",
      "Ranked by trust: each account's reputation, blended with your own experience of it. " +
        "Those who are flagged or expelled, or who have let you down, are left out.",
    ),
    form(
      (values) => {
        location.hash = `#/pick?${new URLSearchParams(values)}`;
      },
      field(onChain() ? "For the address" : "For the account", {
        name: "truster",
        value: truster,
        required: true,
      }),
      h("button.primary", {}, "Rank"),
    ),
    truster
      ? await get("picks", { truster }).then(ranked, (error) => h("p.card.bad", {}, error.message))
      : h(
          "p.card.soft",
          {},
          onChain() ? "Connect a wallet, or enter an address." : "Enter an account from the file.",
        ),
  ];
}

function ranked(picks) {
  if (!picks.length) return h("p.card.soft", {}, "Nobody has a good enough record yet.");
  return table(
    ["Account", "Trust", "Reliability", "Your experience"],
    picks.map((item) => [
      name(item),
      percent(item.trust),
      score("reliability", item.scores.reliability),
      item.experience == null ? h("span.soft", {}, "none") : percent(item.experience),
    ]),
    ".numbers",
  );
}
