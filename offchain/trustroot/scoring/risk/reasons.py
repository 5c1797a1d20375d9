"""This module explains what moved one account's risk, rater by rater and in words."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from trustroot.kernels.arrays import Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import RiskRules, Sum, Verdict
from trustroot.scoring.result import Breakdown
from trustroot.support.plurals import number_of

NOTICEABLE = 0.02
"""A smaller change in the log odds than this, which is about 2%, gets no sentence."""
NEWCOMER = "where a newcomer starts"


def breakdown(terms: Sequence[tuple[Ints, Ints]], start: int, rules: RiskRules) -> Breakdown:
    """Explain one account's risk.

    `terms` has the raters in each `Sum` and what each adds, and `start` is the `baseline`.
    """
    sums = [amounts.sum(keepdims=True) for _, amounts in terms]
    score, verdict = (int(found[0]) for found in risk.judge(sums, start, rules))
    newcomer = int(risk.chance(np.array([start]).ravel())[0]) / ONE
    effects = [int(effect[0]) for effect in risk.effects(risk.features(sums), rules.weights)]
    gist = _gist(Verdict(verdict), [int(total[0]) for total in sums])
    sentences = [f"A newcomer's risk is {newcomer:.1%}."] * (verdict != Verdict.UNKNOWN)
    return attribute_to_raters(terms, effects, score / ONE, {NEWCOMER: newcomer}, gist, *sentences)


def attribute_to_raters(
    terms: Sequence[tuple[Ints, Ints]],
    effects: Sequence[int],
    score: float,
    other: dict[str, float],
    gist: str,
    *sentences: str,
) -> Breakdown:
    """Share what `other` leaves of a risk among the raters, as far as each moved the log odds."""
    worth = [int(amounts.sum()) for _, amounts in terms]
    per_effect = (score - sum(other.values())) / sum(effects) if sum(effects) else 0
    raters, places = np.unique(np.concatenate([raters for raters, _ in terms]), return_inverse=True)
    shares = [
        amounts / max(total, 1) * effect * per_effect
        for (_, amounts), total, effect in zip(terms, worth, effects, strict=True)
    ]
    amounts = np.bincount(places, np.concatenate(shares), len(raters)).astype(np.float64)
    words = (
        f"{gist[0].upper()}{gist[1:]}.",
        *sentences,
        *_sentences(dict(_sides(terms, worth, effects))),
    )
    return Breakdown(raters, amounts, other, words, gist)


def uncounted_notes(terms: Sequence[tuple[Ints, Ints]], at_middle: int) -> Iterator[str]:
    """Yield sentences about the raters that add nothing: `at_middle` of them rated neither way."""
    if at_middle:
        raters = number_of(at_middle, "rater")
        yield f"The latest rating from {raters} is at the middle: neither good nor bad."
    for side, kind in (("Good", Sum.GOOD_EVER), ("Bad", Sum.BAD_EVER)):
        if count := int(np.count_nonzero(terms[kind][1] == 0)):
            raters = number_of(count, "rater")
            yield f"{side} ratings from {raters} have no voice, or have faded away."


def with_viewer(general: Breakdown, effects: Mapping[str, float], change: float) -> Breakdown:
    """Add a viewer's own effects to the general breakdown.

    The `effects` moved the log odds, and together they moved the risk by `change`.
    """
    total = sum(effects.values())
    other = {why: change * effect / total for why, effect in effects.items() if effect and total}
    return replace(
        general, other=general.other | other, reasons=(*general.reasons, *_sentences(effects))
    )


def _sentences(effects: Mapping[str, float]) -> list[str]:
    strongest = sorted(effects, key=lambda why: -abs(effects[why]))
    return [
        f"{'Raised' if effects[why] > 0 else 'Lowered'} by {why}:"
        f" the odds are {'multiplied' if effects[why] > 0 else 'divided'}"
        f" by {np.exp(abs(effects[why])):.3g}."
        for why in strongest
        if abs(effects[why]) >= NOTICEABLE
    ]


def _sides(
    terms: Sequence[tuple[Ints, Ints]], worth: Sequence[int], effects: Sequence[int]
) -> Iterator[tuple[str, float]]:
    """Yield the good ratings and the bad ones in words, each with what it adds to the log odds.

    The sums are not named one by one, since even the shortest holds a little of an old rating.
    """
    for side, ever, lately in (
        ("good", Sum.GOOD_EVER, Sum.GOOD_LATELY),
        ("bad", Sum.BAD_EVER, Sum.BAD_LATELY),
    ):
        yield (
            f"{side} ratings from {number_of(int(np.count_nonzero(terms[ever][1])), 'rater')},"
            f" worth {worth[ever] / ONE:,.2f} over time and {worth[lately] / ONE:,.2f} lately",
            sum(effects[kind] for kind in Sum if kind.is_bad == ever.is_bad) / ONE,
        )


def _gist(verdict: Verdict, worth: Sequence[int]) -> str:
    """Say in one clause why the verdict is what it is."""
    good, bad = worth[Sum.GOOD_EVER], worth[Sum.BAD_EVER]
    if not good + bad:
        return "it has no good or bad rating with a voice, so it stands as a newcomer does"
    if verdict < Verdict.UNKNOWN:
        return "bad ratings make it riskier than a newcomer" + ", despite its good ones" * (
            good > 0
        )
    if verdict > Verdict.UNKNOWN:
        return "good ratings speak for it" + ", and its bad ones do not outweigh them" * (bad > 0)
    if good + bad < risk.LEAST_EVIDENCE:
        return "it is no riskier than a newcomer, but its ratings count for too little to say more"
    return "it is no riskier than a newcomer, but too few recent good ratings speak for it"
