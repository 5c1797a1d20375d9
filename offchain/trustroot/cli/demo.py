"""This module defines `trustroot demo`."""

from pathlib import Path
from typing import Any

import click

from trustroot.cli import flags, output
from trustroot.cli.base import Command
from trustroot.cli.serve import PORT


@click.command(cls=Command)
@click.option("--data", type=Path, help="A ratings file to replay, in place of a made-up market.")
@click.option("--out", type=Path, default="out", show_default=True, help="Where results go.")
@click.option("--serve", is_flag=True, help="Then keep the chain running, with the explorer on it.")
@click.option("--port", type=click.IntRange(0, 65_535), default=PORT, help="Of the explorer.")
@flags.read_options
def demo(data: Path | None, out: Path, serve: bool, port: int, **dialect: Any) -> None:
    """Run a market on a private chain, prove its scores, and stop a cheat at the gate."""
    from trustroot.ratings.reader import read_ratings

    ratings = read_ratings(data, **dialect) if data else None
    if ratings:
        ratings.known_scale()
        output.describe(ratings, ratings.notes)

    from trustroot.demo.run import run

    run(ratings, out, port if serve else None)
