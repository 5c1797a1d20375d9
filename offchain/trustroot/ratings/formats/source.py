"""This module unpacks a file or standard input into bytes, and converts those to UTF-8."""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, Any, Self

from trustroot.ratings.cells.table import Report, listed
from trustroot.ratings.dialect import MAX_LINE_BYTES, Dialect
from trustroot.ratings.formats import bulk, kinds
from trustroot.ratings.formats.zip_members import zip_member
from trustroot.support.encodings import LEGACY_ENCODINGS, encoding_of
from trustroot.support.errors import InputError

CHUNK = 1 << 20
IN_MEMORY = 32 << 20
"""More bytes than this wait in a temporary file until they are known to be within the limit."""
MAX_LAYERS = 4
MAX_MEMBERS = 10_000
MAX_TAR_HEADER = 32 << 10

_COMPRESSED: dict[str, Callable[[IO[bytes]], Any]] = {
    "gzip": gzip.open,
    "bz2": bz2.open,
    "xz": lzma.open,
}
DAMAGE_ERRORS = (
    EOFError,
    OSError,
    OverflowError,
    NotImplementedError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]+$|(read[-_ ]?me|licen[cs]e|copying|meta\.|ent\.)[^/]*$)", re.IGNORECASE
)
"""This matches the files that archives hold beside their data, such as KONECT's `meta.` files."""


