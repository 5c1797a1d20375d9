"""This module computes everyone's risk on a deployment, whether or not its roots commit it."""

from math import log
from typing import NamedTuple

import numpy as np

from trustroot.epoch.feedback_sums import FeedbackSums
from trustroot.epoch.fields import NETWORK, RISK_SUMS
from trustroot.epoch.trace import Trace
from trustroot.explorer.chain import version_3
from trustroot.index.queries import History, history
from trustroot.kernels.arrays import Floats
from trustroot.merkle.standings import Fact
from trustroot.models import risk, risk_v3
from trustroot.models.fixed_point import ONE
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import RiskRules
from trustroot.oracle.epochs import Epochs
from trustroot.ratings.cells.numerals import Numerals
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.scoring.result import KEPT_BREAKDOWNS, Breakdown, Result
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.reasons import breakdown
from trustroot.support.once import Memo, memoised

REFIT_GROWTH = 1.25
"""Fitting replays the whole history, so it is done again only when that has grown by this much."""


class LiveRisks(NamedTuple):
    """This holds everyone's risk at one block, and what a personal risk is computed from."""

    general: Result
    start: Result
    """These are the risks by the current version's rule, from which a personal risk starts."""
    forecast: Forecast

    def personal(self, viewer: int, only: int | None = None) -> Result:
        return self.forecast.personal(viewer, self.start, only)


class Risks:
    """This computes live risks.

    It keeps the history in memory, so that no request for a personal risk needs the index.
    """

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._history: tuple[object, int, History] | None = None
        self._weights = Memo[tuple[RiskRules, Floats]]()

    def of(self, live: Trace) -> LiveRisks:
        """Return the risks that a root would prove now. Its caller must have the index to itself.

        Where older contracts prove none, they are those that a file of the ratings would get.
        """
        index, rules, seeds = self._epochs.index, live.engine.rules, live.engine.snapshot.seeds
        ratings, now = self._ratings(live), self._now(live)

        def fitted() -> tuple[RiskRules, Floats]:
            forecast = Forecast(ratings, seeds, now, rules.standing)
            return forecast.fit.rules, forecast.personal_weights

        size = int(log(len(ratings) + 1, REFIT_GROWTH))
        key = index.rewinds, index.count("SeedSet"), rules.standing, size
        weights, personal = self._weights.get(key, fitted)
        forecast = Forecast(ratings, seeds, now, weights, known_personal=personal)
        if rules.standing:
            general = _of_standings(live, rules.standing)
            return LiveRisks(general, general, forecast)
        start = forecast.general()
        if isinstance(rules.risk, risk_v3.Weights):
            return LiveRisks(version_3.risks(live, rules.risk), start, forecast)
        return LiveRisks(start, start, forecast)

    def _ratings(self, live: Trace) -> Ratings:
        past, count = self._updated_history(), live.engine.snapshot.count
        times = (
            past.block_number * self._epochs.block_time if past.time is None else 1.0 * past.time
        )
        ratings = Ratings(
            Numerals(np.arange(count)),
            *(past.client, past.provider, past.score / ONE, times, Scale(0, 1)),
            price=None if past.price is None else past.price / MILLIONTHS,
        )
        is_counted = live.engine.graphs.is_counted_rater[past.client]
        return (ratings if is_counted.all() else ratings.take(is_counted)).in_time_order()

    def _updated_history(self) -> History:
        """Return the history. Only new ratings are read, unless earlier ones may have changed."""
        index = self._epochs.index
        changes = index.rewinds, index.count("PairCorrected", "FeedbackImported")
        if self._history and self._history[0] == changes:
            _, read_to, old = self._history
            columns = zip(old, history(index, index.head, read_to), strict=True)
            past = History._make(
                None if a is None or b is None else np.append(a, b) for a, b in columns
            )
        else:
            past = history(index, index.head)
        self._history = changes, index.head, past
        return past

    def _now(self, live: Trace) -> float:
        """Return the time of a snapshot, on the clock by which its ratings are dated."""
        snapshot, has_times = live.engine.snapshot, self._epochs.index.contracts.has_prices
        return snapshot.time if has_times else snapshot.block_number * self._epochs.block_time


def _of_standings(live: Trace, rules: RiskRules) -> Result:
    engine, facts = live.engine, live.scores.facts
    rows, final = live.rows(engine.layout.last_round), live.rows(engine.last_step - 1)

    start = risk.baseline(final[NETWORK[0]][:1], final[NETWORK[1]][:1], rules)

    def explain(place: int) -> Breakdown:
        terms = FeedbackSums(engine.graphs, RISK_SUMS, rows).terms_of_each(place)
        return breakdown(terms, int(start[0]), rules)

    return Result(
        facts[Fact.RISK] / ONE,
        facts[Fact.EVIDENCE] / ONE,
        memoised(explain, KEPT_BREAKDOWNS),
        verdicts=facts[Fact.VERDICT],
        volume=facts[Fact.VOLUME] / MILLIONTHS,
    )
