"""Reading ratings, and pre-trust, from any source."""

import os
import re
from dataclasses import replace
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings import source, structured, values
from trustroot.ratings.delimited import read_delimited
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.layout import find_layout
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.ratings.table import Report, Table, quoted
from trustroot.ratings.times import times
from trustroot.support.errors import InputError

MAX_RATING = 1e100


def read_ratings(
    data: Any, *, scale: str | tuple[float, float] | None = None, **dialect: Any
) -> Ratings:
    """Read a file, a data frame, a mapping or tuple of columns, or a list or array of rows.

    The other keywords are the command line's: `columns`, `encoding`, `decimal`, `date_order`,
    `time_unit`, `skip_bad_rows` and `max_mb`.
    """
    return read_unordered(data, scale=scale, **dialect).in_time_order()


def read_unordered(
    data: Any, *, scale: str | tuple[float, float] | None = None, **dialect: Any
) -> Ratings:
    """The same in the file's order, which saves a sort for models that only add ratings up."""
    how = Dialect(**dialect)
    given = None if scale is None else Scale.checked(scale)
    table, report = _table(data, how)
    layout = find_layout(table, how.columns, report)
    given = given or _declared_scale(table)
    columns = {role: table.columns[place] for role, place in layout.items()}
    usable = np.ones(len(table.lines), bool)

    def reject(bad: Bools, role: str, fault: str) -> None:
        def describe(place: int) -> str:
            cell = quoted(columns[role][place].as_py())
            return f"the {role} is missing" if cell == '""' else f"{role} {cell} {fault}"

        report.bad_rows(table.lines, bad, describe)
        usable[bad] = False

    names, rater, rated = values.accounts(columns["rater"], columns["rated"])
    reject(rater < 0, "rater", "is not an id")
    reject(rated < 0, "rated", "is not an id")
    rating: Floats = np.full(len(usable), given.high if given else 1.0)
    if "rating" in columns:
        rating = values.numbers(columns["rating"], table.lines, how.decimal, report)
        reject(np.isnan(rating), "rating", "is not a number")
        low, high = given or Scale(-MAX_RATING, MAX_RATING)
        reject((rating < low) | (rating > high), "rating", f"is outside {low:g}:{high:g}")
    else:
        report.notes.append("there is no rating column, so every row is a best rating")
    time = None
    if "time" in columns:
        time = times(columns["time"], table.lines, how, report)
        reject(np.isnan(time), "time", "is neither a Unix time nor a date")
    report.settle(how.skip_bad_rows)

    if len(own := table.lines[usable & (rater == rated)]):
        report.notes.append(
            f"self-ratings dropped: {len(own):,}, the first in {report.unit} {own[0]}"
        )
        usable &= rater != rated
    if not usable.any():
        raise report.error("it holds no usable ratings")

    ratings = Ratings(names, rater, rated, rating, time, given, report.name, tuple(report.notes))
    ratings = ratings if usable.all() else ratings.select(usable)
    return ratings if given else replace(ratings, scale=Scale.infer(ratings.rating))


def read_pretrust(path: str | os.PathLike[str]) -> dict[str, float]:
    """Read a file of account and weight, as OpenRank's `i,v`."""
    table, report = _table(path, Dialect())
    if len(table.columns) != 2:
        raise report.error("pre-trust has two columns: the account, and its weight")
    first = [table.sample(place, 1)[0].lower() for place in (0, 1) if len(table.lines)]
    if table.header is None and any(
        n in {"v", "value", "weight", "score", "trust"} for n in first[1:]
    ):
        table.promote_first_row()
    weights = values.numbers(table.columns[1], table.lines, None, report)
    report.bad_rows(table.lines, ~(weights >= 0), lambda _: "the weight is not a number from 0 up")
    try:
        report.settle(skip_bad_rows=False)
    except InputError as error:
        raise InputError(str(error).partition("; fix")[0]) from None
    pretrust: dict[str, float] = {}
    for name, weight in zip(values.as_text(table.columns[0]).to_pylist(), weights, strict=True):
        pretrust[name] = pretrust.get(name, 0) + weight
    return pretrust


def _declared_scale(table: Table) -> Scale | None:
    """From a column named "scale" that holds one MIN:MAX throughout, as `trustroot pull` writes."""
    names = [name.strip().lower() for name in table.header or ()]
    if "scale" not in names:
        return None
    cells = {str(cell).strip() for cell in table.columns[names.index("scale")].unique().to_pylist()}
    scales = [cell for cell in cells if re.fullmatch(r"[-+.\de]+:[-+.\de]+", cell)]
    if len(scales) > 1:
        raise InputError(f"the rows have different scales: {', '.join(sorted(scales)[:5])}")
    return Scale.checked(scales[0]) if len(cells) == len(scales) == 1 else None


def _table(data: Any, dialect: Dialect) -> tuple[Table, Report]:
    if not isinstance(data, str | os.PathLike):
        report = Report("ratings")
        return structured.read_memory(data, report), report

    path = os.fspath(data)
    report = Report("standard input" if path == "-" else path)
    content = source.unpacked(path, dialect, report)
    if content.startswith(source.PARQUET):
        return structured.read_parquet(content, dialect, report), report
    if content.startswith(source.ZIP):
        return structured.read_workbook(content, dialect, report), report
    text = source.as_utf8(content, dialect, report)
    if text[:1024].lstrip().startswith((b'{"', b"{ ", b"{\n", b"[{", b"[\n")):
        return structured.read_json_lines(text, report), report
    return read_delimited(text, report), report
