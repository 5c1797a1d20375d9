"""A progress bar on standard error, for the long jobs of a command."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from operator import length_hint
from typing import Any, TypeVar

Item = TypeVar("Item")

QUIET_SECONDS = 1
"""A job that ends sooner shows nothing."""
LOG_SECONDS = 15
"""Where standard error is no terminal, a line is written this often in place of a bar."""

_is_wanted = False


@contextmanager
def showing_progress() -> Iterator[None]:
    """Show the progress of the jobs within this block. A library's caller sees none."""
    global _is_wanted
    before, _is_wanted = _is_wanted, True
    try:
        yield
    finally:
        _is_wanted = before


def tracked(items: Iterable[Item], job: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, and show how many of the `total` are done, unless within another job."""
    global _is_wanted
    if not _is_wanted:
        yield from items
        return
    _is_wanted, is_terminal = False, sys.stderr.isatty()
    due = time.monotonic() + (QUIET_SECONDS if is_terminal else LOG_SECONDS)
    total = total or length_hint(items, 1)
    bar: Any = None
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due and is_terminal:
                bar = bar or _started_bar(job, total)
                bar.update(bar.task_ids[0], completed=done)
            elif time.monotonic() >= due:
                print(f"{job}: {done / total:.0%}", file=sys.stderr, flush=True)
                due = time.monotonic() + LOG_SECONDS
            yield item
    finally:
        _is_wanted = True
        if bar:
            bar.stop()


def _started_bar(job: str, total: int) -> Any:
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(job, total=total)
    bar.start()
    return bar
