import { get, onChain } from "../api.js";
import { card, field, form, h, heading, table } from "../dom.js";
import { wallet } from "../wallet.js";
import { evidence, name, percent, risk } from "../words.js";

const link = (truster) => `#/pick?${new URLSearchParams({ truster })}`;

export async function pick({ truster = wallet.account ?? "" }) {
  const asker = truster.trim();
  return [
    heading(
      "Whom should I pick?",
      "The least risky first, and those of unknown risk last. Accounts that are flagged, expelled, riskier than a newcomer or at 20% or more are left out. " +
        "Say who is asking, and the list goes by the risk for them, which can differ from the risk for anyone. Those who let them down are then left out too.",
    ),
    form(
      (values) => {
        location.hash = link(values.truster);
      },
      field(onChain() ? "Who is asking: a name or an address" : "Who is asking: an account", {
        name: "truster",
        value: truster,
      }),
      h("button.primary", {}, "Rank"),
    ),
    await get("picks", { sort: "risk", ...(asker && { truster: asker }) }).then(ranked, (error) =>
      unclear(asker, error),
    ),
  ];
}

async function unclear(search, error) {
  const { items } = await get("accounts", { search: search.slice(0, 200), size: 8 });
  return card(
    "Who is asking?",
    h(
      "p",
      {},
      error.message.replace(/^\w/, (letter) => letter.toUpperCase()),
      ".",
    ),
    h(
      "ul",
      {},
      items.map((item) =>
        h("li.pair", {}, name(item), h("a", { href: link(item.account) }, "This one")),
      ),
    ),
  );
}

function ranked(picks) {
  if (!picks.length) return h("p.card.soft", {}, "Nobody has a good enough record yet.");
  const isPersonal = picks[0].personal_risk != null;
  const own = (value) =>
    value == null ? h("span.soft", {}, "none") : value > 0.5 ? "good" : "neutral";
  return table(
    [
      "Account",
      ...(isPersonal
        ? ["Risk for you", "Evidence", "Risk for anyone", "Your experience"]
        : ["Risk", "Evidence"]),
    ],
    picks.map((item) => [
      name(item),
      isPersonal ? h("b", {}, percent(item.personal_risk)) : risk(item),
      evidence(item.evidence),
      ...(isPersonal ? [risk(item), own(item.experience)] : []),
    ]),
    ".numbers",
  );
}
