"""This module decides whether it is safe to stake a bond.

The snapshot has to be one that will last, and the bond has to come in time to block wrong roots.
"""

import logging
from collections.abc import Mapping

from trustroot.node import timing
from trustroot.node.rpc import LOCAL_CHAINS, Header, quantity
from trustroot.oracle.contest import Proposal
from trustroot.oracle.epochs import Epochs

LAST_PART = 1 / 4
"""In the last quarter of a wrong root's window, waiting is the worse risk."""

log = logging.getLogger(__name__)


class Safety:
    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._node = epochs.oracle.node
        self._is_local = self._node.chain_id() in LOCAL_CHAINS
        self._logged: set[str] = set()
        self._has_tag = False
        self._safe_header()

    def latest_block(self) -> int:
        """Return the chain's block number, which is ahead of the index by its confirmations."""
        return int(self._epochs.oracle.read("current_block"))

    def is_too_late(self, wrong: Mapping[int, Proposal], now: int) -> bool:
        """Tell whether a `wrong` root could become final in spite of a bond staked after `now`.

        The bond could then be lost. Wrong rivals that block each other hold up later epochs for
        months, so once they have lain idle for a clock, that risk is taken.
        """
        epochs, contest = self._epochs, self._epochs.contest
        missed = {number for number, proposal in wrong.items() if now >= proposal.window_ends}
        if not missed:
            return False
        idle_from = max(proposal.window_ends for proposal in contest.standing.values())
        are_abandoned = not contest.live and now >= idle_from + epochs.clock
        is_too_late = not (are_abandoned and missed <= contest.blockers.keys())
        self._log_once(
            logging.WARNING,
            f"It is too late to block the wrong proposal {min(missed)}, so a bond could be lost. "
            + ("None is staked" if is_too_late else "One is staked, as its makers seem to be gone"),
        )
        return is_too_late

    def allows_bond(self, epoch: int, window_ends: int | None = None) -> bool:
        """Tell whether an epoch's snapshot is safe to stake on, or a wrong root cannot wait.

        `window_ends` is the last block in which the bond could still stop a wrong root.
        """
        epochs = self._epochs
        if self._is_safe(epochs.read("epochs", epoch).snapshot_block):
            return True
        left = window_ends - epochs.index.block_number if window_ends else None
        is_urgent = left is not None and left <= epochs.terms.window * LAST_PART
        message = (
            f"The snapshot of epoch {epoch} is not yet safe, but a wrong root cannot wait"
            if is_urgent
            else f"Waiting for the chain to call the snapshot of epoch {epoch} safe"
        )
        self._log_once(logging.WARNING if is_urgent else logging.INFO, message)
        return is_urgent

    def _log_once(self, level: int, message: str) -> None:
        if message not in self._logged:
            self._logged.add(message)
            log.log(level, message)

    def _is_safe(self, snapshot: int) -> bool:
        index = self._epochs.index
        deferred = index.deferred_confirmations
        if deferred and not timing.includes(
            self._node.header(max(index.head - deferred, 0)), snapshot
        ):
            return False
        safe = self._safe_header()
        return timing.includes(safe, snapshot) if safe else not self._has_tag

    def _safe_header(self) -> Header | None:
        """Return the header of the latest safe block, and note if the chain has the `safe` tag.

        A chain that has once named a safe block has the tag, whatever a node says later.
        """
        safe = None if self._is_local else timing.safe_header(self._node)
        self._has_tag |= bool(safe and quantity(safe["number"]))
        return safe
