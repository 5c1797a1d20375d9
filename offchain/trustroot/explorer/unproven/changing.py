"""This module serves ratings that change, with no deployment behind them."""

import gc
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path

from trustroot.explorer.unproven.file import FileExplorer, Origin
from trustroot.support.errors import InputError

MAX_POSTPONEMENTS = 5
"""A file that keeps changing is read all the same once it has been seen to do so this often."""


class ChangingSource(ABC):
    """This holds the explorer of the latest ratings that could be read."""

    origin: Origin
    current: FileExplorer

    def refresh(self) -> None:
        try:
            self._update()
        except Exception as error:  # Whatever it was, the next attempt may do better.
            self.origin.note_failure(error)

    def keep_fresh(self, interval: float) -> None:
        while True:
            started = time.monotonic()
            self.refresh()
            time.sleep(max(interval, time.monotonic() - started))  # Requests need time too.

    @abstractmethod
    def _update(self) -> None:
        """Look for a change, and pass the new explorer to `_publish` if there is one."""

    def _publish(self, explorer: FileExplorer) -> None:
        if self.origin.revision:  # The earlier one answers meanwhile.
            explorer.warm_up()
        self.current = explorer
        self.origin.revision += 1
        gc.collect()  # An explorer and its state refer to each other.


class ChangingFile(ChangingSource):
    """This reads a ratings file again whenever it changes."""

    def __init__(self, path: Path, load: Callable[[Origin], FileExplorer]) -> None:
        self._path, self._load, self._waited = path, load, 0
        self._seen = self._read = self._file_signature()
        self.origin = Origin("file")
        self._publish(load(self.origin))

    def _update(self) -> None:
        """Read the file if it has changed, and has then stayed the same since the last call."""
        earlier, self._seen = self._seen, self._file_signature()
        if self._seen == self._read:
            return
        self._waited += 1
        if self._seen == earlier or self._waited >= MAX_POSTPONEMENTS:
            self._read, self._waited = self._seen, 0
            self.origin.read_at = self.origin.read_at or time.monotonic()
            fresh = self._load(self.origin)
            if self.current.has_prices and not fresh.has_prices:
                raise InputError("the file's prices can no longer be read, and checks go by them")
            self._publish(fresh)
            self.origin.read_at, self.origin.has_failed = None, False

    def _file_signature(self) -> tuple[int, ...]:
        try:
            found = self._path.stat()
        except OSError:
            return ()
        return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