def unpacked(path: str, dialect: Dialect, report: Report) -> bytes:
    """Return the content of `path`, or of standard input for "-", out of any archive it is in."""
    try:
        with ExitStack() as stack:
            file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: PTH123
            if path == "-" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                file = stack.enter_context(_spool(file, report))
            for _ in range(MAX_LAYERS + 1):
                file.seek(0)
                kind = _readable_kind(file.read(CHUNK), report)
                file.seek(0)
                if (inner := _unpack_layer(kind, file, dialect, report)) is None:
                    report.limit.check(text=(size := file.seek(0, io.SEEK_END)))
                    if kind == "text" and size >= bulk.LARGE_BYTES:
                        file.seek(size // 2)
                        bulk.preload_parser(file.read(4096))
                    file.seek(0)
                    return file.read()
                file = stack.enter_context(inner)
    except OSError as error:
        raise report.error(f"cannot read it: {error.strerror}") from None
    raise report.error(f"it is packed more than {MAX_LAYERS} times over; unpack it first")


def as_utf8(data: bytes, dialect: Dialect, report: Report) -> bytes:
    """Return the text in UTF-8, with no byte-order mark, and with line feeds as line endings."""
    encoding = dialect.encoding or encoding_of(data)
    if encoding in LEGACY_ENCODINGS and not dialect.encoding:
        # The choice of code page changes how names are spelt, and nothing else.
        report.notes.append("this is not UTF-8, so names are read as Windows-1252; see --encoding")
    if encoding != "ascii" or dialect.encoding:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise report.error(f"there is no text encoding called {encoding!r}") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise report.error(f"this is not {encoding} text; pass --encoding", line) from None
    report.limit.check(text=len(data))
    if (nul := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, nul) + 1
        raise report.error("this is neither text nor a known format: it holds a NUL byte", line)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # The end-of-file mark of old DOS tools.


def check_lines(data: bytes, report: Report) -> None:
    """Refuse text that has a line longer than `MAX_LINE_BYTES`."""
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        # Jump to the last line ending within the limit; there has to be one.
        end = start + MAX_LINE_BYTES + 1
        ending = data.rfind(b"\n", start, end)
        if (ending := ending if ending >= 0 else data.rfind(b"\r", start, end)) < 0:
            line = data.count(b"\n", 0, start) + 1
            raise report.error(f"it is longer than the limit of {MAX_LINE_BYTES:,} bytes", line)
        start = ending + 1


def _readable_kind(head: bytes, report: Report) -> str:
    """Return the kind of file, or refuse it by its first bytes, before the rest is read."""
    if isinstance(kind := kinds.kind_of(head), kinds.Unsupported):
        raise report.error(str(kind))
    if kind == "text":
        check_lines(head, report)
    return kind


def _spool(file: IO[bytes], report: Report) -> IO[bytes]:
    """Copy a stream into a temporary file, and refuse it as soon as it passes the limit."""
    with ExitStack() as stack:
        copy = stack.enter_context(tempfile.SpooledTemporaryFile(IN_MEMORY))
        while chunk := file.read(CHUNK):
            if not copy.tell():
                _readable_kind(chunk, report)
            report.limit.check(text=copy.tell() + len(chunk))
            try:
                copy.write(chunk)
            except OSError as error:
                raise report.error(
                    f"cannot unpack it into {tempfile.gettempdir()}: {error.strerror}; see TMPDIR"
                ) from None
        stack.pop_all()
    return copy


def _unpack_layer(kind: str, file: IO[bytes], dialect: Dialect, report: Report) -> IO[bytes] | None:
    """Return what is inside one layer of packing, or None if there is no such layer."""
    try:
        if kind in _COMPRESSED:
            with _COMPRESSED[kind](file) as inner:
                return _spool(inner, report)
        if kind == "zip":
            return _from_zip(file, dialect, report)
        return _from_tar(file, dialect, report) if kind == "tar" else None
    except InputError:
        raise
    except DAMAGE_ERRORS:
        raise report.error(f"the {kind} data is damaged or cut short") from None


def _from_zip(file: IO[bytes], dialect: Dialect, report: Report) -> IO[bytes] | None:
    with zipfile.ZipFile(file) as archive:
        sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
        if isinstance(kind := kinds.kind_of_zip(sizes), kinds.Unsupported):
            raise report.error(str(kind))
        names = [name for name in sizes if not name.endswith("/")]
        chosen = names if kind == "xlsx" else [_choose_member(names, dialect, report)]
        report.limit.check(text=sum(sizes[name] for name in chosen))
        if kind == "xlsx":
            return None
        try:
            with zip_member(archive, chosen[0]) as inner:
                return _spool(inner, report)
        except RuntimeError:  # Also NotImplementedError.
            raise report.error(
                "the zip archive is encrypted, or packed in an unusual way; unpack it first"
            ) from None


class _TarHeader(tarfile.TarInfo):
    """This refuses a huge header, since `tarfile` allocates whatever size a header claims."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> Self:
        header = super().frombuf(buf, encoding, errors)
        if header.type in b"LKxXg" and not 0 <= header.size <= MAX_TAR_HEADER:
            raise tarfile.TarError("a header is too long")
        return header


def _from_tar(file: IO[bytes], dialect: Dialect, report: Report) -> IO[bytes] | None:
    with tarfile.open(fileobj=file, mode="r:", tarinfo=_TarHeader) as archive:
        members = {}
        for count, member in enumerate(archive):
            if count == MAX_MEMBERS:
                raise report.error(f"the archive has over {MAX_MEMBERS:,} files; unpack it first")
            if member.isfile():
                members[member.name] = member
        member = members[_choose_member(list(members), dialect, report)]
        report.limit.check(text=member.size)
        inner = archive.extractfile(member)
        return inner and _spool(inner, report)


def _choose_member(names: Sequence[str], dialect: Dialect, report: Report) -> str:
    """Return the name of the archive's one file of data, or of the one that `--part` names."""
    found = [name for name in names if not _NOT_DATA.search(name)] or list(names)
    if wanted := [name for name in names if dialect.part in {name, name.rpartition("/")[2]}]:
        found, report.has_used_part = wanted, True
    if not found:
        raise report.error("the archive holds no file")
    if len(found) > 1:
        raise report.error(
            f"the archive holds {len(found):,} files: {listed(found)}; pass --part NAME"
        )
    if len(names) > 1:
        report.notes.append(f"only the file {found[0]!r} of the archive is read")
    return found[0]
