"""Merkle trees in the layout of OpenZeppelin's StandardMerkleTree, with leaves in given order.

The tree is an array of 2n - 1 hashes. The root is at 0, the children of k are at 2k + 1 and
2k + 2, and leaf i is at 2n - 2 - i.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from trustroot.addresses import keccak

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


def encode(columns: Sequence[NDArray[np.int64] | NDArray[np.uint8]]) -> NDArray[np.uint8]:
    """ABI-encode a row for each leaf, from columns of integers and of 20-byte addresses."""
    count = len(columns[0])
    words = np.zeros((count, len(columns), 32), np.uint8)
    for place, column in enumerate(columns):
        raw = column if column.ndim == 2 else column.astype(">u8").view(np.uint8).reshape(count, 8)
        words[:, place, 32 - raw.shape[1] :] = raw
    return words.reshape(count, 32 * len(columns))


class MerkleTree:
    def __init__(self, rows: NDArray[np.uint8]) -> None:
        """`rows` holds each leaf's encoded values."""
        self.leaf_count = count = len(rows)
        nodes = [EMPTY_ROOT] * (count - 1) + [leaf_hash(row.tobytes()) for row in rows[::-1]]
        for k in reversed(range(count - 1)):
            nodes[k] = parent_hash(nodes[2 * k + 1], nodes[2 * k + 2])
        self._nodes = b"".join(nodes)

    def __len__(self) -> int:
        return len(self._nodes) // 32

    @property
    def root(self) -> bytes:
        return self.node(0) if self.leaf_count else EMPTY_ROOT

    def node(self, position: int) -> bytes:
        return self._nodes[32 * position : 32 * position + 32]

    def position(self, leaf: int) -> int:
        return 2 * self.leaf_count - 2 - leaf

    def proof(self, leaf: int) -> list[bytes]:
        siblings = []
        position = self.position(leaf)
        while position:
            siblings.append(self.node(position + 1 if position % 2 else position - 1))
            position = (position - 1) // 2
        return siblings
