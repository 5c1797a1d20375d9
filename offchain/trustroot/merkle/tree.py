"""Merkle trees in the layout of OpenZeppelin's StandardMerkleTree, with leaves in given order.

The tree is an array of 2n - 1 hashes. The root is at 0, the children of k are at 2k + 1 and
2k + 2, and leaf i is at 2n - 2 - i.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.compiled import in_parallel, spans
from trustroot.kernels.keccak import keccak_rows
from trustroot.support.addresses import keccak

Bytes = NDArray[np.uint8]
Column = NDArray[np.int64] | Bytes

MANY_LEAVES = 50_000
"""From here on, hashing in vector registers repays the time that Numba takes to load."""
CHUNK = 8_192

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


class MerkleTree:
    def __init__(self, columns: Sequence[Column]) -> None:
        self.leaf_count = count = len(columns[0])
        self._nodes = nodes = np.empty((max(2 * count - 1, 0), 32), np.uint8)
        hashed = keccak_rows if count >= MANY_LEAVES else _one_by_one

        def hash_leaves(low: int, high: int) -> None:
            nodes[::-1][low:high] = hashed(hashed(encode([column[low:high] for column in columns])))

        def hash_parents(low: int, high: int) -> None:
            pairs = nodes[2 * low + 1 : 2 * high + 1].reshape(-1, 64).view("S32")
            ordered = np.where(pairs[:, :1] < pairs[:, 1:], pairs, pairs[:, ::-1])
            nodes[low:high] = hashed(ordered.view(np.uint8))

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


def _one_by_one(rows: Bytes) -> Bytes:
    return np.frombuffer(b"".join(keccak(row.tobytes()) for row in rows), np.uint8).reshape(-1, 32)
