"""This module signs transactions with an Ape account, sends them, and replaces those that stick."""

import logging
import time
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ape.api import AccountAPI
from ape.utils import generate_dev_accounts
from ape_ethereum.transactions import DynamicFeeTransaction

from trustroot.node import rollup
from trustroot.node.contract import Call
from trustroot.node.fees import GWEI, Fees, Market
from trustroot.node.rpc import LOCAL_CHAINS, Node, RevertError, RpcError, quantity
from trustroot.support.errors import ChainError, InputError

STUCK_AFTER_BLOCKS = 3
RECEIPT_ATTEMPTS = 3
POLL_SECONDS = 0.2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Attempt:
    """An attempt is the latest transaction with one nonce.

    Only one with that nonce can be mined.
    """

    call: Call
    gas: int
    nonce: int
    fees: Fees
    sent_at: int = 0
    hashes: tuple[str, ...] = ()
    refusal: str = ""
    """This is the node's reason, if it did not take the transaction."""
    nonce_was_in_use: bool = False
    """This is true if an earlier process used the nonce, for a call that may be mined instead."""
    data_fee: int = 0

    @property
    def cost(self) -> int:
        """A node wants to see this many wei in the sender's balance before it takes the attempt."""
        return self.call.value + self.gas * self.fees.cap + self.data_fee

    @property
    def is_surely_ours(self) -> bool:
        """This is true if only this attempt, or one that it replaced, can have used the nonce."""
        return not (self.nonce_was_in_use or self.refusal)

    def is_stuck(self, head: int) -> bool:
        """Tell whether the attempt has waited long enough, by block `head`, to be sent again."""
        return not 0 <= head - self.sent_at < (1 if self.refusal else STUCK_AFTER_BLOCKS)


def refuse_test_key(account: AccountAPI, chain_id: int) -> None:
    """Raise an `InputError` if a well-known test key would be used on a public chain."""
    if chain_id not in LOCAL_CHAINS and account.address in _test_addresses():
        raise InputError(
            f"everyone knows the key of {account.address}, and chain {chain_id} is public:"
            " make an account with `ape accounts generate NAME`, and pass --account NAME"
        )


