"""Sending transactions unattended: signed by an Ape account, and replaced when they stick."""

import logging
import time
from dataclasses import dataclass
from functools import cache
from typing import Any

from ape.api import AccountAPI
from ape.utils import generate_dev_accounts
from ape_ethereum.transactions import DynamicFeeTransaction

from trustroot.chain.contract import Call
from trustroot.chain.node import LOCAL_CHAINS, Node, RpcError, quantity
from trustroot.errors import ChainError, InputError

GWEI = 10**9
PATIENCE_BLOCKS = 3
POLL_SECONDS = 0.2

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Fees:
    cap: int
    tip: int

    def raised(self, market: "Fees") -> "Fees":
        """Enough to replace a transaction with these fees; nodes ask for a tenth more."""
        return Fees(max(self.cap * 5 // 4 + 1, market.cap), max(self.tip * 5 // 4 + 1, market.tip))


@dataclass(frozen=True)
class Pending:
    call: Call
    gas: int
    fees: Fees
    sent_at: int
    hashes: tuple[str, ...]
    is_only_call: bool
    """False if another call was tried with this nonce, and may be the one that is mined."""


def refuse_test_key(account: AccountAPI, chain_id: int) -> None:
    if chain_id not in LOCAL_CHAINS and account.address in _test_addresses():
        raise InputError(
            f"everyone knows the key of {account.address}, and chain {chain_id} is public:"
            " make an account with `ape accounts generate NAME`, and pass --account NAME"
        )


class Wallet:
    """Its caller picks each nonce. Two attempts at one nonce can never both be mined."""

    def __init__(self, node: Node, account: AccountAPI, max_fee_gwei: float) -> None:
        self.address: str = account.address
        self._node = node
        self._account = account
        self._chain_id = node.chain_id()
        self._max_fee = int(max_fee_gwei * GWEI)
        self._pending: dict[int, Pending] = {}
        refuse_test_key(account, self._chain_id)

    def nonce(self, block: int | None = None) -> int:
        return self._node.nonce(self.address, block)

    def market_fees(self) -> Fees:
        block = self._node.request("eth_getBlockByNumber", "latest", False)
        tip = quantity(self._node.request("eth_maxPriorityFeePerGas"))
        return Fees(2 * quantity(block.get("baseFeePerGas") or 0) + tip, tip)

    def gas_for(self, call: Call) -> int:
        """A call that would revert raises a `RevertError`."""
        for pending in self._pending.values():
            if pending.call == call:
                return pending.gas  # A node may count it as done already, and so as reverting.
        return call.gas_limit(self._node, self.address)

    def mined(self, first: int, end: int) -> list[Call] | None:
        """The calls sent with these nonces, or None if any is unknown. Forgets earlier ones."""
        self._pending = {nonce: sent for nonce, sent in self._pending.items() if nonce >= first}
        nonces = range(first, end)
        if not all(n in self._pending and self._pending[n].is_only_call for n in nonces):
            return None
        return [self._pending[nonce].call for nonce in nonces]

    def submit(self, call: Call, gas: int, nonce: int) -> bool:
        """Broadcast `call`, unless it already was and is not yet stuck. Returns whether it did."""
        head, old, fees = self._node.head(), self._pending.get(nonce), self.market_fees()
        if old and old.call == call and 0 <= head - old.sent_at < PATIENCE_BLOCKS:
            return False
        hashes = old.hashes if old and old.call == call else ()
        fees = old.fees.raised(fees) if old else fees
        while True:
            capped = Fees(min(fees.cap, self._max_fee), min(fees.tip, fees.cap, self._max_fee))
            sent, refusal = self._broadcast(call, gas, nonce, capped)
            # After a restart, the node may hold an earlier attempt whose fees we do not know.
            if "underpriced" not in refusal or capped != fees:
                break
            fees = fees.raised(fees)
        if capped != fees:
            log.warning(
                "Fees have reached the limit of %g gwei; see --max-fee", self._max_fee / GWEI
            )
        elif refusal and not any(words in refusal for words in ("already", "known", "too low")):
            raise ChainError(f"the node refused a transaction from {self.address}: {refusal}")
        if hashes:
            log.info("Replacing a stuck transaction, at up to %.3g gwei", capped.cap / GWEI)
        is_only_call = not refusal if old is None else old.is_only_call and old.call == call
        self._pending[nonce] = Pending(call, gas, capped, head, (*hashes, sent), is_only_call)
        return True

    def send(self, call: Call, nonce: int) -> None:
        """Return once `nonce` is used, by this call or by an earlier attempt."""
        gas = self.gas_for(call)
        while self.nonce() <= nonce:
            if not self.submit(call, gas, nonce):
                time.sleep(POLL_SECONDS)
        pending = self._pending.pop(nonce, None)
        for sent in pending.hashes if pending else ():
            receipt = self._node.request("eth_getTransactionReceipt", sent)
            if receipt and not quantity(receipt["status"]):
                raise ChainError(f"transaction {sent} reverted")

    def _broadcast(self, call: Call, gas: int, nonce: int, fees: Fees) -> tuple[str, str]:
        """The transaction's hash, and the node's reason if it refused."""
        fields: dict[str, Any] = {"chainId": self._chain_id, "nonce": nonce, "gas": gas}
        fields |= {"maxFeePerGas": fees.cap, "maxPriorityFeePerGas": fees.tip}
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
            return sent, str(error).lower()
        return sent, ""


@cache
def _test_addresses() -> set[str]:
    """Those of the mnemonic that Ape, Anvil and Hardhat share."""
    return {account.address for account in generate_dev_accounts(number_of_accounts=20)}
