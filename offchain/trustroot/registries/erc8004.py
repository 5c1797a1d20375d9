"""This module reads the feedback on agents in an ERC-8004 reputation registry, version 2.0.0."""

from collections import Counter
from collections.abc import Collection, Sequence

from eth_abi.exceptions import DecodingError

from trustroot.node.contract import Contract
from trustroot.node.events import POSITIONS_PER_BLOCK, Event, Log, position
from trustroot.node.rpc import Node
from trustroot.node.timing import creation_block
from trustroot.ratings.ratings import Scale
from trustroot.registries.agents import NEW_WALLET, Agents
from trustroot.registries.pulled import Entry, PulledRatings, Registry
from trustroot.registries.signatures import event, view
from trustroot.support.addresses import NOBODY, checksummed
from trustroot.support.errors import InputError

USUAL_TAG = "starred"
KNOWN_SCALES = {USUAL_TAG: Scale(0, 100)}
MAX_DECIMALS = 18
MAX_TAG_CHARACTERS = 40
"""This many characters of another tag are kept, for an error to list. Tags have no limit."""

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
METADATA = Event(
    event("MetadataSet", "uint256 indexed agent, string indexed key_hash, string key, bytes value")
)
REPUTATION = [view("getIdentityRegistry", "", "address")]
IDENTITY = [view("getAgentWallet", "uint256", "address")]


