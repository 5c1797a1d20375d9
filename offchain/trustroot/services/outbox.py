"""This module tracks the duties that have been sent, until their blocks are confirmed."""

import logging
import math
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace

from trustroot.index.deployment import Index
from trustroot.node.contract import Call
from trustroot.node.fees import Fees
from trustroot.node.rpc import RpcError
from trustroot.node.wallet import Attempt, Wallet
from trustroot.services.bidding import MOST_RAISES, Bid
from trustroot.services.duty import Duty, Purpose
from trustroot.services.purse import Purse

TRANSFER_GAS = 21_000
MAX_WAITING = 64
"""Nodes keep only so many of one sender's transactions."""
MAX_WAITING_OTHERS = 8
"""This limits the waiting duties that are not vital.

If fees leap, the reserve has to pay for cancelling them.
"""
MAX_WAITING_CHORES = 4
"""Transactions are mined in order, so a move would have to wait for all of these."""
RAISES_DECAY = 1 / 4
"""Each poll that finds a transaction mined takes this off the raises, so the offer falls again."""

log = logging.getLogger(__name__)


@dataclass
class Sent:
    """This is a duty that has been sent, with the latest attempt to get it mined."""

    duty: Duty
    attempt: Attempt
    planned_at: int
    """This is the block at which the duty was planned, as contracts number it."""
    rewinds: int

    @property
    def is_cancelled(self) -> bool:
        return self.attempt.call != self.duty.call


class Outbox:
    """This holds the unconfirmed duties by nonce, and resends or cancels those that are stuck.

    A nonce keeps its duty for good, so that no duty can be mined twice under two nonces.
    """

    def __init__(self, wallet: Wallet, index: Index) -> None:
        self._wallet = wallet
        self._index = index
        self._sent: dict[int, Sent] = {}
        self._unmined = 0
        self._raises = 0.0
        self._is_held_up = False
        self._is_new = True

    def catch_up(self) -> bool:
        """Forget the confirmed duties, and return whether it is safe to send more.

        It is not safe while the chain holds unconfirmed transactions that are not known here.
        """
        confirmed, unmined = self._wallet.nonce(self._index.head), self._wallet.nonce()
        if unmined > self._unmined:
            self._raises, self._is_held_up = max(self._raises - RAISES_DECAY, 0), False
        self._unmined = unmined
        self._sent = {nonce: sent for nonce, sent in self._sent.items() if nonce >= confirmed}
        return all(
            nonce in self._sent and self._sent[nonce].attempt.is_surely_ours
            for nonce in range(confirmed, self._unmined)
        )

    @property
    def keys(self) -> set[Hashable]:
        """These are the keys of the duties that confirmed blocks do not show yet.

        A duty that collects money is left out as soon as it is mined.
        """
        return {
            key
            for nonce, sent in self._sent.items()
            if nonce >= self._unmined or sent.duty.purpose != Purpose.COLLECT
            for key in sent.duty.keys
        }

    @property
    def duties(self) -> list[Duty]:
        return [sent.duty for sent in self._sent.values()]

    @property
    def waiting(self) -> list[Sent]:
        """These are the duties that are not yet mined, in the order in which they will be."""
        return [sent for nonce, sent in sorted(self._sent.items()) if nonce >= self._unmined]

    def raises_needed(self) -> int:
        """Return how often to double the offer: once more, if the first in line is stuck."""
        for first in self.waiting[:1]:
            if first.attempt.is_stuck(self._wallet.head()):
                self._is_held_up = True
                if first.attempt.refusal or self._wallet.is_pending(first.attempt.hashes[-1]):
                    self._raises = min(math.ceil(self._raises) + 1, MOST_RAISES)
        return math.ceil(self._raises)

    def has_room_for(self, duty: Duty) -> bool:
        if not (waiting := self.waiting):
            return True
        if not self._wallet.may_queue():
            # The node will refuse a second one for now, but that one hurries the first.
            return duty.is_vital and self._is_held_up and len(waiting) == 1
        if duty.is_chore:
            return len(waiting) < MAX_WAITING_CHORES
        others = sum(not sent.duty.is_vital for sent in waiting)
        return len(waiting) < MAX_WAITING and (duty.is_vital or others < MAX_WAITING_OTHERS)

    def follow_up(self, purse: Purse, bid: Bid) -> None:
        """Take what is under way out of `purse`, and send again whatever has stuck."""
        waiting = self.waiting
        purse.funds -= sum(sent.attempt.cost for sent in waiting)
        for nonce, sent in self._sent.items():
            if nonce < self._unmined:
                purse.commit(sent.duty)
        if not waiting:
            return
        head = self._wallet.head()
        now = self._index.contracts["ReputationOracle"].read("current_block")
        for place, sent in enumerate(waiting):
            if sent.attempt.is_stuck(head) or self._is_unsafe(sent, now):
                purse.funds += sent.attempt.cost
                self._resend(waiting[place:], purse, bid, now)
                purse.funds -= sent.attempt.cost
            purse.commit(sent.duty)

    def send(self, duty: Duty, gas: int, fees: Fees, top_tip: int, purse: Purse) -> bool:
        """Send a duty under the next free nonce, and return whether the node took it."""
        nonce = self._unmined
        while nonce in self._sent:
            nonce += 1
        attempt = self._wallet.submit(duty.call, gas, nonce, fees, purse.spare(duty), top_tip)
        self._keep(duty, attempt)
        purse.funds -= attempt.cost
        purse.commit(duty)
        return not attempt.refusal

    def cancel_leftovers(self, bid: Bid) -> None:
        """Cancel what an earlier process left pending, and this one has not replaced.

        It may be out of date, and the node counts it against the balance.
        """
        if not self._is_new:
            return
        wallet = self._wallet
        duty = Duty("Cancelling an earlier transaction", self._empty_transfer, Purpose.COLLECT, ())
        for nonce in sorted(set(range(self._unmined, wallet.next_nonce())) - self._sent.keys()):
            budget = wallet.balance()
            bid = bid.within(wallet.price_limit(duty.call, TRANSFER_GAS, budget))
            attempt = wallet.submit(
                duty.call, TRANSFER_GAS, nonce, bid.generous_fees, budget, bid.top_tip()
            )
            self._keep(duty, replace(attempt, nonce_was_in_use=True))
        self._is_new = False

    @property
    def _empty_transfer(self) -> Call:
        return Call(self._wallet.address, b"")

    def _keep(self, duty: Duty, attempt: Attempt) -> None:
        index = self._index
        self._sent[attempt.nonce] = Sent(duty, attempt, index.block_number, index.rewinds)
        log.info("%s, in %s", duty.label, attempt.hashes[-1])

    def _resend(self, queue: list[Sent], purse: Purse, bid: Bid, now: int) -> None:
        """Send the first of `queue` again, or cancel it. The others are waiting behind it."""
        sent, wallet = queue[0], self._wallet
        attempt, duty, call, gas = sent.attempt, sent.duty, sent.attempt.call, sent.attempt.gas
        if attempt.refusal:
            with suppress(RpcError):
                gas = wallet.gas_for(call)
        time_used = max(_time_used(later, now) for later in queue)
        budget = purse.funds if sent.is_cancelled else purse.spare(duty)
        limit = wallet.price_limit(call, gas, budget)
        if not sent.is_cancelled and (
            self._is_unsafe(sent, now) or _is_too_dear(queue, limit, bid, time_used)
        ):
            log.info("Cancelling, so that it holds nothing up: %s", duty.label)
            call, gas, budget = self._empty_transfer, TRANSFER_GAS, purse.funds
            limit = wallet.price_limit(call, gas, budget)
        bid = bid.within(limit)
        wanted = _fees(duty, bid, time_used) if call == duty.call else bid.urgent_fees(time_used)
        sent.attempt = wallet.resubmit(attempt, call, gas, wanted, budget, bid.top_tip(time_used))

    def _is_unsafe(self, sent: Sent, now: int) -> bool:
        """Tell whether its money would be staked too late, or on a root that is no longer true."""
        duty = sent.duty
        is_late = duty.stakes_bond and duty.deadline is not None and now >= duty.deadline
        is_outdated = bool(duty.call.value) and sent.rewinds != self._index.rewinds
        return not sent.is_cancelled and (is_late or is_outdated)


