"""What a watcher or a keeper should do now. It follows from the chain, so they can restart."""

import math
from collections.abc import Hashable, Iterator, Set

from trustroot.epoch.game import most_choices
from trustroot.index.queries import settlements
from trustroot.node.fees import GWEI, Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Proposal
from trustroot.oracle.epochs import Epochs
from trustroot.services.duty import Duty, Purpose
from trustroot.services.playing import Games
from trustroot.services.purse import Exposure, Purse, default_worst_fee
from trustroot.services.safety import Safety
from trustroot.support.addresses import address_bytes, keccak

CHALLENGES_PER_BLOCK = 8
"""No more challenges are open at once than could be played, at this pace, within one clock."""

RESTS_PER_WAIT = 20
WORTH_COLLECTING = 400_000
"""While games are open, repayments are collected once they would buy this much gas."""


class Watcher:
    """Checks every proposal. It blocks the wrong ones with the true root, and challenges them."""

    def __init__(self, epochs: Epochs, address: str | None, worst_fee: float | None = None) -> None:
        """`worst_fee` is the highest base fee, in gwei, for which it keeps a reserve."""
        self.epochs = epochs
        self.address = str(address)
        self.worst_fee = (
            default_worst_fee(epochs.terms.bond) if worst_fee is None else round(worst_fee * GWEI)
        )
        self._games = Games(epochs, self.address)
        self._safety = Safety(epochs)
        self._closed: set[tuple[int, int]] = set()

    def exposure(self, market: Market) -> Exposure:
        """Take stock of its bond and its games. Call it before `duties`, in each look."""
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

    def alarms(self) -> tuple[str, ...]:
        """If nothing is afoot, the oracle's counters that any urgent news would change."""
        epochs = self.epochs
        if epochs.wrong_proposals() or epochs.contest.live:
            return ()
        if not self._own():
            return ("proposal_count",)
        # A standing true root blocks whatever comes, so only a game against it is urgent.
        return ("dispute_count",) if self._has_challenges else ("dispute_count", "proposal_count")

    def rest_blocks(self) -> float:
        """How long the rest of its work can wait."""
        return self.epochs.terms.window / RESTS_PER_WAIT if self._own() else math.inf

    def duties(self, sent: Set[Hashable], market: Market, purse: Purse) -> Iterator[Iterator[Duty]]:
        """Queues of duties, the most urgent first, less those whose keys are among the `sent`."""
        games = self._games
        for queue in (
            self._collections(market, purse.funds),
            self._proposals(),
            self._finalisations(),
            games.defence(sent, market),
            games.time_outs(sent, ours=True),
            games.refunds(sent),
            self._refunds(),
            games.attack(sent, market, purse.funds - purse.reserve),
            self._challenges(sent, market) if self._has_challenges else self._disputes(market),
            games.time_outs(sent, ours=False),
            *self._upkeep(),
        ):
            yield (duty for duty in queue if sent.isdisjoint(duty.keys))

    @property
    def _has_challenges(self) -> bool:
        return self.epochs.index.contracts.has_challenges

    def _own(self) -> dict[int, Proposal]:
        return {n: p for n, p in self.epochs.contest.standing.items() if p.proposer == self.address}

    def _challenged(self) -> set[int]:
        return {m.proposal for m in self._games.ours() if m.game.challenger == self.address}

    def _has_proposed(self, epoch: int) -> bool:
        query = "SELECT 1 FROM Proposed WHERE epoch = ? AND proposer = ?"
        found = self.epochs.index.db.execute(query, (epoch, address_bytes(self.address)))
        return found.fetchone() is not None

    def _collections(self, market: Market, funds: int) -> Iterator[Duty]:
        # Repaid gas has to come back sooner than it is confirmed, so this looks at the last block.
        least = min(funds // 4, WORTH_COLLECTING * market.price) if self._games.ours() else 0
        for name in ("ReputationOracle", "Vouches"):
            contract = self.epochs.index.contracts[name]
            if (owed := contract.read("owed", self.address)) > least:
                label = f"Collecting {owed / 1e18:g} ETH"
                yield Duty(label, contract.call("collect"), Purpose.COLLECT, (("collect", name),))

    def _proposals(self) -> Iterator[Duty]:
        epochs, epoch = self.epochs, self.epochs.open_epoch
        if not epoch or self._own() or not epochs.is_computable(epoch):
            return
        wrong = list(epochs.wrong_proposals().values()) if self._has_challenges else []
        is_wanted = self._wants_to_propose(bool(wrong)) and not self._has_proposed(epoch)
        if not wrong and not is_wanted:
            return
        root, now = epochs.trace(epoch).scores.root, self._safety.latest_block()
        if self._safety.is_too_late(now):
            return
        # Someone else's right root is no protection, since its proposer could throw a game.
        deadline = min((p.window_ends for p in wrong if now < p.window_ends), default=None)
        # Past the windows, one bond an epoch: whoever has lost one should not keep losing them.
        if (deadline or is_wanted) and self._safety.allows_bond(epoch, deadline):
            yield Duty(
                f"Proposing 0x{root.hex()} for epoch {epoch}",
                epochs.oracle.call("propose", epoch, root, value=epochs.terms.bond),
                Purpose.BLOCK if deadline else Purpose.PROPOSE,
                (("propose", epoch),),
                # Any later, it could miss the window of a wrong root that is yet to be seen.
                deadline or max(epochs.index.block_number + epochs.terms.window, now + 1),
            )

    def _wants_to_propose(self, any_wrong: bool) -> bool:
        """Wrong rivals that block each other stay until somebody proposes, and challenges them."""
        return (
            any_wrong
            and self.epochs.wrong_proposals().keys() <= self.epochs.contest.blockers.keys()
        )

    def _finalisations(self) -> Iterator[Duty]:
        epochs, contest = self.epochs, self.epochs.contest
        if not self._finalises():
            return
        for number, proposal in contest.standing.items():
            is_ripe = epochs.index.block_number >= proposal.window_ends
            is_clear = not proposal.open_disputes and number not in contest.blockers
            if is_ripe and is_clear and proposal.root == epochs.trace(proposal.epoch).scores.root:
                call, key = epochs.oracle.call("finalise", number), ("finalise", proposal.epoch)
                purpose = Purpose.DEFEND if self._own() else Purpose.CHORE
                yield Duty(f"Finalising proposal {number}", call, purpose, (key,))
                return

    def _finalises(self) -> bool:
        return bool(self._own())

    def _challenges(self, sent: Set[Hashable], market: Market) -> Iterator[Duty]:
        epochs, contest = self.epochs, self.epochs.contest
        wrong = epochs.wrong_proposals()
        own = next((number for number in self._own() if number not in wrong), None)
        if own is None:
            return
        # Someone else's game is no protection: it may be the proposer's own.
        playing = self._challenged()
        rivals = [n for n, rival in wrong.items() if contest.blocks(rival, contest.standing[own])]
        waiting = [n for n in rivals if n not in playing and ("challenge", n) not in sent]
        room = CHALLENGES_PER_BLOCK * epochs.clock - (len(rivals) - len(waiting))
        # Each party has its own order, so that small purses start on different rivals.
        waiting.sort(key=lambda number: keccak(f"{self.address} {number}".encode()))
        for number in waiting[: max(room, 0)]:
            call = moves.challenge(epochs, number, own, market.base_fee)
            yield Duty(
                f"Challenging proposal {number}",
                call,
                Purpose.CHALLENGE,
                (("challenge", number),),
                later_cost=self._cost_of_game(call.value, market),
            )

    def _cost_of_game(self, stake: int, market: Market) -> int:
        engine = self.epochs.trace(self.epochs.open_epoch).engine
        choices = most_choices(engine.last_step, engine.snapshot.count)
        return self._games.costs.of_challenger(choices, stake, market)

    def _disputes(self, market: Market) -> Iterator[Duty]:
        """Where rivals do not block each other, every wrong proposal takes a bond of its own."""
        epochs = self.epochs
        playing = self._challenged()
        for number, proposal in epochs.wrong_proposals().items():
            is_due = number not in playing and epochs.index.block_number < proposal.window_ends
            if is_due and self._safety.allows_bond(proposal.epoch, proposal.window_ends):
                yield Duty(
                    f"Disputing proposal {number}",
                    epochs.oracle.call("dispute", number, proposal.root, value=epochs.terms.bond),
                    Purpose.PROPOSE,
                    (("dispute", number),),
                    proposal.window_ends,
                    self._cost_of_game(epochs.terms.bond, market),
                )

    def _refunds(self) -> Iterator[Duty]:
        epochs = self.epochs
        rows = epochs.index.db.execute(
            "SELECT proposal FROM Proposed WHERE proposer = ? AND epoch <= ?",
            (address_bytes(self.address), epochs.read("final_epoch")),
        )
        for (number,) in rows.fetchall():
            if (number, epochs.index.rewinds) in self._closed:
                continue
            proposal = epochs.read("proposals", number)
            if proposal.outcome:
                self._closed.add((number, epochs.index.rewinds))
            elif not proposal.open_disputes:
                label, call = (
                    f"Reclaiming the bond of proposal {number}",
                    epochs.oracle.call("refund", number),
                )
                yield Duty(label, call, Purpose.RECOVER, (call,))

    def _upkeep(self) -> tuple[Iterator[Duty], ...]:
        return ()


class Keeper(Watcher):
    """A watcher that also brings each epoch to a final root, and settles penalties."""

    def _wants_to_propose(self, any_wrong: bool) -> bool:
        return True

    def alarms(self) -> tuple[str, ...]:
        """The first epoch is due as soon as any import has ended."""
        return super().alarms() if self.epochs.read("epoch") else ("epoch", "can_open_epoch")

    def rest_blocks(self) -> float:
        terms = self.epochs.terms
        is_awaited = self.epochs.open_epoch and not self._own()
        return 0 if is_awaited else min(terms.window, terms.epoch_length) / RESTS_PER_WAIT

    def _finalises(self) -> bool:
        return True

    def _upkeep(self) -> tuple[Iterator[Duty], ...]:
        return self._openings(), self._settlements()

    def _openings(self) -> Iterator[Duty]:
        epochs, epoch = self.epochs, self.epochs.read("epoch")
        if (not epochs.open_epoch or self._has_proposed(epoch)) and epochs.read("can_open_epoch"):
            call, key = epochs.oracle.call("open_epoch"), ("open", epoch)
            yield Duty(f"Opening epoch {epoch + 1}", call, Purpose.OPEN, (key,))

    def _settlements(self) -> Iterator[Duty]:
        for call in settlements(self.epochs.index, self.epochs.index.contracts["Vouches"]):
            yield Duty("Settling penalties", call, Purpose.CHORE, (call,))
