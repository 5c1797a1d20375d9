"""This module limits the time of a whole HTTP exchange.

A socket's own time-out is not enough, since it starts again with every byte.
"""

import socket
import threading
from contextlib import suppress
from typing import Any

from requests.adapters import HTTPAdapter


class TotalTimeoutAdapter(HTTPAdapter):
    """This shuts each connection `seconds` after it was made, which ends any read that waits."""

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._seconds = seconds
        self._timers: list[threading.Timer] = []

    def get_connection_with_tls_context(self, *args: Any, **options: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*args, **options)
        start_timer = self._start_timer

        class Timed(pool.ConnectionCls):  # type: ignore[misc]
            def connect(self) -> None:
                super().connect()
                start_timer(self.sock)

        pool.ConnectionCls = Timed
        return pool

    def close(self) -> None:
        for timer in self._timers:
            timer.cancel()
        super().close()

    def _start_timer(self, connection: socket.socket) -> None:
        def shut() -> None:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

        self._timers.append(timer := threading.Timer(self._seconds, shut))
        timer.daemon = True
        timer.start()
