"""Parsing a column of times into Unix seconds. A cell that cannot be read becomes NaN."""

import re
import warnings
from datetime import UTC, datetime

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Floats, Ints
from trustroot.ratings.arrow import as_numpy
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.table import Report, quoted
from trustroot.ratings.values import distinct, numbers
from trustroot.support.durations import DAY

LATEST = 1e11
"""As seconds this is the year 5138, so a larger number is in milliseconds or finer."""
SPREADSHEET_1970, SPREADSHEET_2100 = 25_569, 73_051

_DAY_AND_MONTH = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d{2})\b(.*)")
_COMPACT = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_YEAR_FIRST_OR_NAMED_MONTH = re.compile(r"\d{4}[-/.]\d{1,2}[-/.]\d|.*[A-Za-z]{3}")


def times(column: pa.Array, lines: Ints, dialect: Dialect, report: Report) -> Floats:
    if pa.types.is_temporal(column.type) and not pa.types.is_time(column.type):
        micros = column.cast(pa.timestamp("us"), safe=False).cast(pa.int64())
        seconds: Floats = as_numpy(micros) / 1e6
        return seconds

    compact = all(_COMPACT.fullmatch(str(cell).strip()) for cell in column[:200].to_pylist())
    seconds = (
        np.full(len(column), np.nan) if compact else numbers(column, lines, dialect.decimal, report)
    )
    seconds = _in_seconds(seconds, dialect.time_unit, report)
    seconds[(seconds >= LATEST) | (seconds <= -LATEST)] = np.nan

    if (dated := np.isnan(seconds)).any():
        texts, codes = distinct(column.filter(dated))
        texts = [text.strip() for text in texts]
        order = dialect.date_order or _date_order(texts, codes, lines[dated], report)
        seconds[dated] = np.array([_date(text, order) for text in texts])[codes]
    return seconds


def _in_seconds(values: Floats, unit: str | None, report: Report) -> Floats:
    if unit == "days":
        return (values - SPREADSHEET_1970) * DAY
    if unit:
        return values / (1000 if unit == "ms" else 1)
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


def _date(text: str, order: str) -> float:
    if match := _DAY_AND_MONTH.fullmatch(text):
        day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
        year = match[4] if len(match[4]) == 4 else f"{19 if match[4] >= '69' else 20}{match[4]}"
        text = f"{year}-{month:0>2}-{day:0>2}{match[5]}"
    try:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            moment = _written_out(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (OverflowError, ValueError, Warning):
        return np.nan


def _written_out(text: str) -> datetime:
    from dateutil import parser

    if len(text) > 64 or not _YEAR_FIRST_OR_NAMED_MONTH.match(text):
        raise ValueError(text)
    with warnings.catch_warnings(action="error"):  # It would only warn of an unknown time zone.
        # It fills in missing parts from a default, so two defaults show whether any is missing.
        first, second = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
    if first != second:
        raise ValueError(text)
    return first
