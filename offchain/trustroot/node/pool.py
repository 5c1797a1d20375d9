"""This module uses several nodes as one: it reads from the best of them, and sends to all."""

import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, as_completed, wait
from functools import partial
from threading import Thread
from typing import Any

from trustroot.node.provider import FULL_RETRIES, QUICK_RETRIES, HttpNode
from trustroot.node.rpc import LOCAL_CHAINS, Header, Node, Request, RevertError, RpcError, quantity
from trustroot.support.durations import in_words
from trustroot.support.errors import ChainError

WAIT_SECONDS = 2
"""A node that is only asked beside another gets this long to answer."""
DEMOTION_SECONDS = 60
LAG_SECONDS = 48
"""A node this far behind another is not read from. Nodes must agree on the block this far back."""
USUAL_BLOCK_SECONDS = 12
"""A block counts for this long if its time is not given, or if the chain mines on request."""
MAX_UNANSWERED = 64

log = logging.getLogger(__name__)


class PooledNode:
    """This is one node of a pool. It is named by its place, since its address may hold a key."""

    def __init__(self, node: HttpNode, place: int) -> None:
        self.node = node
        self.name = f"Node {place}"
        self.troubles: dict[str, str] = {}
        self.demoted_until = 0.0
        self.unanswered: list[Future[Any]] = []

    def note(self, kind: str, trouble: str | None) -> None:
        """Record one kind of trouble, or clear it with None, and log the change."""
        was_troubled = kind in self.troubles
        if trouble:
            self.troubles[kind] = trouble
        else:
            self.troubles.pop(kind, None)
        if trouble and not was_troubled:
            log.warning("%s %s", self.name, trouble)
        elif was_troubled and not self.troubles:
            log.info("%s is well again", self.name)


