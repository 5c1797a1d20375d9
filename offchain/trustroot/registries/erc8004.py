"""Feedback on agents in an ERC-8004 reputation registry, version 2.0.0."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from eth_abi.exceptions import DecodingError

from trustroot.node.contract import Contract
from trustroot.node.events import POSITIONS_PER_BLOCK, Event, position
from trustroot.node.logs import LogReader
from trustroot.node.rpc import Node
from trustroot.node.timing import creation_block
from trustroot.ratings.ratings import Scale
from trustroot.registries.pulled import WIDEST_RANGE, Pulled
from trustroot.registries.signatures import event, view
from trustroot.support.addresses import checksummed
from trustroot.support.errors import InputError

KNOWN_REGISTRIES = dict.fromkeys([1, 8453], "0x8004BAa17C55a88189AE136b182e5fdA19dE9b63")
KNOWN_SCALES = {"starred": Scale(0, 100)}
MAX_DECIMALS = 18

FEEDBACK = Event(
    event(
        "NewFeedback",
        "uint256 indexed agent, address indexed client, uint64 number, int128 value,"
        " uint8 decimals, string indexed tag_hash, string tag1, string tag2, string endpoint,"
        " string uri, bytes32 hash",
    )
)
REVOKED = Event(
    event("FeedbackRevoked", "uint256 indexed agent, address indexed client, uint64 indexed number")
)
TRANSFER = Event(
    event("Transfer", "address indexed old, address indexed new, uint256 indexed agent")
)
REPUTATION = [view("getIdentityRegistry", "", "address")]
IDENTITY = [view("getAgentWallet", "uint256", "address")]


class Agents:
    """Who an agent, or the wallet of one, was at any moment."""

    def __init__(self, identity: Contract, blocks: range, agents: set[int]) -> None:
        self._sales: dict[int, list[int]] = defaultdict(list)
        reader = LogReader(identity.node, [identity.address], [TRANSFER.topic], WIDEST_RANGE)
        for log in reader.read_all(blocks[0], blocks[-1]):
            old, new, agent = TRANSFER.decode(log)
            agents.add(agent)
            if any(old) and old != new:
                self._sales[agent].append(position(log))
        self._by_wallet: dict[str, list[int]] = defaultdict(list)
        wallets = identity.read_many("getAgentWallet", [[agent] for agent in agents])
        for agent, wallet in zip(agents, wallets, strict=True):
            self._by_wallet[wallet].append(agent)

    def rated(self, agent: int, at: int) -> str:
        """A buyer does not inherit an agent's record: each earlier owner's has its own name."""
        sold = next((sale for sale in self._sales[agent] if sale > at), None)
        return f"agent:{agent}" + (f":until:{sold // POSITIONS_PER_BLOCK}" if sold else "")

    def rater(self, wallet: str, at: int) -> str:
        """The agent whose wallet this is, if there is just one and it has not been sold since."""
        agents = self._by_wallet.get(wallet, [])
        is_agent = len(agents) == 1 and all(sale < at for sale in self._sales[agents[0]])
        return f"agent:{agents[0]}" if is_agent else wallet


def pull(
    node: Node,
    address: str,
    blocks: range,
    tag: str | None,
    tag2: str | None,
    scale: Scale | None,
    is_whole: bool,
) -> Pulled:
    """`is_whole` says that `blocks` begin where the registry did, not where a user chose."""
    identity_address = Contract(node, "ERC-8004", address, REPUTATION).read("getIdentityRegistry")
    pulled = Pulled()
    entries = list(_standing(node, address, blocks, pulled))
    tags = Counter(entry["tag1"] for entry in entries)
    if (tag is None and len(tags) > 1) or (tag is not None and tags and tag not in tags):
        listed = ", ".join(f"{name[:40]!r} ({count:,})" for name, count in tags.most_common(10))
        raise InputError(f"each tag has a scale of its own, so pass --tag with one of: {listed}")

    chosen = [e for e in entries if tag in {None, e["tag1"]} and tag2 in {None, e["tag2"]}]
    pulled.scale = scale or KNOWN_SCALES.get(next(iter(tags), "") if tag is None else tag)
    if len(chosen) < len(entries):
        pulled.left_out["with another tag"] = len(entries) - len(chosen)
    identity = Contract(node, "ERC-8004", identity_address, IDENTITY)
    # Agents were made, and could be sold, before the first block of the feedback.
    born = creation_block(node, identity_address, blocks[-1]) if is_whole else None
    since = range(blocks[0] if born is None else min(born, blocks[0]), blocks.stop)
    agents = Agents(identity, since, {entry["agent"] for entry in chosen})
    numbers = sorted({entry["at"] // POSITIONS_PER_BLOCK for entry in chosen})
    times = dict(zip(numbers, node.block_times(numbers), strict=True))
    for entry in chosen:
        at = entry["at"]
        ends = agents.rater(checksummed(entry["client"]), at), agents.rated(entry["agent"], at)
        pulled.add(*ends, entry["value"], entry["decimals"], times[at // POSITIONS_PER_BLOCK])
    return pulled


def _standing(node: Node, address: str, blocks: range, pulled: Pulled) -> Iterator[dict[str, Any]]:
    entries: dict[tuple[Any, ...], dict[str, Any]] = {}
    reader = LogReader(node, [address], [[FEEDBACK.topic, REVOKED.topic]], WIDEST_RANGE)
    for log in reader.read_all(blocks[0], blocks[-1]):
        if log["topics"][0] == REVOKED.topic:
            agent, client, number = REVOKED.decode(log)
            if entries.pop((agent, client, int.from_bytes(number)), None):
                pulled.left_out["revoked"] += 1
            continue
        try:
            entry = dict(zip(FEEDBACK.fields, FEEDBACK.decode(log), strict=True), at=position(log))
        except (DecodingError, OverflowError, ValueError):
            entry = {}
        if entry and entry["decimals"] <= MAX_DECIMALS:
            entries[entry["agent"], entry["client"], entry["number"]] = entry
        else:
            pulled.undecodable.append(f"feedback in transaction {log['transactionHash']}")
    yield from entries.values()
