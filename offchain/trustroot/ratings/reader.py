"""This module reads ratings from any source, by running each step of the package in turn."""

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
from trustroot.ratings.columns.ambiguities import Ambiguities
from trustroot.ratings.columns.details import read_details
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.columns.meaning import Meaning
from trustroot.ratings.columns.prices import read_prices
from trustroot.ratings.columns.revoked import RevokedRows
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
    """Read ratings from a file or from memory, and return them in time order.

    Whatever is not given is worked out from the data, where that is safe.

    Args:
        data: A file's path ("-" for standard input), a data frame, a networkx graph, a mapping or
            a tuple of columns, or a list of rows or of dicts.
        scale: The worst and the best possible rating, as "MIN:MAX" or as a pair.
        **dialect: Any of the keywords below. All but the last two are command-line options too.

    Keyword Args:
        columns: The columns' roles, in order as "rated,rater,-,rating", or by name as
            "rater=buyer" or a mapping.
        labels: The number that each word or code stands for, as "A=1,B=-1" or a mapping.
        lower_is_better: Whether a low rating is a good one, as with ranks.
        where: Which rows to keep, as "tag=starred" or "type!=block", a list of those, or a mapping.
        part: Which file of an archive, sheet of a workbook or list of a JSON document to read.
        delimiter: The text between cells.
        encoding: The text encoding, such as "cp1251".
        decimal: The decimal mark, "." or ",".
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
        time_unit: The unit of numeric times: "s", "ms", or a spreadsheet's "days".
        keep_dates: Whether to believe a date that lies far beyond all the others.
        undirected: Whether each row is a rating in both directions.
        bipartite: Whether the raters' ids and the rated ids are separate sets.
        skip_bad_rows: Whether to note bad rows and go on without them.
        max_mb: The limit on a file's size once it is unpacked, in MiB.
        exact_prices: Whether to make each price a `Decimal`, for `import_history`.
        with_details: Whether to keep each row's deal, texts and status, for `import_history`.

    Returns:
        The ratings. Their `notes` list all that was skipped or assumed.

    Raises:
        InputError: If the data cannot be read, or is ambiguous.
        TypeError: If a keyword is unknown.
    """
    ratings = read_unordered(data, scale=scale, **dialect).in_time_order()
    return replace(ratings, names=list(ratings.names))


def read_unordered(
    data: Any, *, scale: str | tuple[float, float] | None = None, **dialect: Any
) -> Ratings:
    """Read ratings as `read_ratings` does, but leave them in the file's order.

    That saves a sort for models that only add ratings up.
    """
    options = Dialect.of(dialect)
    given = None if scale is None else Scale.checked(scale)
    table, report = table_of(data, options)
    drop_numbering(table, report)
    take_header(table, (choices.by_name(options.columns) or {}).values())
    expand_objects(table, report.limit)
    return _TableReader(table, options, report).ratings(given)


