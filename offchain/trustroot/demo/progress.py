"""Showing how far a long job has come, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from trustroot.support.terminal import note

_err = Console(markup=False, emoji=False, highlight=False, stderr=True)


@contextmanager
def progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function that advances a bar, or, in a log, prints a line every few seconds."""
    done, started = 0, time.monotonic()
    reported = started

    with Progress(console=_err, transient=True, disable=not _err.is_terminal) as bar:
        task = bar.add_task(label, total=total)

        def advance(steps: int) -> None:
            nonlocal done, reported
            done += steps
            bar.advance(task, steps)
            if not _err.is_terminal and time.monotonic() - reported > 4:
                reported = time.monotonic()
                note(f"{label}: {done:,} of {total:,}")

        yield advance
    note(f"{label}: {total:,} transactions in {time.monotonic() - started:.1f} s")
