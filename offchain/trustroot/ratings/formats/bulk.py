"""This module quickly splits large text whose every line is a plain row.

`delimited` reads all other text.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import THREADS, compiled, in_parallel, load_compiler

LARGE_BYTES = 8 << 20
"""From this size on, the parser of integers saves more time than loading the compiler takes."""
ZERO, MINUS, NEWLINE = b"0-\n"


def is_worth_trying(data: bytes) -> bool:
    return len(data) >= LARGE_BYTES / 8


def preload_parser(sample: bytes) -> None:
    """If a large file seems to hold only integers, load their parser while the file is read."""
    if not sample.translate(None, b"0123456789-,;|\t \r\n"):
        load_compiler()


def plain_columns(
    data: bytes, start: int, delimiter: str, width: int, check_size: Callable[[], None]
) -> list[pa.Array] | None:
    """Return the columns from byte `start` on, or None if any line is not just `width` cells."""
    if len(data) >= LARGE_BYTES and (columns := _integers(data, start, ord(delimiter), width)):
        return columns
    check_size()  # As text, a cell takes several times the room.
    return _texts(data, start, delimiter, width)


def _integers(data: bytes, start: int, delimiter: int, width: int) -> list[pa.Array] | None:
    first_line = data[start : data.find(b"\n", start)]
    if not data.endswith(b"\n") or first_line.translate(None, b"0123456789-" + bytes([delimiter])):
        return None
    size = (len(data) - start) // THREADS
    cuts = [start, *(data.index(b"\n", start + size * part) + 1 for part in range(1, THREADS))]
    pieces = np.split(np.frombuffer(data, np.uint8), cuts)[1:]
    rows = np.cumsum([0, *in_parallel(compiled(_count_lines), zip(pieces))]).tolist()
    if width * rows[-1] > len(data):  # Some lines are too short, so make no room for them.
        return None
    for kind in (np.int32, np.int64):  # New memory is slow to touch, so the smaller is tried first.
        columns, most = np.empty((width, rows[-1]), kind), np.iinfo(kind).max
        jobs = ((p, delimiter, most, columns, row) for p, row in zip(pieces, rows, strict=False))
        if all(in_parallel(compiled(_parse), jobs)):
            type_ = pa.from_numpy_dtype(kind)
            return [pa.Array.from_buffers(type_, len(c), [None, pa.py_buffer(c)]) for c in columns]
    return None


def _texts(data: bytes, start: int, delimiter: str, width: int) -> list[pa.Array] | None:
    from pyarrow import csv

    # Quotes, comments, rows that may be blank and a repeated header all need a second look.
    marks = [b'"', b"\n#", b"\n%", b"\n\n", b"\n ", b"\n" + delimiter.encode()]
    if start and (header := data[data.rfind(b"\n", 0, start - 1) + 1 : start]).strip():
        marks.append(header)
    if any(data.find(mark, max(start - 1, 0)) >= 0 for mark in marks):
        return None
    if delimiter == " " and data.find(b"\t", start) >= 0:
        return None
    names = [str(place) for place in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return [column.combine_chunks() for column in table.columns]


def _count_lines(text: NDArray[np.uint8]) -> int:
    lines = 0
    for place in range(len(text)):
        lines += text[place] == NEWLINE
    return lines


def _parse(text: NDArray[np.uint8], delimiter: int, most: int, columns: Ints, row: int) -> bool:
    """Read whole lines of integers, each in its one usual spelling, since "007" is not "7"."""
    at = 0
    while at < len(text):
        for column in range(len(columns)):
            negative = text[at] == MINUS
            at += negative
            begin, value = at, 0
            digit = int(text[at]) - ZERO
            while digit >= 0 and digit <= 9:
                value, at = value * 10 + digit, at + 1
                digit = int(text[np.uint64(at)]) - ZERO
            padded = text[begin] == ZERO and (negative or at - begin > 1)
            ending = NEWLINE if column == len(columns) - 1 else delimiter
            if not 0 < at - begin <= 18 or padded or value > most or text[at] != ending:
                return False
            columns[column, row] = -value if negative else value
            at += 1
        row += 1
    return True
