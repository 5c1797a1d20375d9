"""This module reads the headers of a Parquet file's pages, which Arrow acts on but does not show.

The footer has the same sizes, but nothing checks that they are true. It is read here too, since
asking Arrow about a column's damaged entry aborts the process.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from trustroot.ratings.cells.limit import Limit
from trustroot.ratings.formats.thrift import I32, I64, LIST, STRUCT, Struct, Thrift

# The fields of parquet.thrift.
_ROW_GROUPS, _COLUMNS, _METADATA = (4, LIST), (1, LIST), (3, STRUCT)
_CHUNK_VALUES, _DATA_START, _DICTIONARY_START = (5, I64), (9, I64), (11, I64)
_KIND, _SIZE, _STORED, _VALUES = (1, I32), (2, I32), (3, I32), (1, I32)
_DETAILS = {0: ((5, STRUCT), (2, I32)), 2: ((7, STRUCT), (2, I32)), 3: ((8, STRUCT), (4, I32))}
"""For each kind of page, these are the field with its details, and their field for its encoding."""
_DICTIONARY_PAGE = 2
_PLAIN, _DELTA_LENGTH, _DELTA_PREFIX = 0, 6, 7


class Page(NamedTuple):
    size: int
    """This is the page's size in bytes, once it is decompressed."""
    values: int
    is_dictionary: bool
    is_plain: bool
    """This is true if its texts take no more room than the page."""
    has_deltas: bool
    """This is true if its texts are in a form that Arrow cannot read as a dictionary."""


def pages_by_column(data: bytes, limit: Limit) -> dict[int, list[Page]]:
    """Return the pages of each column, with those within a struct or a list counted singly."""
    thrift = Thrift(data, limit)
    found: dict[int, list[Page]] = defaultdict(list)
    footer = thrift.struct_at(len(data) - 8 - int.from_bytes(data[-8:-4], "little"))
    for group in footer[_ROW_GROUPS]:
        for leaf, chunk in enumerate(group[_COLUMNS]):
            found[leaf] += _pages(thrift, chunk[_METADATA])
    return found


def _pages(thrift: Thrift, chunk: Struct) -> Iterator[Page]:
    """Yield the pages of one column of one row group, as far as Arrow would read them."""
    at, left = chunk[_DATA_START], chunk[_CHUNK_VALUES]
    if 0 < chunk.get(_DICTIONARY_START, 0) < at:
        at = chunk[_DICTIONARY_START]
    while left > 0:
        header, values, encoding = thrift.struct_at(at), 0, _PLAIN
        if fields := _DETAILS.get(header[_KIND]):
            values, encoding = header[fields[0]][_VALUES], header[fields[0]][fields[1]]
        if min(header[_SIZE], header[_STORED], values) < 0 or not 0 <= header[_KIND] < 100:
            raise ValueError("a page's header is impossible")
        is_dictionary = header[_KIND] == _DICTIONARY_PAGE
        yield Page(
            max(header[_SIZE], header[_STORED]),
            values,
            is_dictionary,
            is_plain=is_dictionary or encoding in {_PLAIN, _DELTA_LENGTH},
            has_deltas=encoding in {_DELTA_LENGTH, _DELTA_PREFIX},
        )
        at, left = thrift.at + header[_STORED], left - values * (not is_dictionary)
