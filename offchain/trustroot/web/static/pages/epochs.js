import { get } from "../api.js";
import { h, heading, pager, table } from "../dom.js";
import { short } from "../words.js";

const VERDICTS = {
  proposer: "The root was upheld",
  challenger: "The root was overturned",
  nobody: "Another challenger won first",
};

const hash = (text) => h("code", { title: text }, short(text));

export async function epochs({ page = 1, disputePage = 1 }) {
  const [found, disputes] = await Promise.all([get("epochs", { page, size: 10 }), get("disputes", { page: disputePage, size: 10 })]);
  const link = (changes) => `#/epochs?${new URLSearchParams({ page, disputePage, ...changes })}`;
  return [
    heading("Epochs", "Each epoch commits everyone's scores as one root, which anyone can dispute."),
    found.total
      ? table(["Epoch", "Snapshot block", "Proposals", "Final root"], found.items.map((epoch) => [
        String(epoch.epoch),
        epoch.snapshot_block.toLocaleString(),
        epoch.proposals.length ? h("ul", {}, epoch.proposals.map(proposal)) : h("span.soft", {}, "none"),
        epoch.root
          ? [hash(epoch.root), " ", h("a.small", { href: `api/epochs/${epoch.epoch}/tree`, download: "tree.json" }, "tree.json")]
          : h("span.soft", {}, "none"),
      ]))
      : h("p.card.soft", {}, "No epoch has been opened yet."),
    pager(found, (number) => link({ page: number })),
    h("h2", {}, "Disputes"),
    disputes.total
      ? table(["Dispute", "Against", "Challenger", "Moves", "Result"], disputes.items.map((dispute) => [
        String(dispute.dispute),
        `Proposal ${dispute.proposal}, epoch ${dispute.epoch}`,
        hash(dispute.challenger),
        String(dispute.moves),
        VERDICTS[dispute.winner] ?? h("span.badge", {}, "under way"),
      ]))
      : h("p.card.soft", {}, "No root has been disputed."),
    pager(disputes, (number) => link({ disputePage: number })),
  ];
}

const proposal = ({ proposal: number, proposer, outcome }) =>
  h("li", {}, `${number} by `, hash(proposer), " ", h(outcome === "rejected" ? "span.badge.bad" : "span.badge", {}, outcome));
