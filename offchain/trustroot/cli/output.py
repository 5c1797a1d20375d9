"""This module prints results as CSV and JSON, and summarises a file that was read."""

import csv
import json
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import click

from trustroot.support.durations import day
from trustroot.support.terminal import note
from trustroot.support.text import spreadsheet_cell

if TYPE_CHECKING:
    from trustroot.ratings.ratings import Ratings


def describe(ratings: "Ratings", notes: Iterable[str]) -> None:
    """Say what was read, on what scale, and what was skipped or assumed."""
    span = ""
    if ratings.time is not None:
        span = f", from {day(ratings.time.min())} to {day(ratings.time.max())}"
    scale = f"scale {ratings.scale}" if ratings.scale else "scale not known"
    note(f"{ratings.source}: {len(ratings):,} ratings, {ratings.count:,} accounts, {scale}{span}")
    if ratings.columns:
        note(f"Columns: {ratings.columns}")
    for text in notes:
        note(f"Note: {text}")


def print_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print rows as CSV. Each row's first cell is a name, which is escaped for spreadsheets."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(header)
    writer.writerows((spreadsheet_cell(name), *rest) for name, *rest in rows)


def print_json(value: Any) -> None:
    click.echo(json.dumps(value, allow_nan=False))
