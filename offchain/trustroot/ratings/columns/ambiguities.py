"""This module asks the user about unused columns that could change what the ratings mean."""

import re

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings.cells import names, values, words
from trustroot.ratings.cells.header import DATE, NUMBER
from trustroot.ratings.cells.table import Report, listed, quoted
from trustroot.ratings.columns.choices import NONE, example
from trustroot.ratings.columns.layout import Columns

MAX_LABELS = 8
"""A column with more distinct values than this is taken for a verdict only by its name.

Even then, it may have at most `MAX_NAMED_LABELS`.
"""
MAX_NAMED_LABELS = 24
_LABEL = re.compile(r"(?!0x)\S{0,24}( \S{1,16}){0,2}")
_LARGEST_GRADE = 10


class Ambiguities:
    """This raises an error that asks the user, wherever a table could be read in several ways."""

    def __init__(self, columns: Columns, counted: Bools, report: Report) -> None:
        self._columns, self._counted, self._report = columns, counted, report
        self._user_has_chosen = "rating" in columns.chosen | columns.declined
        self._rating = columns.layout.get("rating")

    def check(self, ratings: Floats | None, lower_is_better: bool) -> None:
        """Raise an error that asks, if these ratings may be the wrong ones.

        `ratings` is None if there is no rating column, so that all rows have the same rating.
        """
        columns = self._columns
        rated = columns.name_of(columns.layout["rated"])
        sounds_negative = ratings is None and words.worth_of_name(rated) == -1
        if sounds_negative and not (self._user_has_chosen or lower_is_better):
            raise self._report.error(
                f"there is no rating, and {rated} sounds like blame. With --lower-is-better every"
                f" row is a worst rating, and with {columns.option(rating=NONE)} a best one"
            )
        if not columns.free():
            return
        name = "" if self._rating is None else columns.name_of(self._rating)
        if ratings is not None and names.stem(name, "rating") == "weight" and (ratings == 1).all():
            ratings = None  # A graph's edges have this weight if they have none.
        if not self._user_has_chosen:
            self._ask_about_verdicts(name, ratings)
        if ratings is not None:
            self._ask_about_units(name)

    def ask_for_labels(self, is_unread: Bools) -> None:
        """Raise an error that asks, if the ratings are a few labels of which some are unknown."""
        columns, place = self._columns, self._rating
        if place is None or not (
            cells := columns.distinct_values(place, self._counted, MAX_NAMED_LABELS)
        ):
            return
        unknown = [
            cell for cell in columns.distinct_values(place, self._counted & is_unread) if cell
        ]
        has_numbers = not columns.labels and any(map(NUMBER.fullmatch, cells))
        is_rare = (self._counted & is_unread).sum() <= min(self._counted.sum() / 10, 2)
        if unknown and not has_numbers and not is_rare and all(map(_LABEL.fullmatch, cells)):
            known = {cell: columns.labels.get(words.label_key(cell)) for cell in cells if cell}
            labels = ",".join(
                f"{cell}={'NUMBER' if worth is None else f'{worth:g}'}"
                for cell, worth in known.items()
            )
            raise self._report.error(
                f"cannot tell what {listed(map(quoted, unknown))} in {columns.name_of(place)} is"
                f" worth. Give each label a number, as in {example('--labels', labels)};"
                f" if another column is the rating, pass {columns.option(rating='NAME')}"
            )

    def _ask_about_verdicts(self, rating: str, ratings: Floats | None) -> None:
        columns = self._columns
        is_amount = ratings is not None and names.may_be_amount(rating)
        for place in columns.free():
            name = columns.name_of(place)
            if columns.is_about_an_account(place) or any(
                names.stem(name, end) for end in names.ACCOUNT_ROLES
            ):
                continue
            cells = columns.distinct_values(
                place, self._counted, MAX_NAMED_LABELS if _suggests_verdict(name) else MAX_LABELS
            )
            if place in columns.filtered and len(cells) == 1:
                continue
            if ratings is None or (is_amount and not self._are_grades(rating, ratings)):
                # Transfers have many columns of a few values, so there only words count.
                could_be = _has_negative(name, cells) or (
                    not columns.lists_transfers() and self._has_few_labels(name, cells)
                )
            else:
                could_be = _has_negative(name, cells) and self._disagrees(place, rating, ratings)
            if could_be:
                raise self._report.error(self._question(place, cells, rating))

    def _are_grades(self, name: str, ratings: Floats) -> bool:
        """Tell whether ratings are like 1 to 5, or can be negative, as amounts are not."""
        counted = ratings[self._counted]
        is_small = not (np.abs(counted) > _LARGEST_GRADE).any()
        return not names.is_amount(name) and bool(is_small or (counted < 0).any())

    def _disagrees(self, place: int, rating: str, ratings: Floats) -> bool:
        """Tell whether the ratings fail to reflect the rows that a column marks as negative."""
        is_size = names.may_be_amount(rating) or names.stem(rating, "rating") == "weight"
        if is_size and not (ratings[self._counted] < 0).any():
            return True
        name = self._columns.name_of(place)
        texts, codes = self._columns.distinct(place)
        negative = np.array([_is_negative(name, text) for text in texts])[codes] & self._counted
        others = self._counted & ~negative
        if not (negative.any() and others.any()):
            return False
        return bool(np.nanmean(ratings[negative]) > np.nanmean(ratings[others]))

    def _has_few_labels(self, name: str, cells: list[str]) -> bool:
        lower = {cell.lower() for cell in cells}
        if len(cells) < 2 or names.is_attribute(name) or lower <= names.DIRECTIONS:
            return False
        if not all(map(_LABEL.fullmatch, cells)) or any(map(DATE.fullmatch, cells)):
            return False
        is_flag = lower <= {*words.BOOLEANS, "0", "1", ""}
        numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
        if _suggests_verdict(name):
            return all(len(number) < 6 for number in numbers)
        if names.is_bookkeeping(name) or not names.may_be_account(name):
            return False
        is_repeated = len(cells) < self._counted.sum()
        return is_flag or (is_repeated and all(len(number) < 3 for number in numbers))

    def _question(self, place: int, cells: list[str], rating: str) -> str:
        columns, option_name = self._columns, self._columns.option_name(place)
        options = columns.option(rating=option_name)
        is_readable = words.are_verdicts(cells) or values.split_units(cells)[0] == {"%"}
        if "" in cells or not is_readable:
            options += " " + example("--labels", ",".join(f"{cell}=NUMBER" for cell in cells))
        if self._rating is None:
            otherwise = f"with {columns.option(rating=NONE)} every row is a best rating"
        else:
            otherwise = f"{columns.option(rating=columns.option_name(self._rating))} takes {rating}"
        return (
            f"cannot tell which column is the rating: {columns.name_of(place)} has a few values"
            f" that could be the verdict ({listed(map(quoted, cells))}). If it is, pass {options};"
            f" to keep one kind of row, pass --where {option_name}=VALUE; otherwise, {otherwise}"
        )

    def _ask_about_units(self, rating: str) -> None:
        """Ask if rows of several tags or tokens would be compared as they are."""
        columns, is_amount = self._columns, names.may_be_amount(rating)
        if names.names_currency(rating) or (is_amount and columns.is_starred(self._counted)):
            return
        for place, found in columns.units(self._counted):
            name = columns.name_of(place)
            differ = f"the rows differ in {name} ({listed(found)})"
            splits = is_amount or names.is_top_of_scale(name)
            if splits and not self._user_has_chosen and self._rating is not None:
                where = (
                    f"{columns.option_name(place)}={'starred' if 'starred' in found else 'VALUE'}"
                )
                raise self._report.error(
                    f"{differ}, and each may have a scale of its own. Score one at a time, as with"
                    f" --where {where}; or name a column whose values can be compared, as"
                    f" {columns.option(rating='NAME')}"
                )
            if splits or names.plain(name).endswith("tag1"):
                self._report.notes.append(f"{differ}, yet their values are compared as they are")


def _suggests_verdict(name: str) -> bool:
    return names.is_verdict_name(name) or words.worth_of_name(name) is not None


def _has_negative(name: str, cells: list[str]) -> bool:
    """Tell whether some of a column's few values plainly mark a row as bad."""
    is_labels = all(map(_LABEL.fullmatch, cells))
    return words.are_verdicts(cells) or (is_labels and any(_is_negative(name, c) for c in cells))


def _is_negative(name: str, cell: str) -> bool:
    cell, flagged = cell.strip().lower(), words.worth_of_name(name)
    if flagged and (is_set := (words.BOOLEANS | {"0": 0, "1": 1}).get(cell)) is not None:
        return is_set == (flagged < 0)
    return words.worth_of(cell) == -1 or (cell == "-1" and _suggests_verdict(name))
