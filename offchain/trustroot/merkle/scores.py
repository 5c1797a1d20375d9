"""An epoch's scores as a Merkle tree: its leaves, its proofs and its file."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Ints
from trustroot.merkle.tree import MerkleTree
from trustroot.models.fixed_point import ONE, WHOLE
from trustroot.support.addresses import address_bytes, checksummed
from trustroot.support.errors import InputError
from trustroot.support.files import replacing

FORMAT_VERSION = 1

UNITS = {"reputation": WHOLE, "impact": ONE, "vouch_rank": ONE, "reliability": ONE, "evidence": ONE}
"""The scores in a leaf, in order, each with the integer that stands for 1."""

SHOWN = ("reputation", "reliability", "impact", "vouch_rank")
"""The scores that people are shown, in order."""

Leaf = tuple[Any, ...]
"""An account's index, its address and its scores as integers: the contracts' `Scores` struct."""


@dataclass(frozen=True)
class Scores:
    """One account's scores, in human units."""

    account: str
    reputation: float
    impact: float
    vouch_rank: float
    reliability: float
    evidence: float

    @classmethod
    def from_leaf(cls, leaf: Leaf) -> "Scores":
        _, account, *values = leaf
        return cls(account, *(v / unit for v, unit in zip(values, UNITS.values(), strict=True)))


@dataclass(frozen=True)
class Proof:
    """Pass `leaf` and `path` to a contract as its `scores` and `proof`."""

    epoch: int
    leaf: Leaf
    path: list[bytes]

    @property
    def scores(self) -> Scores:
        return Scores.from_leaf(self.leaf)


class ScoreTree:
    """Everyone's scores at one block, in the order of their indexes."""

    def __init__(self, epoch: int, addresses: NDArray[np.uint8], columns: Mapping[str, Ints]):
        self.epoch = epoch
        self.addresses = addresses
        self.columns = {name: columns[name] for name in UNITS}

    def __len__(self) -> int:
        return len(self.addresses)

    def __iter__(self) -> Iterator[Scores]:
        return (Scores.from_leaf(self.leaf(index)) for index in range(len(self)))

    def __contains__(self, account: object) -> bool:
        return address_bytes(str(account)) in self._indexes

    def __getitem__(self, account: object) -> Scores:
        return Scores.from_leaf(self.leaf(self.index_of(account)))

    @cached_property
    def merkle(self) -> MerkleTree:
        return MerkleTree([np.arange(len(self)), self.addresses, *self.columns.values()])

    @property
    def root(self) -> bytes:
        return self.merkle.root

    def index_of(self, account: object) -> int:
        try:
            return self._indexes[address_bytes(str(account))]
        except KeyError:
            raise InputError(
                f"{account} has no scores here: it was not registered when they were computed"
            ) from None

    def leaf(self, index: int) -> Leaf:
        scores = (int(column[index]) for column in self.columns.values())
        return index, checksummed(self.addresses[index].tobytes()), *scores

    def proof(self, account: object) -> Proof:
        index = self.index_of(account)
        return Proof(self.epoch, self.leaf(index), self.merkle.proof(index))

    def to_json(self) -> dict[str, Any]:
        """The dump that OpenZeppelin's `StandardMerkleTree.load` takes, with a key of our own."""
        merkle = self.merkle
        return {
            "format": "standard-v1",
            "trustroot": {
                "version": FORMAT_VERSION,
                "epoch": self.epoch,
                "root": f"0x{self.root.hex()}",
                "fields": ["index", "account", *UNITS],
            },
            "leafEncoding": ["uint256", "address", *["uint256"] * len(UNITS)],
            "tree": [f"0x{merkle.node(position).hex()}" for position in range(len(merkle))],
            "values": [
                {"value": [str(value) for value in self.leaf(i)], "treeIndex": merkle.position(i)}
                for i in range(len(self))
            ],
        }

    def save(self, path: Path | str) -> None:
        with replacing(Path(path)) as file:
            json.dump(self.to_json(), file)

    @classmethod
    def load(cls, path: Path | str) -> "ScoreTree":
        """Read a saved tree, and check that its leaves still give its root."""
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
            tree = cls(header["epoch"], addresses.reshape(-1, 20), columns)
            if f"0x{tree.root.hex()}" != header["root"]:
                raise InputError(f"{path} was altered: its leaves do not give its root")
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (LookupError, OverflowError, TypeError, ValueError):
            raise InputError(f"{path} is not a Trustroot tree") from None
        return tree

    @cached_property
    def _indexes(self) -> dict[bytes, int]:
        return {key: index for index, key in enumerate(self.addresses.view("V20").ravel().tolist())}
