"""This module holds an epoch's scores as a Merkle tree, with its proofs and its JSON file."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Ints
from trustroot.merkle import standings
from trustroot.merkle.standings import Fact, StandingLeaf, StandingProof
from trustroot.merkle.tree import Column, MerkleTree, encode, leaf_hash, leaf_hashes
from trustroot.models.fixed_point import ONE, WHOLE
from trustroot.support.addresses import address_bytes, checksummed
from trustroot.support.errors import InputError
from trustroot.support.files import replacing

FORMAT_VERSION = 1

UNITS = {"reputation": WHOLE, "impact": ONE, "vouch_rank": ONE, "reliability": ONE, "evidence": ONE}
"""These are the scores in a leaf, in order, each with the integer that stands for 1."""

SHOWN_SCORES = ("reputation", "reliability", "impact", "vouch_rank")
"""These are the scores that people are shown, in order."""

Leaf = tuple[Any, ...]
"""A leaf is the contracts' `Scores` struct: an index, an address, and the scores as integers."""


@dataclass(frozen=True)
class Scores:
    """These are one account's scores, in human units."""

    account: str
    """This is the address of the account's wallet."""
    reputation: float
    """This says how well it is known for good deals, as a share of everyone's, from 0 to 1."""
    impact: float
    """This says how much it is endorsed, in points."""
    vouch_rank: float
    """This says how much it is vouched for."""
    reliability: float
    """This runs from 0 to 1. It is one minus the risk, if the deployment commits risk."""
    evidence: float
    """This many ratings' worth of opinion stand behind `reliability`."""

    @classmethod
    def from_leaf(cls, leaf: Leaf) -> "Scores":
        """Return the scores in a leaf, converted from the contracts' integers."""
        _, account, *values = leaf
        return cls(account, *(v / unit for v, unit in zip(values, UNITS.values(), strict=True)))


@dataclass(frozen=True)
class Proof:
    """This proves one leaf. A contract takes `leaf` and `path` as its `scores` and `proof`."""

    epoch: int
    """The proof leads to the root of the epoch with this number."""
    leaf: Leaf
    """This holds the account's index, its address, and its scores as the contracts' integers."""
    path: list[bytes]
    """These hashes lead from the leaf to the root."""

    @property
    def scores(self) -> Scores:
        """These are the leaf's scores, in human units."""
        return Scores.from_leaf(self.leaf)


