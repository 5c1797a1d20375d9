// This page ranks the accounts that are safest to deal with, for anyone or for one asker.

import { get, onChain } from "../api.js";
import { card, field, form, h, heading, table } from "../dom.js";
import { evidence, name, percent, rating, risk } from "../format.js";
import { link } from "../navigation.js";
import { wallet } from "../wallet.js";

// An empty asker has to be in the address too, or the wallet's account would take its place.
const pickLink = (truster) => (truster ? link("/pick", { truster }) : "#/pick?truster=");

export async function pick({ truster = wallet.account ?? "" }) {
  const asker = truster.trim();
  return [
    heading(
      "Whom should I pick?",
      "The least risky first, and those of unknown risk last. Accounts that are flagged, expelled, in a suspected ring, riskier than a newcomer or at 20% or more are left out. " +
        "Say who is asking, and the list goes by the risk for them, which can differ from the risk for anyone. Those whom they last rated badly, or have a poor experience of, are then left out too.",
    ),
    form(
      (values) => {
        location.hash = pickLink(values.truster);
      },
      {},
      field(onChain() ? "Who is asking: a name or an address" : "Who is asking: an account", {
        name: "truster",
        value: truster,
      }),
      h("button.primary", {}, "Rank"),
    ),
    await get("picks", { sort: "risk", ...(asker && { truster: asker }) }).then(
      picksTable,
      (error) => askerChoices(asker, error),
    ),
  ];
}

async function askerChoices(search, error) {
  if (!(error.status < 500)) throw error;
  const { items } = await get("accounts", { search: search.slice(0, 200), size: 8 });
  return card(
    "Who is asking?",
    h("p", {}, error.message),
    h(
      "ul",
      {},
      items.map((item) =>
        h("li.pair", {}, name(item), h("a", { href: pickLink(item.account) }, "This one")),
      ),
    ),
  );
}

function picksTable(picks) {
  if (!picks.length) return h("p.card.soft", {}, "Nobody has a good enough record yet.");
  const isPersonal = picks[0].personal_risk != null;
  const own = (value) => (value == null ? h("span.soft", {}, "none") : rating(value));
  // A phone has room for three columns, so the risk for anyone is among those.
  return table(
    [
      "Account",
      ...(isPersonal
        ? ["Risk for you", "For anyone", "Your last rating", "Evidence"]
        : ["Risk", "Evidence"]),
    ],
    picks.map((item) => [
      name(item),
      ...(isPersonal
        ? [h("b", {}, percent(item.personal_risk)), risk(item), own(item.last_rating)]
        : [risk(item)]),
      evidence(item.evidence),
    ]),
    ".numbers",
  );
}
