// This page lists the epochs with their proposals, and the disputes.

import { get, server } from "../api.js";
import { folded, h, heading, pager, table } from "../dom.js";
import { hash, ruleChange } from "../format.js";
import { link, linkHere } from "../navigation.js";
import { OUTCOMES } from "./dispute.js";

const ORDER = ["final", "standing", "superseded", "rejected"];
const LISTED = 5;

export async function epochs({ page = 1, disputePage = 1 }) {
  const [found, disputes] = await Promise.all([
    get("epochs", { page, size: 10 }),
    get("disputes", { page: disputePage, size: 10 }),
  ]);
  return [
    heading(
      "Epochs",
      "In each epoch, everyone's scores at one block are summed up in one hash, the root. Anyone can propose a root, and stakes ether on it. A root becomes final once it has stood for a while, and every rival has lost a dispute.",
    ),
    server.health.warning && h("p.card", { role: "alert" }, server.health.warning),
    server.health.problems.map(({ message }) => h("p.card", { role: "alert" }, message)),
    server.health.pending_rules && h("p.card", {}, ruleChange(server.health.pending_rules)),
    found.total
      ? table(
          ["Epoch", "Proposals", "Final root", "Snapshot block"],
          found.items.map((epoch) => [
            [
              String(epoch.epoch),
              epoch.rulebook > 1 && h("span.soft.small", {}, ` (rulebook ${epoch.rulebook})`),
            ],
            epoch.proposals.length ? proposals(epoch.proposals) : h("span.soft", {}, "none"),
            epoch.root
              ? [
                  hash(epoch.root),
                  " ",
                  epoch.has_tree &&
                    h(
                      "a.small",
                      { href: `api/epochs/${epoch.epoch}/tree`, download: "tree.json" },
                      "tree.json",
                    ),
                ]
              : h("span.soft", {}, "none"),
            epoch.snapshot_block.toLocaleString(),
          ]),
          ".brief",
        )
      : h("p.card.soft", {}, "No epoch has been opened yet."),
    found.items.some((epoch) => epoch.root && !epoch.has_tree) &&
      h(
        "p.soft.small",
        {},
        "This server keeps only the latest trees that it could work out again. For any other, run ",
        h("code", {}, "trustroot audit --epoch N --tree tree.json"),
        ".",
      ),
    pager(found, (number) => linkHere({ page: number })),
    h("h2", {}, "Disputes"),
    disputes.total
      ? table(
          ["Dispute", "Result", "Against", "Challenger", "Moves"],
          disputes.items.map((dispute) => [
            h(
              "a.nowrap",
              { href: `#/dispute?id=${dispute.dispute}` },
              `Dispute ${dispute.dispute}`,
            ),
            OUTCOMES[dispute.winner] ?? h("span.badge", {}, "under way"),
            `Proposal ${dispute.proposal}, epoch ${dispute.epoch}`,
            hash(dispute.challenger),
            String(dispute.moves),
          ]),
          ".brief",
        )
      : h("p.card.soft", {}, "No root has been disputed."),
    pager(disputes, (number) => linkHere({ disputePage: number }), "disputes"),
  ];
}

// List an epoch's proposals by outcome, so that a flood of them cannot hide those that matter.
function proposals(all) {
  const ordered = ORDER.flatMap((outcome) => all.filter((found) => found.outcome === outcome));
  const rest = ordered.slice(LISTED);
  return [
    h("ul", {}, ordered.slice(0, LISTED).map(proposal)),
    rest.length > 0 && folded(`${rest.length} more`, h("ul", {}, rest.map(proposal))),
  ];
}

const proposal = ({ proposal: number, proposer, outcome, blocked_by: rival, disputes }) =>
  h(
    "li",
    {},
    `${number} by `,
    hash(proposer),
    " ",
    h(
      outcome === "rejected" ? "span.badge.bad" : "span.badge",
      {},
      rival ? `blocked by ${rival}` : outcome,
    ),
    disputes
      .slice(0, LISTED)
      .map((id) => [" ", h("a.small.nowrap", { href: link("/dispute", { id }) }, `dispute ${id}`)]),
    disputes.length > LISTED && h("span.soft.small", {}, ` and ${disputes.length - LISTED} more`),
  );
