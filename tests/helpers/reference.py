"""The papers' formulas in plain floating point, sharing no code with the engine."""

import csv
from dataclasses import dataclass

import numpy as np


@dataclass
class FloatExperience:
    now: float = 0.5
    before: float = 0.5
    floor: float = 0.5

    def feedback(self, score):
        if score >= 0.7:
            self._move(self.now + score * 0.05 * (1 - self.now))
        elif score <= 0.5:
            self._move(max(0, self.now - 1.6 * (1 - score) * 0.05 * (1 - self.now)))
        else:
            self.idle(1)

    def idle(self, periods):
        for _ in range(periods):
            self._move(max(min(self.floor, self.now), self.now - 0.005 * (1.005 - self.before)))

    def _move(self, value):
        self.now, self.before = value, self.now


def read_alpha(path):
    """Rows of (rater, rated, rating), oldest first."""
    with path.open() as file:
        rows = sorted(csv.reader(file), key=lambda row: int(row[3]))
    return [(rater, rated, int(rating)) for rater, rated, rating, _ in rows]


def der_reputation(ratings):
    """Reputation by name, from (rater, rated, score) in time order."""
    pairs = {}
    for rater, rated, score in ratings:
        pairs.setdefault((rater, rated), FloatExperience()).feedback(score)
    index = {name: i for i, name in enumerate({name: 0 for pair in pairs for name in pair})}
    source, target = np.array([(index[a], index[b]) for a, b in pairs]).T
    value = np.array([pair.now for pair in pairs.values()])

    def rank(weight):
        total = np.bincount(source, weight, len(index))
        share = weight / np.where(total > 0, total, 1)[source]
        ranks = np.zeros(len(index))
        for _ in range(300):
            passed = np.bincount(target, ranks[source] * share, len(index))
            ranks = 0.15 / len(index) + 0.85 * passed
        return ranks

    net = rank(np.where(value >= 0.5, value, 0)) - rank(np.where(value < 0.5, 1 - value, 0))
    return dict(zip(index, np.maximum(net, 0), strict=True))
