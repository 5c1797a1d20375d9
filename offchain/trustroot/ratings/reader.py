"""Reading ratings from any source."""

from dataclasses import replace
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings.cells import values
from trustroot.ratings.cells.header import drop_numbering, take_header
from trustroot.ratings.cells.names import stem
from trustroot.ratings.cells.table import Report, Table, listed, quoted
from trustroot.ratings.cells.times import times, without_outliers
from trustroot.ratings.columns import choices, shape
from trustroot.ratings.columns.ambiguities import Doubts
from trustroot.ratings.columns.details import read_details
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.columns.meaning import Meaning
from trustroot.ratings.columns.prices import read_prices
from trustroot.ratings.columns.revoked import Void
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats.dispatch import table_of
from trustroot.ratings.formats.objects import expand_objects
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.support.addresses import NOBODY
from trustroot.support.spelling import for_caller

MAX_RATING = 1e100


def read_ratings(
    data: Any, *, scale: str | tuple[float, float] | None = None, **dialect: Any
) -> Ratings:
    """Read a file, a data frame, a networkx graph, columns, or a list of rows or of dicts.

    The other keywords are the command line's: `columns`, `labels`, `lower_is_better`, `where`,
    `part`, `delimiter`, `encoding`, `decimal`, `date_order`, `time_unit`, `keep_dates`,
    `undirected`, `bipartite`, `skip_bad_rows` and `max_mb`. `columns`, `labels` and `where` also
    take a mapping. For `import_history`, `exact_prices` makes each price a `Decimal`, and
    `with_details` keeps each row's deal, texts and status.
    """
    ratings = read_unordered(data, scale=scale, **dialect).in_time_order()
    return replace(ratings, names=list(ratings.names))


def read_unordered(
    data: Any, *, scale: str | tuple[float, float] | None = None, **dialect: Any
) -> Ratings:
    """The same in the file's order, which saves a sort for models that only add ratings up."""
    how = Dialect.of(dialect)
    given = None if scale is None else Scale.checked(scale)
    table, report = table_of(data, how)
    drop_numbering(table, report)
    take_header(table, (choices.by_name(how.columns) or {}).values())
    expand_objects(table, report.limit)
    return _Reading(table, how, report).ratings(given)


