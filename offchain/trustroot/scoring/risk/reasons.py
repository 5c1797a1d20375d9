"""What moved one account's risk, rater by rater and in words."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import expit

from trustroot.kernels.arrays import Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import RiskRules, Sum
from trustroot.scoring.result import Breakdown

WORDS = {
    Sum.GOOD_LATELY: "good ratings of the last few months",
    Sum.GOOD_EVER: "good ratings over time",
    Sum.PRAISE: "high and repeated ratings",
    Sum.BAD_THIS_WEEK: "bad ratings of the last week or two",
    Sum.BAD_LATELY: "bad ratings of the last few months",
    Sum.BAD_EVER: "bad ratings over time",
}
NOTICEABLE = 0.02
"""In log odds: a change of about 2%."""
FADED = 0.1
"""In ratings' worth."""


def breakdown(terms: Sequence[tuple[Ints, Ints]], rules: RiskRules) -> Breakdown:
    """`terms` has the raters in each `Sum`, and what each adds.

    The sums move the log odds, and the change in the risk is shared out in proportion to that.
    """
    sums = [amounts.sum(keepdims=True) for _, amounts in terms]
    score, new = (float(found[0]) / ONE for found in (risk.risk(sums, rules), risk.newness(sums)))
    pulls = [
        float(feature[0]) * rules.weights[kind] / ONE**2 * (1 if kind.is_bad else -1)
        for kind, feature in zip(Sum, risk.features(sums), strict=True)
    ]
    start = float(expit(rules.bias / ONE))
    other = {"being new": new * rules.newcomer / ONE, "where a record starts": (1 - new) * start}
    per_pull = (score - sum(other.values())) / sum(pulls) if sum(pulls) else 0

    raters, places = np.unique(np.concatenate([raters for raters, _ in terms]), return_inverse=True)
    shares = [
        amounts / max(total[0], 1) * pull * per_pull
        for (_, amounts), total, pull in zip(terms, sums, pulls, strict=True)
    ]
    amounts = np.bincount(places, np.concatenate(shares), len(raters)).astype(np.float64)

    words = []
    if new:
        who = "Nobody" if new == 1 else "Hardly anybody"
        words.append(
            f"{who} with a voice has rated it, and newcomers' risk is {rules.newcomer / ONE:.1%}."
        )
    if new < 1:
        words.append(f"An account with a record starts at {start:.1%}.")
        named = {f"{WORDS[k]}, worth {sums[k][0] / ONE:.3g}": pulls[k] for k in Sum}
        words += _sentences(named)
    other = {why: amount for why, amount in other.items() if amount}
    is_idle = bool(sums[Sum.GOOD_LATELY][0] < FADED * ONE)
    gist = _gist(pulls, start, is_idle) if new < 0.5 else ""
    return Breakdown(raters, amounts, other, tuple(words), gist)


def with_viewer(general: Breakdown, pulls: Mapping[str, float], change: float) -> Breakdown:
    """`pulls` moved the log odds, and so the risk by `change`."""
    total = sum(pulls.values())
    other = {why: change * pull / total for why, pull in pulls.items() if pull and total}
    return replace(
        general, other=general.other | other, reasons=(*general.reasons, *_sentences(pulls))
    )


def _sentences(pulls: Mapping[str, float]) -> list[str]:
    strongest = sorted(pulls, key=lambda why: -abs(pulls[why]))
    return [
        f"{'Raised' if pulls[why] > 0 else 'Lowered'} by {why}:"
        f" the odds are {'multiplied' if pulls[why] > 0 else 'divided'}"
        f" by {np.exp(abs(pulls[why])):.3g}."
        for why in strongest
        if abs(pulls[why]) >= NOTICEABLE
    ]


def _gist(pulls: Sequence[float], start: float, is_idle: bool) -> str:
    up, down = max(Sum, key=pulls.__getitem__), min(Sum, key=pulls.__getitem__)
    moves = [(up, "raise")] * (pulls[up] >= NOTICEABLE)
    moves += [(down, "lower")] * (pulls[down] <= -NOTICEABLE)
    if moves == [(down, "lower")]:  # It may be risky all the same, since a record can start high.
        lack = ", but no recent rating speaks for it" * is_idle
        return f"{WORDS[down]} lower its risk from the {start:.0%} at which a record starts{lack}"
    objects = "its risk", "it"
    return ", and ".join(f"{WORDS[k]} {verb} {objects[n]}" for n, (k, verb) in enumerate(moves))
