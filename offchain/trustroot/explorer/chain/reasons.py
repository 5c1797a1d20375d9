"""This module breaks an account's scores down by rater, using the terms that a dispute would."""

import numpy as np

from trustroot.epoch.fields import Field
from trustroot.epoch.trace import Trace
from trustroot.kernels.arrays import Floats, Ints
from trustroot.merkle.scores import Scores
from trustroot.models.fixed_point import ONE, WHOLE
from trustroot.models.lane import DAMPING_PERCENT
from trustroot.models.reliability import denominator
from trustroot.scoring.result import Breakdown


def breakdowns(trace: Trace, place: int, risk: Breakdown) -> dict[str, Breakdown]:
    """Return who contributed how much to each of an account's scores, by the score's name."""
    last_round, rules = trace.engine.layout.last_round, trace.engine.rules.reliability
    scores, rows = (
        Scores.from_leaf(trace.scores.leaf(place)),
        trace.rows(last_round + 1),
    )
    passed = DAMPING_PERCENT / 100 / WHOLE

    def made_of(score: float, rest: str, step: int, factors: dict[Field, float]) -> Breakdown:
        raters: list[Ints] = []
        amounts: list[Floats] = []
        for field, factor in factors.items():
            others, terms = trace.terms(step, field, place)
            raters.append(others)
            amounts.append(terms * factor)
        remainder = score - float(np.concatenate(amounts).sum())
        other = {rest: remainder} if abs(remainder) > 1e-8 else {}
        return Breakdown(np.concatenate(raters), np.concatenate(amounts), other)

    def reliability() -> Breakdown:
        per_weight = 1 / (2 * int(denominator(rows[Field.GOOD], rows[Field.BAD], rules)[place]))
        factors = {Field.GOOD: per_weight, Field.BAD: -rules.bad_weight * per_weight}
        return made_of(scores.reliability, "where every account starts", last_round + 1, factors)

    found = {
        "reputation": made_of(
            *(scores.reputation, "reputation stops at zero", last_round),
            {Field.POSITIVE_RANK: passed, Field.NEGATIVE_RANK: -passed},
        ),
        "impact": made_of(
            *(scores.impact, "the balance of given and received, and any flag", last_round + 1),
            {Field.POINTS: 1 / ONE},
        ),
        "vouch_rank": made_of(
            *(scores.vouch_rank, "being in the graph", last_round),
            {Field.VOUCH_RANK: passed * len(trace.scores)},
        ),
    }
    if not trace.engine.rules.risk:
        return found | {"risk": risk, "reliability": reliability()}
    other = {"certainty": 1.0} | {why: -amount for why, amount in risk.other.items()}
    return found | {"risk": risk, "reliability": Breakdown(risk.raters, -risk.amounts, other)}
