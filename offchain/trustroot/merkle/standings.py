"""This module defines an account's second leaf, its standing.

A standing is a list of facts, laid out as in `contracts/modules/facts.vy`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.merkle.tree import Bytes, Column
from trustroot.models.fixed_point import ONE
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import Verdict

FACT_COUNT = 9
"""A standing has at least this many facts. Later rules may add more."""
ENCODING = ("address", "uint256[]")
NO_STANDINGS = "these scores have no standings, which came with version 4 of the contracts"

StandingLeaf = tuple[str, list[int]]
"""This is the contracts' `Standing` struct: an address, and all its facts as integers."""


class Fact(IntEnum):
    """Each member is the position of a fact in a standing's list."""

    RISK = 0
    EVIDENCE = 1
    VOLUME = 2
    COMPLAINTS = 3
    COMPLAINT_PRICE = 4
    FLAGGED = 5
    EXPELLED = 6
    MOVED_AT = 7
    VERDICT = 8


@dataclass(frozen=True)
class Facts:
    """This is what a standing says of an account as of the snapshot, in human units."""

    account: str
    """This is the address of the account's wallet."""
    risk: float
    """This is the chance, from 0 to 1, that its next rating is bad."""
    evidence: float
    """This many ratings at full voice stand behind the risk."""
    flagged: bool
    """This is true if a flag stands against it."""
    expelled: bool
    """This is true if the moderator has expelled it."""
    verdict: str
    """This is the risk in a word: `high`, `caution`, `unknown`, `moderate` or `low`."""
    volume: float
    """This is the price of its well-rated deals in whole units, halved every two years."""
    complaints: int
    """It has had this many bad ratings in all."""
    complaint_price: float
    """This is the sum of the prices of those bad ratings, in whole units."""
    moved_at: int
    """This is the Unix time of its latest move to another wallet, or 0 if it has had none."""


@dataclass(frozen=True)
class StandingProof:
    """This proves a standing. Pass `leaf` and `path` as a contract's `standing` and `proof`."""

    epoch: int
    """The proof leads to the root of the epoch with this number."""
    leaf: StandingLeaf
    """This holds the account's address, and its facts as the contracts' integers."""
    path: list[bytes]
    """These hashes lead from the leaf to the root."""

    @property
    def facts(self) -> Facts:
        """These are the leaf's facts by name, in human units."""
        account, facts = self.leaf
        return Facts(
            account,
            risk=facts[Fact.RISK] / ONE,
            evidence=facts[Fact.EVIDENCE] / ONE,
            flagged=bool(facts[Fact.FLAGGED]),
            expelled=bool(facts[Fact.EXPELLED]),
            verdict=Verdict(facts[Fact.VERDICT]).word,
            volume=facts[Fact.VOLUME] / MILLIONTHS,
            complaints=facts[Fact.COMPLAINTS],
            complaint_price=facts[Fact.COMPLAINT_PRICE] / MILLIONTHS,
            moved_at=facts[Fact.MOVED_AT],
        )


def fact_columns(facts: Mapping[Fact, Ints | Bools]) -> list[Ints]:
    """Return the facts as columns of integers, in the order that a standing lists them."""
    return [np.asarray(facts[fact], np.int64) for fact in Fact]


def encoded(addresses: Bytes, facts: Sequence[Ints]) -> list[Column]:
    """Return the words of each standing's ABI encoding, whose list has an offset and a length."""
    offset, length = (np.broadcast_to(np.int64(n), len(addresses)) for n in (64, len(facts)))
    return [addresses, offset, length, *facts]