class Wallet:
    """A wallet signs and sends one account's transactions, unattended.

    Its caller picks each nonce, and the `budget`: the most wei that the fees may come to.
    """

    def __init__(self, node: Node, account: AccountAPI, max_fee_gwei: float) -> None:
        self.address: str = account.address
        self._node = node
        self._account = account
        self._chain_id = node.chain_id()
        self.max_fee = int(max_fee_gwei * GWEI)
        self._charges_for_data = rollup.charges_for_data(node)
        refuse_test_key(account, self._chain_id)

    def head(self) -> int:
        return self._node.head()

    def nonce(self, block: int | None = None) -> int:
        return self._node.nonce(self.address, block)

    def next_nonce(self) -> int:
        """Return the first nonce that no transaction has, not even one that is still pending."""
        return quantity(self._node.request("eth_getTransactionCount", self.address, "pending"))

    def balance(self) -> int:
        return self._node.balance(self.address)

    def may_queue(self) -> bool:
        """Tell whether the account can have several transactions pending.

        Geth allows only one to an account that has code by EIP-7702.
        """
        return not self._node.has_code(self.address)

    def market(self) -> Market:
        """Return the base fee and the tip that the node suggests."""
        base_fee = self._node.base_fee()
        try:
            tip = quantity(self._node.request("eth_maxPriorityFeePerGas"))
        except RpcError:
            tip = max(quantity(self._node.request("eth_gasPrice")) - base_fee, 0)
        return Market(base_fee, tip)

    def gas_for(self, call: Call, price: int | None = None) -> int:
        """Return a gas limit for the call, or raise a `RevertError` if it would revert."""
        try:
            return call.gas_limit(self._node, self.address, price)
        except RpcError as error:
            if price is None:
                raise
            # With a price, a node allows only the gas that the balance buys, and may call running
            # out of it a revert.
            gas = self.gas_for(call)
            if isinstance(error, RevertError) and call.value + gas * price <= self.balance():
                raise
            return gas

    def price_limit(self, call: Call, gas: int, budget: int) -> int:
        """Return the most that `call` can offer for a unit of gas."""
        return self._limit(gas, budget - self._data_fee(call, budget))

    def is_pending(self, sent: str) -> bool:
        """Tell whether the node holds the transaction with this hash, and has not mined it."""
        found = self._node.request("eth_getTransactionByHash", sent)
        return bool(found) and found.get("blockNumber") is None

    def submit(
        self, call: Call, gas: int, nonce: int, fees: Fees, budget: int, top_tip: int | None = None
    ) -> Attempt:
        """Sign and broadcast a call, and return without waiting for it to be mined."""
        return self._offer(Attempt(call, gas, nonce, fees), budget, top_tip)

    def resubmit(
        self,
        old: Attempt,
        call: Call,
        gas: int,
        wanted: Fees,
        budget: int,
        top_tip: int | None = None,
    ) -> Attempt:
        """Send `old` again as it was, in case it was lost, unless something has to change."""
        raised = old.fees.raised(wanted)
        least = old.fees.raised(old.fees)
        can_raise = least.within(self.price_limit(call, gas, budget), top_tip) == least
        # A node that holds an earlier attempt asks for more, in words that we may not know.
        may_be_too_cheap = bool(old.refusal) and old.fees.cap < 2 * wanted.cap
        is_short = old.fees.falls_short_of(wanted) or may_be_too_cheap
        if (call, gas) != (old.call, old.gas) or (is_short and can_raise):
            new = self._offer(replace(old, call=call, gas=gas, fees=raised), budget, top_tip)
        elif old.refusal:
            new = self._offer(old, budget, top_tip)
        else:
            new = self._sent(old, *self._broadcast(old))
        if new.fees != old.fees:
            log.info("Replacing a stuck transaction, at up to %.3g gwei", new.fees.cap / GWEI)
        return new

    def send(self, call: Call, nonce: int) -> str | None:
        """Send a call, wait until `nonce` is used, and return the transaction's hash.

        Return None if an earlier process's transaction used the nonce.
        """
        gas = self.gas_for(call)
        attempt = self.submit(call, gas, nonce, self.market().generous_fees, self.balance())
        refusals = 0
        while self.nonce() <= nonce:
            if attempt.is_stuck(self.head()):
                refusals = refusals + 1 if attempt.refusal else 0
                if refusals > STUCK_AFTER_BLOCKS:
                    raise ChainError(
                        f"the node refused a transaction from {self.address}: {attempt.refusal}"
                    )
                gas = self.gas_for(call) if attempt.refusal else gas
                attempt = self.resubmit(
                    attempt, call, gas, self.market().generous_fees, self.balance()
                )
            time.sleep(POLL_SECONDS)
        for _ in range(RECEIPT_ATTEMPTS):  # A node can count the nonce before it has the receipt.
            for sent in attempt.hashes:
                receipt = self._node.request("eth_getTransactionReceipt", sent)
                if receipt and not quantity(receipt["status"]):
                    raise ChainError(f"transaction {sent} reverted")
                if receipt:
                    return sent
            time.sleep(POLL_SECONDS)
        return None

    def _data_fee(self, call: Call, budget: int) -> int:
        """Return the wei to keep for data: at most half the budget, as a node can name any fee."""
        if not self._charges_for_data:
            return 0
        return min(rollup.data_fee(self._node, call), max(budget, 0) // 2)

    def _limit(self, gas: int, budget: int) -> int:
        return min(self.max_fee, max(budget, 0) // gas)

    def _offer(self, attempt: Attempt, budget: int, top_tip: int | None) -> Attempt:
        data_fee = self._data_fee(attempt.call, budget)
        limit = self._limit(attempt.gas, budget - data_fee)
        if attempt.fees.cap > limit == self.max_fee:
            log.warning("Fees have reached the limit of %g gwei; see --max-fee", limit / GWEI)
        attempt = replace(attempt, fees=attempt.fees.within(limit, top_tip), data_fee=data_fee)
        sent, refusal = self._broadcast(attempt)
        if not (self._must_outbid(attempt, sent, refusal) and self.next_nonce() > attempt.nonce):
            return self._sent(attempt, sent, refusal)
        tried = attempt
        for fees in attempt.fees.outbidding(limit, limit if top_tip is None else top_tip):
            tried = replace(tried, fees=fees, nonce_was_in_use=True)
            sent, refusal = self._broadcast(tried)
            if not self._must_outbid(attempt, sent, refusal):
                break
        return self._sent(tried, sent, refusal)

    def _must_outbid(self, attempt: Attempt, sent: str, refusal: str) -> bool:
        """Tell whether the node may hold a transaction from before a restart, to be outbid."""
        is_new = not attempt.hashes
        return "underpriced" in refusal.lower() or (
            is_new and bool(refusal) and self.is_pending(sent)
        )

    def _sent(self, attempt: Attempt, sent: str, refusal: str) -> Attempt:
        if refusal and self._node.request("eth_getTransactionByHash", sent):
            refusal = ""  # It has the transaction already, however it puts that.
        if refusal:
            log.warning("The node refused transaction %s: %s", sent, refusal)
        hashes = (*(known for known in attempt.hashes if known != sent), sent)
        return replace(attempt, sent_at=self.head(), hashes=hashes, refusal=refusal)

    def _broadcast(self, attempt: Attempt) -> tuple[str, str]:
        """Sign and send, and return the transaction's hash and the node's reason if it refused."""
        call, fees = attempt.call, attempt.fees
        fields: dict[str, Any] = {"chainId": self._chain_id, "nonce": attempt.nonce}
        fields |= {"gas": attempt.gas, "maxFeePerGas": fees.cap, "maxPriorityFeePerGas": fees.tip}
        fields |= {"from": self.address, "to": call.to, "data": call.data, "value": call.value}
        signed = self._account.sign_transaction(DynamicFeeTransaction(**fields))
        if signed is None:
            raise ChainError("the transaction was not signed")
        sent = f"0x{bytes(signed.txn_hash).hex()}"
        try:
            self._node.request(
                "eth_sendRawTransaction", f"0x{signed.serialize_transaction().hex()}"
            )
        except RpcError as error:
            return sent, str(error) or "no reason given"
        return sent, ""


@cache
def _test_addresses() -> set[str]:
    """Return the addresses of the test mnemonic that Ape, Anvil and Hardhat share."""
    return {account.address for account in generate_dev_accounts(number_of_accounts=20)}
