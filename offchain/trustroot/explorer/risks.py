"""Everyone's risk on a deployment, whether or not its roots commit it."""

from math import log

import numpy as np

from trustroot.epoch.fields import NETWORK, RISK_SUMS
from trustroot.epoch.trace import Trace
from trustroot.explorer import version_3
from trustroot.explorer.memo import Memo
from trustroot.index.queries import history
from trustroot.merkle.standings import Fact
from trustroot.models import risk, risk_v3
from trustroot.models.fixed_point import ONE
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import RiskRules
from trustroot.oracle.epochs import Epochs
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.scoring.result import Breakdown, Result
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.reasons import breakdown
from trustroot.support.durations import DAY

REFIT_GROWTH = 1.25
"""Fitting replays the whole history, so it is done again only when that has grown by this much."""


class Risks:
    """Its caller must have the index to itself."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._forecast, self._fitted = Memo[Forecast](), Memo[RiskRules]()

    def general(self, live: Trace) -> Result:
        """Return the risks that a root would prove now.

        Where older contracts prove none, they are those that a file of the ratings would get.
        """
        rules = live.engine.rules
        if rules.standing:
            return _of_standings(live, rules.standing)
        if isinstance(rules.risk, risk_v3.Weights):
            return version_3.risks(live, rules.risk)
        return self.forecast(live, self._epochs.index.head).general()

    def forecast(self, live: Trace, head: int) -> Forecast:
        """Return what a personal risk needs. It replays the whole history, if that has changed."""
        index, snapshot = self._epochs.index, live.engine.snapshot
        size = int(log(index.count("FeedbackGiven", "FeedbackImported") + 1, REFIT_GROWTH))
        rules = live.engine.rules.standing or self._fitted.get(
            (index.rewinds, index.count("SeedSet"), size),
            lambda: self._replayed(live, head, None).fit.rules,
        )
        marked = (np.flatnonzero(m) + 1 for m in (snapshot.seeds, live.engine.graphs.is_heard))
        sums = [int(column.sum()) for column in (*snapshot.feedback, *marked)]
        key = (
            index.rewinds,
            index.count("PairCorrected"),
            rules,
            snapshot.count,
            self._now(live) // DAY,
            sums,
        )
        return self._forecast.get(key, lambda: self._replayed(live, head, rules))

    def _replayed(self, live: Trace, head: int, rules: RiskRules | None) -> Forecast:
        snapshot, past = live.engine.snapshot, history(self._epochs.index, head)
        times = (
            past.block_number * self._epochs.block_time if past.time is None else 1.0 * past.time
        )
        ratings = Ratings(
            list(map(str, range(snapshot.count))),
            *(past.client, past.provider, past.score / ONE, times, Scale(0, 1)),
            price=None if past.price is None else past.price / MILLIONTHS,
        )
        heard = live.engine.graphs.is_heard[past.client]
        ratings = ratings.select(heard, keep=np.arange(snapshot.count)).in_time_order()
        return Forecast(ratings, snapshot.seeds, self._now(live), rules)

    def _now(self, live: Trace) -> float:
        """Return the time of a snapshot, on the clock by which its ratings are dated."""
        snapshot, has_times = live.engine.snapshot, self._epochs.index.contracts.has_prices
        return snapshot.time if has_times else snapshot.block_number * self._epochs.block_time


def _of_standings(live: Trace, rules: RiskRules) -> Result:
    engine, facts = live.engine, live.scores.facts
    rows, final = live.rows(engine.layout.last_round), live.rows(engine.last_step - 1)

    def explain(place: int) -> Breakdown:
        start = risk.baseline(final[NETWORK[0]][:1], final[NETWORK[1]][:1], rules)
        terms = [engine.terms_of(field, rows, place) for field in RISK_SUMS]
        return breakdown(terms, int(start[0]), rules)

    return Result(
        facts[Fact.RISK] / ONE,
        facts[Fact.EVIDENCE] / ONE,
        explain,
        verdicts=facts[Fact.VERDICT],
        volume=facts[Fact.VOLUME] / MILLIONTHS,
    )
