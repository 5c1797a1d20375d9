"""The loop that keeps a watcher or a keeper going."""

import logging
import time
from collections.abc import Iterable

from trustroot.node.fees import Market
from trustroot.node.rpc import RevertError
from trustroot.node.wallet import Wallet
from trustroot.services.duty import Duty, Purpose
from trustroot.services.outbox import Outbox
from trustroot.services.purse import Purse
from trustroot.services.roles import Watcher
from trustroot.support.errors import TrustrootError

WARNING_SECONDS = 600
MAX_WAITING = 64
"""Nodes keep only so many of one sender's transactions."""
MAX_WAITING_CHORES = 4
"""Transactions are mined in order, so a move would have to wait for all of these."""
LEAST_GAS = 50_000

log = logging.getLogger(__name__)


class Service:
    def __init__(self, role: Watcher, wallet: Wallet | None) -> None:
        self._role = role
        self._index = role.epochs.index
        self._sender = Sender(role, wallet) if wallet else None
        if warning := self._index.contracts.warning:
            log.warning(warning)

    def run(self, interval: float) -> None:
        while True:
            try:
                self.tick()
            except TrustrootError as error:
                log.warning("Will try again: %s", error)
            except Exception as error:  # Providers send odd things, and stopping can cost a bond.
                log.error("Will try again, after an unexpected %s", type(error).__name__)
            time.sleep(interval)

    def tick(self) -> bool:
        """Do what is due, and return whether the latest epoch is free of wrong roots."""
        self._index.sync()
        all_right = self._role.report()
        if self._sender:
            self._sender.act()
        return all_right


class Sender:
    """Sends a role's duties, the most urgent first, as far as its purse allows."""

    def __init__(self, role: Watcher, wallet: Wallet) -> None:
        self._role = role
        self._wallet = wallet
        self._outbox = Outbox(wallet, role.epochs.index)
        self._warned: dict[object, float] = {}

    def act(self) -> None:
        if not self._outbox.catch_up():
            return  # An earlier process sent something, which the confirmed blocks will soon show.
        funds, market = self._wallet.balance(), self._wallet.market()
        purse = Purse(funds, self._role.epochs.terms.bond, market, self._role.exposure())
        self._outbox.tend(purse, market)
        if funds < purse.wanted:
            self._warn(
                "funds",
                f"Funds are low: {self._wallet.address} has {funds / 1e18:.4g} ETH,"
                f" and its bond and its games call for {purse.wanted / 1e18:.4g}",
            )
        for duties in self._role.duties(self._outbox.keys, market, funds):
            self._send_all(duties, purse, market)

    def _send_all(self, duties: Iterable[Duty], purse: Purse, market: Market) -> bool:
        """Stop at the first that has to wait, so that none jumps the queue, and return False."""
        return all(self._send(duty, purse, market) for duty in duties)

    def _send(self, duty: Duty, purse: Purse, market: Market) -> bool:
        room = MAX_WAITING_CHORES if duty.purpose == Purpose.CHORE else MAX_WAITING
        if self._outbox.waiting >= room:
            return False
        spare, gas = purse.spare(duty), LEAST_GAS
        try:
            if spare >= gas * market.tight.cap:
                gas = self._wallet.gas_for(duty.call, market.tight.cap)
        except RevertError as error:
            log.debug("%s is no longer due: %s", duty.label, error)
            return self._send_all(duty.halves(), purse, market)

        if spare >= gas * market.tight.cap:
            fees = market.tight if duty.purpose == Purpose.DEFEND else market.roomy
            fees = fees.within(duty.thrift.price) if duty.thrift else fees
            return self._outbox.send(duty, gas, fees, purse)
        if halves := duty.halves():
            return self._send_all(halves, purse, market)
        if not self._outbox.waiting:  # Otherwise, money may be on its way.
            self._warn(duty.purpose, f"Not enough ether for: {duty.label}")
        return False

    def _warn(self, topic: object, message: str) -> None:
        if time.monotonic() - self._warned.get(topic, -WARNING_SECONDS) >= WARNING_SECONDS:
            self._warned[topic] = time.monotonic()
            log.warning(message)
