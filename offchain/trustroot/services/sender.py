"""Sending a role's duties, the most urgent first, as far as its purse allows."""

import logging
import time
from collections.abc import Iterable
from typing import NamedTuple

from trustroot.node.fees import Market
from trustroot.node.rpc import RevertError, RpcError
from trustroot.node.wallet import Wallet
from trustroot.services.chronicle import Stake
from trustroot.services.duty import Duty, Purpose
from trustroot.services.outbox import Outbox
from trustroot.services.purse import Purse
from trustroot.services.roles import Watcher

WARNING_SECONDS = 600
MAX_WAITING = 64
"""Nodes keep only so many of one sender's transactions."""
MAX_WAITING_CHORES = 4
"""Transactions are mined in order, so a move would have to wait for all of these."""
LEAST_GAS = 50_000

log = logging.getLogger(__name__)


class Funds(NamedTuple):
    held: int
    wanted: int


class Sender:
    def __init__(self, role: Watcher, wallet: Wallet) -> None:
        self._role = role
        self._wallet = wallet
        self._outbox = Outbox(wallet, role.epochs.index)
        self._has_caught_up = False
        self.funds: Funds | None = None
        self._warned: dict[object, float] = {}

    @property
    def is_busy(self) -> bool:
        return not self._has_caught_up or bool(self._outbox.duties)

    def unconfirmed_stakes(self) -> list[Stake]:
        deadline = self._role.epochs.index.block_number + self._role.epochs.clock
        sent = sum(duty.call.value for duty in self._outbox.duties)
        return [Stake(f"{sent / 1e18:g} ETH has just been staked", deadline)] if sent else []

    def act(self) -> None:
        self._has_caught_up = self._outbox.catch_up()
        if not self._has_caught_up:
            return  # An earlier process sent something, which the confirmed blocks will soon show.
        funds, market = self._wallet.balance(), self._wallet.market()
        purse = Purse(funds, self._role.epochs.terms.bond, market, self._role.exposure())
        wanted = purse.wanted
        self._outbox.tend(purse, market)
        # A bond that is not yet confirmed would count as both spent and still wanted.
        if funds >= wanted or not any(duty.call.value for duty in self._outbox.duties):
            self.funds = Funds(funds, wanted)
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
        except RpcError as error:
            if isinstance(error, RevertError):
                log.debug("%s is no longer due: %s", duty.label, error)
            else:
                log.warning("The node will not estimate the gas for: %s (%s)", duty.label, error)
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
