"""An account's second leaf, its standing: a list of facts, as in `contracts/modules/facts.vy`."""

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
"""The fewest facts in a standing. Later rules may add more."""
ENCODING = ("address", "uint256[]")
NO_STANDINGS = "these scores have no standings, which came with version 4 of the contracts"

StandingLeaf = tuple[str, list[int]]
"""An account's address and all its facts as integers: the contracts' `Standing` struct."""


class Fact(IntEnum):
    """The places of the facts."""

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
    """What an account's standing says of it as of the snapshot, in human units."""

    account: str
    risk: float
    """The chance, from 0 to 1, that its next rating is bad."""
    evidence: float
    """How many ratings at full voice stand behind the risk."""
    flagged: bool
    expelled: bool
    verdict: str
    """`high`, `caution`, `unknown`, `moderate` or `low`."""
    volume: float
    """The price of its well-rated deals in whole tokens, halved for every two years since."""
    complaints: int
    """How many bad ratings it has ever had."""
    complaint_price: float
    """Their price, in whole tokens."""
    moved_at: int
    """The Unix time of its latest move to another wallet, or 0 if it has had none."""


@dataclass(frozen=True)
class StandingProof:
    """Pass `leaf` and `path` to a contract as its `standing` and `proof`."""

    epoch: int
    leaf: StandingLeaf
    path: list[bytes]

    @property
    def facts(self) -> Facts:
        """Return the leaf's facts by name."""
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


def in_order(facts: Mapping[Fact, Ints | Bools]) -> list[Ints]:
    """Return a column for each place in a standing."""
    return [np.asarray(facts[fact], np.int64) for fact in Fact]


def encoded(addresses: Bytes, facts: Sequence[Ints]) -> list[Column]:
    """Return the words of each standing's ABI encoding, whose list has an offset and a length."""
    offset, length = (np.broadcast_to(np.int64(n), len(addresses)) for n in (64, len(facts)))
    return [addresses, offset, length, *facts]
