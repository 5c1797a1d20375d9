"""This module shows a progress bar on standard error during a command's long jobs."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from operator import length_hint
from typing import Any, TypeVar

from trustroot.support.terminal import note

Item = TypeVar("Item")

QUIET_SECONDS = 1
"""A job that ends sooner shows nothing."""
LOG_SECONDS = 5
"""If standard error is not a terminal, a line is written this often in place of a bar."""

_is_enabled = False


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the jobs within this block. A library's caller sees none."""
    global _is_enabled
    before, _is_enabled = _is_enabled, True
    try:
        yield
    finally:
        _is_enabled = before


@contextmanager
def progress(job: str, total: int) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with how many more of the job's `total` steps are done.

    A job within another shows nothing, and nor does one in a background thread.
    """
    global _is_enabled
    if not _is_enabled or threading.current_thread() is not threading.main_thread():
        yield lambda _: None
        return
    _is_enabled, is_terminal = False, sys.stderr.isatty()
    done, due = 0, time.monotonic() + (QUIET_SECONDS if is_terminal else LOG_SECONDS)
    bar: Any = None

    def advance(steps: int) -> None:
        nonlocal bar, done, due
        done += steps
        if time.monotonic() >= due and is_terminal:
            bar = bar or _start_bar(job, total)
            bar.update(bar.task_ids[0], completed=done, refresh=True)
        elif time.monotonic() >= due:
            note(f"{job}: {done:,} of {total:,}")
            due = time.monotonic() + LOG_SECONDS

    try:
        yield advance
    finally:
        _is_enabled = True
        if bar:
            bar.stop()


def tracked(items: Iterable[Item], job: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, and show the `progress` through them."""
    with progress(job, total or length_hint(items)) as advance:
        for item in items:
            yield item
            advance(1)


def _start_bar(job: str, total: int) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(job, total=total)
    bar.start()
    return bar
