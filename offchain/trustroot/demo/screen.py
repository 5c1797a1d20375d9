"""The demo's output: results on standard output, progress on standard error."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from trustroot.text import aligned, printable

_out = Console(markup=False, emoji=False, highlight=False)
_err = Console(markup=False, emoji=False, highlight=False, stderr=True)


def say(text: str = "") -> None:
    _out.print(*map(printable, text.split("\n")), sep="\n", soft_wrap=True)


def note(text: str) -> None:
    _err.print(printable(text), style="dim", soft_wrap=True)


def heading(text: str) -> None:
    _out.print(f"\n{printable(text)}", style="bold", soft_wrap=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    _out.print(aligned([header, *rows], text_columns), soft_wrap=True)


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
