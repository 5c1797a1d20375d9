"""The loop that keeps a watcher or a keeper going."""

import logging
import time

from trustroot.chain.node import RevertError
from trustroot.chain.operation.duties import Watcher
from trustroot.chain.operation.wallet import Wallet
from trustroot.errors import TrustrootError

GAME_GAS = 2_000_000
"""More than one side spends on the longest game."""
WARNING_SECONDS = 600
MAX_IN_FLIGHT = 64
"""Nodes keep only so many of one sender's transactions."""

log = logging.getLogger(__name__)


class Service:
    def __init__(self, role: Watcher, wallet: Wallet | None) -> None:
        self._role = role
        self._wallet = wallet
        self._index = role.epochs.index
        self._node = role.epochs.oracle.node
        self._warned: dict[str, float] = {}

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
        if self._wallet:
            self._act(self._wallet)
        return all_right

    def _act(self, wallet: Wallet) -> None:
        # Plans rest on confirmed blocks, so they still ask for what we have done since.
        confirmed, nonce = wallet.nonce(self._index.head), wallet.nonce()
        done = wallet.mined(confirmed, nonce)
        if done is None:
            return  # An earlier process sent something, which the confirmed blocks will soon show.
        funds, fee = self._node.balance(wallet.address), wallet.market_fees().cap
        if funds < (wanted := self._role.epochs.terms.bond + GAME_GAS * fee):
            self._warn(
                "funds",
                f"Funds are low: {wallet.address} has {funds / 1e18:.4g} ETH,"
                f" and a bond with a game's gas takes {wanted / 1e18:.4g}",
            )

        games = sum(
            wallet.address in (game.proposer, game.challenger) for game in self._role.epochs.games()
        )
        last = nonce + MAX_IN_FLIGHT
        for label, call in self._role.duties():
            if call in done:
                continue
            try:
                gas = 0 if call.value > funds else wallet.gas_for(call)
            except RevertError as error:
                log.debug("%s is no longer due: %s", label, error)
                continue
            # A new bond must leave the gas for every game, or all of them could be lost on time.
            games += bool(call.value)
            reserve = GAME_GAS * fee * games if call.value else 0
            if (cost := call.value + gas * fee) + reserve > funds:
                self._warn(label, f"Not enough ether for: {label}")
                continue
            if wallet.submit(call, gas, nonce):
                log.info(label)
            funds, nonce = funds - cost, nonce + 1
            if nonce == last:
                return

    def _warn(self, topic: str, message: str) -> None:
        if time.monotonic() - self._warned.get(topic, -WARNING_SECONDS) >= WARNING_SECONDS:
            self._warned[topic] = time.monotonic()
            log.warning(message)
