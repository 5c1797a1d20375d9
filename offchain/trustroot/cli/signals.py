"""Letting a command have its last word when it is told to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager


@contextmanager
def interruptible() -> Iterator[None]:
    """Within the block, SIGINT and SIGTERM both raise `KeyboardInterrupt`."""
    # Ape's first import makes SIGINT exit at once, so it has to come before our handlers. The bare
    # package loads none of Ape's slow parts.
    import ape  # noqa: F401

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                earlier = signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, earlier)
        yield
