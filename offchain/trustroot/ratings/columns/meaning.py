"""This module reads what a table's other columns say of its ratings: unit, scale and direction."""

import re

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings.cells import names, values, words
from trustroot.ratings.cells.table import Report, Table, listed
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.ratings import Scale

MAX_DECIMALS = 77
FARCASTER_1970 = 1_609_459_200
"""Farcaster counts its seconds from the start of 2021."""

_LOWER_IS_BETTER = re.compile(
    r"\b(response time|latency|delay|duration|ms|seconds|errors?|complaints|rank|risk|penalty)\b"
)


class Meaning:
    """This interprets a table's ratings and times by what its other columns say."""

    def __init__(self, table: Table, columns: Columns, dialect: Dialect, report: Report) -> None:
        self._table, self._columns, self._dialect, self._report = table, columns, dialect, report

    def rating_column(self) -> pa.Array | None:
        """Return the ratings' column, or the sum of Etherscan's value in and value out, or None."""
        if "rating" in self._columns.layout:
            return self._table.columns[self._columns.layout["rating"]]
        places = self._columns.named("valuein")[:1] + self._columns.named("valueout")[:1]
        if len(places) < 2 or "rating" in self._columns.declined:
            return None
        self._columns.used.update(places)
        self._report.notes.append("a row's rating is its value in plus its value out")
        return pa.array(sum(self._numbers(place) for place in places), from_pandas=True)

    def in_units(self, ratings: Floats, counted: Bools) -> Floats:
        """Return the ratings in whole units, by applying any column of decimals."""
        if (place := self._columns.layout.get("decimals")) is None:
            return ratings
        name = self._columns.name_of(place)
        rating = self._columns.layout.get("rating")
        is_opinion = rating is not None and not names.may_be_amount(self._columns.name_of(rating))
        if is_opinion and (amounts := self._columns.named("value", "amount", nested=True)):
            other = self._columns.name_of(amounts[0])
            self._report.notes.append(f"{name} is not applied, as it goes with {other}")
            return ratings
        if (ratings % 1 > 0).any():
            self._report.notes.append(
                f"{name} is not applied, as the ratings have fractions already"
            )
            return ratings
        decimals = self._numbers(place)
        bad = ~np.isin(decimals, np.arange(MAX_DECIMALS + 1))
        self._columns.reject(
            bad & counted, place, f"is not a whole number from 0 to {MAX_DECIMALS}"
        )
        return np.where(bad, np.nan, ratings / 10 ** np.where(bad, 0, decimals))

    def in_unix_time(self, seconds: Floats) -> Floats:
        """Return the times as Unix times, by shifting any that are Farcaster's."""
        rater = names.words(self._columns.name_of(self._columns.layout["rater"]))
        if rater[-1:] == ("fid",) and not (seconds > FARCASTER_1970 / 2).any():
            self._report.notes.append("times are read as Farcaster's, which count from 2021")
            return seconds + FARCASTER_1970
        return seconds

    def scale(self, counted: Bools) -> Scale | None:
        """Return the scale in a column named "scale", as `trustroot pull` writes, or None."""
        for place in self._columns.named("scale"):
            cells = self._columns.distinct_values(place, counted)
            scales = [cell for cell in cells if re.fullmatch(r"[-+.\de]+:[-+.\de]+", cell)]
            if len(scales) > 1:
                raise self._report.error(f"the rows have different scales: {listed(scales)}")
            if len(cells) == len(scales) == 1:
                self._columns.used.add(place)
                return Scale.checked(scales[0])
        return None

    def warn_if_lower_is_better(self, counted: Bools) -> None:
        """Note a rating's name, or the rows' one tag, that suggests that high values are bad."""
        columns = self._columns
        if (place := columns.layout.get("rating")) is None:
            return
        tags = [columns.distinct_values(p, counted, 1) for p in columns.named("tag1", nested=True)]
        for name in (columns.name_of(place), *(tag for found in tags for tag in found)):
            if words.worth_of_name(name) == -1 or _LOWER_IS_BETTER.search(
                " ".join(names.words(name))
            ):
                advice = f"a high {name} counts as good; if it is bad, pass --lower-is-better"
                if "rating" not in columns.chosen and words.worth_of_name(name) == -1:
                    option = columns.option(rating=columns.option_name(place))
                    raise self._report.error(f"{advice}, and otherwise {option}")
                self._report.notes.append(advice)

    def two_way_rows(self) -> Bools | None:
        """Return which rows Gephi's column `Type` marks as undirected, or None if there is none."""
        for place in self._columns.named("type"):
            texts, codes = values.distinct(self._table.columns[place])
            kinds = [text.strip().lower() for text in texts]
            if set(kinds) <= names.DIRECTIONS:
                self._columns.used.add(place)
                two_way: Bools = np.isin(kinds, ["undirected", "mutual"])[codes]
                return two_way
        return None

    def _numbers(self, place: int) -> Floats:
        table = self._table
        return values.numbers(
            table.columns[place], table.lines, self._dialect.decimal, self._report
        )
