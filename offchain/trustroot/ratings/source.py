"""From a file or standard input to its unpacked bytes, and from those to UTF-8."""

import codecs
import gzip
import io
import os
import sys
import zlib
from contextlib import ExitStack
from typing import IO

from trustroot.ratings.dialect import MAX_LINE_BYTES, Dialect
from trustroot.ratings.table import Report

GZIP, ZIP, PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"PAR1"
CHUNK = 1 << 24

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def unpacked(path: str, dialect: Dialect, report: Report) -> bytes:
    """The content of `path`, or of standard input for "-", within the limits."""
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: PTH123
            if not isinstance(file, io.BufferedReader):
                file = io.BufferedReader(file)
            if file.peek(2).startswith(GZIP):
                return _limited(stack.enter_context(gzip.open(file)), dialect, report)  # type: ignore[arg-type]
            if (size := os.fstat(file.fileno()).st_size) > dialect.max_bytes:
                raise report.error(dialect.too_large)
            return _limited(file, dialect, report, max(size, CHUNK))
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise report.error("the gzip data is damaged or cut short") from None
    except OSError as error:
        raise report.error(f"cannot read it: {error.strerror}") from None


def as_utf8(data: bytes, dialect: Dialect, report: Report) -> bytes:
    """The text in UTF-8, with no byte-order mark, and with each line ending in a line feed."""
    encoding = dialect.encoding or _detect(data, report)
    if encoding != "ascii" or dialect.encoding:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise report.error(f"there is no text encoding called {encoding!r}") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise report.error(f"this is not {encoding} text; pass --encoding", line) from None
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise report.error("this is not text, Parquet or xlsx: it holds a NUL byte", line)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # The end-of-file mark of old DOS tools.


def _limited(file: IO[bytes], dialect: Dialect, report: Report, step: int = CHUNK) -> bytes:
    chunks: list[bytes] = []
    size = line_start = 0
    while chunk := file.read(step):
        chunks.append(chunk)
        offset, size = size, size + len(chunk)
        if size > dialect.max_bytes:
            raise report.error(dialect.too_large)
        if chunks[0].startswith((ZIP, PARQUET)):
            continue
        while True:
            # Jump to the last line ending within the limit; there has to be one.
            window = max(line_start - offset, 0), line_start + MAX_LINE_BYTES + 1 - offset
            ending = chunk.rfind(b"\n", *window)
            ending = max(ending, chunk.rfind(b"\r", max(window[0], ending), window[1]))
            if ending < 0:
                break
            line_start = offset + ending + 1
        if size - line_start > MAX_LINE_BYTES:
            line = b"".join(chunks).count(b"\n", 0, line_start) + 1
            raise report.error(f"it is longer than the limit of {MAX_LINE_BYTES:,} bytes", line)
    return b"".join(chunks)


def _detect(data: bytes, report: Report) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > len(head) // 4 > head[low::2].count(0):
            return encoding
    if data.isascii():
        return "ascii"
    try:
        data.decode()
    except UnicodeDecodeError:
        if not data.decode(errors="ignore").isascii():
            return "utf-8"  # It is UTF-8 in part, so the decoder should name the damaged line.
        # The choice of code page changes how names are spelt, and nothing else.
        report.notes.append("this is not UTF-8, so names are read as Windows-1252; see --encoding")
        return "latin-1" if any(bytes([b]) in data for b in b"\x81\x8d\x8f\x90\x9d") else "cp1252"
    return "utf-8"