class NodePool(Node):
    """A pool reads from its best node, falls back on the others, and sends to all of them."""

    def __init__(self, nodes: Sequence[HttpNode]) -> None:
        self._members = [PooledNode(node, place) for place, node in enumerate(nodes, 1)]
        self._chain_id = 0
        self._depth = LAG_SECONDS // USUAL_BLOCK_SECONDS
        """The nodes are compared this many blocks back. It grows until it spans `LAG_SECONDS`."""

    @property
    def troubles(self) -> list[str]:
        return [
            f"{m.name} {trouble}" for m in self._members for trouble in list(m.troubles.values())
        ]

    def chain_id(self) -> int:
        self._chain_id = self._chain_id or self._agreed_chain()
        return self._chain_id

    def request(self, method: str, *params: Any) -> Any:
        if method == "eth_sendRawTransaction":
            return self._broadcast((method, params))
        return self.batch([(method, params)])[0]

    def batch(self, requests: Sequence[Request]) -> list[Any]:
        refusals: dict[PooledNode, RpcError] = {}
        for policy in (QUICK_RETRIES, FULL_RETRIES):
            for member in list(self._members):
                try:
                    results = member.node.batch(requests, policy)
                except RevertError:
                    raise
                except RpcError as error:
                    refusals[member] = error
                    if len(refusals) == 1 and _can_be_narrowed(requests):
                        raise
                except ChainError as error:
                    self._demote(member, "lost", f"is lost: {error}")
                else:
                    member.note("lost", None)
                    for other in refusals:
                        if requests[0][0] == "eth_getLogs":
                            self._demote(other, "doubted", "is doubted: it withholds logs")
                    return results
            if refusals:
                raise next(iter(refusals.values()))
        raise ChainError("none of the nodes answers")

    def compare_nodes(self) -> None:
        asked: list[Request] = [("eth_chainId", []), ("eth_blockNumber", [])]
        heads = {}
        for member, (chain_id, head) in self._ask(self._members, asked).items():
            if quantity(chain_id) == self.chain_id():
                heads[member] = quantity(head)
            elif len(self._members) > 1:  # It was away when the others were compared.
                log.error("%s is on another chain, and will not be used", member.name)
                self._members.remove(member)
        for member, head in heads.items():
            member.note("behind", self._lag(head, heads))
        if len(heads) > 1:
            self._compare(list(heads), self._settled_block(heads))

        now = time.monotonic()
        for member in self._members:
            if member.demoted_until < now:
                member.note("doubted", None)
        # The sort is stable, so the node in use stays unless another is better.
        self._members.sort(
            key=lambda m: (m not in heads, "behind" in m.troubles, m.demoted_until > now)
        )

    def switch_node(self, why: str) -> None:
        self._demote(self._members[0], "doubted", f"is doubted: {why}")

    def ask_other_nodes(self, requests: Sequence[Request]) -> list[list[Any]]:
        return list(self._ask(self._members[1:], requests).values())

    def _agreed_chain(self) -> int:
        answers = self._ask(self._members, [("eth_chainId", [])])
        chains = {member.name: quantity(answer) for member, (answer,) in answers.items()}
        if len(set(chains.values())) > 1:
            listed = ", ".join(f"{name.lower()} on {chain}" for name, chain in chains.items())
            raise ChainError(f"the nodes are on different chains: {listed}")
        return next(iter(chains.values())) if chains else super().chain_id()

    def _lag(self, head: int, heads: dict[PooledNode, int]) -> str | None:
        """Describe a lag that is too long. One block never is, however late it came."""
        blocks = max(heads.values()) - head
        if blocks <= 1 or (seconds := self._seconds(heads, head, head + blocks)) <= LAG_SECONDS:
            return None
        return f"is {in_words(seconds)} and {blocks:,} blocks behind"

    def _settled_block(self, heads: dict[PooledNode, int]) -> int:
        """Return a block that every node has had for `LAG_SECONDS` or more."""
        head = min(heads.values())
        while self._depth < head and self._seconds(heads, head - self._depth, head) < LAG_SECONDS:
            self._depth *= 2
        return max(head - self._depth, 0)

    def _seconds(self, heads: dict[PooledNode, int], old: int, new: int) -> int:
        """Return the time between two blocks, by the node that is furthest ahead."""
        if self.chain_id() not in LOCAL_CHAINS:
            asked = [("eth_getBlockByNumber", [hex(block), False]) for block in (old, new)]
            for first, last in self._ask([max(heads, key=heads.__getitem__)], asked).values():
                if first and last:
                    return quantity(last["timestamp"]) - quantity(first["timestamp"])
        return (new - old) * USUAL_BLOCK_SECONDS

    def _compare(self, members: list[PooledNode], block: int) -> None:
        answers = self._ask(members, [("eth_getBlockByNumber", [hex(block), False])])
        headers: dict[PooledNode, Header] = {m: found for m, (found,) in answers.items() if found}
        hashes = [header["hash"] for header in headers.values()]
        for member, header in headers.items():
            is_outvoted = len(hashes) > 1 and 2 * hashes.count(header["hash"]) <= len(hashes)
            member.note("forked", f"disagrees about block {block:,}" if is_outvoted else None)

    def _demote(self, member: PooledNode, kind: str, trouble: str) -> None:
        member.note(kind, trouble)
        member.demoted_until = time.monotonic() + DEMOTION_SECONDS
        self._members.sort(key=lambda other: other is member)

    def _broadcast(self, request: Request) -> Any:
        """Return as soon as one node has taken it. The others still get it."""
        futures = self._start(self._members, [request], MAX_UNANSWERED)
        errors: list[BaseException] = []
        for future in as_completed(futures):
            if (error := future.exception()) is None:
                return future.result()[0]
            errors.append(error)
        errors.sort(key=lambda error: not isinstance(error, RpcError))
        raise errors[0] if errors else ChainError("none of the nodes answers")

    def _ask(
        self, members: Sequence[PooledNode], requests: Sequence[Request]
    ) -> dict[PooledNode, list[Any]]:
        """Return the answers that come in time. A node known to be lost is not waited for."""
        futures = self._start(members, requests, 1)
        wait([f for f, member in futures.items() if "lost" not in member.troubles], WAIT_SECONDS)
        return {m: f.result() for f, m in futures.items() if f.done() and not f.exception()}

    def _start(
        self, members: Sequence[PooledNode], requests: Sequence[Request], limit: int
    ) -> dict["Future[list[Any]]", PooledNode]:
        futures = {}
        for member in members:
            member.unanswered = [future for future in member.unanswered if not future.done()]
            if len(member.unanswered) < (limit if "lost" in member.troubles else MAX_UNANSWERED):
                future = _in_background(partial(_query, member, requests))
                member.unanswered.append(future)
                futures[future] = member
        return futures


def _query(member: PooledNode, requests: Sequence[Request]) -> list[Any]:
    try:
        results = member.node.batch(requests, QUICK_RETRIES)
    except ChainError as error:
        if not isinstance(error, RpcError):
            member.note("lost", f"is lost: {error}")
        elif requests[0][0] == "eth_sendRawTransaction":
            log.info("%s did not take a transaction: %s", member.name, error)
        raise
    member.note("lost", None)
    return results


def _in_background(work: Callable[[], list[Any]]) -> "Future[list[Any]]":
    """Run `work` on a daemon thread, so that a node that hangs cannot keep the process alive."""
    future: Future[list[Any]] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


def _can_be_narrowed(requests: Sequence[Request]) -> bool:
    """Tell whether this asks for the logs of several blocks.

    A range that is too wide is better asked for in parts than of another node.
    """
    method, params = requests[0]
    return method == "eth_getLogs" and params[0].get("fromBlock") != params[0].get("toBlock")
