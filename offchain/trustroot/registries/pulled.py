"""The ratings that were read from a registry, and the file that they make."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TextIO

from trustroot.ratings.ratings import Scale

WIDEST_RANGE = 1_000_000
"""Blocks in one request, if the provider allows. A registry's history is long and mostly empty."""


@dataclass
class Pulled:
    scale: Scale | None = None
    """What the ratings should be within. The file carries it, so that no outlier can move it."""
    rows: list[tuple[str, str, str, int]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many entries were left out, for each reason."""
    undecodable: list[str] = field(default_factory=list)

    def add(self, rater: str, rated: str, value: int, decimals: int, time: int) -> None:
        rating = Decimal(f"{value}e-{decimals}")
        if self.scale and not self.scale.low <= float(rating) <= self.scale.high:
            self.left_out[f"outside the scale {self.scale}"] += 1
        else:
            self.rows.append((rater, rated, f"{rating:f}", time))

    def write(self, file: TextIO) -> None:
        writer = csv.writer(file, lineterminator="\n")
        scale = {"scale": ":".join(f"{end:.15g}" for end in self.scale)} if self.scale else {}
        writer.writerow(("rater", "rated", "rating", "time", *scale))
        writer.writerows((*row, *scale.values()) for row in self.rows)
