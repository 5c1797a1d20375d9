"""Made-up ratings."""

import numpy as np

DAY = 86_400


def random_rows(seed, accounts=30, rows=400):
    rng = np.random.default_rng(seed)
    drawn = zip(*rng.integers(accounts, size=(2, rows)), rng.integers(-6, 11, rows), strict=True)
    return [
        (f"n{a}", f"n{b}", int(r), 10**9 + n * DAY) for n, (a, b, r) in enumerate(drawn) if a != b
    ]


def rows_of(ratings):
    ends = ([ratings.names[place] for place in end] for end in (ratings.rater, ratings.rated))
    times = [] if ratings.time is None else [ratings.time]
    return list(zip(*ends, ratings.rating, *times, strict=True))
