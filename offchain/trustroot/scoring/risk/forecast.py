"""Everyone's risk after a file's last rating."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.special import expit

from trustroot.kernels.arrays import Bools, Floats
from trustroot.models import risk
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.models.prices import MILLIONTHS
from trustroot.models.reliability import is_good
from trustroot.models.risk import SHIPPED, RiskRules
from trustroot.models.risk_sums import assess, share_with_voice
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.result import Breakdown, Result
from trustroot.scoring.risk import advice, personal, reasons
from trustroot.scoring.risk.fitting import LEAST_EXAMPLES, Fit, fit, log_odds
from trustroot.scoring.risk.past import Past, pairs_of, steps
from trustroot.scoring.risk.training import Replay, TrainingSet, sampled
from trustroot.support.durations import DAY

FEWEST_STEPS = 200
"""A history that is shorter than this many days is cut into shorter steps."""
SHIPPED_NOTE = (
    f"risk has its shipped weights, since fitting takes {LEAST_EXAMPLES} bad"
    f" and {LEAST_EXAMPLES} other ratings that have a voice"
)


class Forecast:
    """The risks that follow from some ratings, which are in the order of time."""

    def __init__(
        self,
        ratings: Ratings,
        seeds: Bools,
        now: float | None = None,
        known: Fit | RiskRules | None = None,
        base: RiskRules = SHIPPED,
    ) -> None:
        """`known` spares the fitting: all of it, or that of the general risk.

        Without it, the day and the full prices are those of `base`.
        """
        rules = known.rules if isinstance(known, Fit) else known or base
        self._rules = rules._replace(day=0) if ratings.time is None else rules
        self._ratings, self._seeds, self._known = ratings, seeds, known
        self._counted = _by_paying_or_reached_raters(ratings, seeds, rules)
        times = self._counted.time
        self._now = now if now is not None else times[-1] if times is not None and len(times) else 0
        self._pairs = pairs_of(ratings)
        self.assessment = assess(self._pairs, seeds, int(self._now // 1), self._rules)

    @cached_property
    def fit(self) -> Fit:
        """The weights, which follow from replaying the ratings unless they are known."""
        if isinstance(self._known, Fit):
            return self._known
        past, examples = Past(self._counted, self._rules), None
        if len(self._counted):
            seconds = min((past.time[-1] - past.time[0]) / FEWEST_STEPS, DAY) or DAY
            chosen = sampled(steps(past.time, past.time[0], seconds))
            examples = TrainingSet.joined(list(Replay(past, self._seeds).examples(chosen)))
        return fit(examples, self._rules, only_personal=self._known is not None)

    @property
    def share_with_voice(self) -> float | None:
        """The share of the pairs' latest ratings that have a voice, if any is good or bad."""
        return share_with_voice(self._pairs, self.assessment.voices, self._rules)

    def with_seeds(self, seeds: Bools) -> "Forecast":
        """Return the forecast at the same time and with the same weights, but with other seeds."""
        return Forecast(self._ratings, seeds, self._now, self.fit)

    def general(self) -> Result:
        """Return the risks that are the same for every viewer, with their verdicts."""
        found, rules = self.assessment, self._rules if self._known else self.fit.rules
        risks, verdicts = found.judge(rules)

        breakdown = partial(self._breakdown, rules)
        evidence, volume = risk.evidence(found.sums) / ONE, found.volume / MILLIONTHS
        return Result(risks / ONE, evidence, breakdown, self.notes(), verdicts, volume)

    def personal(self, viewer: int, general: Result) -> Result:
        """Return the risks of one viewer's next rating. The verdicts stay the general ones."""
        everyone = np.arange(self._ratings.count)
        features = personal.features(self._past, np.full(len(everyone), viewer), everyone)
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

    def notes(self, names: advice.Names = advice.AS_FLAGS) -> tuple[str, ...]:
        """Return what a user should know of these risks, with the options called by `names`."""
        share = self.share_with_voice
        notes = list(advice.on_voice(self._ratings, self._seeds, self._rules, share, names))
        if self._ratings.time is None:
            notes.append("there is no time column, so old ratings do not fade")
        if self._known is None:
            fitted = f"the weights of risk were fitted to {self.fit.examples:,} of these ratings"
            notes.append(fitted if self.fit.examples else SHIPPED_NOTE)
        return tuple(notes)

    @cached_property
    def _past(self) -> Past:
        past = Past(self._counted, self._rules)
        past.learn(len(self._counted), self._now)
        return past

    def _breakdown(self, rules: RiskRules, account: int) -> Breakdown:
        found = self.assessment
        terms = [(t.rater[t.rated == account], t.amount[t.rated == account]) for t in found.terms]
        counted = reasons.breakdown(terms, int(risk.baseline(*found.network, rules)[0]), rules)
        scores = self._pairs.memory.score[self._pairs.rated == account]
        idle = reasons.uncounted(terms, int(np.count_nonzero(scores == MIDDLE)))
        return replace(counted, reasons=(*counted.reasons, *idle))


def _by_paying_or_reached_raters(ratings: Ratings, seeds: Bools, rules: RiskRules) -> Ratings:
    """Leave out the raters that can never have had a voice, so that not even their dates count."""
    if not seeds.any() and not (rules.full_complaint and rules.full_praise):
        return ratings
    counts = np.zeros(ratings.count, bool)
    if seeds.any():
        good: Bools = is_good(ratings.scores)
        edges = np.ones(good.sum(), bool), (ratings.rater[good], ratings.rated[good])
        graph, starts = csr_array(edges, (ratings.count,) * 2), np.flatnonzero(seeds)
        hops: Floats = dijkstra(graph, indices=starts, unweighted=True, min_only=True)
        counts = np.isfinite(hops)
    if ratings.price is not None:
        counts[ratings.rater[ratings.price > 0]] = True
    return ratings.select(counts[ratings.rater], keep=np.arange(ratings.count))
