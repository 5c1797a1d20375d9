"""This module proposes the gas terms that suit a chain."""

import logging
from decimal import Decimal

from trustroot.deployment.prices import PRAGUE, Prices, Work, incompressible, measured_prices
from trustroot.deployment.rulebook import Rulebook
from trustroot.deployment.settings import GasSettings
from trustroot.deployment.terms import (
    MAX_ALLOWANCE_FACTOR,
    USUAL_ALLOWANCES,
    USUAL_COVERED_GAS,
    USUAL_ENTRY_GAS,
    USUAL_TIP_ALLOWANCE,
    Allowances,
    least_covered_gas,
)
from trustroot.node import rollup
from trustroot.node.fees import GWEI
from trustroot.node.rpc import LOCAL_CHAINS, Node, RpcError, quantity

MOST_TIP_ALLOWANCE = 5 * GWEI
MOST_DATA_FEE = 10**14
"""No higher tip or fee is proposed than these, in wei.

Anyone can push up a suggested tip, and a node can name any fee.
"""

MOVE_BYTES, BATCHED_MOVE_BYTES = 1_540, 2_144
"""A usual move has this many bytes of calldata, alone and in a batch."""
_FILLED_BYTES = 256
"""This many of those bytes are neither zero nor part of the 16 hashes."""
_LEAST_METERED = 27_000
"""Disputes meters this much gas for the cheapest move in a batch."""

_UNMETERED = (
    Work(USUAL_ALLOWANCES.transaction_gas, transactions=1),
    Work(USUAL_ALLOWANCES.move_gas, rewrites=3, data_bytes=_FILLED_BYTES),
    Work(USUAL_ALLOWANCES.repayment_gas, rewrites=2),
    Work(USUAL_ALLOWANCES.hash_gas, data_bytes=32),
    Work(USUAL_ALLOWANCES.upholding_gas, new_slots=1, rewrites=8),
    Work(USUAL_ALLOWANCES.rejecting_gas, new_slots=4, rewrites=8),
)
_ENTRY = Work(USUAL_ENTRY_GAS, transactions=2, new_slots=9, rewrites=10, data_bytes=40)
_TWO_COSTLIEST_MOVES = Work(USUAL_COVERED_GAS, 2, new_slots=12, rewrites=28, data_bytes=3_000)

log = logging.getLogger(__name__)


def suited_gas(node: Node, given: GasSettings) -> GasSettings:
    """Return `given`, with a value that suits the node's chain for each term that is not set."""
    values = given.model_dump(exclude_none=True)
    if given.tip_allowance is None:
        values["tip_allowance"] = Decimal(_tip_allowance(node)) / GWEI
    if given.data_fee is None:
        values["data_fee"] = Decimal(_data_fee(node)) / 10**18
    if values.keys() < GasSettings.model_fields.keys():
        prices = measured_prices(node, "what is repaid for a move")
        values = _gas_at(prices, given) | values
    return GasSettings().model_copy(update=values)


def gas_of(rulebook: Rulebook) -> GasSettings:
    """Return the gas terms of a rulebook, as they would be written in settings."""
    terms, allowances = rulebook.terms, rulebook.allowances
    values = {
        "tip_allowance": Decimal(terms.tip_allowance) / GWEI,
        "data_fee": Decimal(terms.data_fee) / 10**18,
        "covered_gas": terms.covered_gas,
        "entry_gas": terms.entry_gas,
    }
    return GasSettings().model_copy(update=values | (allowances._asdict() if allowances else {}))


def _gas_at(prices: Prices, given: GasSettings) -> dict[str, int]:
    """Return the gas terms for these prices, counting none as lower than Prague's.

    Keepers stake under no term that is below its usual value.
    """
    prices = Prices._make(map(max, prices, PRAGUE))
    wanted = Allowances._make(map(prices.gas, _UNMETERED))
    # Where a batch pays the least price for its bytes, that is all that it pays.
    for_bytes = BATCHED_MOVE_BYTES * prices.least_byte - _LEAST_METERED
    wanted = wanted._replace(move_gas=max(wanted.move_gas, for_bytes))
    allowances = Allowances._make(
        getattr(given, name) or _bounded(name, gas, MAX_ALLOWANCE_FACTOR * usual, "gas")
        for name, gas, usual in zip(Allowances._fields, wanted, USUAL_ALLOWANCES, strict=True)
    )
    return allowances._asdict() | {
        "covered_gas": max(prices.gas(_TWO_COSTLIEST_MOVES), least_covered_gas(allowances)),
        "entry_gas": prices.gas(_ENTRY),
    }


def _tip_allowance(node: Node) -> int:
    if node.chain_id() in LOCAL_CHAINS:  # It has no market: it suggests what was last paid.
        return USUAL_TIP_ALLOWANCE
    try:
        suggested = quantity(node.request("eth_maxPriorityFeePerGas"))
    except RpcError as error:
        log.warning("Warning: the node suggests no tip (%s): check gas.tip_allowance.", error)
        return USUAL_TIP_ALLOWANCE
    gwei = -(-max(suggested, USUAL_TIP_ALLOWANCE) // GWEI)
    return _bounded("tip_allowance", gwei, MOST_TIP_ALLOWANCE // GWEI, "gwei") * GWEI


def _data_fee(node: Node) -> int:
    if not rollup.charges_for_data(node):
        return 0
    move = incompressible(_FILLED_BYTES + 16 * 32).ljust(MOVE_BYTES, b"\0")
    try:
        fee = rollup.quoted_fee(node, move)
    except RpcError as error:
        log.warning("Warning: the chain quotes no fee for data (%s): set gas.data_fee.", error)
        return 0
    return _bounded("data_fee", fee, MOST_DATA_FEE, "wei")


def _bounded(name: str, wanted: int, most: int, unit: str) -> int:
    if wanted > most:
        log.warning(
            "Warning: this chain calls for a gas.%s of %s, and no more than %s is proposed,"
            " so moves may not be repaid in full.",
            *(name, f"{wanted:,} {unit}", f"{most:,}"),
        )
    return min(wanted, most)
