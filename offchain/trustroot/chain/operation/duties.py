"""What a watcher or a keeper should do now. It follows from the chain, so they can restart."""

import logging
from collections.abc import Iterator
from typing import NamedTuple

from trustroot.addresses import address_bytes
from trustroot.chain.contract import Call
from trustroot.chain.epochs import Epochs
from trustroot.chain.indexing.queries import settlements

log = logging.getLogger(__name__)


class Duty(NamedTuple):
    label: str
    call: Call


class Watcher:
    """Checks every proposal, disputes the wrong ones, and plays its games."""

    def __init__(self, epochs: Epochs, address: str | None) -> None:
        self.epochs = epochs
        self.address = address
        self._reported: set[object] = set()

    def report(self) -> bool:
        """Log each proposal's verdict once, and return False if a wrong one stands or is final."""
        epoch = self.epochs.read("epoch")
        all_right = True
        for number, proposal in self.epochs.proposals(epoch).items():
            true = self.epochs.trace(epoch).scores.root
            is_final = proposal.root == self.epochs.read("epochs", epoch).root
            all_right &= proposal.root == true or (bool(proposal.outcome) and not is_final)
            if (number, proposal.root) in self._reported:
                continue
            self._reported.add((number, proposal.root))
            about = f"Proposal {number} for epoch {epoch}, by {proposal.proposer},"
            if proposal.root == true:
                log.info("%s is right", about)
            else:
                log.warning(
                    "%s is WRONG: 0x%s should be 0x%s", about, proposal.root.hex(), true.hex()
                )
        return all_right

    def duties(self) -> Iterator[Duty]:
        """The most urgent first."""
        yield from self._disputes()
        yield from self._moves()
        yield from self._upkeep()
        for name in ("ReputationOracle", "Vouches"):
            if owed := self.epochs.index.read(name, "owed", self.address):
                yield Duty(
                    f"Collecting {owed / 1e18:g} ETH",
                    self.epochs.index.contracts[name].call("collect"),
                )

    def _moves(self) -> Iterator[Duty]:
        for game in sorted(self.epochs.games(), key=lambda game: game.deadline):
            if call := self.epochs.move(game, str(self.address)):
                yield Duty(f"Moving in dispute {game.dispute}", call)

    def _disputes(self) -> Iterator[Duty]:
        epochs = self.epochs
        # Someone else's dispute is no protection: it may be the proposer's own.
        ours = {epochs.proposal_of(g) for g in epochs.games() if g.challenger == self.address}
        for number, proposal in epochs.wrong_proposals().items():
            in_time = epochs.index.block_number < proposal.window_ends
            if number not in ours and in_time and proposal.epoch != epochs.read("final_epoch"):
                call = epochs.oracle.call("dispute", number, proposal.root, value=epochs.terms.bond)
                yield Duty(f"Disputing proposal {number}", call)

    def _upkeep(self) -> Iterator[Duty]:
        yield from ()


class Keeper(Watcher):
    """A watcher that also brings each epoch to a final root."""

    def __init__(self, epochs: Epochs, address: str) -> None:
        super().__init__(epochs, address)
        self._closed: set[tuple[int, int]] = set()

    def _upkeep(self) -> Iterator[Duty]:
        yield from self._epoch()
        yield from self._refunds()
        for call in settlements(self.epochs.index, self.epochs.index.contracts["Vouches"]):
            yield Duty("Settling penalties", call)

    def _epoch(self) -> Iterator[Duty]:
        epochs, oracle = self.epochs, self.epochs.oracle
        epoch = epochs.read("epoch")
        proposals = epochs.proposals(epoch)
        ours = [proposal for proposal in proposals.values() if proposal.proposer == self.address]
        is_open = epoch != epochs.read("final_epoch")
        # One bond an epoch: a keeper that has lost one should not keep losing them.
        if (not is_open or ours) and epochs.read("can_open_epoch"):
            yield Duty(f"Opening epoch {epoch + 1}", oracle.call("open_epoch"))
        if not is_open or not epochs.is_computable(epoch):
            return

        root = epochs.trace(epoch).scores.root
        for number, proposal in proposals.items():
            ripe = epochs.index.block_number >= proposal.window_ends and not proposal.open_disputes
            if ripe and not proposal.outcome and proposal.root == root:
                yield Duty(f"Finalising proposal {number}", oracle.call("finalise", number))
                return
        # A rival's right root is no reason to wait: its proposer could throw a game.
        if not ours:
            call = oracle.call("propose", epoch, root, value=epochs.terms.bond)
            yield Duty(f"Proposing 0x{root.hex()} for epoch {epoch}", call)

    def _refunds(self) -> Iterator[Duty]:
        epochs = self.epochs
        rows = epochs.index.db.execute(
            "SELECT proposal FROM Proposed WHERE proposer = ? AND epoch <= ?",
            (address_bytes(str(self.address)), epochs.read("final_epoch")),
        )
        for (number,) in rows.fetchall():
            if (number, epochs.index.rewinds) in self._closed:
                continue
            proposal = epochs.read("proposals", number)
            if proposal.outcome:
                self._closed.add((number, epochs.index.rewinds))
            elif not proposal.open_disputes:
                yield Duty(
                    f"Reclaiming the bond of proposal {number}",
                    epochs.oracle.call("refund", number),
                )
