"""Past ratings as examples to fit weights to: each with what was known just before it."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import counts, sum_by
from trustroot.models import risk, voice
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.models.risk import Sum
from trustroot.models.risk_sums import PairTerms, Voices
from trustroot.scoring.risk import personal
from trustroot.scoring.risk.past import HABIT_DAYS, Past, Step

ROUNDS_PER_STEP = 4
WORK = 40_000_000
"""Steps times ratings. A longer history is sampled, so that fitting takes seconds."""
MOST_PER_STEP = 2_000


class TrainingSet(NamedTuple):
    """A row for each rating, oldest first."""

    sums: Ints
    """Of the rated account, with a column for each `Sum`."""
    network: Ints
    """The network's bad ratings and its good ones."""
    personal: Floats
    is_bad: Bools
    weight: Floats
    """From 0 to 1, by the rater's flow or by the price."""

    @classmethod
    def joined(cls, parts: Sequence["TrainingSet"]) -> "TrainingSet":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))

    def select(self, rows: Bools | slice) -> "TrainingSet":
        columns: list[Any] = [column[rows] for column in self]
        return TrainingSet(*columns)


def sampled(all_steps: Sequence[Step]) -> list[Step]:
    """Return as many of the steps as can be replayed in a few seconds, evenly spread."""
    work = sum(step.rows.start for step in all_steps)
    return list(all_steps[:: work // WORK + 1])


class Replay:
    """Goes through a history in steps.

    It is quicker than `assess` at every step, and nearly the same: ratings fade in floating point,
    the flow goes on from the step before, and only the sums that are needed are added up.
    """

    def __init__(self, past: Past, seeds: Bools) -> None:
        self._past, self._seeds = past, seeds
        self._inflow = np.zeros(len(seeds), np.int64)

    def examples(self, chosen: Sequence[Step], every_row: bool = False) -> Iterator[TrainingSet]:
        """Yield each step's ratings. None knows anything of its own step."""
        past = self._past
        for now, span in chosen:
            growth = (span.start - past.known) / max(span.start, 1)
            past.learn(span.start, now)
            voices, network = self._network(ROUNDS_PER_STEP + int(100 * growth))
            rows = np.arange(span.start, span.stop)
            weight = self._weights(rows)
            if not every_row:
                kept = np.flatnonzero(weight)
                kept = kept[:: len(kept) // MOST_PER_STEP + 1]
                rows, weight = rows[kept], weight[kept]
            rater, rated = past.ratings.rater[rows], past.ratings.rated[rows]
            yield TrainingSet(
                self._sums(rated, voices),
                np.tile(network, (len(rows), 1)),
                personal.features(past, rater, rated),
                past.is_bad[rows],
                weight,
            )

    def _network(self, rounds: int) -> tuple[Voices, list[int]]:
        """Bring the flow up to date. Return the voices, and the network's bad and good ratings."""
        past, count, pairs = self._past, len(self._seeds), self._past.pairs()
        found, given = PairTerms(pairs, int(past.now), past.rules, _fade), {}
        if self._seeds.any():
            is_good = pairs.memory.score > MIDDLE
            flow = voice.Flow(pairs.rater[is_good], pairs.rated[is_good], self._seeds)
            rounds = min(rounds, voice.FLOW_ROUNDS)
            self._inflow = flow.advance(self._inflow, counts(flow.source, count), rounds)
            for kind in risk.GIVEN:
                terms = found.given(kind)
                given[kind] = sum_by(terms.rater, terms.amount, count)
        voices = Voices(self._inflow, given, self._seeds, past.rules)
        sums = [np.zeros(0, np.int64)] * len(Sum)
        for kind in (Sum.BAD_LATELY, Sum.GOOD_LATELY):
            terms = found.counted(kind, voices)
            sums[kind] = sum_by(terms.rated, terms.amount, count)
        return voices, [int(added.sum()) for added in risk.network_terms(sums)]

    def _sums(self, rated: Ints, voices: Voices) -> Ints:
        past, (accounts, places) = self._past, np.unique(rated, return_inverse=True)
        place, rows = past.received(accounts)
        found = PairTerms(past.each.select(rows), int(past.now), past.rules, _fade)
        terms = (found.counted(kind, voices) for kind in Sum)
        sums = np.column_stack([sum_by(place[t.rows], t.amount, len(accounts)) for t in terms])
        return sums[places]

    def _weights(self, rows: Ints) -> Floats:
        """Weigh each row without regard to what it says, which would skew the chances.

        So good and bad ratings go by the same full price, the higher of the two.
        """
        past, raters = self._past, self._past.ratings.rater[rows]
        full_price = max(past.rules.full_complaint, past.rules.full_praise)
        if not full_price and not self._seeds.any():
            return np.ones(len(rows))
        _, places, in_step = np.unique(raters, return_inverse=True, return_counts=True)
        lately = past.habits[HABIT_DAYS.index(45)][:, raters].sum(axis=0) + in_step[places]
        by_flow = np.minimum(voice.GOOD_PER_FLOW * self._inflow[raters] / lately, ONE)
        unpaid = np.where(self._seeds[raters], ONE, by_flow.astype(np.int64))
        return voice.counted(ONE, unpaid, past.each.memory.price[rows], full_price) / ONE


def _fade(ages: Ints, half_life: int) -> Ints:
    if not half_life:
        return np.full(len(ages), ONE)
    left: Ints = (np.exp2(ages * (-1 / half_life)) * ONE).astype(np.int64)
    return left