class Erc8004(Registry):
    """This registry treats the feedback under one tag as clients' ratings of agents."""

    def __init__(
        self, node: Node, address: str, tag: str | None, tag2: str | None, scale: Scale | None
    ) -> None:
        """Connect to the registry. With no `tag`, all its feedback must have the same one."""
        identity = Contract(node, "ERC-8004", address, REPUTATION).read("getIdentityRegistry")
        self._identity = Contract(node, "ERC-8004", identity, IDENTITY)
        self.node, self.addresses = node, list(dict.fromkeys([address, identity]))
        self.topics = [[kind.topic for kind in (FEEDBACK, REVOKED, TRANSFER, METADATA)]]
        self.name = f"the ERC-8004 registry, under the tag {tag}"
        self.selection = f"the tags {tag!r} and {tag2!r} of {address}"
        self.scale = scale or KNOWN_SCALES.get(tag or "")
        self.tag, self._tag2 = tag, tag2
        self._wallets: dict[int, tuple[Entry, str]] = {}
        """This holds each agent's wallet, after the last entry that could have changed it."""

    def first_relevant_block(self, own_first: int, last: int) -> int:
        """Return the first block to read. Agents can be made and sold before any feedback."""
        born = creation_block(self.node, self._identity.address, last)
        return own_first if born is None else min(born, own_first)

    def entries(self, logs: Sequence[Log]) -> list[Entry]:
        entries = [{"at": position(log), **self._decoded(log)} for log in logs]
        chosen = [entry for entry in entries if entry.get("is_chosen")]
        numbers = sorted({entry["at"] // POSITIONS_PER_BLOCK for entry in chosen})
        times = dict(zip(numbers, self.node.block_times(numbers), strict=True))
        for entry in chosen:
            entry["time"] = times[entry["at"] // POSITIONS_PER_BLOCK]
        return entries

    def ratings(
        self, entries: Sequence[Entry], now: int, seeds: Collection[str] = ()
    ) -> PulledRatings:
        pulled, agents = PulledRatings(self.scale), self.agents(entries)
        pulled.aliases = agents.by_wallet
        pulled.cautions = dict.fromkeys(agents.with_new_wallet, NEW_WALLET)
        for entry in self.in_force(entries, pulled):
            rater, rated = agents.rater(entry), agents.name(entry["agent"], entry["at"])
            if rater != rated and entry["client"].lower() in seeds:
                rater = entry["client"]
            pulled.add(rater, rated, entry["value"], entry["decimals"], entry["time"])
        return pulled

    def agents(self, entries: Sequence[Entry]) -> Agents:
        """Return the agents that these entries name, with their wallets as they are now."""
        return Agents(entries, self._present_wallets(entries))

    def in_force(self, entries: Sequence[Entry], pulled: PulledRatings) -> list[Entry]:
        """Return the feedback that has the tag and is not revoked. `pulled` counts the rest."""
        standing = _not_revoked(entries, pulled)
        pulled.tags = Counter(entry["tag"] for entry in standing)
        if self.tag is None:
            pulled.scale = self.scale or KNOWN_SCALES.get(next(iter(pulled.tags), ""))
        chosen = [entry for entry in standing if entry["is_chosen"]]
        if len(chosen) < len(standing):
            pulled.left_out["with another tag"] = len(standing) - len(chosen)
        return chosen

    def check_choice(self, pulled: PulledRatings) -> None:
        tags = pulled.tags
        if len(tags) > 1 if self.tag is None else tags and self.tag not in tags:
            listed = ", ".join(f"{name!r} ({count:,})" for name, count in tags.most_common(10))
            raise InputError(
                f"each tag has a scale of its own, so pass --tag with one of: {listed}"
            )

    def _decoded(self, log: Log) -> Entry:
        topic = log["topics"][0]
        if topic == METADATA.topic:
            agent, _, key, value = METADATA.decode(log)
            if key != "agentWallet":
                return {"kind": "other"}
            return {
                "kind": "wallet",
                "agent": agent,
                "wallet": checksummed(value[-20:].rjust(20, b"\0")),
            }
        if topic == TRANSFER.topic:
            old, new, agent = TRANSFER.decode(log)
            return {"kind": "sale" if any(old) and old != new else "change", "agent": agent}
        if topic == REVOKED.topic:
            agent, client, number = REVOKED.decode(log)
            named = {"agent": agent, "client": checksummed(client)}
            return {"kind": "revocation", **named, "number": int.from_bytes(number)}
        try:
            found = dict(zip(FEEDBACK.fields, FEEDBACK.decode(log), strict=True))
        except (DecodingError, OverflowError, ValueError):
            found = {}
        if not found or found["decimals"] > MAX_DECIMALS:
            return {"kind": "fault", "what": f"feedback in transaction {log['transactionHash']}"}
        return {
            "kind": "feedback",
            **{name: found[name] for name in ("agent", "number", "value", "decimals")},
            "client": checksummed(found["client"]),
            "tag": self.tag if found["tag1"] == self.tag else found["tag1"][:MAX_TAG_CHARACTERS],
            "is_chosen": self.tag in {None, found["tag1"]} and self._tag2 in {None, found["tag2"]},
        }

    def _present_wallets(self, entries: Sequence[Entry]) -> dict[int, str]:
        changed: dict[int, Entry] = {e["agent"]: {} for e in entries if e.get("is_chosen")}
        changed |= {e["agent"]: e for e in entries if e["kind"] in {"sale", "change", "wallet"}}

        def is_known(agent: int) -> bool:
            """Tell whether the cached wallet is up to date.

            An answer that differs from the log may have come from a node that is behind.
            """
            after, wallet = self._wallets.get(agent, (None, NOBODY))
            return after == changed[agent] and wallet == changed[agent].get("wallet", wallet)

        due = [agent for agent in changed if not is_known(agent)]
        wallets = self._identity.read_many("getAgentWallet", [[agent] for agent in due])
        for agent, wallet in zip(due, wallets, strict=True):
            self._wallets[agent] = changed[agent], wallet
        return {agent: self._wallets[agent][1] for agent in changed}


def _not_revoked(entries: Sequence[Entry], pulled: PulledRatings) -> list[Entry]:
    standing: dict[tuple[int, str, int], Entry] = {}
    for entry in entries:
        if entry["kind"] == "fault":
            pulled.undecodable.append(entry["what"])
        elif entry["kind"] == "feedback":
            standing[entry["agent"], entry["client"], entry["number"]] = entry
        elif entry["kind"] == "revocation" and standing.pop(
            (entry["agent"], entry["client"], entry["number"]), None
        ):
            pulled.left_out["revoked"] += 1
    return list(standing.values())
