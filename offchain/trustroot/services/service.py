"""The loop that keeps a watcher or a keeper going."""

import logging
import math
import time

from trustroot.node.wallet import Wallet
from trustroot.services.roles import Watcher
from trustroot.services.sender import Sender
from trustroot.support.errors import TrustrootError
from trustroot.support.secrets import described

LONGEST_REST = 300
"""Seconds between full looks at a chain on which nothing urgent is happening."""

log = logging.getLogger(__name__)


class Service:
    def __init__(self, role: Watcher, wallet: Wallet | None) -> None:
        self._role = role
        self._index = role.epochs.index
        self._sender = Sender(role, wallet) if wallet else None
        self._alarms: dict[str, int] = {}
        self._rest_until = -math.inf
        if warning := self._index.contracts.warning:
            log.warning(warning)

    def run(self, interval: float) -> None:
        while True:
            try:
                self.step(time.monotonic())
            except TrustrootError as error:
                log.warning("Will try again: %s", error)
            except Exception as error:  # Providers send odd things, and stopping can cost a bond.
                log.error("Will try again, after an unexpected error:\n%s", described(error))
            time.sleep(interval)

    def step(self, now: float) -> None:
        """A full look takes some 25 requests, so while all is quiet, a single one stands in."""
        if now < self._rest_until and not self._has_news():
            return
        self._rest_until = -math.inf
        self.tick()
        epochs = self._role.epochs
        self._alarms = {name: epochs.read(name) for name in self._role.alarms()}
        if self._alarms and not (self._sender and self._sender.is_busy):
            self._rest_until = now + min(self._role.rest_blocks() * epochs.block_time, LONGEST_REST)

    def tick(self) -> bool:
        """Do what is due, and return whether the latest epoch is free of wrong roots."""
        self._index.sync()
        all_right = self._role.report()
        if self._sender:
            self._sender.act()
        return all_right

    def _has_news(self) -> bool:
        oracle = self._role.epochs.oracle
        requests = [oracle.request(name) for name in self._alarms]
        answers = [oracle.node.batch(requests), *oracle.node.second_opinions(requests)]
        known = list(self._alarms.values())
        return any([int(reply, 16) for reply in replies] != known for replies in answers)
