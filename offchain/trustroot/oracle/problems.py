"""This module names what can go wrong with a deployment, or with a service that watches it."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any, NamedTuple


class Kind(StrEnum):
    WRONG_ROOT = "wrong_root"
    OVERDUE_ROOT = "overdue_root"
    CLOCK_RUNNING_DOWN = "clock_running_down"
    LOW_FUNDS = "low_funds"
    NODE_LOST = "node_lost"
    BLOCK_TIME = "block_time"
    DISK_FULL = "disk_full"
    UNSAFE_RULES = "unsafe_rules"
    BRIDGE_BEHIND = "bridge_behind"


def fails_checks(kinds: Iterable[str]) -> bool:
    """Tell whether problems of these kinds should fail a health check.

    Ending a changed block time takes new rules, if the contracts allow any, and
    a check that always fails hides the rest.
    """
    return any(kind != Kind.BLOCK_TIME for kind in kinds)


class Problem(NamedTuple):
    kind: Kind
    message: str
    is_acute: bool = False
    """This is true of the worse form of a kind, which is news even after an alert of the milder."""

    def public(self) -> dict[str, Any]:
        return {"kind": self.kind, "message": self.message}
