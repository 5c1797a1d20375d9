"""Unused columns that could change what the ratings mean. The user is asked about them."""

import re

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings import names, words
from trustroot.ratings.header import DATE, NUMBER
from trustroot.ratings.layout import Columns
from trustroot.ratings.table import Report, listed, quoted
from trustroot.ratings.wanted import NONE, example

FEW = 8
"""A column with more values than this is not taken for a verdict."""
_LABEL = re.compile(r"(?!0x)\S{0,24}( \S{1,16}){0,2}")
_LARGEST_GRADE = 10


class Doubts:
    def __init__(self, columns: Columns, counted: Bools, report: Report) -> None:
        self._columns, self._counted, self._report = columns, counted, report
        self._is_settled = "rating" in columns.chosen | columns.declined
        self._rating = columns.layout.get("rating")

    def check(self, ratings: Floats | None) -> None:
        """Raise an error that asks, if these ratings may be the wrong ones. None is all best."""
        if not self._columns.free():
            return
        name = "" if self._rating is None else self._columns.name_of(self._rating)
        if ratings is not None and names.stem(name, "rating") == "weight" and (ratings == 1).all():
            ratings = None  # A graph's edges have this weight if they have none.
        is_amount = ratings is not None and names.may_be_amount(name)
        if not self._is_settled and (ratings is None or is_amount):
            self._ask_about_verdicts(name, ratings)
        if ratings is not None:
            self._ask_about_units(name, is_amount)

    def ask_for_labels(self, is_unread: Bools) -> None:
        """Raise an error that asks, if the ratings are a few labels of which some are unknown."""
        columns, place = self._columns, self._rating
        if place is None or not (cells := columns.different(place, self._counted, 2 * FEW)):
            return
        unknown = [cell for cell in columns.different(place, self._counted & is_unread) if cell]
        has_numbers = not columns.labels and any(map(NUMBER.fullmatch, cells))
        is_rare = 10 * (self._counted & is_unread).sum() < self._counted.sum()
        if unknown and not has_numbers and not is_rare and all(map(_LABEL.fullmatch, cells)):
            known = {cell: columns.labels.get(words.label_key(cell), "NUMBER") for cell in cells}
            labels = ",".join(f"{cell}={worth}" for cell, worth in known.items() if cell)
            raise self._report.error(
                f"cannot tell what {listed(map(quoted, unknown))} in {columns.name_of(place)} is"
                f" worth. Give each label a number, as in {example('--labels', labels)};"
                f" if another column is the rating, pass {columns.option(rating='NAME')}"
            )

    def _ask_about_verdicts(self, name: str, ratings: Floats | None) -> None:
        columns = self._columns
        # Grades such as 1 to 5 are no amounts, and transfers have many columns of a few values.
        is_grade = ratings is not None and not names.is_amount(name) and self._are_grades(ratings)
        needs_words = is_grade or columns.lists_transfers()
        for place in columns.free():
            cells = columns.different(place, self._counted, FEW)
            is_settled = place in columns.filtered and len(cells) == 1
            if cells and not is_settled and self._may_be_verdict(place, cells, needs_words):
                raise self._report.error(self._question(place, cells, name))

    def _are_grades(self, ratings: Floats) -> bool:
        counted = ratings[self._counted]
        return bool((counted < 0).any() or not (np.abs(counted) > _LARGEST_GRADE).any())

    def _may_be_verdict(self, place: int, cells: list[str], needs_words: bool) -> bool:
        name = self._columns.name_of(place)
        if self._columns.is_about_an_end(place) or {*map(str.lower, cells)} <= names.DIRECTIONS:
            return False
        if words.are_verdicts(cells):
            return True
        if len(cells) < 2 or names.is_attribute(name) or not all(map(_LABEL.fullmatch, cells)):
            return False
        has_blame = any(words.worth_of(cell) == -1 for cell in cells)
        if has_blame or needs_words or any(map(DATE.fullmatch, cells)):
            return has_blame
        is_flag = {cell.lower() for cell in cells} <= {*words.TRUTHS, "0", "1", ""}
        if names.may_be_verdict(name):
            return is_flag or not any(NUMBER.fullmatch(cell) and len(cell) > 3 for cell in cells)
        if names.is_bookkeeping(name) or not names.may_be_account(name):
            return False
        are_codes = all(len(cell) < 3 or not NUMBER.fullmatch(cell) for cell in cells)
        return is_flag or (are_codes and len(cells) < self._counted.sum())

    def _question(self, place: int, cells: list[str], rating: str) -> str:
        columns = self._columns
        spelt, shown = columns.spelt(place), [cell for cell in cells if cell] or cells
        how = columns.option(rating=spelt)
        if "" in cells or not words.are_verdicts(cells):
            how += " " + example("--labels", ",".join(f"{cell}=NUMBER" for cell in cells))
        if self._rating is None:
            otherwise = f"with {columns.option(rating=NONE)} every row is a best rating"
        else:
            otherwise = f"{columns.option(rating=columns.spelt(self._rating))} takes {rating}"
        return (
            f"cannot tell which column is the rating: {columns.name_of(place)} has a few values"
            f" that could be the verdict ({listed(map(quoted, cells))}). If it is, pass {how};"
            f" to keep one kind of row, pass {example('--where', f'{spelt}={shown[0]}')};"
            f" otherwise, {otherwise}"
        )

    def _ask_about_units(self, name: str, is_amount: bool) -> None:
        """Ask if rows of several tags or tokens would be compared as they are."""
        columns = self._columns
        if self._rating is not None and names.names_currency(name):
            return
        for place, found in columns.units(self._counted, only_tags=not is_amount):
            differ = f"the rows differ in {columns.name_of(place)} ({listed(found)})"
            if self._is_settled or not is_amount or self._rating is None:
                self._report.notes.append(f"{differ}, yet their values are compared as they are")
                continue
            usual = "starred" if "starred" in found else found[-1]
            raise self._report.error(
                f"{differ}, and each may have a scale of its own. Score one at a time, as with"
                f" {example('--where', f'{columns.spelt(place)}={usual}')}; or name a column whose"
                f" values can be compared, as {columns.option(rating='NAME')}"
            )
