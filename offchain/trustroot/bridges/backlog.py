"""This module finds what an ERC-8004 registry holds that its bridge has not yet relayed to FeEx."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

from trustroot.bridges.following import agent_bridge, follow
from trustroot.index import entries as ledgers
from trustroot.index.deployment import Index
from trustroot.index.registry import RegistryIndex
from trustroot.node.contract import Call, Contract
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import RevertError
from trustroot.oracle.problems import Kind, Problem
from trustroot.registries.erc8004 import Erc8004
from trustroot.registries.pulled import Entry, is_within
from trustroot.support.addresses import MAX_AGENT, agent_name, agent_of
from trustroot.support.errors import TrustrootError

GRACES_BEFORE_ALERT = 3
"""A keeper may rest for one grace, and its transaction then needs another to be confirmed."""
PERMANENT_REVERTS = ("not the latest rating", "too late to amend", "account has moved")
"""A revocation that reverts for one of these reasons can never be relayed."""

Pair = tuple[int, str]
"""A pair is an agent's id and the address of one of its clients."""


class EntryKey(NamedTuple):
    """This identifies one entry in the registry. The bridge contract calls it an `Entry`."""

    agent: int
    client: str
    number: int


@dataclass(frozen=True)
class Waiting:
    """This holds the ratings and revocations that are waiting to be relayed."""

    ratings: int = 0
    spans: dict[Pair, range] = field(default_factory=dict)
    """This gives the entry numbers that each pair has to relay to reach its last rating.

    The oldest pair comes first.
    """
    revocations: dict[EntryKey, Call] = field(default_factory=dict)
    stuck_revocations: int = 0
    """FeEx cannot withdraw this many revoked ratings, and so still counts them."""
    blocks_waited: int = 0
    """The oldest rating or revocation has waited for this many blocks."""
    trouble: str | None = None
    """This says why the registry cannot be read. If it is set, nothing else is known."""

    def __len__(self) -> int:
        return self.ratings + len(self.revocations)

    def public(self) -> dict[str, Any]:
        """Return the figures that `status` shows."""
        counts = {"backlog": len(self), "stuck_revocations": self.stuck_revocations}
        return dict.fromkeys(counts) if self.trouble else counts

    def problems(self, grace: int) -> list[Problem]:
        """Return a problem if the bridge is further behind than a keeper would let it be."""
        if self.trouble:
            return [Problem(Kind.BRIDGE_BEHIND, f"The registry cannot be read: {self.trouble}.")]
        if self.blocks_waited <= GRACES_BEFORE_ALERT * grace:
            return []
        message = (
            f"The bridge's backlog is {len(self):,}, and its oldest entry has waited for"
            f" {self.blocks_waited:,} blocks. Is a keeper running, and has it ether to spare?"
        )
        return [Problem(Kind.BRIDGE_BEHIND, message)]


