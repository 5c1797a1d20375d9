"""This module turns past ratings into training examples, each with what was known before it."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import CHUNK, Bools, Floats, Ints
from trustroot.kernels.compiled import in_parallel, spans
from trustroot.kernels.edges import counts, sum_by
from trustroot.models import risk, voice
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.models.risk import RiskRules, Sum
from trustroot.models.risk_sums import PairTerms, Voices, totals
from trustroot.scoring.risk.rating_history import RatingHistory, Step
from trustroot.support.progress import tracked

PERIODS, LONGEST_PERIOD_DAYS = 100, 30
"""A period has at most a month, and a hundredth of the ratings unless one step has more."""
MOST_WORK, FEWEST_PERIODS = 6_000_000, 2
"""This limits periods times ratings. Of a longer history, only some periods are replayed."""
MOST_EXAMPLES = 100_000
ROUNDS_PER_PERIOD = 4

Period = Sequence[Step]
"""This is a run of steps, in which voices and the network's rate stay as they were at the first."""


class TrainingSet(NamedTuple):
    """This holds the examples, with a row for each rating, oldest first."""

    rows: Ints
    """These are the ratings' indexes in the `RatingHistory`."""
    known: Ints
    """This counts the ratings that had been given when each one's step began."""
    now: Floats
    """This is the time at which that step began."""
    sums: Ints
    """These are the rated account's sums, with a column for each `Sum`."""
    network: Ints
    """These are the network's bad ratings and its good ones."""
    is_bad: Bools
    weight: Floats
    """This is how far the example counts, from 0 to 1, by the rater's flow or by the price."""

    @classmethod
    def joined(cls, parts: Sequence["TrainingSet"]) -> "TrainingSet":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def select(self, rows: Bools | slice) -> "TrainingSet":
        columns: list[Any] = [column[rows] for column in self]
        return TrainingSet(*columns)


