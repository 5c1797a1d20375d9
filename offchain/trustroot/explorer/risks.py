"""Everyone's risk on a deployment, whether or not its roots commit it."""

from dataclasses import replace
from math import log

import numpy as np

from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import GIVEN_SUMS, RISK_SUMS
from trustroot.epoch.trace import Trace
from trustroot.explorer.memo import Memo
from trustroot.index.queries import history
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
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
        """By the deployment's own weights if it has any, or else by those that fit its history."""
        engine, rows = live.engine, live.rows(live.engine.last_step - 2)
        if (rules := engine.rules.risk) is not None:
            columns = live.scores.columns
            chance, evidence = ONE - columns["reliability"], columns["evidence"]
        else:
            rules = engine.rules.standing or self._fitted_rules(live)
            engine = Engine(engine.snapshot, replace(engine.rules, risk=rules))
            given = dict(zip(GIVEN_SUMS, engine.totals(GIVEN_SUMS, rows), strict=True))
            rows = tuple(given.get(field, column) for field, column in enumerate(rows))
            sums = engine.totals(RISK_SUMS, rows)
            chance, evidence = risk.risk(sums, rules), risk.evidence(sums)

        def explain(place: int) -> Breakdown:
            return breakdown([engine.terms_of(number, rows, place) for number in RISK_SUMS], rules)

        return Result(chance / ONE, evidence / ONE, explain)

    def forecast(self, live: Trace, head: int) -> Forecast:
        """What a personal risk needs. It replays the whole history, if that has changed."""
        snapshot, rules = live.engine.snapshot, live.engine.rules.risk_weights

        def replay() -> Forecast:
            client, provider, score, block = history(self._epochs.index, head)
            seconds = DAY / rules.day if rules and rules.day else self._epochs.block_time
            names = list(map(str, range(snapshot.count)))
            known = Ratings(names, client, provider, score / ONE, block * seconds, Scale(0, 1))
            return Forecast(known, snapshot.seeds, snapshot.block_number * seconds, rules)

        days = int(snapshot.block_number * self._epochs.block_time // DAY)
        sums = [
            int(column.sum()) for column in (*snapshot.feedback, np.flatnonzero(snapshot.seeds) + 1)
        ]
        key = self._epochs.index.rewinds, rules, snapshot.count, days, sums
        return self._forecast.get(key, replay)

    def _fitted_rules(self, live: Trace) -> RiskRules:
        index = self._epochs.index

        def fit() -> RiskRules:
            day = max(round(DAY / self._epochs.block_time), 1)
            return self.forecast(live, index.head).fit.rules._replace(day=day)

        size = int(log(index.count("FeedbackGiven", "FeedbackImported") + 1, REFIT_GROWTH))
        return self._fitted.get((index.rewinds, index.count("SeedSet"), size), fit)
