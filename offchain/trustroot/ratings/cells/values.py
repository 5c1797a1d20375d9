"""This module parses columns of ids and numbers. An unreadable id becomes -1, and a number NaN."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Floats, Ints, to_floats
from trustroot.kernels.compiled import in_parallel
from trustroot.kernels.edges import counts, look_up
from trustroot.ratings.cells import words
from trustroot.ratings.cells.arrow import as_numpy, text_array
from trustroot.ratings.cells.limit import Limit
from trustroot.ratings.cells.numerals import numerals
from trustroot.ratings.cells.table import Report, quoted
from trustroot.support.addresses import ADDRESS

_DECIMAL = re.compile(r"[-+]?(\d++\.?\d*+|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
"""For each decimal mark, this matches a number that has thousands separators."""
_HEX = re.compile(r"0[xX][0-9a-fA-F]{1,64}")
_WITH_UNIT = re.compile(r"([$€£¥]?) ?([-+]?[\d.,]*\d) ?(%|[$€£¥]|[A-Za-z]{2,8})?")
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_FLOAT_ID = re.compile(r"-?(0|[1-9]\d*)\.0")
_ROUNDED_ID = re.compile(r"\d[.,]\d+[eE]\+\d+")
NULLS = ("NULL", "null", "\\N", "None", "NaN", "nan", "N/A", "#N/A")


def account_key(name: str) -> str:
    """Return the form of an id in which two spellings of one account are equal.

    Ids are text, without surrounding spaces or invisible characters. Letter case matters, except in
    an address.
    """
    if not name.isascii():
        name = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", name)))
    name = name.strip()
    return name.lower() if len(name) == 42 and ADDRESS.fullmatch(name) else name


def distinct(column: pa.Array, limit: Limit | None = None) -> tuple[list[str], Ints]:
    """Return a column's distinct texts, and each row's place among them."""
    if pa.types.is_dictionary(column.type) and not column.null_count:
        used = column.indices.dictionary_encode()  # So that no text is spelt out for each row.
        texts, places = distinct(column.dictionary.take(used.dictionary), limit)
        return texts, places[as_numpy(used.indices)]
    encoded = as_text(column).dictionary_encode()
    if limit:
        limit.check(objects=len(encoded.dictionary))
    return encoded.dictionary.to_pylist(), as_numpy(encoded.indices).astype(np.int64)


def as_text(column: pa.Array) -> pa.Array:
    """Return a column as text, with nulls as empty cells, and unprintable bytes in hexadecimal."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        try:
            column = column.cast(pa.int64())  # An array of floats may hold ids such as 7.0.
        except pa.ArrowInvalid:
            column = column.cast(pa.float64())
    try:
        text = column.cast(pa.large_string())
        text = text.fill_null("") if text.null_count else text
        is_bytes = "binary" in str(column.type)
        if not is_bytes or all(cell.isprintable() for cell in text.unique().to_pylist()):
            return text
    except MemoryError:
        raise
    except pa.ArrowException:
        pass
    cells = (f"0x{c.hex()}" if isinstance(c, bytes) else "" for c in column.to_pylist())
    return pa.array(cells, pa.large_string())


def accounts(rater: pa.Array, rated: pa.Array, report: Report) -> tuple[Sequence[str], Ints, Ints]:
    """Return the accounts' names, and both columns as places among them.

    The names are sorted, and an address is spelt as it first appears. A missing id gives -1.
    """
    if found := _numbered_accounts(rater, rated):
        return found
    texts, codes = distinct(pa.concat_arrays([as_text(rater), as_text(rated)]), report.limit)
    keys = _without_float_ids([account_key(text) for text in texts], report)
    spelling = dict(zip(reversed(keys), reversed(texts), strict=True))
    spelling.pop("", None)
    if null := next((key for key in NULLS if key in spelling), None):
        report.notes.append(f"{quoted(null)} is read as an account, but may mean a missing id")
    ordered = sorted(spelling)
    places = {key: place for place, key in enumerate(ordered)} | {"": -1}
    places_by_row = np.array([places[key] for key in keys], np.int64)[codes]
    names = [spelling[key].strip() if key[:2] == "0x" else key for key in ordered]
    return names, places_by_row[: len(rater)], places_by_row[len(rater) :]


def _without_float_ids(keys: list[str], report: Report) -> list[str]:
    """Read ids such as 1.0 as 1, where both forms appear and no other id has a point.

    A data frame writes whole ids as 1.0 in a column that has a gap, and as 1 in the others.
    """
    if "." not in "".join(keys):
        return keys
    dotted = [key for key in keys if "." in key]
    if rounded := next(filter(_ROUNDED_ID.fullmatch, dotted), None):
        report.notes.append(f"ids such as {quoted(rounded)} look rounded by a spreadsheet")
    known = set(keys)
    duplicate = next(
        (key for key in dotted if _FLOAT_ID.fullmatch(key) and key[:-2] in known), None
    )
    if duplicate is None:
        return keys
    if not all(map(_FLOAT_ID.fullmatch, dotted)):
        report.notes.append(f"ids are text, so {duplicate} and {duplicate[:-2]} are two accounts")
        return keys
    report.notes.append(f"ids such as {duplicate} and {duplicate[:-2]} are read as one account")
    return [key.removesuffix(".0") for key in keys]


