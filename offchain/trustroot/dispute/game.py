"""A game's state, as `contracts/Disputes.vy` logs it."""

from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

WAYS = 16


class Phase(IntEnum):
    STEP = 1
    NODE = 2
    ROW = 4
    SUM = 8
    LEAF = 16
    TERM = 32


class Game(NamedTuple):
    dispute: int
    proposer: str
    challenger: str
    account_count: int
    phase: int
    challenger_to_move: bool
    moved_at: int
    proposer_clock: int
    challenger_clock: int
    step: int
    account_index: int
    field: int
    low: int
    high: int
    agreed: bytes
    disputed: int
    claims: list[int]

    @property
    def mover(self) -> str:
        return self.challenger if self.challenger_to_move else self.proposer

    @property
    def deadline(self) -> int:
        """The last block in which the side to move can do so."""
        return self.moved_at + (
            self.challenger_clock if self.challenger_to_move else self.proposer_clock
        )

    def ranges(self) -> list[tuple[int, int]]:
        """The parts of a range of steps or of accounts."""
        size = self.high - self.low
        ways = min(size, WAYS)
        return list(pairwise(self.low + size * part // ways for part in range(ways + 1)))

    def descendants(self) -> range:
        """The positions, from 0 at the root, of the nodes that the disputed node splits into."""
        ways = 2
        while ways < WAYS and (self.low + 1) * ways <= self.account_count:
            ways *= 2
        return range(self.low * ways - 1, (self.low + 1) * ways - 1)
