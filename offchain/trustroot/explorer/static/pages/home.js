// This page gives an overview of the network: its health, who is trusted, and recent events.

import { get, onChain, server } from "../api.js";
import { deferred } from "../deferred.js";
import { card, h, heading } from "../dom.js";
import { counted, duration, eventList, name, nameList, ruleChange } from "../format.js";
import { searchForm } from "./members.js";

const ROLES = {
  application: ["Applications", "They say who has dealt with whom, and so who may rate."],
  monitor: ["Monitors", "They may rate a deal in its client's name."],
  moderator: ["Moderator", "It can flag and expel accounts, and may be able to strike ratings."],
  registrar: [
    "Registrar",
    "It can move an account to a new wallet, unless the old one objects in time.",
  ],
  owner: ["Owner", "It chooses all of these. It cannot set a score."],
  steward: ["Steward", "It can change how scores are worked out, after public notice."],
};

export async function home() {
  const found = await get("overview");
  const { name: network, accounts } = server.health;
  const size = `${counted(accounts, "account")} and ${counted(found.ratings, "rating")}`;
  return [
    heading(
      network.replace(/^the /, "The "),
      onChain()
        ? `A reputation network of ${size}. Accounts rate each other after their deals, and the ratings are kept on chain. The scores are worked out from them in a way that anyone can check.`
        : `A ${server.health.source} of ${size}. This server works the scores out from those ratings. They are not proven, so they are only its word.`,
    ),
    onChain() && health(found),
    searchForm("Is someone safe to deal with? Look them up"),
    h(
      "div.grid.wide",
      {},
      h("div.stack.apart", {}, rolesCard(found), warnings(found)),
      card(
        "Lately",
        found.lately.length
          ? eventList(found.lately)
          : h("p.soft", {}, "Nothing has happened yet."),
      ),
    ),
  ];
}

function health({ final_epoch: epoch, root_age_seconds: age }) {
  const { problems, warning, is_current: isCurrent, pending_rules: pending } = server.health;
  const troubles = [
    ...(isCurrent ? [] : ["The chain cannot be read, so what is shown may be old."]),
    ...problems.map((problem) => problem.message),
    ...(warning ? [warning] : []),
  ];
  return h(
    `section.card.stack.verdict.${troubles.length ? "high" : "low"}`,
    { "aria-label": "Health" },
    h("h2.level", {}, troubles.length ? "Needs attention" : "Healthy"),
    troubles.map((trouble) => h("p", {}, trouble)),
    pending && h("p", {}, ruleChange(pending)),
    h(
      "p",
      {},
      epoch
        ? `The scores that contracts rely on are those of epoch ${epoch}, and are about ${duration(age)} old. `
        : "No scores have been committed on chain yet. ",
      epoch && !troubles.length && "This server has worked them out again, with the same result. ",
      h("a", { href: "#/epochs" }, "See the epochs"),
    ),
  );
}

function rolesCard({ seeds, roles, has_all_roles: isWhole }) {
  const role = (title, meaning, names, total = names.length) =>
    h(
      "div",
      { role: "group", "aria-label": title },
      h("h3", {}, title, " ", h("span.soft.small", {}, meaning)),
      names.length ? nameList(names.map(name), total) : h("p.soft.small", {}, "None"),
    );
  return card(
    "Who is trusted here",
    seeds.total
      ? role(
          "Seeds",
          "A rating counts as far as trust reaches its rater from these.",
          seeds.items,
          seeds.total,
        )
      : h(
          "div",
          {},
          h("h3", {}, "Seeds"),
          h(
            "p.small.bad",
            {},
            "There are none, so every rating counts in full, and fake accounts can move any score.",
          ),
        ),
    Object.entries(ROLES)
      .filter(
        ([key]) => roles[key] && (!["monitor", "registrar"].includes(key) || roles[key].length),
      )
      .map(([key, [title, meaning]]) => role(title, meaning, roles[key])),
    !isWhole && h("p.soft.small", {}, "Applications from older blocks may be missing here."),
  );
}

const warnings = ({ flagged, expelled }) =>
  card(
    "Warnings",
    onChain() &&
      h(
        "p",
        {},
        `${counted(flagged.total, "account")} flagged, and ${counted(expelled.total, "account")} expelled.`,
      ),
    deferred(
      "rings",
      () => get("rings", { size: "0" }),
      ({ total }) =>
        h("p", {}, `${counted(total, "group")} found whose members mostly praise each other.`),
    ),
    h("a", { href: "#/warnings" }, "See the warnings"),
  );
