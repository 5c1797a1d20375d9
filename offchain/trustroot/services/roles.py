"""What a watcher or a keeper should do now. It follows from the chain, so they can restart."""

import math
from collections.abc import Hashable, Iterator, Set

from trustroot.index.queries import settlements
from trustroot.node.fees import Market
from trustroot.oracle import moves
from trustroot.oracle.contest import Proposal
from trustroot.oracle.epochs import Epochs
from trustroot.services.duty import Duty, Purpose
from trustroot.services.playing import GAME_GAS, Games
from trustroot.services.purse import Exposure
from trustroot.services.safety import Safety
from trustroot.support.addresses import address_bytes, keccak

CHALLENGES_PER_BLOCK = 8
"""No more challenges are open at once than could be played, at this pace, within one clock."""

RESTS_PER_WAIT = 20


class Watcher:
    """Checks every proposal. It blocks the wrong ones with the true root, and challenges them."""

    def __init__(self, epochs: Epochs, address: str | None) -> None:
        self.epochs = epochs
        self.address = str(address)
        self._games = Games(epochs, self.address)
        self._safety = Safety(epochs)
        self._closed: set[tuple[int, int]] = set()

    def exposure(self) -> Exposure:
        is_disputed = any(m.game.proposer == self.address for m in self._games.ours())
        return Exposure(is_disputed or bool(self._own()), self._games.later_gas())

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

    def duties(self, sent: Set[Hashable], market: Market, funds: int) -> Iterator[Iterator[Duty]]:
        """Queues of duties, the most urgent first, less those whose keys are among the `sent`."""
        games = self._games
        for queue in (
            self._collections(funds),
            self._proposals(),
            self._finalisations(),
            games.defence(sent, market),
            games.time_outs(sent, ours=True),
            games.refunds(sent),
            self._refunds(),
            games.attack(sent, market),
            self._challenges(sent, market) if self._has_challenges else self._disputes(),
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

    def _collections(self, funds: int) -> Iterator[Duty]:
        # Repaid gas has to come back sooner than it is confirmed, so this looks at the last block.
        least = funds // 4 if self._games.ours() else 0
        for name in ("ReputationOracle", "Vouches"):
            contract = self.epochs.index.contracts[name]
            if (owed := contract.read("owed", self.address)) > least:
                label = f"Collecting {owed / 1e18:g} ETH"
                yield Duty(label, contract.call("collect"), Purpose.COLLECT, (("collect", name),))

    def _proposals(self) -> Iterator[Duty]:
        epochs, epoch = self.epochs, self.epochs.open_epoch
        if not epoch or self._own() or not epochs.is_computable(epoch):
            return
        wrong = epochs.wrong_proposals().values() if self._has_challenges else ()
        # Someone else's right root is no protection, since its proposer could throw a game.
        windows = [p.window_ends for p in wrong if epochs.index.block_number < p.window_ends]
        # Past the windows, one bond an epoch: whoever has lost one should not keep losing them.
        is_due = windows or (self._wants_to_propose(bool(wrong)) and not self._has_proposed(epoch))
        if is_due and self._safety.allows_bond(epoch, min(windows, default=None)):
            root = epochs.trace(epoch).scores.root
            yield Duty(
                f"Proposing 0x{root.hex()} for epoch {epoch}",
                epochs.oracle.call("propose", epoch, root, value=epochs.terms.bond),
                Purpose.BLOCK if windows else Purpose.PROPOSE,
                (("propose", epoch),),
                min(windows, default=None),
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
            yield Duty(
                f"Challenging proposal {number}",
                moves.challenge(epochs, number, own, market.base_fee),
                Purpose.CHALLENGE,
                (("challenge", number),),
                later_gas=GAME_GAS,
            )

    def _disputes(self) -> Iterator[Duty]:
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
                    GAME_GAS,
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
            yield Duty(f"Opening epoch {epoch + 1}", call, Purpose.CHORE, (key,))

    def _settlements(self) -> Iterator[Duty]:
        for call in settlements(self.epochs.index, self.epochs.index.contracts["Vouches"]):
            yield Duty("Settling penalties", call, Purpose.CHORE, (call,))
