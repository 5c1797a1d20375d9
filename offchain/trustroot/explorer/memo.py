"""Work that is too dear to repeat for every request."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")

SLOW_SECONDS = 2


class Memo(Generic[Value]):
    """Keeps the latest result. Requests that come while it is being made wait for it."""

    def __init__(self, rest: float = 0) -> None:
        """After slow work, its result stands for `rest` times as long, whatever has changed."""
        self._rest, self._stands_until = rest, 0.0
        self._lock = threading.Lock()
        self._kept: tuple[object, Value] | None = None

    def get(self, key: object, make: Callable[[], Value]) -> Value:
        with self._lock:
            started = time.monotonic()
            if self._kept is None or (self._kept[0] != key and started >= self._stands_until):
                self._kept = key, make()
                if (seconds := time.monotonic() - started) > SLOW_SECONDS:
                    self._stands_until = started + seconds * (1 + self._rest)
            return self._kept[1]