def _numbered_accounts(*columns: pa.Array) -> tuple[Sequence[str], Ints, Ints] | None:
    """Do what `accounts` does without hashing, if the ids are whole numbers with few gaps."""
    if not all(pa.types.is_integer(c.type) and len(c) and not c.null_count for c in columns):
        return None
    arrays = [as_numpy(column) for column in columns]
    top = max(int(array.max()) for array in arrays)
    if min(array.min() for array in arrays) < 0 or top > 8 * len(arrays[0]):
        return None
    ids = np.flatnonzero(
        np.logical_or(*in_parallel(counts, ((array, top + 1) for array in arrays)))
    )
    # As text, 10 comes before 9, which padding every id to one length reproduces.
    digits = np.searchsorted(10 ** np.arange(1, 18), ids, "right")
    ids = ids[np.argsort(ids * 10 ** (digits[-1] - digits), kind="stable")]
    places = np.zeros(top + 1, np.int32)
    places[ids] = np.arange(len(ids))
    rater, rated = in_parallel(look_up, ((places, array) for array in arrays))
    return numerals(ids), rater, rated


def ratings(
    column: pa.Array, lines: Ints, decimal: str | None, labels: Mapping[str, float], report: Report
) -> words.ParsedRatings:
    """Read the user's labels, or else numbers, known words, or numbers that all carry one unit."""
    if not labels and not np.isnan(plain := numbers(column, lines, decimal, report)).all():
        note_ambiguous_points(column, decimal, report)
        return words.ParsedRatings(plain)
    texts, codes = distinct(column)
    found = words.by_labels(texts, labels) if labels else words.by_convention(texts)
    units, bare = split_units(texts)
    if labels or len(units) != 1 or not np.isnan(found.worth).all():
        return found._replace(worth=found.worth[codes])
    note = f"the ratings are read without their unit, {units.pop()}"
    return words.ParsedRatings(numbers(bare.take(codes), lines, decimal, report), None, note)


def split_units(texts: list[str]) -> tuple[set[str], pa.Array]:
    """Return the units of texts such as "$5" and "4 stars", and each text's number, if any."""
    matches = [_WITH_UNIT.fullmatch(text.strip()) for text in texts]
    units = {match[1] + (match[3] or "").removesuffix("s") for match in matches if match}
    return units, text_array([match[2] if match else "" for match in matches])


def note_ambiguous_points(column: pa.Array, decimal: str | None, report: Report) -> None:
    """Add a note if the point in numbers such as 1.000 may be a thousands separator.

    Nobody who writes 250 without decimals would write 1.000 with them.
    """
    if decimal or not pa.types.is_large_string(column.type):
        return
    texts = [cell.strip() for cell in column[:200].to_pylist() if cell]
    dotted = [text for text in texts if "." in text]
    if len(dotted) == len(texts) or any("," in text or text.count(".") > 1 for text in texts):
        return
    padded = next((text for text in dotted if text.endswith("0")), None)
    if padded and all(map(_GROUPED[","].fullmatch, dotted)):
        report.notes.append(
            f"the point in {quoted(padded)} is read as decimal; if it marks thousands,"
            " pass --decimal ,"
        )


def numbers(column: pa.Array, lines: Ints, decimal: str | None, report: Report) -> Floats:
    """Return a column as floats, with NaN for each cell that is not a finite number."""
    if pa.types.is_integer(column.type):
        return to_floats(as_numpy(column))
    try:
        if decimal == "," and pa.types.is_large_string(column.type):
            raise pa.ArrowInvalid
        values: Floats = as_numpy(column.cast(pa.float64(), safe=False))
    except MemoryError:
        raise
    except pa.ArrowException:
        texts, codes = distinct(column)
        texts = [_normalise_number(text) for text in texts]
        mark = decimal or _decimal_mark(texts, lambda place: int(lines[codes == place][0]), report)
        values = np.array([_parse_number(text, mark) for text in texts])[codes]
    return np.where(np.isfinite(values), values, np.nan)


def _normalise_number(text: str) -> str:
    """Replace a typographic minus, and remove spaces and apostrophes between the thousands."""
    return re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", text.strip().replace("\u2212", "-"))


def _decimal_mark(texts: Sequence[str], line_of: Callable[[int], int], report: Report) -> str:
    """Return the decimal mark that the texts show, or raise an error that asks for it."""

    def only(mark: str, other: str) -> bool:
        return any(
            np.isnan(_parse_number(t, other)) and not np.isnan(_parse_number(t, mark))
            for t in texts
        )

    with_comma = [place for place, text in enumerate(texts) if "," in text]
    if not with_comma or only(".", ","):
        return "."
    if only(",", "."):
        return ","
    unclear = [place for place in with_comma if not np.isnan(_parse_number(texts[place], "."))]
    if unclear:
        raise report.error(
            f"the comma in {quoted(texts[unclear[0]])} may mark decimals or thousands;"
            " pass --decimal , or --decimal .",
            line_of(unclear[0]),
        )
    return "."


def _parse_number(text: str, mark: str) -> float:
    if _HEX.fullmatch(text) and not ADDRESS.fullmatch(text):
        return float(int(text, 16))
    other = "," if mark == "." else "."
    if other in text and not _GROUPED[mark].fullmatch(text):
        return np.nan
    text = text.replace(other, "").replace(mark, ".")
    return float(text) if _DECIMAL.fullmatch(text) else np.nan
