"""This module lets a command clean up and report when a signal tells it to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interruptible() -> Iterator[None]:
    """Make both SIGINT and SIGTERM raise `KeyboardInterrupt` within the block."""
    # Ape's first import makes SIGINT exit at once, so it has to come before our handlers. The bare
    # package loads none of Ape's slow parts.
    import ape  # noqa: F401

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                earlier = signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, earlier)
        yield
