"""This module parses a column of times into Unix seconds. An unreadable cell becomes NaN."""

import re
import time
import warnings
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.ratings.cells.arrow import as_numpy
from trustroot.ratings.cells.header import mostly
from trustroot.ratings.cells.table import Report, quoted
from trustroot.ratings.cells.values import as_text, distinct, numbers
from trustroot.ratings.dialect import Dialect
from trustroot.support.durations import DAY
from trustroot.support.durations import day as date_of

LATEST = 1e11
"""As seconds this is the year 5138, so a larger number is in milliseconds or finer."""
SPREADSHEET_1970, SPREADSHEET_2100 = 25_569, 73_051
EARLIEST = -62_135_596_800
"""This is the start of the year 1, in Unix seconds."""
LONG_GAP, NEAR_FUTURE = 730 * DAY, 45 * DAY
"""By default, ratings fade to nothing in the first of these times, and to half in the second."""

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})\b(.*)")
_COMPACT = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(([01]\d|2[0-3])([0-5]\d){1,2})?"
)
_YEAR_FIRST_OR_NAMED_MONTH = re.compile(r"\d{4}[-/.]\d{1,2}[-/.]\d|.*[A-Za-z]{3}")


def times(column: pa.Array, lines: Ints, dialect: Dialect, report: Report) -> Floats:
    """Return each cell's time in Unix seconds, whether it is a timestamp, a number or a date."""
    if pa.types.is_temporal(column.type) and not pa.types.is_time(column.type):
        unit = getattr(column.type, "unit", "s")
        ticks = column.cast(pa.timestamp(unit, getattr(column.type, "tz", None)), safe=False)
        return _blank_impossible(as_numpy(ticks.cast(pa.int64())) / _TICKS_PER_SECOND[unit])

    compact = not dialect.time_unit and mostly(_sample(column), _COMPACT.fullmatch)
    seconds = (
        np.full(len(column), np.nan) if compact else numbers(column, lines, dialect.decimal, report)
    )
    if (
        not dialect.time_unit
        and len(seconds)
        and SPREADSHEET_2100 <= seconds.min() <= seconds.max() < LATEST
    ):
        return seconds  # All are plain Unix times.
    seconds = _in_seconds(seconds, dialect.time_unit, report)

    if (dated := np.isnan(seconds)).any():
        texts, codes = distinct(column.filter(dated))
        texts = [text.strip() for text in texts]
        order = dialect.date_order or _date_order(texts, codes, lines[dated], report)
        seconds[dated] = np.array([_parse_date(text, order) for text in texts])[codes]
    return _blank_impossible(seconds)


def is_date(text: str) -> bool:
    return any(not np.isnan(_parse_date(text.upper(), order)) for order in ("dmy", "mdy"))


def without_outliers(seconds: Floats, lines: Ints, kept: Bools, report: Report) -> Floats:
    """Return the times, with a few that lie far beyond the rest moved back to the latest of those.

    Ages count back from the latest rating, so one mistyped year would fade all the others.
    `seconds` holds the times of only those `lines` that are marked in `kept`.
    """
    latest, horizon = seconds.max(), time.time() + NEAR_FUTURE
    late = seconds > (horizon if latest > horizon else latest - LONG_GAP)
    count = int(late.sum())
    is_few = count <= max(len(seconds) // 100, 1) and len(seconds) - count >= 3
    if not (2 * count <= len(seconds) if latest > horizon else is_few):
        return seconds
    rest = np.sort(seconds[~late])
    gap, usual_gap = seconds[late].min() - rest[-1], np.diff(rest).max(initial=0)
    if gap < (NEAR_FUTURE if latest > horizon else max(LONG_GAP, 10 * usual_gap)):
        return seconds
    first = int(np.argmax(late))
    report.notes.append(
        f"{report.unit} {lines[kept][first]} is dated {date_of(seconds[first])}, long after the"
        f" other rows{f', as are {count - 1:,} more' * (count > 1)}. So that they do not fade, it"
        f" counts as of {date_of(rest[-1])}; correct the date, or pass --keep-dates if it is right"
    )
    return np.where(late, rest[-1], seconds)


def _sample(column: pa.Array) -> list[str]:
    """Return the first cells that are not empty, as text.

    Integers are converted in Python, since Arrow's cast is slow to load.
    """
    cells = column[:200] if pa.types.is_integer(column.type) else as_text(column[:200])
    texts = (str(cell).strip() for cell in cells.to_pylist() if cell is not None)
    return [text for text in texts if text]


def _blank_impossible(seconds: Floats) -> Floats:
    seconds[(seconds >= LATEST) | (seconds < EARLIEST)] = np.nan
    return seconds


def _in_seconds(values: Floats, unit: str | None, report: Report) -> Floats:
    """Convert numbers to Unix seconds. Without a `unit`, infer it from their size."""
    if unit == "days":
        return (values - SPREADSHEET_1970) * DAY
    if unit:
        return values / (1000 if unit == "ms" else 1)
    years = np.arange(1971, time.gmtime().tm_year + 1)
    if len(values) and values[0] in years and np.isin(values, years).all():
        report.notes.append("times are read as years; if they are seconds, pass --time-unit s")
        return (values - 1970).astype("datetime64[Y]").astype("datetime64[s]").astype(float)
    if ((values > SPREADSHEET_1970) & (values < SPREADSHEET_2100)).all():
        raise report.error(
            f"times such as {values[0]:g} may be seconds or a spreadsheet's days;"
            " pass --time-unit s or --time-unit days"
        )
    for _ in ("milliseconds", "microseconds", "nanoseconds"):
        if not (finer := values >= LATEST).any():
            break
        values[finer] /= 1000
    return values


def _date_order(texts: list[str], codes: Ints, lines: Ints, report: Report) -> str:
    """Return "dmy" or "mdy", whichever the dates show, or raise an error that asks."""
    found = {p: match for p, text in enumerate(texts) if (match := _DAY_AND_MONTH.fullmatch(text))}
    if any(int(match[1]) > 12 or match[2] == "." for match in found.values()):
        return "dmy"
    if any(int(match[3]) > 12 for match in found.values()):
        return "mdy"
    for place, match in found.items():
        if int(match[1]) != int(match[3]):
            raise report.error(
                f"the date {quoted(texts[place])} may have its day or its month first;"
                " pass --date-order dmy or --date-order mdy",
                int(lines[codes == place][0]),
            )
    return "dmy"


def _parse_date(text: str, order: str) -> float:
    if match := _DAY_AND_MONTH.fullmatch(text):
        day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
        year = match[4] if len(match[4]) == 4 else f"{19 if match[4] >= '69' else 20}{match[4]}"
        text = f"{year}-{month:0>2}-{day:0>2}{match[5]}"
    if _COMPACT.fullmatch(text) and len(text) > 8:
        text = f"{text[:8]}T{text[8:]}"
    try:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = _parse_written_date(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (OverflowError, ValueError, Warning):
        return np.nan


def _parse_written_date(text: str) -> datetime:
    from dateutil import parser

    if len(text) > 64 or not _YEAR_FIRST_OR_NAMED_MONTH.match(text):
        raise ValueError(text)
    with warnings.catch_warnings(action="error"):  # It would only warn of an unknown time zone.
        # It fills in missing parts from a default, so two defaults show whether any is missing.
        first, second = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
    if first != second:
        raise ValueError(text)
    return first
