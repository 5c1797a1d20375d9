"""Parsing columns of ids and of numbers. A cell that cannot be read becomes NaN, or -1."""

import re
import unicodedata
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import in_parallel
from trustroot.ratings.arrow import as_numpy
from trustroot.ratings.table import Report, quoted
from trustroot.support.addresses import ADDRESS

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
"""A number with its thousands set off, for each decimal mark."""


def account_key(name: str) -> str:
    """What makes two ids one account: ids are text, but an address has no letter case."""
    name = unicodedata.normalize("NFC", name.strip().strip("\ufeff"))
    return name.lower() if len(name) == 42 and ADDRESS.fullmatch(name) else name


def distinct(column: pa.Array) -> tuple[list[str], Ints]:
    """A column's different texts, and each row's place among them."""
    encoded = as_text(column).dictionary_encode()
    return encoded.dictionary.to_pylist(), as_numpy(encoded.indices).astype(np.int64)


def as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_floating(column.type):
        try:
            column = column.cast(pa.int64())  # An array of floats may hold ids such as 7.0.
        except pa.ArrowInvalid:
            column = column.cast(pa.float64())
    try:
        text = column.cast(pa.large_string())
        return text.fill_null("") if text.null_count else text
    except pa.ArrowException:
        cells = (f"0x{c.hex()}" if isinstance(c, bytes) else "" for c in column.to_pylist())
        return pa.array(cells, pa.large_string())


def accounts(rater: pa.Array, rated: pa.Array) -> tuple[list[str], Ints, Ints]:
    """The accounts' names, in order and as first spelt, and both columns as places among them."""
    if found := _numbered_accounts(rater, rated):
        return found
    texts, codes = distinct(pa.concat_arrays([as_text(rater), as_text(rated)]))
    keys = [account_key(text) for text in texts]
    spelling = dict(zip(reversed(keys), reversed(texts), strict=True))
    spelling.pop("", None)
    ordered = sorted(spelling)
    places = {key: place for place, key in enumerate(ordered)} | {"": -1}
    ends = np.array([places[key] for key in keys], np.int64)[codes]
    names = [spelling[key].strip() if key[:2] == "0x" else key for key in ordered]
    return names, ends[: len(rater)], ends[len(rater) :]


def _numbered_accounts(*columns: pa.Array) -> tuple[list[str], Ints, Ints] | None:
    """The same without hashing, where the ids are whole numbers with few gaps."""
    if not all(pa.types.is_integer(c.type) and len(c) and not c.null_count for c in columns):
        return None
    ends = [as_numpy(column) for column in columns]
    top = max(int(end.max()) for end in ends)
    if min(end.min() for end in ends) < 0 or top > 8 * len(ends[0]):
        return None
    used = np.zeros(top + 1, bool)
    used[ends[0]] = used[ends[1]] = True
    ids = np.flatnonzero(used)
    # As text, 10 comes before 9, which padding every id to one length reproduces.
    digits = np.searchsorted(10 ** np.arange(1, 18), ids, "right")
    ids = ids[np.argsort(ids * 10 ** (digits[-1] - digits), kind="stable")]
    places = np.zeros(top + 1, np.int64)
    places[ids] = np.arange(len(ids))
    rater, rated = in_parallel(lambda end: places[end], zip(ends))
    return list(map(str, ids.tolist())), rater, rated


def numbers(column: pa.Array, lines: Ints, decimal: str | None, report: Report) -> Floats:
    if pa.types.is_integer(column.type):
        return as_numpy(column).astype(np.float64)
    try:
        if decimal == "," and pa.types.is_large_string(column.type):
            raise pa.ArrowInvalid
        values: Floats = as_numpy(column.cast(pa.float64(), safe=False))
    except pa.ArrowException:
        texts, codes = distinct(column)
        texts = [_tidied(text) for text in texts]
        mark = decimal or _decimal_mark(texts, lambda place: int(lines[codes == place][0]), report)
        values = np.array([_number(text, mark) for text in texts])[codes]
    return np.where(np.isfinite(values), values, np.nan)


def _tidied(text: str) -> str:
    """Without a typographic minus, or spaces and apostrophes between the thousands."""
    return re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", text.strip().replace("\u2212", "-"))


def _decimal_mark(texts: Sequence[str], line_of: Callable[[int], int], report: Report) -> str:
    def only(mark: str, other: str) -> bool:
        return any(np.isnan(_number(t, other)) and not np.isnan(_number(t, mark)) for t in texts)

    with_comma = [place for place, text in enumerate(texts) if "," in text]
    if not with_comma or only(".", ","):
        return "."
    if only(",", "."):
        return ","
    unclear = [place for place in with_comma if not np.isnan(_number(texts[place], "."))]
    if unclear:
        raise report.error(
            f"the comma in {quoted(texts[unclear[0]])} may mark decimals or thousands;"
            " pass --decimal , or --decimal .",
            line_of(unclear[0]),
        )
    return "."


def _number(text: str, mark: str) -> float:
    other = "," if mark == "." else "."
    if other in text and not _GROUPED[mark].fullmatch(text):
        return np.nan
    text = text.replace(other, "").replace(mark, ".")
    return float(text) if _DECIMAL.fullmatch(text) else np.nan
