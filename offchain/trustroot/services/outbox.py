"""The duties that have been sent, until the blocks that hold them are confirmed."""

import logging
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass

from trustroot.index.follower import Index
from trustroot.node.contract import Call
from trustroot.node.fees import Fees, Market
from trustroot.node.rpc import RevertError
from trustroot.node.wallet import Attempt, Wallet
from trustroot.services.duty import Duty, Purpose
from trustroot.services.purse import Purse

TRANSFER_GAS = 21_000

log = logging.getLogger(__name__)


@dataclass
class Sent:
    duty: Duty
    attempt: Attempt
    planned_at: int
    """The block, as contracts number it."""
    rewinds: int


class Outbox:
    """A nonce keeps its duty for good, so that no duty can be mined twice under two nonces."""

    def __init__(self, wallet: Wallet, index: Index) -> None:
        self._wallet = wallet
        self._index = index
        self._sent: dict[int, Sent] = {}
        self._unmined = 0

    def catch_up(self) -> bool:
        """False while the chain holds transactions that are not confirmed, and not known here."""
        confirmed, self._unmined = self._wallet.nonce(self._index.head), self._wallet.nonce()
        self._sent = {nonce: sent for nonce, sent in self._sent.items() if nonce >= confirmed}
        return all(
            nonce in self._sent and self._sent[nonce].attempt.is_surely_ours
            for nonce in range(confirmed, self._unmined)
        )

    @property
    def keys(self) -> set[Hashable]:
        """Of the duties that confirmed blocks do not show yet. Collecting does not wait."""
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
    def waiting(self) -> int:
        return sum(nonce >= self._unmined for nonce in self._sent)

    def tend(self, purse: Purse, market: Market) -> None:
        """Take what is under way out of `purse`, and send again whatever has stuck."""
        head = self._wallet.head()
        for nonce, sent in sorted(self._sent.items()):
            if nonce < self._unmined:
                purse.commit(sent.duty)
                continue
            if sent.attempt.is_stuck(head):
                self._resend(sent, purse, self._fees_for(nonce, market), market)
            purse.spend(sent.duty, sent.attempt.gas * sent.attempt.fees.cap)

    def send(self, duty: Duty, gas: int, fees: Fees, purse: Purse) -> bool:
        """Returns whether the node took it."""
        nonce = self._unmined
        while nonce in self._sent:
            nonce += 1
        attempt = self._wallet.submit(duty.call, gas, nonce, fees, purse.spare(duty))
        self._sent[nonce] = Sent(duty, attempt, self._index.block_number, self._index.rewinds)
        purse.spend(duty, gas * attempt.fees.cap)
        log.info("%s, in %s", duty.label, attempt.hashes[-1])
        return not attempt.refusal

    def _resend(self, sent: Sent, purse: Purse, wanted: Fees, market: Market) -> None:
        attempt, duty = sent.attempt, sent.duty
        call, gas, spare = attempt.call, attempt.gas, purse.spare(duty)
        if attempt.refusal:
            with suppress(RevertError):
                gas = self._wallet.gas_for(call)
        # After a reorganisation, the root that a bond was to back may no longer be the true one.
        is_outdated = call.value and sent.rewinds != self._index.rewinds
        if call != duty.call:
            spare = purse.funds
        elif is_outdated or (gas * min(market.price, wanted.cap) > spare):
            log.info("Cancelling, so that it holds nothing up: %s", duty.label)
            call, gas, spare = Call(self._wallet.address, b""), TRANSFER_GAS, purse.funds
        sent.attempt = self._wallet.resubmit(attempt, call, gas, wanted, spare)

    def _fees_for(self, nonce: int, market: Market) -> Fees:
        """A transaction is as urgent as the most urgent of those that queue behind it."""
        now, time_used = self._index.block_number, 0.0
        for later, sent in self._sent.items():
            duty = sent.duty
            calm_until = max(sent.planned_at, duty.thrift.until if duty.thrift else 0)
            if later >= nonce and duty.deadline and now > calm_until:
                time_used = max(time_used, (now - calm_until) / max(duty.deadline - calm_until, 1))
        thrift = self._sent[nonce].duty.thrift
        if thrift and not time_used:
            return market.tight.within(thrift.price)
        return market.pressed(time_used)
