"""Serving a file that changes."""

import logging
import time
from collections.abc import Callable
from pathlib import Path

from trustroot.explorer.file import FileExplorer
from trustroot.support.errors import TrustrootError
from trustroot.support.secrets import described

PATIENCE = 5
"""How often a file may be seen to change again before it is read all the same."""

log = logging.getLogger(__name__)


class ChangingFile:
    """The explorer of the file's latest contents that could be read."""

    def __init__(self, path: Path, load: Callable[[], FileExplorer]) -> None:
        self._path, self._load, self._waited = path, load, 0
        self._seen = self._read = self._stamp()
        self.current = load()

    def refresh(self) -> None:
        """Read the file if it has changed, and has then stayed the same since the last call."""
        earlier, self._seen = self._seen, self._stamp()
        if self._seen == self._read:
            return
        self._waited += 1
        if self._seen != earlier and self._waited < PATIENCE:
            return
        self._read, self._waited = self._seen, 0
        try:
            fresh = self._load()
        except Exception as error:  # Whatever it was, the file's next change may mend it.
            why = error if isinstance(error, TrustrootError) else described(error)
            log.warning("Serving what was last read: %s", why)
            self.current.unread_since = self.current.unread_since or time.monotonic()
            return
        fresh.edition = self.current.edition + 1
        self.current = fresh

    def keep_fresh(self, interval: float) -> None:
        while True:
            started = time.monotonic()
            self.refresh()
            time.sleep(max(interval, time.monotonic() - started))  # Requests need time too.

    def _stamp(self) -> tuple[int, ...]:
        try:
            found = self._path.stat()
        except OSError:
            return ()
        return found.st_ino, found.st_size, found.st_mtime_ns
