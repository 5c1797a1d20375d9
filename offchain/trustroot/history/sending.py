"""This module sends a series of calls in which the chain's state decides each next one."""

import logging
import time
from collections.abc import Callable

from trustroot.node.contract import Call
from trustroot.node.rpc import RevertError
from trustroot.node.wallet import POLL_SECONDS, Wallet

REPORT_SECONDS = 5

log = logging.getLogger(__name__)


def send_all(
    next_call: Callable[[int | None], Call | None],
    wallet: Wallet,
    confirmations: int,
    report: Callable[[], None] = lambda: None,
) -> None:
    """Send what `next_call` asks for after each block, until confirmed blocks leave nothing."""
    reported, finished_at = time.monotonic(), None
    while True:
        # State and nonce are of one block, so a transaction from before can only displace this one.
        head = wallet.head()
        if (call := next_call(head)) is None:
            if finished_at is None and confirmations:
                log.info("All is sent. Waiting for %d more blocks to confirm it", confirmations)
            finished_at = finished_at or head
            if head >= finished_at + confirmations:
                return
            while wallet.head() == head:
                time.sleep(POLL_SECONDS)
            continue
        finished_at = None
        try:
            wallet.send(call, wallet.nonce(head))
        except RevertError:
            if next_call(None) == call:
                raise
        if time.monotonic() > reported + REPORT_SECONDS:
            report()
            reported = time.monotonic()
