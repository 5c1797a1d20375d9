"""This module logs how proposals and games turn out, and lists what a service has at stake."""

import logging
from typing import NamedTuple

from trustroot.index.games import games_won_after, last_closure_position
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import checksummed

log = logging.getLogger(__name__)


class Stake(NamedTuple):
    """This is something that could be lost if the service stopped."""

    what: str
    deadline: int
    """This is the last block by which the service has to be acting again."""


class ProgressLog:
    """This logs each change of rules, proposal, won game and final root once."""

    def __init__(self, epochs: Epochs, address: str | None) -> None:
        self._epochs = epochs
        self._address = address
        self._judged: set[tuple[int, bytes]] = set()
        self._final_epoch: int | None = None
        self._position: int | None = None
        self._current, self._pending = 1, 0

    def write(self) -> None:
        """Log what is new."""
        self._report_rules()
        if self._epochs.rulebook.rules:
            self._judge_proposals()
        self._report_won_games()
        final = self._epochs.read("final_epoch")
        if self._final_epoch not in {None, final} and final:
            log.info(
                "Epoch %d is final: 0x%s", final, self._epochs.read("epochs", final).root.hex()
            )
        self._final_epoch = final

    def stakes(self) -> list[Stake]:
        """List what could be lost if the service stopped now."""
        epochs, contest = self._epochs, self._epochs.contest
        now, bond, found = epochs.index.block_number, epochs.terms.bond / 1e18, []
        for number, proposal in contest.standing.items():
            if proposal.proposer == self._address:
                what = (
                    f"A bond of {bond:g} ETH is staked on proposal {number}, and has to be defended"
                )
                found.append(Stake(what, now + epochs.clock))
        ours = [
            m.game
            for m in contest.live.values()
            if self._address in (m.game.proposer, m.game.challenger)
        ]
        if ours:
            # The other side could move at once, and so start our clock.
            ends = (
                epochs.deadline(game)
                if game.mover == self._address
                else now + epochs.blocks_of(game.waiting_clock)
                for game in ours
            )
            found.append(
                Stake(f"Open games, which are lost if its clock runs out: {len(ours):,}", min(ends))
            )
        wrong = epochs.wrong_proposals().items()
        unblocked = [p for n, p in wrong if n not in contest.blockers and now < p.window_ends]
        if unblocked:
            found.append(
                Stake("A wrong root stands, and nothing blocks it", unblocked[0].window_ends)
            )
        return found

    def _report_rules(self) -> None:
        rulebooks = self._epochs.rulebooks
        current, pending = rulebooks.current, rulebooks.pending
        if current.number != self._current:
            log.info("Rulebook %d applies now", current.number)
        if pending and pending.number != self._pending:
            log.info(
                "Rulebook %d is scheduled, with a bond of %g ETH",
                *(pending.number, pending.terms.bond / 1e18),
            )
        if not pending and current.number < self._pending:
            log.info("Rulebook %d is cancelled", self._pending)
        self._current, self._pending = current.number, pending.number if pending else 0

    def _judge_proposals(self) -> None:
        epochs, epoch = self._epochs, self._epochs.read("epoch")
        for number, proposal in epochs.contest.proposals(epoch).items():
            if (number, proposal.root) in self._judged:
                continue
            true_root = epochs.trace(epoch).scores.root
            self._judged.add((number, proposal.root))
            about = f"Proposal {number} for epoch {epoch}, by {proposal.proposer},"
            if proposal.root == true_root:
                log.info("%s is right", about)
            else:
                log.warning(
                    "%s is WRONG: 0x%s should be 0x%s", about, proposal.root.hex(), true_root.hex()
                )

    def _report_won_games(self) -> None:
        index = self._epochs.index
        latest = last_closure_position(index)
        won = games_won_after(index, latest if self._position is None else self._position)
        us = checksummed(self._address) if self._address else None
        for dispute, proposal, winner, proposer, challenger in won:
            has_lost = us != winner and us in (proposer, challenger)
            log.log(
                logging.ERROR if has_lost else logging.INFO,
                "Dispute %d of proposal %d was won by %s, %s",
                *(dispute, proposal, "us" if winner == us else winner),
                "its proposer" if winner != challenger else "the challenger",
            )
        self._position = latest
