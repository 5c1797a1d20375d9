"""Merkle trees in the layout of OpenZeppelin's StandardMerkleTree, with leaves in given order.

The tree is an array of 2n - 1 hashes. The root is at 0, the children of k are at 2k + 1 and
2k + 2, and leaf i is at 2n - 2 - i.
"""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.compiled import in_parallel, spans
from trustroot.support.addresses import keccak

if TYPE_CHECKING:
    from trustroot.kernels.keccak import Messages

Bytes = NDArray[np.uint8]
Column = NDArray[np.int64] | Bytes

MANY_LEAVES = 50_000
"""From here on, hashing in vector registers repays the time that Numba takes to load."""
CHUNK = 16_384

EMPTY_ROOT = bytes(32)
"""OpenZeppelin's library has no tree without leaves; the oracle's rule for one is a zero root."""


def leaf_hash(encoded: bytes) -> bytes:
    return keccak(keccak(encoded))


def parent_hash(left: bytes, right: bytes) -> bytes:
    return keccak(left + right if left < right else right + left)


def root_from(leaf: bytes, proof: Sequence[bytes]) -> bytes:
    for sibling in proof:
        leaf = parent_hash(leaf, sibling)
    return leaf


def encode(columns: Sequence[Column]) -> Bytes:
    """ABI-encode a row for each leaf, from columns of integers, addresses or whole words."""
    count = len(columns[0])
    words = np.zeros((count, len(columns), 32), np.uint8)
    for place, column in enumerate(columns):
        if column.ndim == 1:
            words.view(">u8")[:, place, 3] = column
        else:
            words[:, place, 32 - column.shape[1] :] = column
    return words.reshape(count, 32 * len(columns))


class Prefix:
    """The first columns of several large trees. Hashing them once takes 200 bytes for each leaf."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self.begun = cache(lambda low, high: _extended(None, [c[low:high] for c in columns]))

    def begins(self, columns: Sequence[Column]) -> bool:
        own = self.columns
        return len(own) < len(columns) and all(map(np.array_equal, own, columns))


class MerkleTree:
    def __init__(self, columns: Sequence[Column], prefix: Prefix | None = None) -> None:
        """A `prefix` saves time if the columns begin with it, and changes nothing else."""
        self.leaf_count = count = len(columns[0])
        self._nodes = nodes = np.empty((max(2 * count - 1, 0), 32), np.uint8)
        is_large = count >= MANY_LEAVES
        prefix = prefix if prefix and is_large and prefix.begins(columns) else None
        rest = columns[len(prefix.columns) :] if prefix else columns

        def hash_leaves(low: int, high: int) -> None:
            some = [column[low:high] for column in rest]
            begun = prefix.begun(low, high) if prefix else None
            hashes = _extended(begun, some).hashed_twice() if is_large else _leaves(some)
            nodes[::-1][low:high].view("V32")[:] = hashes.view("V32")

        def hash_parents(low: int, high: int) -> None:
            hashed = _parents_at_once if is_large else _parents
            hashed(nodes[2 * low + 1 : 2 * high + 1].reshape(-1, 64), nodes[low:high])

        in_parallel(hash_leaves, spans(count, CHUNK))
        done = count - 1
        while done > 0:  # Every node from `done` on is known, and so are these nodes' children.
            first = done // 2
            in_parallel(
                hash_parents, ((first + a, first + b) for a, b in spans(done - first, CHUNK))
            )
            done = first

    def __len__(self) -> int:
        return len(self._nodes)

    @property
    def root(self) -> bytes:
        return self.node(0) if self.leaf_count else EMPTY_ROOT

    def node(self, position: int) -> bytes:
        return self._nodes[position : position + 1].tobytes()

    def position(self, leaf: int) -> int:
        return 2 * self.leaf_count - 2 - leaf

    def proof(self, leaf: int) -> list[bytes]:
        siblings = []
        position = self.position(leaf)
        while position:
            siblings.append(self.node(position + 1 if position % 2 else position - 1))
            position = (position - 1) // 2
        return siblings


def _leaves(columns: Sequence[Column]) -> Bytes:
    hashes = b"".join(leaf_hash(row.tobytes()) for row in encode(columns))
    return np.frombuffer(hashes, np.uint8).reshape(-1, 32)


def _parents(pairs: Bytes, parents: Bytes) -> None:
    hashes = b"".join(parent_hash(pair[:32], pair[32:]) for pair in map(bytes, pairs))
    parents[:] = np.frombuffer(hashes, np.uint8).reshape(-1, 32)


def _extended(leaves: "Messages | None", columns: Sequence[Column]) -> "Messages":
    """Three quarters of an encoded integer are zeros, so only its last 8 bytes are handed over."""
    from trustroot.kernels.keccak import Messages

    places = [
        4 * n + word
        for n, column in enumerate(columns)
        for word in range(3 * (column.ndim == 1), 4)
    ]
    words, row = np.empty((len(places), len(columns[0])), "<u8"), 0
    for column in columns:
        if column.ndim == 1:
            words[row].view(">u8")[:], row = column, row + 1
        else:
            words[row : row + 4], row = encode([column]).view("<u8").T, row + 4
    return (leaves or Messages.empty(len(columns[0]))).extended(words, places, 4 * len(columns))


def _parents_at_once(pairs: Bytes, parents: Bytes) -> None:
    from trustroot.kernels.keccak import hash_sorted_pairs

    hash_sorted_pairs(pairs.view("<u8"), parents.view("<u8"))
