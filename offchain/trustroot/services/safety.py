"""Whether a snapshot is settled enough to stake a bond on. A reorganisation would lose it."""

import logging

from trustroot.node import timing
from trustroot.node.rpc import LOCAL_CHAINS, Header, quantity
from trustroot.oracle.epochs import Epochs

LAST_PART = 1 / 4
"""In the last quarter of a wrong root's window, waiting is the worse risk."""

log = logging.getLogger(__name__)


class Safety:
    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._node = epochs.oracle.node
        self._is_local = self._node.chain_id() in LOCAL_CHAINS
        self._said: set[str] = set()
        self._has_tag = False
        self._safe_header()

    def allows_bond(self, epoch: int, window_ends: int | None = None) -> bool:
        """`window_ends` is the last block in which the bond could still stop a wrong root."""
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
        if message not in self._said:
            self._said.add(message)
            log.log(logging.WARNING if is_urgent else logging.INFO, message)
        return is_urgent

    def _is_safe(self, snapshot: int) -> bool:
        index = self._epochs.index
        owed = index.confirmations_owed
        if owed and not timing.includes(self._node.header(max(index.head - owed, 0)), snapshot):
            return False
        safe = self._safe_header()
        return timing.includes(safe, snapshot) if safe else not self._has_tag

    def _safe_header(self) -> Header | None:
        """A chain that has once named a safe block has the tag, whatever a node says later."""
        safe = None if self._is_local else timing.safe_header(self._node)
        self._has_tag |= bool(safe and quantity(safe["number"]))
        return safe
