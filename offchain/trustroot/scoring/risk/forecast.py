"""This module computes and explains every account's risk after a file's last rating."""

from dataclasses import replace
from functools import partial

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models import risk, voice
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.models.prices import MILLIONTHS
from trustroot.models.risk import SHIPPED, RiskRules, Sum
from trustroot.models.risk_sums import Assessment, Pairs, PairTerms, assess, share_with_voice
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.result import KEPT_BREAKDOWNS, Breakdown, Result
from trustroot.scoring.risk import advice, fitting, personal, reasons
from trustroot.scoring.risk.fitting import LEAST_EXAMPLES, Fit
from trustroot.scoring.risk.logistic import chances, log_odds
from trustroot.scoring.risk.rating_history import RatingHistory, steps
from trustroot.scoring.risk.training import Replay, TrainingSet
from trustroot.support.durations import DAY
from trustroot.support.once import memoised, once

FEWEST_STEPS = 200
"""A history that is shorter than this many days is cut into shorter steps."""
SHIPPED_NOTE = (
    f"risk has its shipped weights, since fitting takes {LEAST_EXAMPLES} bad"
    f" and {LEAST_EXAMPLES} other ratings that have a voice"
)


class Forecast:
    """This gives the risks that follow from some ratings, which must be in time order."""

    def __init__(
        self,
        ratings: Ratings,
        seeds: Bools,
        now: float | None = None,
        known: RiskRules | None = None,
        base: RiskRules = SHIPPED,
        known_personal: Floats | None = None,
    ) -> None:
        """Keep the inputs. Nothing is computed until it is asked for.

        `known` and `known_personal` are weights to use instead of fitting the general risk and the
        personal one. Without `known`, the day and the full prices are those of `base`.
        """
        rules = known or base
        self._rules = rules._replace(day=0) if ratings.time is None else rules
        self._ratings, self._seeds, self._given_now = ratings, seeds, now
        self._is_known, self._known_personal = known is not None, known_personal

    @once
    def assessment(self) -> Assessment:
        return assess(self._pairs, self._seeds, int(self._now // 1), self._rules)

    @once
    def fit(self) -> Fit:
        """These are the weights, fitted by replaying the ratings unless they are known."""
        return Fit(self._rules, 0) if self._is_known else fitting.fit(self._examples, self._rules)

    @once
    def personal_weights(self) -> Floats:
        if self._known_personal is not None:
            return self._known_personal
        if (examples := self._examples) is None:
            return personal.SHIPPED
        rater, rated, _ = self._counted.each.select(examples.rows)
        features = self.viewer_features.features(rater, rated, examples.known, examples.now)
        return fitting.fit_personal(examples, features, self.fit.rules)

    @once
    def viewer_features(self) -> personal.ViewerFeatures:
        return personal.ViewerFeatures(self._counted, self._ratings.count, self._rules)

    @property
    def share_with_voice(self) -> float | None:
        """This is the share of pairs' latest ratings with a voice, or None if all are neutral."""
        return share_with_voice(self._pairs, self.assessment.voices, self._rules)

    def with_seeds(self, seeds: Bools) -> "Forecast":
        """Return the forecast at the same time and with the same weights, but with other seeds."""
        return Forecast(self._ratings, seeds, self._now, self.fit.rules)

    def general(self) -> Result:
        """Return the risks that are the same for every viewer, with their verdicts."""
        found, rules = self.assessment, self.fit.rules
        risks, verdicts = found.judge(rules)

        breakdown = memoised(partial(self._breakdown, rules), KEPT_BREAKDOWNS)
        evidence, volume = risk.evidence(found.sums) / ONE, found.volume / MILLIONTHS
        return Result(risks / ONE, evidence, breakdown, self.notes(), verdicts, volume)

    def personal(self, viewer: int, general: Result, only: int | None = None) -> Result:
        """Return the risks of one viewer's next rating. The verdicts stay the general ones.

        With `only`, all other accounts keep their general risks.
        """

        def terms(accounts: Ints, risks: Floats) -> Floats:
            features = self.viewer_features.of(viewer, accounts, self._now)
            return fitting.personal_terms(risks, features, self.personal_weights)

        near = self.viewer_features.near(viewer) if only is None else np.array([only])
        scores = general.scores.copy()
        if only is None and len(far := np.setdiff1d(np.arange(len(scores)), near, True)):
            bias, _, *habits = terms(far[:1], scores[:1])[0]  # All those are strangers alike.
            scores = chances(bias + sum(habits) + self.personal_weights[1] * log_odds(scores))
        scores[near] = chances(terms(near, general.scores[near]).sum(axis=1))

        def breakdown(account: int) -> Breakdown:
            risks = general.scores[[account]]
            (own,) = terms(np.array([account]), risks)
            effects = {"how viewers differ from the average": own[:2].sum() - log_odds(risks)[0]}
            for why, effect in zip(personal.REASONS, own[2:], strict=True):
                effects[why] = effects.get(why, 0) + effect
            change = scores[account] - general.scores[account]
            return reasons.with_viewer(general.breakdown(account), effects, change)

        return replace(general, scores=scores, breakdown=breakdown)

    def notes(self, names: advice.OptionNames = advice.AS_FLAGS) -> tuple[str, ...]:
        """Return what a user should know of these risks, with the options called by `names`."""
        share = self.share_with_voice
        notes = list(advice.voice_notes(self._ratings, self._seeds, self._rules, share, names))
        if self._ratings.time is None:
            notes.append("there is no time column, so old ratings do not fade")
        if not self._is_known:
            fitted = f"the weights of risk were fitted to {self.fit.examples:,} of these ratings"
            notes.append(fitted if self.fit.examples else SHIPPED_NOTE)
        return tuple(notes)

    @once
    def _past(self) -> RatingHistory:
        return RatingHistory.of(self._ratings)

    @once
    def _pairs(self) -> Pairs:
        return self._past.pairs()

    @once
    def _counted(self) -> RatingHistory:
        """This is the history without raters that never had a voice, whose dates must not count."""
        rules, (rater, rated, memory) = self._rules, self._past.each
        if not self._seeds.any() and not (rules.full_complaint and rules.full_praise):
            return self._past
        counts = voice.Flow.along(rater, rated, memory.score > MIDDLE, self._seeds).reached()
        if self._ratings.price is not None:
            counts[rater[self._ratings.price > 0]] = True
        return self._past.by(counts)

    @once
    def _now(self) -> float:
        if self._given_now is not None:
            return self._given_now
        has_times = self._ratings.time is not None and self._counted.count
        return float(self._counted.time[-1]) if has_times else 0

    @once
    def _examples(self) -> TrainingSet | None:
        if not (past := self._counted).count:
            return None
        seconds = min((past.time[-1] - past.time[0]) / FEWEST_STEPS, DAY) or DAY
        every_step = steps(past.time, past.time[0], seconds)
        return TrainingSet.joined(Replay(past, self._seeds, self._rules).sample(every_step))

    def _breakdown(self, rules: RiskRules, account: int) -> Breakdown:
        found, own = (
            self.assessment,
            self._pairs.select(np.flatnonzero(self._pairs.rated == account)),
        )
        some = PairTerms(own, int(self._now // 1), self._rules)
        terms = [(t.rater, t.amount) for t in (some.counted(kind, found.voices) for kind in Sum)]
        counted = reasons.breakdown(terms, self._start, rules)
        idle = reasons.uncounted_notes(terms, int(np.count_nonzero(own.memory.score == MIDDLE)))
        return replace(counted, reasons=(*counted.reasons, *idle))

    @once
    def _start(self) -> int:
        return int(risk.baseline(*self.assessment.network, self.fit.rules)[0])
