"""This module finds how many of a deployment's ratings have a voice, and advises if few do."""

from typing import Any

import numpy as np

from trustroot.epoch.graphs import Graphs
from trustroot.index.queries import snapshot
from trustroot.models.risk import RiskRules
from trustroot.models.risk_sums import Pairs, assess, share_with_voice
from trustroot.oracle.epochs import Epochs


def describe(epochs: Epochs) -> dict[str, Any] | None:
    """Return the `share` of ratings that have a voice now, with a `warning` if most have none.

    There is no answer without ratings, or under contracts from before version 4.
    """
    if not (rules := epochs.rules.standing):
        return None
    ledgers = snapshot(epochs.index, epochs.index.block_number, epochs.index.time)
    is_counted_rater = Graphs(ledgers, epochs.rules).is_counted_rater
    pairs = ledgers.pairs(np.flatnonzero(is_counted_rater[ledgers.feedback.client]))
    voices = assess(pairs, ledgers.seeds, ledgers.time, rules).voices
    if (share := share_with_voice(pairs, voices, rules)) is None:
        return None
    warning = (
        "Most ratings have no voice, so most accounts look like newcomers whatever they did."
        f" {_remedy(pairs, rules)}"
    )
    return {"share": share, "warning": warning if share < 1 / 2 else None}


def _remedy(pairs: Pairs, rules: RiskRules) -> str:
    schedule, seeds = (
        "`trustroot admin rules schedule`",
        "add seeds that have rated many others well",
    )
    if not pairs.memory.price.any():
        return (
            "No rating has a price. Mark the applications as priced, have them state prices, and"
            f" set full_complaint and full_praise with {schedule}."
            f" Or, if raters are rated too, {seeds}."
        )
    verb = "Lower" if rules.full_complaint and rules.full_praise else "Set"
    return f"{verb} full_complaint and full_praise with {schedule}, or {seeds}."
