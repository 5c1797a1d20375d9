"""Reading a CSV file of rater, rated, rating and time."""

import csv
from pathlib import Path

from trustroot.errors import InputError


def read_ratings(path: Path) -> list[tuple[str, str, float]]:
    """The ratings in time order, scaled so that the file's extremes are 0 and 1."""
    rows = []
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            for line, row in enumerate(csv.reader(file), 1):
                try:
                    rater, rated, rating, time = row
                    rows.append((float(time), rater, rated, float(rating)))
                except ValueError:
                    raise InputError(
                        f"{path} line {line}: expected rater, rated, rating and Unix time"
                    ) from None
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    values = {row[3] for row in rows}
    if len(values) < 2:
        raise InputError(f"{path} has too few different ratings to show its scale")
    low, high = min(values), max(values)
    rows.sort(key=lambda row: row[0])
    return [(rater, rated, (rating - low) / (high - low)) for _, rater, rated, rating in rows]
