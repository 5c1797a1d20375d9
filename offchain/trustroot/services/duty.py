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
    OPEN = auto()
    """Opening an epoch."""
    RECOVER = auto()
    """A call that frees or wins money."""
    ADVANCE = auto()
    """A move in a challenge."""
    CHALLENGE = auto()
    CHORE = auto()
    RELAY_FOR_SEED = auto()
    """Relaying a seed's feedback, without which the next root would be of little use."""
    RELAY = auto()


@dataclass(frozen=True)
class GasPriceLimit:
    """A move that has time to spare waits for a price that its game's stake can repay."""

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
    later_cost: int = 0
    """The wei that it commits the sender to, and that is not repaid at once."""
    price_limit: GasPriceLimit | None = None
    spare_gas: int = 0
    """What to add to its gas limit, where others can make it dearer than its estimate."""
    halves: Callable[[], Sequence["Duty"]] = tuple
    """A batch as two smaller ones."""

    @property
    def is_vital(self) -> bool:
        """Whether the root or a bond hangs on it, so that it may use the reserve."""
        return self.purpose in {Purpose.COLLECT, Purpose.DEFEND, Purpose.BLOCK}

    @property
    def is_chore(self) -> bool:
        """Whether it has no deadline, so that it must never hold up a duty that has."""
        return self.purpose in {Purpose.CHORE, Purpose.RELAY_FOR_SEED, Purpose.RELAY}

    @property
    def stakes_bond(self) -> bool:
        return self.purpose in {Purpose.BLOCK, Purpose.PROPOSE}
