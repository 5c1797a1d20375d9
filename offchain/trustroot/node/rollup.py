"""This module quotes the fee that Base, OP and their like take for a transaction's data."""

from eth_abi import abi as eth_abi

from trustroot.node.contract import Call
from trustroot.node.rpc import Node, RpcError
from trustroot.support.addresses import keccak

GAS_PRICE_ORACLE = "0x420000000000000000000000000000000000000F"
ENVELOPE = b"\xff" * 80
"""These bytes stand in for a transaction's other fields."""


def charges_for_data(node: Node) -> bool:
    """Tell whether the chain takes a fee for a transaction's data, beside its gas."""
    return node.has_code(GAS_PRICE_ORACLE)


def quoted_fee(node: Node, data: bytes) -> int:
    """Return twice the chain's quote in wei, since the fee can rise before the data is mined."""
    question = keccak(b"getL1Fee(bytes)")[:4] + eth_abi.encode(["bytes"], [ENVELOPE + data])
    answer = node.request("eth_call", Call(GAS_PRICE_ORACLE, question).to_rpc(), "latest")
    return 2 * int(answer[2:] or "0", 16)


def data_fee(node: Node, call: Call) -> int:
    """Return the wei to set aside for a call's data, or 0 if the chain gives no quote."""
    try:
        return quoted_fee(node, call.data)
    except RpcError:
        return 0  # A transaction that may be refused is better than none.
