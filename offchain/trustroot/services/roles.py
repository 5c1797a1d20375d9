"""This module decides what a watcher or a keeper should do now.

All of it follows from the chain, so a service can restart at any time.
"""

import math
from collections.abc import Hashable, Iterator, Set

from trustroot.bridges.backlog import Backlog
from trustroot.deployment.rulebook import Rulebook
from trustroot.index.proposals import proposals_of
from trustroot.index.queries import settlements
from trustroot.node.fees import GWEI, Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Proposal
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.oracle.epochs import Epochs
from trustroot.services.duty import Duty, Purpose
from trustroot.services.first_version import opposition_for
from trustroot.services.purse import Exposure, Purse, default_worst_fee
from trustroot.services.relaying import Relayer
from trustroot.services.stipends import Stipends

POLLS_PER_PERIOD = 20
"""An idle service polls at least this many times in each period that concerns it."""
WORTH_COLLECTING = 400_000
"""While games are open, repayments are collected once they would buy this much gas."""


class Watcher:
    """A watcher checks every proposal.

    It blocks the wrong ones with the true root, and challenges them.
    """

    def __init__(self, epochs: Epochs, address: str | None, worst_fee: float | None = None) -> None:
        """Act for `address`, and keep a reserve for base fees of up to `worst_fee` gwei."""
        self.epochs = epochs
        self.address = str(address)
        self._worst_fee = None if worst_fee is None else round(worst_fee * GWEI)
        self._opposition = opposition_for(epochs, self.address)
        self._games, self._safety = self._opposition.games, self._opposition.safety
        self._stipends = Stipends(epochs, self.address)
        self.backlog = Backlog.of(epochs.index)
        self._closed: set[tuple[int, int]] = set()

    @property
    def worst_fee(self) -> int:
        """This is the highest base fee for which it keeps a reserve, in wei."""
        return self._worst_fee_under(self.epochs.rulebook)

    def wanted_for_new_rules(self, market: Market) -> int:
        """Return how much more it has to hold once the pending rulebook applies."""
        pending = self.epochs.rulebooks.pending
        if pending is None or pending.fault:
            return 0
        now, then = (
            Purse(0, each, market, Exposure(self._worst_fee_under(each), False, 0, 0)).wanted
            for each in (self.epochs.rulebook, pending)
        )
        return max(then - now, 0)

    def exposure(self, market: Market) -> Exposure:
        """Return what its bond and games may still cost. Call it before `duties`, in each poll."""
        games, costs = self._games.in_play(), self._games.costs
        costs.read_stakes(games)
        is_disputed = any(m.game.proposer == self.address for m in self._games.ours())
        due = [game for game in games if game.proposer == self.address == game.mover]
        return Exposure(
            self.worst_fee,
            is_disputed or bool(self._own()),
            sum(costs.unrepaid(game, market) for game in due),
            sum(costs.to_finish(game, market) for game in games),
        )

    def watched_counters(self) -> tuple[str, ...]:
        """Name the oracle's counters that any urgent news would change.

        There are none while a wrong proposal or a game is open, since the service must not idle
        then.
        """
        epochs = self.epochs
        if epochs.wrong_proposals() or epochs.contest.live:
            return ()
        return self._opposition.urgent_counters if self._own() else ("proposal_count",)

    def idle_blocks(self) -> float:
        """Return for how many blocks the work that is not urgent can wait."""
        limits = self.epochs.rulebooks.limits
        notice = self.epochs.blocks_of(limits.notice) if limits else math.inf
        return min(self.epochs.terms.window if self._own() else math.inf, notice) / POLLS_PER_PERIOD

    def duties(self, sent: Set[Hashable], market: Market, purse: Purse) -> Iterator[Iterator[Duty]]:
        """Yield queues of duties, the most urgent first, less those whose keys are in `sent`."""
        games, rulebook = self._games, self.epochs.rulebook
        can_play, can_stake = rulebook.rules is not None, not rulebook.fault
        for is_possible, queue in (
            (True, self._collections(market, purse.funds)),
            (can_stake, self._proposals(market)),
            (can_play, self._finalisations()),
            (can_play, games.defence(sent, market)),
            (can_play, games.time_outs(sent, ours=True)),
            (True, games.refunds(sent)),
            (True, self._refunds()),
            (True, self._stipends.claims(market)),
            (can_stake, games.attack(sent, market, purse.funds - purse.reserve)),
            (can_stake, self._opposition.new_games(self._own(), sent, market)),
            (can_stake, games.time_outs(sent, ours=False)),
            *((True, queue) for queue in self._keeper_queues(sent)),
        ):
            if is_possible:
                yield (duty for duty in queue if sent.isdisjoint(duty.keys))

    def _worst_fee_under(self, rulebook: Rulebook) -> int:
        return default_worst_fee(rulebook) if self._worst_fee is None else self._worst_fee

    def _own(self) -> dict[int, Proposal]:
        return {n: p for n, p in self.epochs.contest.standing.items() if p.proposer == self.address}

    def _has_proposed(self, epoch: int) -> bool:
        return bool(proposals_of(self.epochs.index, self.address, range(epoch, epoch + 1)))

    def _collections(self, market: Market, funds: int) -> Iterator[Duty]:
        # Repaid gas has to come back sooner than it is confirmed, so this looks at the last block.
        least = min(funds // 4, WORTH_COLLECTING * market.price) if self._games.ours() else 0
        for name in ("ReputationOracle", "Vouches"):
            contract = self.epochs.index.contracts[name]
            if (owed := contract.read("owed", self.address)) > least:
                label = f"Collecting {owed / 1e18:g} ETH"
                yield Duty(label, contract.call("collect"), Purpose.COLLECT, (("collect", name),))

    def _proposals(self, market: Market) -> Iterator[Duty]:
        epochs, epoch = self.epochs, self.epochs.open_epoch
        if not epoch or self._own() or not epochs.is_computable(epoch):
            return
        wrong = self._opposition.to_block()
        is_wanted = not self._has_proposed(epoch) and self._wants_to_propose(market)
        if not wrong and not is_wanted:
            return
        root, now = epochs.trace(epoch).scores.root, self._safety.latest_block()
        if self._safety.is_too_late(wrong, now):
            return
        # Someone else's right root is no protection, since its proposer could throw a game.
        windows = [proposal.window_ends for proposal in wrong.values()]
        deadline = min((end for end in windows if now < end), default=None)
        # Past the windows, one bond an epoch: whoever has lost one should not keep losing them.
        if (deadline or is_wanted) and self._safety.allows_bond(epoch, deadline):
            function = "propose_in_time" if all(now < end for end in windows) else "propose"
            yield Duty(
                f"Proposing 0x{root.hex()} for epoch {epoch}",
                epochs.oracle.call(function, epoch, root, value=epochs.terms.bond),
                Purpose.BLOCK if deadline else Purpose.PROPOSE,
                (("propose", epoch),),
                # Any later, it could miss the window of a wrong root that is yet to be seen.
                deadline or max(epochs.index.block_number + epochs.terms.window, now + 1),
            )

    def _wants_to_propose(self, market: Market) -> bool:
        """Tell whether to propose a root even though no wrong one has to be blocked.

        Wrong rivals that block each other stay until somebody proposes, and challenges them.
        """
        wrong, epochs = self._opposition.to_block(), self.epochs
        are_stuck = bool(wrong) and wrong.keys() <= epochs.contest.blockers.keys()
        return are_stuck or self._stipends.is_worth_proposing(epochs.open_epoch, market)

    def _finalisations(self) -> Iterator[Duty]:
        epochs, contest = self.epochs, self.epochs.contest
        if not self._finalises():
            return
        for number, proposal in contest.standing.items():
            has_window_ended = epochs.index.block_number >= proposal.window_ends
            is_clear = not proposal.open_disputes and number not in contest.blockers
            if (
                has_window_ended
                and is_clear
                and proposal.root == epochs.trace(proposal.epoch).scores.root
            ):
                call, key = epochs.oracle.call("finalise", number), ("finalise", proposal.epoch)
                purpose = Purpose.DEFEND if self._own() else Purpose.CHORE
                yield Duty(f"Finalising proposal {number}", call, purpose, (key,))
                return

    def _finalises(self) -> bool:
        return bool(self._own())

    def _refunds(self) -> Iterator[Duty]:
        epochs = self.epochs
        ended = range(epochs.open_epoch or epochs.read("epoch") + 1)
        for number, *_ in proposals_of(epochs.index, self.address, ended):
            if (number, epochs.index.rewinds) in self._closed:
                continue
            proposal = epochs.read("proposals", number)
            if proposal.outcome:
                self._closed.add((number, epochs.index.rewinds))
            elif not moves.is_disputed(epochs, proposal):
                label, call = (
                    f"Reclaiming the bond of proposal {number}",
                    epochs.oracle.call("refund", number),
                )
                yield Duty(label, call, Purpose.RECOVER, (call,))

    def _keeper_queues(self, sent: Set[Hashable]) -> tuple[Iterator[Duty], ...]:
        return ()


class Keeper(Watcher):
    """A keeper is a watcher that also sees epochs through, relays, and settles penalties."""

    def _wants_to_propose(self, market: Market) -> bool:
        return True

    def watched_counters(self) -> tuple[str, ...]:
        """Name the counters to watch. The first epoch is due as soon as any import has ended."""
        return (
            super().watched_counters() if self.epochs.read("epoch") else ("epoch", "can_open_epoch")
        )

    def idle_blocks(self) -> float:
        terms = self.epochs.terms
        is_awaited = self.epochs.open_epoch and not (self._own() or self.epochs.rulebook.fault)
        idle = min(min(terms.window, terms.epoch_length) / POLLS_PER_PERIOD, super().idle_blocks())
        return 0 if is_awaited else idle

    def _finalises(self) -> bool:
        return True

    def _keeper_queues(self, sent: Set[Hashable]) -> tuple[Iterator[Duty], ...]:
        if self.backlog is None:
            return self._openings(), self._settlements()
        relayer, diagnostics = Relayer(self.backlog, sent), Diagnostics(self.epochs)

        # A flood in the registry must not hold epochs back for good, so only seeds can.
        def opening() -> Iterator[Duty]:
            for duty in self._openings():
                is_late = diagnostics.late_step(diagnostics.grace // 2) is not None
                if relayer.is_done() or (is_late and not relayer.has_unsent_seed_rating()):
                    yield duty

        return relayer.duties(), opening(), self._settlements()

    def _openings(self) -> Iterator[Duty]:
        epochs, epoch = self.epochs, self.epochs.read("epoch")
        is_unsafe, pending = bool(epochs.rulebook.fault), epochs.rulebooks.pending
        if is_unsafe and (pending is None or pending.fault):
            return  # It could propose nothing for the next epoch either.
        key = "open", epoch
        is_done = is_unsafe or not epochs.open_epoch or self._has_proposed(epoch)
        if is_done and epochs.read("can_open_epoch"):
            call = epochs.oracle.call("open_epoch")
            yield Duty(f"Opening epoch {epoch + 1}", call, Purpose.OPEN, (key,))
        elif epochs.may_be_voided():
            call = epochs.oracle.call("void_epoch")
            yield Duty(f"Voiding epoch {epoch}, which is overdue", call, Purpose.OPEN, (key,))

    def _settlements(self) -> Iterator[Duty]:
        for call in settlements(self.epochs.index, self.epochs.index.contracts["Vouches"]):
            yield Duty("Settling penalties", call, Purpose.CHORE, (call,))
