"""The ratings that were read from a registry, and the file that they make."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TextIO


@dataclass
class Pulled:
    rows: list[tuple[str, str, str, int]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """How many entries were left out, for each reason."""
    undecodable: list[str] = field(default_factory=list)

    def add(self, rater: str, rated: str, value: int, decimals: int, time: int) -> None:
        self.rows.append((rater, rated, f"{Decimal(f'{value}e-{decimals}'):f}", time))

    def write(self, file: TextIO) -> None:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerows([("rater", "rated", "rating", "time"), *self.rows])
