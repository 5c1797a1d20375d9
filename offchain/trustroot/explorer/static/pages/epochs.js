import { get, server } from "../api.js";
import { h, heading, pager, table } from "../dom.js";
import { short } from "../words.js";

const VERDICTS = {
  proposer: "The root was upheld",
  challenger: "The root was overturned",
  nobody: "Settled without this game",
};

const ORDER = ["final", "standing", "superseded", "rejected"];
const LISTED = 5;

const hash = (text) => h("code", { title: text }, short(text));

export async function epochs({ page = 1, disputePage = 1 }) {
  const [found, disputes] = await Promise.all([
    get("epochs", { page, size: 10 }),
    get("disputes", { page: disputePage, size: 10 }),
  ]);
  const link = (changes) => `#/epochs?${new URLSearchParams({ page, disputePage, ...changes })}`;
  return [
    heading(
      "Epochs",
      "Each epoch commits everyone's scores as one root. Proposals with different roots block each other until games have rejected the wrong ones.",
    ),
    server.health.warning && h("p.card", { role: "alert" }, server.health.warning),
    server.health.problems.map(({ message }) => h("p.card", { role: "alert" }, message)),
    found.total
      ? table(
          ["Epoch", "Snapshot block", "Proposals", "Final root"],
          found.items.map((epoch) => [
            String(epoch.epoch),
            epoch.snapshot_block.toLocaleString(),
            epoch.proposals.length ? proposals(epoch.proposals) : h("span.soft", {}, "none"),
            epoch.root
              ? [
                  hash(epoch.root),
                  " ",
                  h(
                    "a.small",
                    { href: `api/epochs/${epoch.epoch}/tree`, download: "tree.json" },
                    "tree.json",
                  ),
                ]
              : h("span.soft", {}, "none"),
          ]),
        )
      : h("p.card.soft", {}, "No epoch has been opened yet."),
    pager(found, (number) => link({ page: number })),
    h("h2", {}, "Disputes"),
    disputes.total
      ? table(
          ["Dispute", "Staked", "Against", "Challenger", "Moves", "Result"],
          disputes.items.map((dispute) => [
            String(dispute.dispute),
            dispute.kind === "challenge" ? "A rival's gas deposit" : "A bond",
            `Proposal ${dispute.proposal}, epoch ${dispute.epoch}`,
            hash(dispute.challenger),
            String(dispute.moves),
            VERDICTS[dispute.winner] ?? h("span.badge", {}, "under way"),
          ]),
        )
      : h("p.card.soft", {}, "No root has been disputed."),
    pager(disputes, (number) => link({ disputePage: number })),
  ];
}

// A flood of proposals must not bury those that matter.
function proposals(all) {
  const ordered = ORDER.flatMap((outcome) => all.filter((found) => found.outcome === outcome));
  const rest = ordered.slice(LISTED);
  return [
    h("ul", {}, ordered.slice(0, LISTED).map(proposal)),
    rest.length > 0 &&
      h(
        "details",
        {},
        h("summary.small", {}, `${rest.length} more`),
        h("ul", {}, rest.map(proposal)),
      ),
  ];
}

const proposal = ({ proposal: number, proposer, outcome, blocked_by: rival }) =>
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
  );
