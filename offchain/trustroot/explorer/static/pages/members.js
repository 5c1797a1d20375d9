// This page lists, searches and sorts the accounts.

import { get, onChain } from "../api.js";
import { field, form, h, heading, pager, table } from "../dom.js";
import { amount, evidence, marks, name, otherScores, risk, SCORES, score } from "../format.js";
import { link, linkHere } from "../navigation.js";

const COLUMNS = {
  evidence: { title: "Evidence", show: evidence },
  volume: { title: "Volume", show: amount },
};

export const searchForm = (label, value) =>
  form(
    (values) => {
      location.hash = link("/members", values);
    },
    {},
    field(label, {
      name: "search",
      type: "search",
      value,
      placeholder: onChain() ? "A name or an address" : "An account",
    }),
    h("button.primary", {}, "Search"),
  );

export async function members({ search = "", sort = "risk", page = 1 }) {
  const order = sort === "riskiest" ? { sort: "risk", worst_first: true } : { sort };
  const found = await get("accounts", { search, page, ...order });
  if (found.total && !found.items.length)
    return members({ search, sort, page: Math.ceil(found.total / found.size) });
  const sorts = [
    ["risk", "Safest first"],
    ["riskiest", "Riskiest first"],
    ...otherScores().map((key) => [key, SCORES[key].title]),
  ];
  const hasVolume = found.items.some((item) => item.volume > 0);
  // A phone has room for the first two only, so the one that is sorted by is among them.
  const columns = ["evidence", ...(hasVolume ? ["volume"] : []), ...otherScores()].sort(
    (a, b) => (b === sort) - (a === sort),
  );
  const cell = (item, key) => COLUMNS[key]?.show(item[key]) ?? score(key, item.scores[key]);
  return [
    heading(
      "Members",
      "Risk is the chance that an account's next rating is bad, so lower is better. Evidence is how many ratings' worth of opinion stand behind that, and volume is the price of its well-rated deals. Flagged and expelled accounts count as the worst.",
    ),
    form(
      (values) => {
        location.hash = link("/members", values);
      },
      {},
      field("Search by name or address", { name: "search", type: "search", value: search }),
      h(
        "label",
        {},
        "Sort by",
        h(
          "select",
          { name: "sort" },
          sorts.map(([key, title]) => h("option", { value: key, selected: key === sort }, title)),
        ),
      ),
      h("button.primary", {}, "Search"),
    ),
    found.items.length
      ? table(
          ["Account", "Risk", ...columns.map((key) => (COLUMNS[key] ?? SCORES[key]).title)],
          found.items.map((item) => [
            [name(item), marks(item)],
            risk(item),
            ...columns.map((key) => cell(item, key)),
          ]),
          ".numbers",
        )
      : h(
          "p.card.soft",
          {},
          search
            ? ["No account matches that. ", h("a", { href: "#/members" }, "See all accounts")]
            : "Nobody is here yet.",
        ),
    pager(found, (number) => linkHere({ page: number })),
  ];
}