class _TableReader:
    """This turns one table of cells into `Ratings`, and notes what it skips or assumes."""

    def __init__(self, table: Table, dialect: Dialect, report: Report) -> None:
        self._table, self._dialect, self._report = table, dialect, report
        self._columns = Columns(table, dialect, report)
        self._meaning = Meaning(table, self._columns, dialect, report)
        self._usable = ~RevokedRows(table, self._columns, dialect, report).rows
        if dialect.where:  # Only now, since a row that withdraws a rating may lack its tag.
            kept, self._columns.filtered = choices.matching(dialect.where, table, report)
            report.notes.append(f"rows that --where leaves out: {(~kept).sum():,}")
            table.keep(kept)
            self._usable = self._usable[kept]
            self._columns.used |= self._columns.filtered

    def ratings(self, scale: Scale | None) -> Ratings:
        table, report, meaning = self._table, self._report, self._meaning
        scale = scale or meaning.scale(self._usable)
        ids = shape.in_namespaces(table, self._columns, self._usable, report)
        names, rater, rated = values.accounts(ids[0], ids[1], report)
        self._reject(rater < 0, "rater", "is not an id")
        self._reject(rated < 0, "rated", "is not an id")
        (rating, scale), time = self._read_values(scale), self._read_times()
        price = read_prices(table, self._columns, self._dialect, self._usable, report)
        report.resolve_bad_rows(self._dialect.skip_bad_rows, table.lines, self._columns.summary())

        found = self._separated_if_bipartite(
            Ratings(names, rater, rated, rating, time, scale, report.name, price=price)
        )
        if self._dialect.with_details:
            found = replace(found, details=read_details(table, self._columns, report))
        usable = self._usable & ~report.is_bad(table.lines)
        if len(self_rated := table.lines[usable & (found.rater == found.rated)]):
            report.notes.append(
                f"self-ratings dropped: {len(self_rated):,},"
                f" the first in {report.unit} {self_rated[0]}"
            )
            is_unnamed = not stem(self._columns.name_of(self._columns.layout["rated"]), "rated")
            if is_unnamed and self._dialect.bipartite is None and names[0].isdecimal():
                report.notes.append("if the ids are of users and of items, pass --bipartite")
            usable &= found.rater != found.rated
        if not usable.any():
            raise report.error("; ".join(["it holds no usable ratings", *report.notes]))

        found = found if usable.all() else found.select(usable)
        if found.time is not None and not self._dialect.keep_dates:
            found = replace(found, time=without_outliers(found.time, table.lines, usable, report))
        scale = scale or self._likely_scale(found.rating, rating, usable)
        if self._dialect.lower_is_better:
            found = self._inverted(found, scale)
        self._note_zero_address(found)
        found = shape.both_ways(found, self._two_way_rows()[usable], report)
        if table.accounts and not self._dialect.bipartite:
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
        """Report the `bad` rows with this `fault`, except those that do not count anyway."""

        def describe(place: int) -> str:
            cell = quoted(
                values.as_text(
                    (self._column(role) if column is None else column)[place : place + 1]
                )[0].as_py()
            )
            return f"the {role} is missing" if cell == '""' else f"{role} {cell} {fault}"

        self._report.bad_rows(self._table.lines, bad & self._usable, describe)

    def _read_values(self, scale: Scale | None) -> tuple[Floats, Scale | None]:
        """Return the ratings, and the scale if it is given or if their words show it."""
        table, columns, report, usable = self._table, self._columns, self._report, self._usable
        ambiguities = Ambiguities(columns, usable, report)
        if (column := self._meaning.rating_column()) is None:
            ambiguities.check(None, self._dialect.lower_is_better)
            if columns.labels:
                raise report.error(f"--labels needs a rating: pass {columns.option(rating='NAME')}")
            which = "worst" if self._dialect.lower_is_better else "best"
            report.notes.append(f"there is no rating column, so every row is a {which} rating")
            return np.full(len(usable), scale.high if scale else 1.0), scale

        parsed = values.ratings(column, table.lines, self._dialect.decimal, columns.labels, report)
        is_unread = np.isnan(parsed.worth)
        if not is_unread.all():
            report.notes += filter(None, [parsed.note])
            scale = scale or (
                parsed.bounds and (Scale.infer(np.array(parsed.bounds)) or Scale(*parsed.bounds))
            )
        if parsed.bounds is None and not columns.labels and not is_unread.all():
            ambiguities.check(parsed.worth, self._dialect.lower_is_better)
        if (is_unread & usable).any():
            ambiguities.ask_for_labels(is_unread)
        self._reject(is_unread, "rating", "is not a number", column)
        if not (self._dialect.lower_is_better or columns.labels):
            self._meaning.warn_if_lower_is_better(usable)
        rating = self._meaning.in_units(parsed.worth, usable)
        low, high = scale or Scale(-MAX_RATING, MAX_RATING)
        self._reject(
            (rating < low) | (rating > high), "rating", f"is outside {low:g}:{high:g}", column
        )
        return rating, scale

    def _inverted(self, ratings: Ratings, scale: Scale | None) -> Ratings:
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

    def _read_times(self) -> Floats | None:
        if "time" not in self._columns.layout:
            return None
        time = times(self._column("time"), self._table.lines, self._dialect, self._report)
        self._reject(np.isnan(time), "time", "is neither a Unix time nor a possible date")
        return self._meaning.in_unix_time(time)

    def _likely_scale(self, counted: Floats, all_ratings: Floats, usable: Bools) -> Scale | None:
        """Infer the scale, or return None. Revoked ratings do not count, but still show it."""
        usual = Scale(0, 100) if self._columns.is_starred(usable) else None
        if usual and usual.low <= counted.min() and 1 < counted.max() <= usual.high:
            return usual
        shown = (
            all_ratings[(usable | ~self._usable) & np.isfinite(all_ratings)]
            if not self._usable.all()
            else counted
        )
        return Scale.infer(shown) or Scale.infer(counted)

    def _separated_if_bipartite(self, ratings: Ratings) -> Ratings:
        layout, name_of = self._columns.layout, self._columns.name_of
        kinds = shape.account_kinds(name_of(layout["rater"]), name_of(layout["rated"]))
        is_declared = bool(kinds) or self._table.is_bipartite
        if not (is_declared if self._dialect.bipartite is None else self._dialect.bipartite):
            return ratings
        return shape.with_separate_ids(ratings, kinds or ("rater", "rated"), self._report)

    def _two_way_rows(self) -> Bools:
        declared = self._meaning.two_way_rows()
        if self._dialect.undirected is None and declared is not None:
            return declared
        chosen = (
            self._table.is_undirected
            if self._dialect.undirected is None
            else self._dialect.undirected
        )
        return np.full(len(self._usable), chosen)
