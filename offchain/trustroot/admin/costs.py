"""This module estimates what calls would cost, by asking the node."""

from collections.abc import Sequence
from typing import NamedTuple

from trustroot.node import rollup
from trustroot.node.contract import Call
from trustroot.node.rpc import Node, RevertError, quantity


class Estimate(NamedTuple):
    """This is the estimated cost of several calls."""

    gas: int
    wei: int
    """This is the total cost, including a rollup's fee for data."""
    left_out: int
    """This many of the calls would revert now, and so are not in the totals."""


def estimate(node: Node, sender: str, calls: Sequence[Call], price: int) -> Estimate:
    """Add up the costs of the calls, at a gas `price` in wei."""
    gas, data_fees, tried = 0, 0, 0
    charges_for_data = rollup.charges_for_data(node)
    for call in calls:
        try:
            gas += quantity(node.request("eth_estimateGas", call.to_rpc(sender)))
        except RevertError:
            continue  # A faulty Disputes must not keep the steward from replacing it.
        data_fees += rollup.data_fee(node, call) // 2 if charges_for_data else 0
        tried += 1
    return Estimate(gas, gas * price + data_fees, len(calls) - tried)
