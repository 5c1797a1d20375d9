"""This module holds a game's state, as `contracts/Disputes.vy` logs it."""

from enum import IntEnum
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from trustroot.epoch.deadlines import Moment, Period
from trustroot.support.addresses import checksummed

WAYS = 16
"""A move splits what is disputed into at most this many parts."""

_address = lru_cache(maxsize=4096)(checksummed)


def split(low: int, high: int) -> list[tuple[int, int]]:
    """Return the parts into which a move cuts a range of steps or of accounts."""
    size = high - low
    ways = min(size, WAYS)
    return list(pairwise(low + size * part // ways for part in range(ways + 1)))


def most_choices(steps: int, account_count: int) -> int:
    """Return the most moves that a challenger can need in a whole game."""
    return _splits(steps) + _choices_from_node(1, account_count)


def _choices_from_node(node: int, account_count: int) -> int:
    """Count the most moves that a challenger needs from this node of the tree to the end.

    The descent can take one move more, as the tree's last level is incomplete. The row and a sum
    follow it.
    """
    levels = (2 * account_count - 1).bit_length() - node.bit_length()
    return _splits(2 ** max(levels - 1, 0)) + 1 + _choices_from_row(account_count)


def _choices_from_row(account_count: int) -> int:
    return 1 + max(_splits(account_count), 1)


def _splits(size: int) -> int:
    """Count the moves that narrow a range of this size down to one."""
    return 0 if size <= 1 else 1 + _splits(-(-size // WAYS))


class Phase(IntEnum):
    """This says what a game is narrowing down or deciding at present."""

    STEP = 1
    NODE = 2
    ROW = 4
    SUM = 8
    LEAF = 16
    TERM = 32


class Game(NamedTuple):
    """This is the state of one game. `moved_at` is a packed `Moment`, and each clock a `Period`."""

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

    @classmethod
    def decoded(cls, data: bytes) -> "Game":
        """Decode a game from its ABI encoding, several times faster than a general decoder."""
        words = [data[start : start + 32] for start in range(0, len(data), 32)]
        values: list[Any] = list(map(int.from_bytes, words))
        values[1:3] = (_address(word[12:]) for word in words[1:3])
        values[5], values[14] = bool(values[5]), words[14]
        return cls._make([*values[:-WAYS], values[-WAYS:]])

    @property
    def mover(self) -> str:
        return self.challenger if self.challenger_to_move else self.proposer

    @property
    def ends(self) -> Moment:
        """This is when the side to move runs out of time. That block itself is still in time."""
        clock = self.challenger_clock if self.challenger_to_move else self.proposer_clock
        return Moment.unpacked(self.moved_at + clock)

    @property
    def waiting_clock(self) -> Period:
        """This is the time that the side which is not to move has left."""
        return Period.unpacked(
            self.proposer_clock if self.challenger_to_move else self.challenger_clock
        )

    @property
    def choices_left(self) -> int:
        """This is the most moves that the challenger can still need."""
        return {
            Phase.STEP: most_choices(self.high - self.low, self.account_count),
            Phase.NODE: _choices_from_node(self.low, self.account_count),
            Phase.ROW: _choices_from_row(self.account_count),
            Phase.SUM: max(_splits(self.high - self.low), 1),
        }.get(Phase(self.phase), 0)

    def ranges(self) -> list[tuple[int, int]]:
        return split(self.low, self.high)

    def descendants(self) -> range:
        """Return the positions of the nodes that the disputed node splits into. The root is 0."""
        ways = 2
        while ways < WAYS and (self.low + 1) * ways <= self.account_count:
            ways *= 2
        return range(self.low * ways - 1, (self.low + 1) * ways - 1)
