"""This module explains the risk that versions 2 and 3 of the contracts prove, by their own rule."""

import numpy as np

from trustroot.epoch.fields import RISK_SUMS
from trustroot.epoch.trace import Trace
from trustroot.models import risk, risk_v3
from trustroot.models.fixed_point import ONE
from trustroot.scoring.result import Breakdown, Result
from trustroot.scoring.risk import reasons


def risks(live: Trace, weights: risk_v3.Weights) -> Result:
    """Return the risks that a root would prove now."""
    engine, columns = live.engine, live.scores.columns
    rows = live.rows(engine.layout.last_round)
    chance, evidence = ONE - columns["reliability"], columns["evidence"]
    start = int(risk.chance(np.array([weights.bias]))[0]) / ONE

    def explain(place: int) -> Breakdown:
        terms = [engine.terms_of(field, rows, place) for field in RISK_SUMS]
        sums = [amounts.sum(keepdims=True) for _, amounts in terms]
        effects = [int(pull[0]) for pull in risk.effects(risk_v3.features(sums), weights.weights)]
        new = int(risk_v3.newness(sums)[0]) / ONE
        other = {
            "being new": new * weights.newcomer / ONE,
            "where a record starts": (1 - new) * start,
        }
        other = {why: amount for why, amount in other.items() if amount}
        gist = f"under this deployment's older rule, a record starts at a risk of {start:.0%}"
        if new >= 1 / 2:
            gist = "its ratings hardly count, so it is about as risky as any newcomer"
        return reasons.attribute_to_raters(terms, effects, chance[place] / ONE, other, gist)

    return Result(
        chance / ONE, evidence / ONE, explain, verdicts=risk_v3.verdicts(chance, evidence)
    )
