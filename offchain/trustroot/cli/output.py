"""Results go to standard output, and everything else to standard error."""

import csv
import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from trustroot.durations import day
from trustroot.text import aligned, printable, spreadsheet_cell

if TYPE_CHECKING:
    from trustroot.ratings.ratings import Ratings


def say(text: str) -> None:
    click.echo("\n".join(map(printable, text.split("\n"))))


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def describe(ratings: "Ratings", notes: Iterable[str]) -> None:
    """Say what was read, on what scale, and what was skipped or assumed."""
    span = ""
    if ratings.time is not None:
        span = f", from {day(ratings.time.min())} to {day(ratings.time.max())}"
    scale = f"scale {ratings.scale}" if ratings.scale else "scale not known"
    note(f"{ratings.source}: {len(ratings):,} ratings, {ratings.count:,} accounts, {scale}{span}")
    for text in notes:
        note(f"Note: {text}")


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1
) -> None:
    click.echo(aligned([header, *rows], text_columns))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """The first cell of each row is a name."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows((spreadsheet_cell(name), *rest) for name, *rest in rows)


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, allow_nan=False))
