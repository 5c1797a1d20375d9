"""One thing that a watcher or a keeper should send."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from trustroot.node.contract import Call


class Purpose(Enum):
    """What a duty is for, which decides how much of the purse it may use."""

    COLLECT = auto()
    DEFEND = auto()
    """A move on which a bond hangs."""
    BLOCK = auto()
    """A proposal without which a wrong root would become final."""
    PROPOSE = auto()
    RECOVER = auto()
    """A call that frees or wins money."""
    ADVANCE = auto()
    """A move in a challenge."""
    CHALLENGE = auto()
    CHORE = auto()


@dataclass(frozen=True)
class Thrift:
    """A move that has time to spare waits for a price that is repaid."""

    price: int
    until: int


@dataclass(frozen=True)
class Duty:
    label: str
    call: Call
    purpose: Purpose
    keys: tuple[Hashable, ...]
    """What it achieves. Nothing with one of these keys is sent again until this is confirmed."""
    deadline: int | None = None
    """The last block in which it is of use."""
    later_gas: int = 0
    """The gas that it commits the sender to, and that is not repaid at once."""
    thrift: Thrift | None = None
    halves: Callable[[], Sequence["Duty"]] = tuple
    """A batch as two smaller ones."""
