"""Past ratings as things to learn from: each with what was known just before it was given."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.models.fixed_point import WHOLE
from trustroot.scoring.risk import personal
from trustroot.scoring.risk.past import HABIT_DAYS, Past, Step

ROUNDS_PER_STEP = 6
WORK = 40_000_000
"""Steps times ratings. A longer history is sampled, so that fitting takes seconds."""
MOST_PER_STEP = 2_000
RANK_PER_LESSON = 1e-5
"""The seeded rank that a rater needs for each of its recent ratings to be learnt from in full."""


class Lessons(NamedTuple):
    time: Floats
    sums: Ints
    """A row for each rating, and a column for each `Sum`."""
    personal: Floats
    is_bad: Bools
    weight: Floats
    """The rater's voice, shared among all that it has rated lately."""

    @classmethod
    def joined(cls, parts: Sequence["Lessons"]) -> "Lessons":
        return cls(*(np.concatenate(columns) for columns in zip(*parts, strict=True)))


def sampled(all_steps: Sequence[Step]) -> list[Step]:
    work = sum(step.rows.start for step in all_steps)
    return list(all_steps[:: work // WORK + 1])


def replay(past: Past, chosen: Sequence[Step], every_row: bool = False) -> Iterator[Lessons]:
    """The lessons of each step. None knows anything of its own step's ratings."""
    ratings = past.ratings
    for now, span in chosen:
        growth = (span.start - past.known) / max(span.start, 1)
        past.learn(span.start, now, ROUNDS_PER_STEP + int(100 * min(growth, 0.3)))
        rows = np.arange(span.start, span.stop)
        raters, places, counts = np.unique(
            ratings.rater[rows], return_inverse=True, return_counts=True
        )
        weight = np.ones(len(rows))
        if past.seeds.any():
            lately = past.habits[HABIT_DAYS.index(45)][:, raters].sum(axis=0) + counts
            weight = np.minimum(past.ranks[raters] / WHOLE / (lately * RANK_PER_LESSON), 1)[places]
        if not every_row:
            kept = np.flatnonzero(weight)
            kept = kept[:: len(kept) // MOST_PER_STEP + 1]
            rows, weight = rows[kept], weight[kept]
        rater, rated = ratings.rater[rows], ratings.rated[rows]
        terms = past.terms(rated)
        sums = np.column_stack(terms.sums(len(rows)))
        yield Lessons(
            past.time[rows],
            sums,
            personal.features(past, rater, rated, terms),
            past.is_bad[rows],
            weight,
        )