class ScoreTree:
    """This holds everyone's scores at one block, in the order of their indexes.

    `tree[account]` gives one account's `Scores`, and iterating gives everyone's.

    Beside each account's scores is a second leaf, its standing, except before version 4. Both name
    its wallet. A leaf with the zero address is left over from a move, and is nobody's.
    """

    def __init__(
        self,
        epoch: int,
        addresses: NDArray[np.uint8],
        columns: Mapping[str, Ints],
        facts: Sequence[Ints] = (),
        former_wallets: Mapping[bytes, int] | None = None,
    ):
        self.epoch = epoch
        """This is the number of the epoch that the scores belong to."""
        self.addresses = addresses
        self.columns = {name: columns[name] for name in UNITS}
        self.facts = facts
        self.former_wallets = former_wallets or {}
        """This maps each former wallet to its account's index. It is empty in a loaded tree."""

    def __len__(self) -> int:
        return len(self.addresses)

    def __iter__(self) -> Iterator[Scores]:
        return (Scores.from_leaf(self.leaf(index)) for index in self._indexes.values())

    def __contains__(self, account: object) -> bool:
        return address_bytes(str(account)) in self._indexes

    def __getitem__(self, account: object) -> Scores:
        return Scores.from_leaf(self.leaf(self.index_of(account)))

    @cached_property
    def merkle(self) -> MerkleTree:
        """This is the tree of hashes, which is built on first use."""
        return MerkleTree(self._score_words(), second=self._standing_words())

    @property
    def root(self) -> bytes:
        """This is the Merkle root, the 32 bytes that the oracle stores."""
        return self.merkle.root

    def index_of(self, account: object) -> int:
        """Return the index of the account that has this wallet, or raise an `InputError`."""
        if (key := address_bytes(str(account))) in self._indexes:
            return self._indexes[key]
        why = "it was not registered when they were computed, or an account has moved to it since"
        if key in self.former_wallets:
            why = f"its account has moved to {self.leaf(self.former_wallets[key])[1]}"
        raise InputError(f"{account} has no scores here: {why}")

    def leaf(self, index: int) -> Leaf:
        """Return the leaf of scores at an index."""
        scores = (int(column[index]) for column in self.columns.values())
        return index, checksummed(self.addresses[index].tobytes()), *scores

    def proof(self, account: object) -> Proof:
        """Return an account's leaf of scores, with its proof against `root`.

        Args:
            account: The account's wallet, as an address or an Ape account, or an agent's name.

        Raises:
            InputError: The account is not in this tree.
        """
        index = self.index_of(account)
        return Proof(self.epoch, self.leaf(index), self._path(index, self._standing_words(index)))

    def standing(self, account: object) -> StandingProof:
        """Return an account's standing, which is its second leaf, with its proof against `root`.

        Args:
            account: The account's wallet, as an address or an Ape account, or an agent's name.

        Raises:
            InputError: The account is not in this tree, or the tree is from before version 4.
        """
        if not self.facts:
            raise InputError(standings.NO_STANDINGS)
        index = self.index_of(account)
        path = self._path(index, self._score_words(index))
        return StandingProof(self.epoch, self._standing_leaf(index), path)

    def facts_at(self, index: int) -> standings.Facts:
        """Return what the standing at an index says, without the work of proving it."""
        return StandingProof(self.epoch, self._standing_leaf(index), []).facts

    def to_json(self) -> dict[str, Any]:
        """Return the dump that OpenZeppelin's `StandardMerkleTree.load` takes, with our own key.

        Its `values` are the scores. The standings are under our key, in the same form.
        """
        merkle, everyone = self.merkle, range(len(self))
        nodes = [merkle.node(position) for position in range(len(merkle))]
        header = {
            "version": FORMAT_VERSION,
            "epoch": self.epoch,
            "root": f"0x{self.root.hex()}",
            "fields": ["index", "account", *UNITS],
        }
        positions = [merkle.position(index) for index in everyone]
        if self.facts:
            # The node at k, where `merkle` ends, has a standing at 2k + 1 and scores at 2k + 2.
            pairs = np.hstack([*map(leaf_hashes, (self._standing_words(), self._score_words()))])
            nodes += map(bytes, pairs[::-1].reshape(-1, 32))
            leaves = zip(map(self._standing_leaf, everyone), positions, strict=True)
            header["standings"] = {
                "facts": {fact.name.lower(): fact.value for fact in Fact},
                "leafEncoding": list(standings.ENCODING),
                "values": [
                    {"value": [account, [str(fact) for fact in facts]], "treeIndex": 2 * k + 1}
                    for (account, facts), k in leaves
                ],
            }
            positions = [2 * k + 2 for k in positions]
        return {
            "format": "standard-v1",
            "trustroot": header,
            "leafEncoding": ["uint256", "address", *["uint256"] * len(UNITS)],
            "tree": [f"0x{node.hex()}" for node in nodes],
            "values": [
                {"value": [str(value) for value in self.leaf(i)], "treeIndex": positions[i]}
                for i in everyone
            ],
        }

    def save(self, path: Path | str) -> None:
        """Write the tree to a JSON file, in the form that `to_json` gives.

        Args:
            path: The file to write. An existing one is replaced.
        """
        with replacing(Path(path)) as file:
            json.dump(self.to_json(), file)

    @classmethod
    def load(cls, path: Path | str) -> "ScoreTree":
        """Read a saved tree, and check that its leaves still give its root.

        Args:
            path: A file that `save` wrote, such as a tree.json from the API.

        Raises:
            InputError: The file cannot be read, is not a tree, or was altered.
        """
        try:
            dump = json.loads(Path(path).read_bytes())
            header = dump["trustroot"]
            if header["version"] != FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {header['version']}: upgrade Trustroot"
                )
            rows = [entry["value"] for entry in dump["values"]]
            addresses = np.frombuffer(b"".join(address_bytes(row[1]) for row in rows), np.uint8)
            columns = {
                name: np.array([int(row[place]) for row in rows], np.int64)
                for place, name in enumerate(UNITS, 2)
            }
            tree = cls(header["epoch"], addresses.reshape(-1, 20), columns, _facts(header, rows))
            if f"0x{tree.root.hex()}" != header["root"]:
                raise InputError(f"{path} was altered: its leaves do not give its root")
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (LookupError, OverflowError, TypeError, ValueError):
            raise InputError(f"{path} is not a Trustroot tree") from None
        return tree

    def _score_words(self, index: int | None = None) -> list[Column]:
        """Return the words of one account's scores, or of everyone's."""
        rows = _rows(index)
        scores = (column[rows] for column in self.columns.values())
        return [np.arange(*rows.indices(len(self))), self.addresses[rows], *scores]

    def _standing_words(self, index: int | None = None) -> list[Column]:
        """Return the words of one account's standing, or of everyone's, if there are standings."""
        words = standings.encoded(self.addresses, self.facts) if self.facts else []
        return [column[_rows(index)] for column in words]

    def _standing_leaf(self, index: int) -> StandingLeaf:
        facts = [int(column[index]) for column in self.facts]
        return checksummed(self.addresses[index].tobytes()), facts

    def _path(self, index: int, other_leaf: Sequence[Column]) -> list[bytes]:
        """Return the proof of one of an account's leaves, which begins with the other, if any."""
        first = [leaf_hash(encode(other_leaf).tobytes())] if other_leaf else []
        return first + self.merkle.proof(index)

    @cached_property
    def _indexes(self) -> dict[bytes, int]:
        keys = self.addresses.view("V20").ravel().tolist()
        indexes = {key: index for index, key in enumerate(keys)}
        indexes.pop(bytes(20), None)
        return indexes


def _rows(index: int | None) -> slice:
    return slice(None) if index is None else slice(index, index + 1)


def _facts(header: Mapping[str, Any], rows: Sequence[Sequence[str]]) -> list[Ints]:
    """Read a column for each fact from a saved tree, whose scores are `rows`."""
    if "standings" not in header:
        return []
    leaves = [entry["value"] for entry in header["standings"]["values"]]
    if [account for account, _ in leaves] != [row[1] for row in rows]:
        raise ValueError("the standings are of other accounts than the scores")
    table = np.array([[int(fact) for fact in facts] for _, facts in leaves], np.int64)
    return list(table.T if leaves else table.reshape(standings.FACT_COUNT, 0))
