"""This module measures a chain's gas prices for storage, data and transactions, by its node."""

import logging
from hashlib import shake_128
from typing import NamedTuple

from trustroot.node.contract import Call
from trustroot.node.rpc import Node, RpcError, quantity

TOLERANCE = 1.15
"""An estimate is a little above the truth, so a price this close to Prague's is taken for it."""

_ESTIMATE_ERROR = 21_000
"""Ape's own EVM can be off by this much gas in any estimate, which matters only in the smallest."""
_SLOTS, _CODE_BYTES, _DATA_BYTES, _ZERO_BYTES = 64, 4_096, 24_576, 4_096
_NO_CODE = "0x" + "7e" * 20
_TIMED_WRITE = "0x5a60016000555a900360005260206000f3"
"""This code writes to slot 0, and returns the gas of that write plus `_TIMING_GAS`."""
_TIMING_GAS = 8

log = logging.getLogger(__name__)


class Work(NamedTuple):
    """This is an operation's gas at Prague's prices, with counts of what a chain may reprice."""

    usual_gas: int
    transactions: int = 0
    new_slots: int = 0
    rewrites: int = 0
    data_bytes: int = 0
    """This counts the bytes of calldata that are not zero."""


class Prices(NamedTuple):
    """These are a chain's prices, in gas. The defaults are Ethereum's at Prague."""

    transaction: int = 21_000
    creation: int = 53_000
    """This is the price of a whole transaction that makes a contract with no code."""
    new_slot: int = 22_100
    rewrite: int = 5_000
    code_byte: int = 200
    data_byte: int = 16
    """This is the price of a non-zero byte of calldata. Arbitrum adds its fee for data to it."""
    least_byte: int = 10
    """A transaction that does little else pays at least this for each byte of calldata."""

    def gas(self, work: Work) -> int:
        """Return the gas that `work` takes at these prices."""
        return (
            work.usual_gas
            + work.transactions * (self.transaction - PRAGUE.transaction)
            + work.new_slots * (self.new_slot - PRAGUE.new_slot)
            + work.rewrites * (self.rewrite - PRAGUE.rewrite)
            + work.data_bytes * (self.data_byte - PRAGUE.data_byte)
        )


PRAGUE = Prices()


def measured_prices(node: Node, what: str) -> Prices:
    """Measure the prices, in one batch of estimates that needs no account.

    If the node will not estimate, warn that `what` assumes Prague's prices, and return those.
    """
    try:
        prices = _estimated(node)
    except RpcError as error:
        log.warning(
            "Warning: the node will not estimate gas (%s), so %s assumes Ethereum's prices at"
            " Prague, which may be far too low for this chain.",
            *(error, what),
        )
        return PRAGUE
    # Not every node can measure a rewrite, so it is asked only if another price has risen.
    if all(price <= usual for price, usual in zip(prices, PRAGUE, strict=True)):
        return prices
    try:
        return prices._replace(rewrite=_snap_to_usual(_rewrite(node), PRAGUE.rewrite))
    except RpcError as error:
        log.warning(
            "Warning: the node will not measure a write to storage (%s), so %s assumes %s gas.",
            *(error, what, f"{PRAGUE.rewrite:,}"),
        )
        return prices


def trial_creation(code_bytes: int = 0, new_slots: int = 0, data: bytes = b"") -> Call:
    """Return a creation that only fills storage, leaves zeros as its code, and ignores `data`."""
    writes = b"".join(b"\x60\x01\x61" + slot.to_bytes(2) + b"\x55" for slot in range(new_slots))
    return Call(None, writes + b"\x61" + code_bytes.to_bytes(2) + b"\x60\x00\xf3" + data)


def estimates(node: Node, *calls: Call) -> list[int]:
    """Return the node's estimate of each call's gas, with no sender and no price."""
    return list(map(quantity, node.batch([("eth_estimateGas", [c.to_rpc()]) for c in calls])))


def incompressible(size: int) -> bytes:
    """Return bytes that a rollup cannot compress, like those of hashes."""
    return shake_128(b"trustroot").digest(size)


def _estimated(node: Node) -> Prices:
    bare, zeros, empty, code, slots, slots_and_data = estimates(
        node,
        Call(_NO_CODE, b""),
        Call(_NO_CODE, bytes(_ZERO_BYTES)),
        trial_creation(),
        trial_creation(code_bytes=_CODE_BYTES),
        trial_creation(new_slots=_SLOTS),
        trial_creation(new_slots=_SLOTS, data=incompressible(_DATA_BYTES)),
    )
    if not 0 < bare < empty < min(code, slots) or slots_and_data <= slots or zeros < bare:
        raise RpcError(0, "its estimates do not grow with the work")
    creation = bare + PRAGUE.creation - PRAGUE.transaction
    found = Prices(
        transaction=bare,
        creation=creation if abs(empty - creation) <= _ESTIMATE_ERROR else empty,
        new_slot=round((slots - empty) / _SLOTS),
        code_byte=round((code - empty) / _CODE_BYTES),
        data_byte=round((slots_and_data - slots) / _DATA_BYTES),
        least_byte=round((zeros - bare) / _ZERO_BYTES),
    )
    return Prices._make(map(_snap_to_usual, found, PRAGUE))


def _rewrite(node: Node) -> int:
    """Measure the gas of writing to a storage slot that is already filled.

    This takes an `eth_call`, since not every node's estimates accept overrides of state.
    """
    state = {f"0x{0:064x}": f"0x{2:064x}"}
    overrides = {_NO_CODE: {"code": _TIMED_WRITE, "stateDiff": state}}
    answer = node.request("eth_call", Call(_NO_CODE, b"").to_rpc(), "latest", overrides)
    if answer == "0x":
        raise RpcError(0, "it ignores overrides of state")
    return quantity(answer) - _TIMING_GAS


def _snap_to_usual(price: int, usual: int) -> int:
    return usual if usual / TOLERANCE <= price <= usual * TOLERANCE else price