class Backlog:
    """This class follows a registry and its bridge, to tell what is still to be relayed."""

    def __init__(self, index: Index, bridge: Contract, imported_to: int) -> None:
        self.bridge, self._index, self._imported_to = bridge, index, imported_to
        self._cached: tuple[object, Waiting] = None, Waiting()
        self._reset(None)

    @classmethod
    def of(cls, index: Index) -> "Backlog | None":
        """Return the backlog of the deployment's ERC-8004 bridge, if it has one."""
        bridge, record = agent_bridge(index), index.contracts.bridge
        return cls(index, bridge, record.imported_to) if bridge and record else None

    def waiting(self) -> Waiting:
        """Return what is waiting as of the index's head.

        A failure is reported in the result, since a failing registry must not stop a service.
        """
        moment = self._index.head, self._index.rewinds
        if moment != self._cached[0] or self._cached[1].trouble:
            try:
                self._cached = moment, self._source[1].synced(self._read_waiting)
            except TrustrootError as error:
                self._cached = moment, Waiting(trouble=str(error))
        return self._cached[1]

    @property
    def head(self) -> int:
        """This is the block at which `waiting` was last read."""
        return self._read_to

    def seed_wallets(self) -> set[str]:
        """Return the addresses from which the seeds give feedback. An agent's is its wallet."""
        seeds, accounts = ledgers.seeds(self._index), self._index.contracts["Accounts"]
        agents = [[agent] for seed in seeds if (agent := agent_of(seed)) is not None]
        return {
            *accounts.read_many("wallet_of", [[seed] for seed in seeds]),
            *self.bridge.read_many("wallet_of", agents),
        }

    @cached_property
    def _source(self) -> tuple[Erc8004, RegistryIndex]:
        return follow(self._index, self.bridge, self._imported_to + 1)

    def _reset(self, rewinds: object) -> None:
        self._rewinds, self._read_to, self._stuck = rewinds, 0, 0
        self._ratings: dict[Pair, dict[int, int]] = defaultdict(dict)
        """This holds the block of each rating that may be waiting, by pair and entry number."""
        self._revoked: dict[EntryKey, int] = {}
        self._first_numbers: dict[Pair, int] = {}
        """This holds the number of each pair's first entry after the import."""

    def _read_waiting(self) -> Waiting:
        logs = self._source[1]
        if (rewinds := (logs.rewinds, self._index.rewinds)) != self._rewinds:
            self._reset(rewinds)
        head = min(self._index.head, logs.head)
        for entry in logs.entries(self._read_to, head):
            self._record_entry(entry)
        self._read_to = head

        pairs = list(dict.fromkeys([*self._ratings, *(place[:2] for place in self._revoked)]))
        relayed = dict(zip(pairs, self.bridge.read_many("last_index", pairs, head), strict=True))
        for pair, blocks in list(self._ratings.items()):
            self._ratings[pair] = {n: at for n, at in blocks.items() if n > relayed[pair]}
            if not self._ratings[pair]:
                del self._ratings[pair]
        calls = {}
        for place in list(self._revoked):
            if place.number <= relayed[place[:2]] and (call := self._withdrawal(place, head)):
                calls[place] = call
            else:
                del self._revoked[place]
        waits = [at for blocks in self._ratings.values() for at in blocks.values()]
        return Waiting(
            len(waits),
            {pair: range(relayed[pair] + 1, max(own) + 1) for pair, own in self._ratings.items()},
            calls,
            self._stuck,
            head - min([*waits, *self._revoked.values()], default=head),
        )

    def _record_entry(self, entry: Entry) -> None:
        if entry["kind"] not in {"feedback", "revocation"} or entry["agent"] > MAX_AGENT:
            return
        place = EntryKey(entry["agent"], entry["client"], entry["number"])
        pair, block = place[:2], entry["at"] // POSITIONS_PER_BLOCK
        if entry["kind"] == "revocation":
            self._ratings.get(pair, {}).pop(place.number, None)
            self._revoked[place] = block
            return
        self._first_numbers.setdefault(pair, place.number)
        scale = self._source[0].scale
        if entry["is_chosen"] and is_within(scale, entry["value"], entry["decimals"]):
            self._ratings[pair][place.number] = block

    def _withdrawal(self, place: EntryKey, head: int) -> Call | None:
        """Return the call for a revoked entry that the bridge is past, or None if there is none."""
        find = partial(
            ledgers.rated_deal, self._index, self.bridge.address, agent_name(place.agent)
        )
        # These are the two ids that the bridge's `_deal` can give.
        rated = find(place.number, place.client) or find(int(place.client, 16) << 64 | place.number)
        if rated is None and place.number < self._first_numbers.get(place[:2], math.inf):
            # It is older than the bridge, so if it is a rating, it was imported.
            self._stuck += self.bridge.read("read", place, block=head).is_rating
        if rated is None or not rated.stands:
            return None
        try:
            self.bridge.read("relay_revocation", place, rated.client, block=head)
        except RevertError as error:
            if any(reason in str(error) for reason in PERMANENT_REVERTS):
                self._stuck += 1
                return None
        return self.bridge.call("relay_revocation", place, rated.client)
