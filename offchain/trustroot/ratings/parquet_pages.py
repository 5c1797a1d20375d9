"""The headers of a Parquet column's pages, which Arrow acts on but does not show.

A file's footer has the same sizes, but nothing holds it to them.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

_TRUE, _FALSE, _BYTE, _I16, _I32, _I64, _DOUBLE, _BINARY, _STRUCT = *range(1, 9), 12
_DETAILS = {0: 5, 2: 7, 3: 8}
"""For each kind of page, the field of its header that counts its values."""
_DICTIONARY_PAGE, _SECOND_DATA_PAGE = 2, 3
_PLAIN, _DELTA_LENGTH, _DELTA_PREFIX = 0, 6, 7


class Page(NamedTuple):
    size: int
    """Its bytes, once it is decompressed."""
    values: int
    is_dictionary: bool
    is_spelt_out: bool
    """Whether its texts take no more room than the page."""
    has_deltas: bool
    """Whether its texts are in a form that Arrow cannot read as a dictionary."""


def pages(data: bytes, chunk: Any) -> Iterator[Page]:
    """Yield the pages of one column of one row group, as far as Arrow would read them."""
    at, left = chunk.data_page_offset, chunk.num_values
    if chunk.has_dictionary_page and 0 < chunk.dictionary_page_offset < at:
        at = chunk.dictionary_page_offset
    while left > 0:
        header, at = _struct(data, at)
        kind, size, stored = header[1], header[2], header[3]
        details = header[_DETAILS[kind]] if kind in _DETAILS else {1: 0}
        values, encoding = details[1], details.get(4 if kind == _SECOND_DATA_PAGE else 2)
        if min(at, size, stored, values) < 0:
            raise ValueError("a size is negative")
        is_dictionary = kind == _DICTIONARY_PAGE
        is_spelt_out = is_dictionary or encoding in {_PLAIN, _DELTA_LENGTH}
        has_deltas = encoding in {_DELTA_LENGTH, _DELTA_PREFIX}
        yield Page(max(size, stored), values, is_dictionary, is_spelt_out, has_deltas)
        at, left = at + stored, left - values * (not is_dictionary)


def _struct(data: bytes, at: int) -> tuple[dict[int, Any], int]:
    """Return the numbers and structs in a struct of Thrift's compact protocol, and its end."""
    fields: dict[int, Any] = {}
    field = 0
    while mark := data[at]:
        step, kind, at = mark >> 4, mark & 15, at + 1
        field, at = (field + step, at) if step else _signed(data, at)
        if field in fields:
            raise ValueError("a field is repeated")
        fields[field] = None
        if kind in {_I16, _I32, _I64}:
            fields[field], at = _signed(data, at)
        elif kind == _STRUCT:
            fields[field], at = _struct(data, at)
        elif kind == _BINARY:
            at = sum(_unsigned(data, at))
        else:
            at += {_TRUE: 0, _FALSE: 0, _BYTE: 1, _DOUBLE: 8}[kind]
    return fields, at + 1


def _signed(data: bytes, at: int) -> tuple[int, int]:
    number, at = _unsigned(data, at)
    return (number >> 1) ^ -(number & 1), at


def _unsigned(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place in range(10):
        number |= (data[at + place] & 127) << 7 * place
        if data[at + place] < 128:
            return number, at + place + 1
    raise ValueError("a number has no end")
