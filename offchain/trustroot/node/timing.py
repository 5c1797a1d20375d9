"""This module finds a chain's block time, how far back a node sees, and which blocks are safe."""

import time
from bisect import bisect_left
from collections.abc import Callable
from itertools import pairwise
from statistics import median_low

from trustroot.node.rpc import LOCAL_CHAINS, Header, Node, RpcError, contract_number, quantity

FEWEST_BLOCKS, SAMPLE_BLOCKS, STRETCHES = 20, 100, 3
LEAST_MEASURED = 15
"""A stretch must span this many seconds and this many blocks, or it is made longer."""
BLOCK_TIME_TOLERANCE = 1.5
CONFIRMATION_SECONDS = 144
FEWEST_CONFIRMATIONS, MOST_CONFIRMATIONS = 12, 48
"""The most is well within the 128 states that a node keeps, since views are read that far back."""
YOUNG_CHAIN_BLOCKS = 1_000


def current_time(node: Node) -> int:
    """Return the Unix time, by this machine's clock or the latest block's, whichever is later.

    A local chain's clock stands still between blocks, and can be set ahead.
    """
    return max(_time(node.header()), int(time.time()))


def block_seconds(node: Node, number: Callable[[Header], int] = contract_number) -> float | None:
    """Return the seconds between recent blocks, or None if the chain is too young to tell.

    It is the median of three stretches of blocks, so that one outage does not count.
    """
    new = node.header()
    if (head := quantity(new["number"])) < FEWEST_BLOCKS:
        return None
    stretch = min(SAMPLE_BLOCKS, head - 1)
    while True:
        marks = range(head - stretch, 0, -stretch)[:STRETCHES]
        spans = [
            (number(last) - number(first), _time(last) - _time(first))
            for last, first in pairwise([new, *map(node.header, marks)])
        ]
        # Timestamps are whole seconds, and on Arbitrum a contract's block number seldom moves.
        is_precise = all(min(span) >= LEAST_MEASURED for span in spans)
        if is_precise or 4 * stretch * STRETCHES >= head:
            paces = [seconds / blocks for blocks, seconds in spans if blocks and seconds]
            return median_low(paces) if paces else None
        stretch *= 4


def real_block_time(node: Node, assumed: float) -> float:
    """Return the present block time. A local chain mines on request, so it has the `assumed`."""
    return assumed if node.chain_id() in LOCAL_CHAINS else block_seconds(node) or assumed


def is_other_block_time(seconds: float, assumed: float) -> bool:
    """Tell whether a block time is too far from the `assumed` one for durations to hold."""
    return not 1 / BLOCK_TIME_TOLERANCE <= seconds / assumed <= BLOCK_TIME_TOLERANCE


def usual_confirmations(node: Node) -> int:
    """Return how many of the node's blocks take as long as 12 on Ethereum, within limits."""
    seconds = block_seconds(node, lambda header: quantity(header["number"]))
    wanted = round(CONFIRMATION_SECONDS / seconds) if seconds else 0
    return min(max(wanted, FEWEST_CONFIRMATIONS), MOST_CONFIRMATIONS)


def safe_header(node: Node) -> Header | None:
    """Return the latest block that the chain calls safe, or None if it has no such tag."""
    try:
        header: Header | None = node.request("eth_getBlockByNumber", "safe", False)
    except RpcError:
        return None
    is_unused = header and not quantity(header["number"]) and node.head() > YOUNG_CHAIN_BLOCKS
    return None if is_unused else header


def includes(header: Header, block_number: int) -> bool:
    """Tell whether the block that contracts know by this number has ended by `header`."""
    return contract_number(header) >= block_number + ("l1BlockNumber" in header)


def has_state(node: Node, address: str, block: int) -> bool:
    try:
        node.has_code(address, block)
    except RpcError:
        return False
    return True


def creation_block(node: Node, address: str, head: int) -> int | None:
    """Return the block that made a contract, or None if the node has too few states to tell."""

    def exists(block: int) -> bool:
        try:
            return node.has_code(address, block)
        except RpcError:
            return False

    first = bisect_left(range(head), True, key=exists)
    return first if not first or has_state(node, address, first - 1) else None


def oldest_logs(node: Node, address: str, head: int) -> int:
    """Return the first block whose logs the node still has."""

    def is_kept(block: int) -> bool:
        try:
            span = {"fromBlock": hex(block), "toBlock": hex(block)}
            node.request("eth_getLogs", {"address": [address], "topics": [f"0x{0:064x}"]} | span)
        except RpcError:
            return False
        return True

    return 0 if is_kept(0) else bisect_left(range(head), True, key=is_kept)


def _time(header: Header) -> int:
    return quantity(header["timestamp"])