def _time_used(sent: Sent, now: int) -> float:
    """Return the share of its time for which a transaction has been urgent."""
    duty = sent.duty
    urgent_from = max(sent.planned_at, duty.price_limit.until if duty.price_limit else 0)
    if sent.is_cancelled or not duty.deadline or now <= urgent_from:
        return 0
    return (now - urgent_from) / max(duty.deadline - urgent_from, 1)


def _fees(duty: Duty, bid: Bid, time_used: float) -> Fees:
    if duty.price_limit and not time_used:
        return bid.modest_fees.within(duty.price_limit.price)
    return bid.urgent_fees(time_used)


def _is_too_dear(queue: list[Sent], limit: int, bid: Bid, time_used: float) -> bool:
    """Tell whether the first of `queue`, which can pay `limit` for gas, should make way."""
    duty, fees = queue[0].duty, queue[0].attempt.fees
    if duty.price_limit and not time_used and bid.market.price > duty.price_limit.price:
        return True  # It can wait for a lower fee, but not where it holds others up.
    wanted = _fees(duty, bid, time_used)
    cannot_pay = limit < min(bid.market.price, wanted.cap)
    if duty.is_vital and len(duty.keys) == 1:  # It is no batch, so nothing cheaper can replace it.
        return cannot_pay and any(later.duty.purpose == Purpose.COLLECT for later in queue[1:])
    return cannot_pay or (fees.falls_short_of(wanted) and limit < fees.raised(fees).cap)
