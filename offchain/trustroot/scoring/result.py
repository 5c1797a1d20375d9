"""This module defines what a model returns for some ratings."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import counts

KEPT_BREAKDOWNS = 16
"""This many are cached, since a popular account's is costly and a server is often asked for it."""


@dataclass(frozen=True)
class Breakdown:
    """This holds amounts that add up to one account's score."""

    raters: Ints
    amounts: Floats
    other: dict[str, float] = field(default_factory=dict)
    """This holds the amounts that come from no rater, each under a few words that say why."""
    reasons: tuple[str, ...] = ()
    """These sentences say what moved the score, if the model can put that into words."""
    gist: str = ""
    """This says the same in one clause."""


@dataclass(frozen=True)
class Result:
    """This holds one model's score for every account, and a function that explains any of them."""

    scores: Floats
    evidence: Floats
    """This is how many raters' worth of opinion stand behind each score. With 0, it is unknown."""
    breakdown: Callable[[int], Breakdown]
    notes: tuple[str, ...] = ()
    verdicts: Ints | None = None
    """This holds each account's `Verdict`, for risk only."""
    volume: Floats | None = None
    """This is the faded price of each account's well-rated deals in whole tokens, for risk only."""


def raters_of(rated: Ints, count: int) -> Floats:
    """Count each account's entries in `rated`, as the evidence of a model that weighs all alike."""
    return counts(rated, count).astype(np.float64)
