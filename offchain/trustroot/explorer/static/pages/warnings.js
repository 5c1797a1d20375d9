// This page lists the expelled and flagged accounts, and the suspected rings.

import { get, onChain } from "../api.js";
import { deferred } from "../deferred.js";
import { card, h, heading, pager } from "../dom.js";
import { name } from "../format.js";
import { linkHere } from "../navigation.js";
import { RING, ringCard } from "./ring.js";

const RINGS_LISTED = 5;

export async function warnings({ page }) {
  const { flagged, expelled } = await get("overview");
  return [
    heading("Warnings", "Accounts to look at twice before you deal with them."),
    onChain() &&
      h(
        "div.grid.wide",
        {},
        accountsCard(
          "Expelled",
          "The moderator has barred these for good, and those who vouched for them pay a penalty.",
          expelled,
        ),
        accountsCard(
          "Flagged",
          "The moderator or an application has marked these. A flag can be lifted.",
          flagged,
        ),
      ),
    h("h2", {}, "Suspected rings"),
    deferred(
      "rings",
      () => get("rings", { page, size: RINGS_LISTED }),
      (found) => [
        h("p.soft", {}, `${RING} ${found.caution}`),
        found.rings.map((_, place) => ringCard(found, place)),
        !found.total && h("p.card.soft", {}, "None was found."),
        pager(
          {
            total: found.total,
            page: Math.ceil(found.first_number / RINGS_LISTED),
            size: RINGS_LISTED,
          },
          (number) => linkHere({ page: number }),
        ),
      ],
    ),
  ];
}

const accountsCard = (title, meaning, { total, items }) =>
  card(
    title,
    h("p.soft.small", {}, meaning),
    h(
      "ul.links",
      {},
      items.map((item) =>
        h("li.name", {}, name(item), ": ", h("q", {}, h("bdi", {}, item.reason))),
      ),
      total > items.length &&
        h(
          "li",
          {},
          h(
            "a",
            { href: "#/members?sort=riskiest" },
            `and ${(total - items.length).toLocaleString()} earlier`,
          ),
        ),
      !total && h("li.soft", {}, "Nobody."),
    ),
  );
