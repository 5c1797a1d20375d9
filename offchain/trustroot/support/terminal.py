"""This module prints results to standard output, and everything else to standard error."""

from collections.abc import Sequence

import click

from trustroot.support.text import aligned, printable


def say(text: str) -> None:
    """Print a result to standard output, with control characters other than newlines escaped."""
    click.echo("\n".join(map(printable, text.split("\n"))))


def note(text: str) -> None:
    """Print one line to standard error, with all control characters escaped."""
    click.echo(printable(text), err=True)


def notes(text: str) -> None:
    """Print several lines of Trustroot's own text to standard error.

    Use `note` for text that may be a user's, since that escapes line breaks too.
    """
    for line in text.split("\n"):
        note(line)


def heading(text: str) -> None:
    click.secho(f"\n{printable(text)}", bold=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    click.echo(aligned([header, *rows], text_columns))
