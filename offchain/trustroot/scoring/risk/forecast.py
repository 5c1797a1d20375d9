"""Everyone's risk after a file's last rating."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.special import expit

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.reliability import is_good
from trustroot.models.risk import RiskRules
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.result import Breakdown, Result
from trustroot.scoring.risk import lessons, personal, reasons
from trustroot.scoring.risk.fitting import LEAST_LESSONS, Fit, fit, log_odds
from trustroot.scoring.risk.past import Past, steps
from trustroot.support.durations import DAY

FEWEST_STEPS = 200
"""A history that is shorter than this many days is cut into shorter steps."""
SHIPPED_NOTE = (
    f"risk has its shipped weights, since fitting takes {LEAST_LESSONS} bad"
    f" and {LEAST_LESSONS} other ratings, by raters with a voice, of accounts that had a record"
)


class Forecast:
    def __init__(
        self,
        ratings: Ratings,
        seeds: Bools,
        now: float | None = None,
        known: Fit | RiskRules | None = None,
    ) -> None:
        """`known` spares the fitting: all of it, or that of the general risk."""
        self._ratings, self._seeds, self._known = _heard(ratings, seeds), seeds, known
        self._past = past = Past(self._ratings, seeds)
        past.learn(len(self._ratings), past.time.max(initial=0) if now is None else now)
        self._everyone = np.arange(ratings.count)
        self._terms = past.terms(self._everyone)
        self._sums = np.column_stack(self._terms.sums(ratings.count))

    @cached_property
    def fit(self) -> Fit:
        if isinstance(self._known, Fit):
            return self._known
        past, learnt = Past(self._ratings, self._seeds), None
        if len(self._ratings):
            seconds = min((past.time[-1] - past.time[0]) / FEWEST_STEPS, DAY) or DAY
            chosen = lessons.sampled(steps(past.time, past.time[0], seconds))
            learnt = lessons.Lessons.joined(list(lessons.replay(past, chosen)))
        return fit(learnt, past.day, self._known)

    def general(self) -> Result:
        rules = self._known if isinstance(self._known, RiskRules) else self.fit.rules
        notes = [] if self._past.day else ["there is no time column, so old ratings do not fade"]
        if self._known is None:
            fitted = f"the weights of risk were fitted to {self.fit.lessons:,} of these ratings"
            notes.append(fitted if self.fit.lessons else SHIPPED_NOTE)

        def breakdown(account: int) -> Breakdown:
            mine = self._terms.place == account
            amounts = [amounts[mine] for amounts in self._terms.amounts]
            return reasons.breakdown([(self._terms.rater[mine], found) for found in amounts], rules)

        sums = list(self._sums.T)
        return Result(
            risk.risk(sums, rules) / ONE, risk.evidence(sums) / ONE, breakdown, tuple(notes)
        )

    def personal(self, viewer: int, general: Result) -> Result:
        viewers = np.full(len(self._everyone), viewer)
        features = personal.features(self._past, viewers, self._everyone, self._terms)
        terms = self.fit.personal_terms(general.scores, features)
        scores = expit(terms.sum(axis=1))

        def breakdown(account: int) -> Breakdown:
            start = float(log_odds(general.scores[[account]])[0])
            pulls = {"how viewers differ from the average": terms[account, :2].sum() - start}
            for why, pull in zip(personal.REASONS, terms[account, 2:], strict=True):
                pulls[why] = pulls.get(why, 0) + pull
            change = scores[account] - general.scores[account]
            return reasons.with_viewer(general.breakdown(account), pulls, change)

        return replace(general, scores=scores, breakdown=breakdown)


def _heard(ratings: Ratings, seeds: Bools) -> Ratings:
    """Without the ratings of accounts that no seed has ever reached, not even their dates count."""
    if not seeds.any():
        return ratings
    good: Bools = is_good(ratings.scores)
    edges = np.ones(good.sum(), bool), (ratings.rater[good], ratings.rated[good])
    graph = csr_array(edges, (ratings.count,) * 2)
    hops: Floats = dijkstra(graph, indices=np.flatnonzero(seeds), unweighted=True, min_only=True)
    everyone: Ints = np.arange(ratings.count)
    return ratings.select(np.isfinite(hops)[ratings.rater], keep=everyone)
