"""This module runs the demo's steps in order."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from trustroot.demo import contest, results, scenario, swindle
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.market import Market
from trustroot.demo.replay import Replayer
from trustroot.demo.scenario import HABITS, Scenario
from trustroot.merkle.scores import SHOWN_SCORES, Scores, ScoreTree
from trustroot.merkle.standings import Facts
from trustroot.node.anvil import find_anvil
from trustroot.node.ape_bridge import private_chain
from trustroot.ratings.ratings import Ratings
from trustroot.support import terminal
from trustroot.support.durations import WEEK
from trustroot.support.errors import ChainError
from trustroot.support.files import check_writable
from trustroot.support.progress import progress
from trustroot.support.terminal import note

BEST = 5
RANKS = "reputation", "impact", "vouch_rank"
WEEKS_PER_EPOCH = 2


def run(data: Ratings | None, out: Path, port: int | None = None) -> None:
    """Run the demo on `data` or on a made-up market. With a `port`, then serve the explorer."""
    small = find_anvil() is None
    if small and port is not None:
        raise ChainError("the explorer needs Anvil: run `make anvil`, or install Foundry")
    plan = scenario.from_file(data, small) if data else scenario.marketplace(small)
    check_writable(out)
    if small:
        terminal.note("Anvil was not found, so this is a smaller network on Ape's in-process EVM.")

    # The chain starts in the past, so that the made-up weeks end today.
    start = int(time.time()) - (len(plan.weeks) - 1) * WEEK
    with private_chain("--timestamp", str(start), for_wallets=port is not None):
        demo = Demo(plan)
        demo.replay()
        demo.moderate()
        tree = demo.commit(contested=True)
        demo.report(tree)
        demo.try_gate()
        demo.prove(tree)
        results.write(out, tree, demo.names)
        terminal.say(f"\nWrote {out / 'scores.csv'} and {out / 'tree.json'}.")
        if port is not None:
            from trustroot.demo.explore import explore

            explore(demo.trust, demo.offer_feedback, demo.commit, port)


class Demo:
    """This class deploys a scenario's contracts, and has a method for each step of the demo."""

    def __init__(self, plan: Scenario) -> None:
        terminal.note("Deploying the contracts")
        self.plan = plan
        self.crowd = connected_crowd()
        self.owner = self.crowd.account("\0owner")  # No file can hold this name.
        seeds = tuple(map(self.crowd.address, plan.seeds))
        settings = plan.settings.model_copy(update={"seeds": seeds})
        self.trust = InternalClient.deploy(settings, sender=self.owner)
        self.market = Market(self.trust, self.crowd, self.owner) if plan.habits else None
        names = dict.fromkeys(name for rating in plan.ratings for name in rating[:2])
        self.names = {self.crowd.address(name): name for name in names}
        self._experience_before_idle: dict[str, float] = {}
        self._contest_lines: list[str] = []

    def replay(self) -> None:
        """Send the scenario's deals week by week, and then its endorsements and vouches."""
        replayer = Replayer(self.trust, self.crowd, self.owner)
        trade = self.market.trade if self.market else replayer.replay
        with _sending("Making and rating deals", 2 * len(self.plan.ratings)) as advance:
            for number, week in enumerate(self.plan.weeks, 1):
                if number > 1:
                    self.crowd.skip(WEEK)
                trade(week, advance)
                for seller in {deal.provider for deal in week} & {*self.plan.sellers("retired")}:
                    self._experience_before_idle[seller] = self._experience_of(seller)
                self.crowd.wait(self.plan.idle_blocks)
                if number % WEEKS_PER_EPOCH == 0 and number < len(self.plan.weeks):
                    self.commit()
        with _sending("Endorsing", len(self.plan.endorsements)) as advance:
            replayer.endorse(self.plan.endorsements, advance)
        with _sending("Vouching", len(self.plan.vouches)) as advance:
            replayer.vouch(self.plan.vouches, advance)

    def moderate(self) -> None:
        """Flag and expel the cheats, and settle what their vouchers owe."""
        members = set(self.trust.endorsements.members())
        for cheat in map(self.crowd.address, self.plan.sellers("cheat")):
            if cheat in members:
                self.trust.endorsements.flag(cheat, "does not deliver", sender=self.owner)
            self.trust.vouches.expel(cheat, "does not deliver", sender=self.owner)
        self.trust.vouches.settle(sender=self.owner)

    def commit(self, contested: bool = False) -> ScoreTree:
        """Take an epoch to a final root, against liars if `contested`, and return its tree."""
        oracle = self.trust.oracle
        epoch = oracle.open_epoch(sender=self.owner)
        if contested:
            terminal.note("Reading the events back, computing the scores and playing out the games")
            liars = contest.LIARS if find_anvil() else contest.FEW_LIARS
            cheats = {self.crowd.address(name): name for name in self.plan.sellers("cheat")}
            names = cheats or self.names
            proposal, self._contest_lines = contest.attempt(
                self.trust, self.crowd, epoch, names, liars
            )
        else:
            proposal = oracle.propose(sender=self.owner)
            self.crowd.wait(self.plan.settings.window)
        oracle.finalise(proposal, sender=self.owner)
        return oracle.tree()

    def report(self, tree: ScoreTree) -> None:
        terminal.heading(self.plan.title)
        ranked = results.best_first(tree, self.names)
        if self.plan.habits:
            self._report_sellers([entry for entry in ranked if entry[0] in self.plan.habits])
            return
        header = ["account", *SHOWN_SCORES]
        rows = [[name, *results.shown(scores)] for name, scores in ranked[:BEST]]
        if any(rating.price for rating in self.plan.ratings):
            header.append("volume")
            for row in rows:
                row.append(f"{self._facts(row[0]).volume:,.2f}")
        terminal.table(header, rows)

    def try_gate(self) -> None:
        if self.market:
            terminal.heading("A cheat is stopped at the large deal")
            terminal.say("\n".join(swindle.attempt(self.trust, self.crowd, self.market, self.plan)))

    def prove(self, tree: ScoreTree) -> None:
        """Report the games, and have the oracle accept true proofs and reject a forged one."""
        terminal.heading("A crowd of liars against one bond")
        terminal.say("\n".join(self._contest_lines))
        terminal.heading(f"Final root 0x{tree.root.hex()}")
        best = results.best_first(tree, self.names)[:BEST]
        proofs = [self.trust.proof(scores.account) for _, scores in best]
        index, account, reputation, *rest = proofs[0].leaf
        forged = replace(proofs[0], leaf=(index, account, reputation + 1, *rest))
        if not all(map(self.trust.verify, proofs)) or self.trust.verify(forged):
            raise ChainError("the oracle misjudged a proof")
        terminal.say(f"The oracle verified proofs for {', '.join(name for name, _ in best)},")
        terminal.say("and rejected one whose score was raised by a single unit.")

    def offer_feedback(self, visitor: str) -> None:
        for _, scores in results.best_first(self.trust.scores(), self.names)[:BEST]:
            self.trust.grant(visitor, scores.account, 0, sender=self.owner)

    def _report_sellers(self, sellers: list[tuple[str, Scores]]) -> None:
        rows = []
        for name, scores in sorted(sellers, key=lambda entry: -entry[1].reliability):
            facts, who = self._facts(name), HABITS[self.plan.habits[name]]
            standing = facts.verdict, f"{facts.risk:.1%}", f"{facts.volume:.1f}"
            experience = f"{self._experience_of(name):.2f}"
            rows.append((name, who, *standing, experience, *results.shown(scores, RANKS)))
        header = ["seller", "who", "verdict", "risk", "volume", "experience", *RANKS]
        terminal.table(header, rows, text_columns=3)
        terminal.say(
            "\nRisk is the chance that the next rating is bad. For the other numbers, more is"
            " better. Volume is"
            "\nthe ETH paid for well-rated deals. Experience under 0.5 counts against reputation."
        )
        penalties = self.trust.vouches.owed(self.owner)
        terminal.say(
            "The cheats were flagged, which halves impact, and expelled, which ends vouch rank"
        )
        terminal.say(f"and cost their vouchers {penalties:.2f} ETH.")
        for seller, before in self._experience_before_idle.items():
            now = self._experience_of(seller)
            terminal.say(f"Decay: with no new deals, {seller} went from {before:.3f} to {now:.3f}.")

    def _facts(self, name: str) -> Facts:
        return self.trust.standing(self.crowd.address(name)).facts

    def _experience_of(self, seller: str) -> float:
        """Return the buyers' mean experience of a seller, as the contract has it now."""
        buyers = {rating.client for rating in self.plan.ratings if rating.provider == seller}
        address = self.crowd.address
        found = (self.trust.experience(address(buyer), address(seller)) for buyer in buyers)
        return fmean(value for value in found if value is not None)


@contextmanager
def _sending(job: str, total: int) -> Iterator[Callable[[int], None]]:
    started = time.monotonic()
    with progress(job, total) as advance:
        yield advance
    note(f"{job}: {total:,} transactions in {time.monotonic() - started:.1f} s")
