"""This module defines a duty, which is one transaction that a watcher or a keeper should send."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from trustroot.node.contract import Call


class Purpose(Enum):
    """This says what a duty is for, which decides how much of the purse it may use."""

    COLLECT = auto()
    DEFEND = auto()
    """The duty is a move on which a bond depends."""
    BLOCK = auto()
    """The duty is a proposal without which a wrong root would become final."""
    PROPOSE = auto()
    OPEN = auto()
    """The duty opens an epoch."""
    RECOVER = auto()
    """The duty frees or wins money."""
    ADVANCE = auto()
    """The duty is a move in one of the account's own challenges."""
    CHALLENGE = auto()
    CHORE = auto()
    RELAY_FOR_SEED = auto()
    """The duty relays a seed's feedback, without which the next root would be of little use."""
    RELAY = auto()


@dataclass(frozen=True)
class GasPriceLimit:
    """This caps the price of gas for a move that has time to spare.

    Up to the block `until`, the move waits for a `price` that its game's stake can repay.
    """

    price: int
    until: int


@dataclass(frozen=True)
class Duty:
    """This is a call that should be sent, with what decides its urgency and its budget."""

    label: str
    call: Call
    purpose: Purpose
    keys: tuple[Hashable, ...]
    """These name what it achieves. No duty with one of them is sent until this one is confirmed."""
    deadline: int | None = None
    """This is the last block in which it is of use."""
    later_cost: int = 0
    """This is the wei that it commits the sender to, and that is not repaid at once."""
    price_limit: GasPriceLimit | None = None
    spare_gas: int = 0
    """This is added to its gas limit, where others can make it dearer than its estimate."""
    halves: Callable[[], Sequence["Duty"]] = tuple
    """This splits a batch into smaller ones, and returns nothing if the duty cannot be split."""

    @property
    def is_vital(self) -> bool:
        """This is true if the root or a bond depends on it, so that it may use the reserve."""
        return self.purpose in {Purpose.COLLECT, Purpose.DEFEND, Purpose.BLOCK}

    @property
    def is_chore(self) -> bool:
        """This is true if it has no deadline, so that it must never hold up a duty that has one."""
        return self.purpose in {Purpose.CHORE, Purpose.RELAY_FOR_SEED, Purpose.RELAY}

    @property
    def stakes_bond(self) -> bool:
        return self.purpose in {Purpose.BLOCK, Purpose.PROPOSE}
