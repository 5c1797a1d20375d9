"""Results go to standard output, and everything else to standard error."""

from collections.abc import Sequence

import click

from trustroot.support.text import aligned, printable


def say(text: str) -> None:
    click.echo("\n".join(map(printable, text.split("\n"))))


def note(text: str) -> None:
    click.echo(printable(text), err=True)


def notes(text: str) -> None:
    """Several lines of our own words. A `note` spells out line breaks, which may be a user's."""
    for line in text.split("\n"):
        note(line)


def heading(text: str) -> None:
    click.secho(f"\n{printable(text)}", bold=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    click.echo(aligned([header, *rows], text_columns))
