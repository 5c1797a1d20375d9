"""This module plants a ring among real or made-up ratings."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from trustroot.kernels.arrays import Ints
from trustroot.ratings.ratings import Ratings
from trustroot.support.durations import DAY

MONTH = 30 * DAY


def planted(
    ratings: Ratings,
    size: int,
    seed: int,
    *,
    inside: int = 5,
    camouflage: int = 2,
    is_burst: bool = True,
    is_real: bool = False,
) -> tuple[Ratings, set[str]]:
    """Return the ratings with a ring added, and the ring's members.

    Each member gives best ratings to `inside` random others, and to `camouflage` outsiders, half of
    them popular and half any. With `is_burst` that happens within a month, and otherwise over the
    whole history. Sybils are new accounts, which get 3 ratings from outside and one more for every
    25 of them. With `is_real`, the members are random accounts that have been rated.
    """
    rng, count = np.random.default_rng(seed), ratings.count
    names = [*ratings.names, *(f"sybil{n}" for n in range(0 if is_real else size))]
    members = np.arange(count, count + size)
    if is_real:
        members = rng.choice(np.unique(ratings.rated), size, replace=False)

    inside = min(inside, size - 1)
    steps = np.array([rng.choice(size - 1, inside, replace=False) + 1 for _ in members])
    praised = members[(np.arange(size)[:, None] + steps) % size].ravel()
    decoys = np.where(
        rng.random(size * camouflage) < 0.5,
        rng.choice(ratings.rated, size * camouflage),
        rng.integers(count, size=size * camouflage),
    )
    duped = 0 if is_real else 3 + size // 25
    rater = np.concatenate(
        [members.repeat(inside), members.repeat(camouflage), rng.choice(ratings.rater, duped)]
    )
    rated = np.concatenate([praised, decoys, rng.choice(members, duped)])
    return _with_rows(ratings, names, rater, rated, rng, is_burst), {names[m] for m in members}


def overlap(found: Iterable[Iterable[str]], ring: set[str]) -> float:
    """Return the best Jaccard index of any group with the ring."""
    return max((len(ring & set(group)) / len(ring | set(group)) for group in found), default=0)


def _with_rows(
    ratings: Ratings,
    names: list[str],
    rater: Ints,
    rated: Ints,
    rng: np.random.Generator,
    is_burst: bool,
) -> Ratings:
    rater, rated = rater[rater != rated], rated[rater != rated]
    time = ratings.time
    if time is not None:
        start = time.max() - MONTH if is_burst else time.min()
        time = np.concatenate([time, rng.uniform(start, time.max(), len(rater))])
    return replace(
        ratings,
        names=names,
        rater=np.concatenate([ratings.rater, rater]),
        rated=np.concatenate([ratings.rated, rated]),
        rating=np.concatenate([ratings.rating, np.full(len(rater), ratings.known_scale().high)]),
        time=time,
    ).in_time_order()