class _Reading:
    def __init__(self, table: Table, how: Dialect, report: Report) -> None:
        self._table, self._how, self._report = table, how, report
        self._columns = Columns(table, how, report)
        self._meaning = Meaning(table, self._columns, how, report)
        self._usable = ~Void(table, self._columns, how, report).rows
        if how.where:  # Only now, since a row that withdraws a rating may lack its tag.
            kept, self._columns.filtered = choices.matching(how.where, table, report)
            report.notes.append(f"rows that --where leaves out: {(~kept).sum():,}")
            table.keep(kept)
            self._usable = self._usable[kept]
            self._columns.used |= self._columns.filtered

    def ratings(self, scale: Scale | None) -> Ratings:
        table, report, meaning = self._table, self._report, self._meaning
        scale = scale or meaning.scale(self._usable)
        ends = shape.in_namespaces(table, self._columns, self._usable, report)
        names, rater, rated = values.accounts(ends[0], ends[1], report)
        self._reject(rater < 0, "rater", "is not an id")
        self._reject(rated < 0, "rated", "is not an id")
        (rating, scale), time = self._values(scale), self._times()
        price = read_prices(table, self._columns, self._how, self._usable, report)
        report.settle(self._how.skip_bad_rows, table.lines, self._columns.summary())

        found = self._with_ends_apart(
            Ratings(names, rater, rated, rating, time, scale, report.name, price=price)
        )
        if self._how.with_details:
            found = replace(found, details=read_details(table, self._columns, report))
        usable = self._usable & ~report.is_bad(table.lines)
        if len(own := table.lines[usable & (found.rater == found.rated)]):
            report.notes.append(
                f"self-ratings dropped: {len(own):,}, the first in {report.unit} {own[0]}"
            )
            is_unnamed = not stem(self._columns.name_of(self._columns.layout["rated"]), "rated")
            if is_unnamed and self._how.bipartite is None and names[0].isdecimal():
                report.notes.append("if the ids are of users and of items, pass --bipartite")
            usable &= found.rater != found.rated
        if not usable.any():
            raise report.error("; ".join(["it holds no usable ratings", *report.notes]))

        found = found if usable.all() else found.select(usable)
        if found.time is not None and not self._how.keep_dates:
            found = replace(found, time=without_outliers(found.time, table.lines, usable, report))
        scale = scale or self._likely_scale(found.rating, rating, usable)
        if self._how.lower_is_better:
            found = self._turned_over(found, scale)
        self._note_zero_address(found)
        found = shape.both_ways(found, self._two_way_rows()[usable], report)
        if table.accounts and not self._how.bipartite:
            found = shape.with_accounts(found, table.accounts)

        if unused := sorted(set(range(len(table.columns))) - self._columns.used):
            report.notes.append(
                f"columns left out: {listed(map(self._columns.name_of, unused), 40)}"
            )
        notes = tuple(map(for_caller, report.notes))
        return replace(found, scale=scale, notes=notes, columns=self._columns.summary())

    def _column(self, role: str) -> Any:
        return self._table.columns[self._columns.layout[role]]

    def _reject(self, bad: Bools, role: str, fault: str, column: Any = None) -> None:
        """A row that does not count anyway cannot be bad."""

        def describe(place: int) -> str:
            cell = quoted(
                values.as_text(
                    (self._column(role) if column is None else column)[place : place + 1]
                )[0].as_py()
            )
            return f"the {role} is missing" if cell == '""' else f"{role} {cell} {fault}"

        self._report.bad_rows(self._table.lines, bad & self._usable, describe)

    def _values(self, scale: Scale | None) -> tuple[Floats, Scale | None]:
        """Return the ratings, and the scale if it is given or if their words show it."""
        table, columns, report, usable = self._table, self._columns, self._report, self._usable
        doubts = Doubts(columns, usable, report)
        if (column := self._meaning.rating_column()) is None:
            doubts.check(None, self._how.lower_is_better)
            if columns.labels:
                raise report.error(f"--labels needs a rating: pass {columns.option(rating='NAME')}")
            which = "worst" if self._how.lower_is_better else "best"
            report.notes.append(f"there is no rating column, so every row is a {which} rating")
            return np.full(len(usable), scale.high if scale else 1.0), scale

        read = values.ratings(column, table.lines, self._how.decimal, columns.labels, report)
        is_unread = np.isnan(read.worth)
        if not is_unread.all():
            report.notes += filter(None, [read.note])
            scale = scale or (read.ends and (Scale.infer(np.array(read.ends)) or Scale(*read.ends)))
        if read.ends is None and not columns.labels and not is_unread.all():
            doubts.check(read.worth, self._how.lower_is_better)
        if (is_unread & usable).any():
            doubts.ask_for_labels(is_unread)
        self._reject(is_unread, "rating", "is not a number", column)
        if not (self._how.lower_is_better or columns.labels):
            self._meaning.warn_if_lower_is_better(usable)
        rating = self._meaning.in_units(read.worth, usable)
        low, high = scale or Scale(-MAX_RATING, MAX_RATING)
        self._reject(
            (rating < low) | (rating > high), "rating", f"is outside {low:g}:{high:g}", column
        )
        return rating, scale

    def _turned_over(self, ratings: Ratings, scale: Scale | None) -> Ratings:
        low, high = scale or (ratings.rating.min(), ratings.rating.max())
        self._report.notes.append(
            f"lower is better, so {low:g} is read as {high:g}, and {high:g} as {low:g}"
        )
        return replace(ratings, rating=np.clip(low + high - ratings.rating, low, high))

    def _note_zero_address(self, ratings: Ratings) -> None:
        if isinstance(ratings.names, list) and NOBODY in ratings.names:
            place = ratings.names.index(NOBODY)
            self._report.notes.append(
                "the zero address is read as one account, though it often stands for several or"
                f" none (rows: {((ratings.rater == place) | (ratings.rated == place)).sum():,});"
                " --where can leave it out"
            )

    def _times(self) -> Floats | None:
        if "time" not in self._columns.layout:
            return None
        time = times(self._column("time"), self._table.lines, self._how, self._report)
        self._reject(np.isnan(time), "time", "is neither a Unix time nor a possible date")
        return self._meaning.in_unix_time(time)

    def _likely_scale(self, counted: Floats, every: Floats, usable: Bools) -> Scale | None:
        """Revoked ratings do not count, but they still show the scale."""
        usual = Scale(0, 100) if self._columns.is_starred(usable) else None
        if usual and usual.low <= counted.min() and 1 < counted.max() <= usual.high:
            return usual
        shown = (
            every[(usable | ~self._usable) & np.isfinite(every)]
            if not self._usable.all()
            else counted
        )
        return Scale.infer(shown) or Scale.infer(counted)

    def _with_ends_apart(self, ratings: Ratings) -> Ratings:
        layout, name_of = self._columns.layout, self._columns.name_of
        kinds = shape.kinds_of_ends(name_of(layout["rater"]), name_of(layout["rated"]))
        is_said = bool(kinds) or self._table.is_bipartite
        if not (is_said if self._how.bipartite is None else self._how.bipartite):
            return ratings
        return shape.kept_apart(ratings, kinds or ("rater", "rated"), self._report)

    def _two_way_rows(self) -> Bools:
        said = self._meaning.two_way_rows()
        if self._how.undirected is None and said is not None:
            return said
        chosen = self._table.is_undirected if self._how.undirected is None else self._how.undirected
        return np.full(len(self._usable), chosen)
