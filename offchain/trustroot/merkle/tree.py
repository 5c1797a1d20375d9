"""This module builds Merkle trees in the layout of OpenZeppelin's StandardMerkleTree.

The leaves stay in the given order. The tree is an array of 2n - 1 hashes. The root is at 0, the
children of k are at 2k + 1 and 2k + 2, and leaf i is at 2n - 2 - i.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.compiled import in_parallel, spans
from trustroot.support.addresses import keccak

if TYPE_CHECKING:
    from trustroot.kernels.keccak import Messages

Bytes = NDArray[np.uint8]

PACKED_BITS = 64
MANY_LEAVES = 50_000
"""From this many leaves on, hashing in vector registers repays Numba's loading time."""
CHUNK = 16_384

EMPTY_ROOT = bytes(32)
"""OpenZeppelin's library has no tree without leaves; the oracle's rule for one is a zero root."""


@dataclass(frozen=True)
class Packed:
    """Each word of this column holds up to four integers, the first in the lowest bits."""

    parts: Sequence[NDArray[np.int64]]

    def __len__(self) -> int:
        return len(self.parts[0])

    def __getitem__(self, rows: slice) -> "Packed":
        return Packed([part[rows] for part in self.parts])


Column = NDArray[np.int64] | Bytes | Packed


def leaf_hash(encoded: bytes) -> bytes:
    """Hash an ABI-encoded leaf. That is done twice, so that no leaf can pass for a parent."""
    return keccak(keccak(encoded))


def parent_hash(left: bytes, right: bytes) -> bytes:
    """Return the hash of two siblings, which are sorted first, so that a proof needs no sides."""
    return keccak(left + right if left < right else right + left)


def root_from(leaf: bytes, proof: Sequence[bytes]) -> bytes:
    """Return the root to which a proof leads from a leaf's hash."""
    for sibling in proof:
        leaf = parent_hash(leaf, sibling)
    return leaf


def encode(columns: Sequence[Column]) -> Bytes:
    """ABI-encode a row for each leaf, from columns of integers, addresses or whole words."""
    count = len(columns[0])
    words = np.zeros((count, len(columns), 32), np.uint8)
    for place, column in enumerate(columns):
        if isinstance(column, Packed) or column.ndim == 1:
            for quarter, part in _quarters(column).items():
                words.view(">u8")[:, place, quarter] = part
        else:
            words[:, place, 32 - column.shape[1] :] = column
    return words.reshape(count, 32 * len(columns))


def leaf_hashes(columns: Sequence[Column]) -> Bytes:
    """Return the hash of each row's leaf."""
    hashes = np.empty((count := len(columns[0]), 32), np.uint8)

    def fill(low: int, high: int) -> None:
        hashes[low:high] = _hash_leaves([c[low:high] for c in columns], count >= MANY_LEAVES)

    in_parallel(fill, spans(count, CHUNK))
    return hashes


class Prefix:
    """This caches the hash state after the first columns, which several large trees share.

    The cache takes 200 bytes for each leaf.
    """

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = columns
        self.hash_state = cache(
            lambda low, high: _absorb_columns(None, [c[low:high] for c in columns])
        )

    def is_prefix_of(self, columns: Sequence[Column]) -> bool:
        """Tell whether `columns` begin with this prefix's columns, and have more after them."""
        own = self.columns
        return len(own) < len(columns) and all(map(_is_same, own, columns))


class MerkleTree:
    """This is a tree of hashes with a leaf for each row of some columns."""

    def __init__(
        self, columns: Sequence[Column], prefix: Prefix | None = None, second: Sequence[Column] = ()
    ) -> None:
        """Hash the rows. A `prefix` saves time if the columns begin with it, and changes no hash.

        With `second`, each row has another leaf, of those columns. The tree then ends at the
        parents of the two, and has the root of a tree of twice as many leaves, side by side.
        """
        self.leaf_count = count = len(columns[0])
        self._nodes = nodes = np.empty((max(2 * count - 1, 0), 32), np.uint8)
        is_large = count >= MANY_LEAVES
        prefix = prefix if prefix and is_large and prefix.is_prefix_of(columns) else None
        rest = columns[len(prefix.columns) :] if prefix else columns
        parents = _hash_parents_vectorised if is_large else _hash_parents

        def hash_leaves(low: int, high: int) -> None:
            hash_state = prefix.hash_state(low, high) if prefix else None
            hashes = _hash_leaves([column[low:high] for column in rest], is_large, hash_state)
            if second:
                others = _hash_leaves([column[low:high] for column in second], is_large)
                parents(np.hstack([hashes, others]), hashes := np.empty_like(hashes))
            nodes[::-1][low:high].view("V32")[:] = hashes.view("V32")

        def hash_parents(low: int, high: int) -> None:
            parents(nodes[2 * low + 1 : 2 * high + 1].reshape(-1, 64), nodes[low:high])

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
        """Return the position in the array of hashes of the leaf with this index."""
        return 2 * self.leaf_count - 2 - leaf

    def proof(self, leaf: int) -> list[bytes]:
        """Return the siblings on the way from the leaf with this index up to the root."""
        siblings = []
        position = self.position(leaf)
        while position:
            siblings.append(self.node(position + 1 if position % 2 else position - 1))
            position = (position - 1) // 2
        return siblings


def _quarters(column: Column) -> dict[int, NDArray[Any]]:
    """Split a column's words into pieces of 8 bytes, by place, and leave out known zeros."""
    if isinstance(column, Packed):
        return {3 - place: part for place, part in reversed(list(enumerate(column.parts)))}
    return {3: column} if column.ndim == 1 else dict(enumerate(encode([column]).view(">u8").T))


def _is_same(one: Column, other: Column) -> bool:
    ours, theirs = _quarters(one), _quarters(other)
    return ours.keys() == theirs.keys() and all(np.array_equal(ours[n], theirs[n]) for n in ours)


def _hash_leaves(
    columns: Sequence[Column], is_large: bool, hash_state: "Messages | None" = None
) -> Bytes:
    if is_large:
        return _absorb_columns(hash_state, columns).hashed_twice().view(np.uint8)
    hashes = b"".join(leaf_hash(row.tobytes()) for row in encode(columns))
    return np.frombuffer(hashes, np.uint8).reshape(-1, 32)


def _hash_parents(pairs: Bytes, parents: Bytes) -> None:
    hashes = b"".join(parent_hash(pair[:32], pair[32:]) for pair in map(bytes, pairs))
    parents[:] = np.frombuffer(hashes, np.uint8).reshape(-1, 32)


def _absorb_columns(leaves: "Messages | None", columns: Sequence[Column]) -> "Messages":
    """Append the columns' words to each leaf's unfinished hash, or start those hashes.

    Most of an encoded row is zeros, so only the other pieces are passed to the kernel.
    """
    from trustroot.kernels.keccak import Messages

    pieces = {
        4 * place + quarter: piece
        for place, column in enumerate(columns)
        for quarter, piece in _quarters(column).items()
    }
    words = np.empty((len(pieces), count := len(columns[0])), "<u8")
    for row, piece in zip(words.view(">u8"), pieces.values(), strict=True):
        row[:] = piece
    return (leaves or Messages.empty(count)).extended(words, list(pieces), 4 * len(columns))


def _hash_parents_vectorised(pairs: Bytes, parents: Bytes) -> None:
    from trustroot.kernels.keccak import hash_sorted_pairs

    hash_sorted_pairs(pairs.view("<u8"), parents.view("<u8"))
