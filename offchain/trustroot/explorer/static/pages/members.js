import { get } from "../api.js";
import { field, form, h, heading, pager, table } from "../dom.js";
import { evidence, marks, name, otherScores, risk, SCORES, score } from "../words.js";

export async function members({ search = "", sort = "risk", page = 1 }) {
  const order = sort === "riskiest" ? { sort: "risk", worst_first: true } : { sort };
  const found = await get("accounts", { search, page, ...order });
  if (found.total && !found.items.length)
    return members({ search, sort, page: Math.ceil(found.total / found.size) });
  const link = (changes) => `#/members?${new URLSearchParams({ search, sort, ...changes })}`;
  const sorts = [
    ["risk", "Safest first"],
    ["riskiest", "Riskiest first"],
    ...otherScores().map((key) => [key, SCORES[key].title]),
  ];
  // A phone has room for the first two only, so the one that is sorted by is among them.
  const columns = ["evidence", ...otherScores()].sort((a, b) => (b === sort) - (a === sort));
  const cell = (item, key) =>
    key === "evidence" ? evidence(item.evidence) : score(key, item.scores[key]);
  return [
    heading(
      "Members",
      "Risk is the chance that an account's next rating is bad, so lower is better. Evidence is how many ratings' worth of opinion stand behind that.",
    ),
    form(
      (values) => {
        location.hash = link(values);
      },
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
          ["Account", "Risk", ...columns.map((key) => SCORES[key]?.title ?? "Evidence")],
          found.items.map((item) => [
            [name(item), marks(item)],
            risk(item),
            ...columns.map((key) => cell(item, key)),
          ]),
          ".numbers",
        )
      : h("p.card.soft", {}, search ? "No account matches that." : "Nobody is here yet."),
    pager(found, (number) => link({ page: number })),
  ];
}