class Replay:
    """This goes through a history in order, and makes training examples of its ratings.

    It is far quicker than `assess` at every step, and nearly the same. The whole network is gone
    through only once in each period, and the flow goes on from the period before. Within a period,
    each new rating adds what it changes to its account's sums. Ratings fade in floating point.
    """

    def __init__(self, past: RatingHistory, seeds: Bools, rules: RiskRules) -> None:
        self._past, self._seeds, self._rules = past, seeds, rules
        self._known, self._now = 0, -np.inf
        self._inflow = np.zeros(len(seeds), np.int64)
        self._given_lately = np.zeros(len(seeds))

    def sample(self, all_steps: Sequence[Step]) -> list[TrainingSet]:
        """Return examples from these steps, at a cost that does not grow with their number."""
        periods = list(self._periods(all_steps))
        work = sum(period[0].rows.start for period in periods)
        stride = max(min(work // MOST_WORK + 1, len(periods) // FEWEST_PERIODS), 1)
        chosen = periods[::-1][::stride][::-1]
        most = MOST_EXAMPLES // max(len(chosen), 1) + 1
        return [self._examples(period, most) for period in tracked(chosen, "Fitting risk")]

    def every_row(self, chosen: Iterable[Step]) -> Iterator[TrainingSet]:
        """Yield all the ratings of each step, with the whole network as it was at that step."""
        return (self._examples([step], None) for step in chosen)

    def _periods(self, all_steps: Sequence[Step]) -> Iterator[Period]:
        most_rows = self._past.count / PERIODS
        longest = LONGEST_PERIOD_DAYS * self._rules.day or np.inf
        period: list[Step] = []
        for step in all_steps:
            if period and (
                step.rows.stop - period[0].rows.start > most_rows
                or step.now - period[0].now > longest
            ):
                yield period
                period = []
            period.append(step)
        yield from filter(None, [period])

    def _examples(self, period: Period, most: int | None) -> TrainingSet:
        past, sizes = self._past, [len(step.rows) for step in period]
        rows = np.arange(period[0].rows.start, period[-1].rows.stop)
        known = np.repeat([step.rows.start for step in period], sizes)
        now = np.repeat([float(step.now) for step in period], sizes)
        latest, voices, network = self._advance(period[0])
        weight = self._weights(rows)
        if most:
            kept = np.flatnonzero(weight)
            kept = kept[:: len(kept) // most + 1]
            rows, known, now, weight = rows[kept], known[kept], now[kept], weight[kept]
        sums = self._sums(past.each.rated[rows].astype(np.int64), known, now, latest, voices)
        is_bad = past.each.memory.score[rows] < MIDDLE
        return TrainingSet(rows, known, now, sums, np.tile(network, (len(rows), 1)), is_bad, weight)

    def _advance(self, to: Step) -> tuple[Ints, Voices, list[int]]:
        """Go on to a step. Return the pairs' latest ratings, the voices, and the network's sums."""
        past, count, start = self._past, len(self._seeds), to.rows.start
        new, latest = slice(self._known, start), past.latest(start)
        counted = self._fade_factor(to.now - past.time[new], Sum.BAD_LATELY)
        counted *= past.each.memory.score[new] != MIDDLE
        self._given_lately *= self._fade_factor(np.array(to.now - self._now), Sum.BAD_LATELY)
        self._given_lately += np.bincount(past.each.rater[new], counted, count)
        growth = (start - self._known) / max(start, 1)
        self._known, self._now = start, to.now

        pairs = past.each.select(latest if len(latest) < start else slice(start))
        found, given = PairTerms.in_parts(pairs, int(to.now), self._rules, _fade), {}
        if self._seeds.any():
            flow = voice.Flow.along(
                pairs.rater, pairs.rated, pairs.memory.score > MIDDLE, self._seeds
            )
            rounds = min(ROUNDS_PER_PERIOD + int(100 * growth), voice.FLOW_ROUNDS)
            self._inflow = flow.advance(self._inflow, counts(flow.source, count), rounds)
            given = totals(found, risk.GIVEN, count)
        voices = Voices(self._inflow, given, self._seeds, self._rules)
        lately = totals(found, (Sum.BAD_LATELY, Sum.GOOD_LATELY), count, voices)
        sums = [lately.get(kind, np.zeros(0, np.int64)) for kind in Sum]
        return latest, voices, [int(added.sum()) for added in risk.network_terms(sums)]

    def _sums(self, rated: Ints, known: Ints, now: Floats, latest: Ints, voices: Voices) -> Ints:
        """Return each rated account's sums from the first `known` ratings, at the time `now`."""
        past, is_wanted = self._past, np.zeros(len(self._seeds), bool)
        is_wanted[rated] = True
        rows = np.append(latest, np.arange(self._known, known.max(initial=0)))
        rows = rows[is_wanted[past.each.rated[rows]]]
        terms = self._terms(rows, voices)
        start = np.searchsorted(rows, self._known)
        # A new rating counts from its own place on, and any counts until its pair's next one.
        ended = np.flatnonzero(past.following[rows] < known.max(initial=0))
        changing = np.append(np.arange(start, len(rows)), ended)
        places = np.append(rows[start:], past.following[rows[ended]])
        span, accounts = past.count + 1, past.each.rated[rows].astype(np.int64)
        order = np.argsort(moments := accounts[changing] * span + places)
        first, last = (np.searchsorted(moments[order], rated * span + at) for at in (0, known))
        signs = np.where(order < len(rows) - start, 1, -1)
        sums = np.empty((len(rated), len(Sum)), np.int64)
        for kind, own in zip(Sum, terms, strict=True):
            before = np.bincount(accounts[:start], own[:start], len(is_wanted))[rated]
            running = np.append(0, (own[changing[order]] * signs).cumsum())
            total = before + running[last] - running[first]
            sums[:, kind] = np.maximum(total * self._fade_factor(now - self._now, kind), 0)
        return sums

    def _terms(self, rows: Ints, voices: Voices) -> Floats:
        """Return what these ratings add to each sum, faded to the period's start."""
        found = np.zeros((len(Sum), len(rows)))

        def fill(low: int, high: int) -> None:
            pairs = self._past.each.select(rows[low:high])
            unfaded = PairTerms(pairs, 0, self._rules._replace(day=0), _fade)
            for kind in Sum:
                terms = unfaded.counted(kind, voices)
                ages = self._now - pairs.memory.time[terms.rows]
                found[kind, low + terms.rows] = terms.amount * self._fade_factor(ages, kind)

        in_parallel(fill, spans(len(rows), CHUNK))
        return found

    def _weights(self, rows: Ints) -> Floats:
        """Weigh each row without regard to what it says, which would skew the chances.

        So good and bad ratings go by the same full price, the higher of the two.
        """
        each, full_price = self._past.each, max(self._rules.full_complaint, self._rules.full_praise)
        if not full_price and not self._seeds.any():
            return np.ones(len(rows))
        raters = each.rater[rows]
        lately = self._given_lately[raters] + sum_by(raters, 1, len(self._seeds))[raters]
        by_flow = np.minimum(voice.GOOD_PER_FLOW * self._inflow[raters] / lately, ONE)
        unpaid = np.where(self._seeds[raters], ONE, by_flow.astype(np.int64))
        return voice.counted(ONE, unpaid, each.memory.price[rows], full_price) / ONE

    def _fade_factor(self, ages: Floats, kind: Sum) -> Floats:
        """Return what is left of ratings of these ages in one of the sums."""
        if not self._rules.day:
            return np.ones(np.shape(ages))
        left: Floats = np.exp2(ages * (-1 / (kind.half_life_days * self._rules.day)))
        return left


def _fade(ages: Ints, half_life: int) -> Ints:
    if not half_life:
        return np.full(len(ages), ONE)
    left: Ints = (np.exp2(ages * (-1 / half_life)) * ONE).astype(np.int64)
    return left
