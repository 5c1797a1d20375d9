"""This module unpacks a file of a zip archive no faster than it is read."""

import bz2
import io
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from typing import IO, Any

STEP = 4096
"""This many bytes of LZMA unpack to some 30 MB at most."""


@contextmanager
def zip_member(archive: zipfile.ZipFile, name: str) -> Iterator[IO[bytes]]:
    """Open a file in the archive, so that it is unpacked a little at a time.

    With bzip2 and LZMA, `zipfile` alone would unpack at once all that it reads.
    """
    entry = archive.getinfo(name)
    with ExitStack() as stack:
        if entry.compress_type == zipfile.ZIP_BZIP2:
            raw = copy(entry)
            raw.compress_type, raw.file_size = zipfile.ZIP_STORED, entry.compress_size
            del raw.CRC  # It is that of the unpacked bytes, and bzip2 has its own.
            file: Any = stack.enter_context(bz2.open(stack.enter_context(archive.open(raw))))
        else:
            file = stack.enter_context(archive.open(entry))
        is_safe = entry.compress_type in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
        yield file if is_safe else io.BufferedReader(_ChunkedReader(file, entry.file_size))


class _ChunkedReader(io.RawIOBase):
    def __init__(self, file: IO[bytes], size: int) -> None:
        self._file, self._left = file, size

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._file.read(min(len(buffer), STEP))
        self._left -= len(piece)
        if self._left < 0:
            raise zipfile.BadZipFile("a file is larger than the archive says")
        buffer[: len(piece)] = piece
        return len(piece)
