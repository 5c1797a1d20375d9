"""Sending transactions unattended: signed by an Ape account, and replaced when they stick."""

import logging
import time
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ape.api import AccountAPI
from ape.utils import generate_dev_accounts
from ape_ethereum.transactions import DynamicFeeTransaction

from trustroot.node.contract import Call
from trustroot.node.fees import GWEI, Fees, Market
from trustroot.node.rpc import LOCAL_CHAINS, Node, RevertError, RpcError, quantity
from trustroot.support.errors import ChainError, InputError

PATIENCE_BLOCKS = 3
POLL_SECONDS = 0.2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Attempt:
    """The latest transaction with one nonce. Of all that have it, only one can be mined."""

    call: Call
    gas: int
    nonce: int
    fees: Fees
    sent_at: int = 0
    hashes: tuple[str, ...] = ()
    refusal: str = ""
    """The node's reason, if it did not take the transaction."""
    met_another: bool = False
    """Whether an earlier process had used the nonce, for a call that may be the one mined."""

    @property
    def is_surely_ours(self) -> bool:
        """If the nonce has been used, whether it was by this attempt or by one that it replaced."""
        return not (self.met_another or self.refusal)

    def is_stuck(self, head: int) -> bool:
        return not 0 <= head - self.sent_at < (1 if self.refusal else PATIENCE_BLOCKS)


def refuse_test_key(account: AccountAPI, chain_id: int) -> None:
    if chain_id not in LOCAL_CHAINS and account.address in _test_addresses():
        raise InputError(
            f"everyone knows the key of {account.address}, and chain {chain_id} is public:"
            " make an account with `ape accounts generate NAME`, and pass --account NAME"
        )


class Wallet:
    """Its caller picks each nonce, and the `budget`: the most wei that the gas may cost."""

    def __init__(self, node: Node, account: AccountAPI, max_fee_gwei: float) -> None:
        self.address: str = account.address
        self._node = node
        self._account = account
        self._chain_id = node.chain_id()
        self._max_fee = int(max_fee_gwei * GWEI)
        refuse_test_key(account, self._chain_id)

    def head(self) -> int:
        return self._node.head()

    def nonce(self, block: int | None = None) -> int:
        return self._node.nonce(self.address, block)

    def balance(self) -> int:
        return self._node.balance(self.address)

    def market(self) -> Market:
        base_fee = self._node.base_fee()
        try:
            tip = quantity(self._node.request("eth_maxPriorityFeePerGas"))
        except RpcError:
            tip = max(quantity(self._node.request("eth_gasPrice")) - base_fee, 0)
        return Market(base_fee, tip)

    def gas_for(self, call: Call, price: int | None = None) -> int:
        """A call that would revert raises a `RevertError`."""
        try:
            return call.gas_limit(self._node, self.address, price)
        except RpcError as error:
            if price is None or isinstance(error, RevertError):
                raise
            return self.gas_for(call)  # With a price, a node also checks the sender's balance.

    def submit(self, call: Call, gas: int, nonce: int, fees: Fees, budget: int) -> Attempt:
        return self._offer(Attempt(call, gas, nonce, fees), budget)

    def resubmit(self, old: Attempt, call: Call, gas: int, wanted: Fees, budget: int) -> Attempt:
        """Send `old` again as it was, in case it was lost, unless something has to change."""
        fees = old.fees
        # A node that holds an earlier attempt asks for more, in words that we may not know.
        may_be_too_cheap = bool(old.refusal) and fees.cap < 2 * wanted.cap
        if (call, gas) != (old.call, old.gas) or fees.falls_short_of(wanted) or may_be_too_cheap:
            fees = fees.raised(wanted)
        new = self._offer(replace(old, call=call, gas=gas, fees=fees), budget)
        if new.fees != old.fees:
            log.info("Replacing a stuck transaction, at up to %.3g gwei", new.fees.cap / GWEI)
        return new

    def send(self, call: Call, nonce: int) -> str | None:
        """Wait until `nonce` is used. Returns the hash, unless an earlier process used it."""
        gas = self.gas_for(call)
        attempt = self.submit(call, gas, nonce, self.market().roomy, self.balance())
        refusals = 0
        while self.nonce() <= nonce:
            if attempt.is_stuck(self.head()):
                refusals = refusals + 1 if attempt.refusal else 0
                if refusals > PATIENCE_BLOCKS:
                    raise ChainError(
                        f"the node refused a transaction from {self.address}: {attempt.refusal}"
                    )
                gas = self.gas_for(call) if attempt.refusal else gas
                attempt = self.resubmit(attempt, call, gas, self.market().roomy, self.balance())
            time.sleep(POLL_SECONDS)
        for sent in attempt.hashes:
            receipt = self._node.request("eth_getTransactionReceipt", sent)
            if receipt and not quantity(receipt["status"]):
                raise ChainError(f"transaction {sent} reverted")
            if receipt:
                return sent
        return None

    def _offer(self, attempt: Attempt, budget: int) -> Attempt:
        limit, fees = min(self._max_fee, max(budget, 0) // attempt.gas), attempt.fees
        met_another = attempt.met_another
        while True:
            sent, refusal = self._broadcast(replace(attempt, fees=fees.within(limit)))
            # After a restart, the node may hold an earlier attempt whose fees we do not know.
            if "underpriced" not in refusal.lower() or fees.cap >= limit:
                break
            fees, met_another = fees.raised(fees), met_another or not attempt.hashes
        if fees.cap > self._max_fee:
            log.warning(
                "Fees have reached the limit of %g gwei; see --max-fee", self._max_fee / GWEI
            )
        if refusal and self._node.request("eth_getTransactionByHash", sent):
            refusal = ""  # It has the transaction already, however it puts that.
        if refusal:
            log.warning("The node refused transaction %s: %s", sent, refusal)
        hashes = (*dict.fromkeys((*attempt.hashes, sent)),)
        return Attempt(
            *(attempt.call, attempt.gas, attempt.nonce, fees.within(limit)),
            *(self.head(), hashes, refusal, met_another),
        )

    def _broadcast(self, attempt: Attempt) -> tuple[str, str]:
        """The transaction's hash, and the node's reason if it refused."""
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
    """Those of the mnemonic that Ape, Anvil and Hardhat share."""
    return {account.address for account in generate_dev_accounts(number_of_accounts=20)}
