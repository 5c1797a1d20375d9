"""What a model makes of some ratings."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import counts

KEPT_BREAKDOWNS = 16
"""That of a popular account is dear, and a server is asked for it again and again."""


@dataclass(frozen=True)
class Breakdown:
    """Amounts that add up to one account's score."""

    raters: Ints
    amounts: Floats
    other: dict[str, float] = field(default_factory=dict)
    """What comes from no rater, by a few words that say why."""
    reasons: tuple[str, ...] = ()
    """What moved the score, in sentences, if the model can put it so."""
    gist: str = ""
    """The same in one clause."""


@dataclass(frozen=True)
class Result:
    scores: Floats
    evidence: Floats
    """How many raters' worth of opinion stand behind each score. With none, it is unknown."""
    breakdown: Callable[[int], Breakdown]
    notes: tuple[str, ...] = ()
    verdicts: Ints | None = None
    """For risk, each account's `Verdict`."""
    volume: Floats | None = None
    """For risk, the faded price of each account's well-rated deals, in whole tokens."""


def raters_of(rated: Ints, count: int) -> Floats:
    """The evidence of a model that counts every pair alike."""
    return counts(rated, count).astype(np.float64)
