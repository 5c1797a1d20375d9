"""This module sends a role's duties, the most urgent first, as far as its purse allows."""

import logging
import time
from collections.abc import Iterable
from typing import NamedTuple

from trustroot.node.fees import GWEI, worst_price
from trustroot.node.rpc import RevertError, RpcError
from trustroot.node.wallet import Wallet
from trustroot.services.bidding import Bid
from trustroot.services.duty import Duty, Purpose
from trustroot.services.outbox import Outbox
from trustroot.services.progress_log import Stake
from trustroot.services.purse import Purse
from trustroot.services.roles import Watcher

WARNING_SECONDS = 600
LEAST_GAS = 50_000
MOST_CHORE_GAS = 8_000_000
"""A larger batch might be past a network's cap, and would then hold up every later move."""

log = logging.getLogger(__name__)


class Funds(NamedTuple):
    """This is the wei that an account holds, and the wei that it should hold."""

    held: int
    wanted: int


class Sender:
    def __init__(self, role: Watcher, wallet: Wallet) -> None:
        self._role = role
        self._wallet = wallet
        self._outbox = Outbox(wallet, role.epochs.index)
        self._has_caught_up = False
        self._clock = 0
        """This is a side's time in a game, in blocks, as of the last poll."""
        self.funds: Funds | None = None
        self._warned: dict[object, float] = {}
        self._worst_fees: set[int] = set()

    @property
    def is_busy(self) -> bool:
        return not self._has_caught_up or bool(self._outbox.duties)

    def unconfirmed_stakes(self) -> list[Stake]:
        sent = sum(duty.call.value for duty in self._outbox.duties)
        deadline = self._role.epochs.index.block_number + self._clock
        return [Stake(f"{sent / 1e18:g} ETH has just been staked", deadline)] if sent else []

    def act(self) -> None:
        """Resend what is stuck, and then send every duty that is due and affordable."""
        self._has_caught_up = self._outbox.catch_up()
        if not self._has_caught_up:
            return  # An earlier process sent something, which the confirmed blocks will soon show.
        self._clock = self._role.epochs.clock
        self._check_max_fee()
        funds, bid = self._wallet.balance(), self._bid()
        exposure = self._role.exposure(bid.market)
        purse = Purse(funds, self._role.epochs.rulebook, bid.market, exposure)
        wanted = purse.wanted + self._role.wanted_for_new_rules(bid.market)
        self._outbox.follow_up(purse, bid)
        # A bond that is not yet confirmed would count as both spent and still wanted.
        if funds >= wanted or not any(duty.call.value for duty in self._outbox.duties):
            self.funds = Funds(funds, wanted)
        sent = self._outbox.keys
        for duties in self._role.duties(sent, bid.market, purse):
            self._send_all(duties, purse, bid)
            # Whether an epoch may open depends on which relays have just gone out.
            sent.update(key for duty in self._outbox.duties if duty.is_chore for key in duty.keys)
        self._outbox.cancel_leftovers(bid)

    def _check_max_fee(self) -> None:
        """Warn once for each worst fee, which new rules can change."""
        worst_fee = self._role.worst_fee
        if worst_fee not in self._worst_fees and self._wallet.max_fee < worst_price(worst_fee):
            log.warning(
                "To defend a bond at its worst fee of %g gwei, it needs a --max-fee of %g or more",
                *(worst_fee / GWEI, worst_price(worst_fee) / GWEI),
            )
        self._worst_fees.add(worst_fee)

    def _bid(self) -> Bid:
        suggested = self._wallet.market()
        repaid_tip = self._role.epochs.price_ceiling(suggested.base_fee) - suggested.base_fee
        return Bid(suggested, repaid_tip, self._role.worst_fee, self._outbox.raises_needed())

    def _send_all(self, duties: Iterable[Duty], purse: Purse, bid: Bid) -> bool:
        """Stop at the first that has to wait, so that none jumps the queue, and return False."""
        return all(self._send(duty, purse, bid) for duty in duties)

    def _send(self, duty: Duty, purse: Purse, bid: Bid) -> bool:
        if not self._outbox.has_room_for(duty):
            return False
        spare, gas = purse.spare(duty), LEAST_GAS
        needed = bid.market.modest_fees.cap
        try:
            if spare >= gas * (1 if duty.is_vital else needed):
                gas = self._wallet.gas_for(duty.call, needed)
        except RpcError as error:
            if isinstance(error, RevertError):
                log.debug("%s is no longer due: %s", duty.label, error)
            else:
                log.warning("The node will not estimate the gas for: %s (%s)", duty.label, error)
            return self._send_all(duty.halves(), purse, bid)

        if duty.is_chore and gas > MOST_CHORE_GAS and (halves := duty.halves()):
            return self._send_all(halves, purse, bid)
        gas += duty.spare_gas
        limit = self._wallet.price_limit(duty.call, gas, spare)
        if limit < min(bid.limit_wanted, self._wallet.max_fee) and (halves := duty.halves()):
            return self._send_all(halves, purse, bid)
        if limit < needed and not self._goes_ahead(duty, limit, bid):
            return False
        bid = bid.within(limit)
        fees = bid.modest_fees if duty.purpose == Purpose.DEFEND else bid.generous_fees
        fees = fees.within(duty.price_limit.price) if duty.price_limit else fees
        return self._outbox.send(duty, gas, fees, bid.top_tip(), purse)

    def _goes_ahead(self, duty: Duty, limit: int, bid: Bid) -> bool:
        """Tell whether to send a duty that can offer only `limit`, which is less than it should."""
        if self._outbox.waiting and duty.purpose not in {Purpose.COLLECT, Purpose.BLOCK}:
            return False  # Money may be on its way.
        if limit < self._wallet.max_fee:
            self._warn(duty.purpose, f"Not enough ether for: {duty.label}")
        elif limit >= bid.market.price:
            return True
        else:
            self._warn(
                limit, f"Gas costs more than the limit of {limit / GWEI:g} gwei; see --max-fee"
            )
        # The node may overstate the base fee, and there is nothing to lose by trying.
        return duty.is_vital and limit > 0

    def _warn(self, topic: object, message: str) -> None:
        if time.monotonic() - self._warned.get(topic, -WARNING_SECONDS) >= WARNING_SECONDS:
            self._warned[topic] = time.monotonic()
            log.warning(message)
