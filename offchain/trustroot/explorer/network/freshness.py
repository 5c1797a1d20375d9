"""This module tracks how old the ratings are that a server shows."""

import logging
import time
from dataclasses import dataclass

from trustroot.support.errors import TrustrootError
from trustroot.support.secrets import scrubbed_traceback

STALE_SECONDS = 60

log = logging.getLogger(__name__)


@dataclass(kw_only=True)
class Freshness:
    read_at: float | None = None
    """This is when the ratings were last known to be the latest, by `time.monotonic`.

    It is None if they still are.
    """
    has_failed: bool = False
    """This is true if the latest attempt to read the ratings failed."""

    @property
    def age(self) -> float:
        return 0 if self.read_at is None else time.monotonic() - self.read_at

    @property
    def is_current(self) -> bool:
        return not self.has_failed and self.age < STALE_SECONDS

    def note_reading(self) -> None:
        self.read_at, self.has_failed = time.monotonic(), False

    def note_failure(self, error: Exception) -> None:
        """Record a failed reading. Of several failures in a row, only the first is logged."""
        if not self.has_failed:
            why = error if isinstance(error, TrustrootError) else scrubbed_traceback(error)
            log.warning("Serving what was last read: %s", why)
        self.has_failed = True
