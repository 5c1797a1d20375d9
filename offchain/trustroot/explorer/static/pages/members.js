import { get, server } from "../api.js";
import { field, form, h, heading, pager, table } from "../dom.js";
import { marks, name, SCORES, score } from "../words.js";

export async function members({ search = "", sort = server.health.scores[0], page = 1 }) {
  const found = await get("accounts", { search, sort, page });
  const link = (changes) => `#/?${new URLSearchParams({ search, sort, ...changes })}`;
  // A phone has room for the first two only.
  const columns = [sort, ...server.health.scores.filter((other) => other !== sort)];
  return [
    heading("Members", "Everyone in the network, with their scores as they stand now."),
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
          server.health.scores.map((key) =>
            h("option", { value: key, selected: key === sort }, SCORES[key].title),
          ),
        ),
      ),
      h("button.primary", {}, "Search"),
    ),
    found.items.length
      ? table(
          ["Account", ...columns.map((key) => SCORES[key].title)],
          found.items.map((item) => [
            [name(item), marks(item)],
            ...columns.map((key) => score(key, item.scores[key])),
          ]),
          ".numbers",
        )
      : h("p.card.soft", {}, search ? "No account matches that." : "Nobody is here yet."),
    pager(found, (number) => link({ page: number })),
  ];
}
