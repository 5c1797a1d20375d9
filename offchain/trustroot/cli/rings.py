"""This module defines `trustroot rings`."""

from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal
from trustroot.support.errors import InputError
from trustroot.support.text import printable

if TYPE_CHECKING:
    from trustroot.collusion.rings import Ring

NAMED_MEMBERS = 20


@click.command()
@click.argument("file", required=False)
@click.option(
    "--top", type=click.IntRange(1), default=10, show_default=True, help="Groups to list."
)
@flags.output_format("table", "json")
@flags.plot
@click.option("--ring", type=click.IntRange(1), default=1, help="Which group --plot draws.")
@flags.seed_options
@flags.min_rating
@flags.read_options
@shared.deployment
def rings(
    file: str | None,
    top: int,
    form: str,
    plot: Path | None,
    ring: int,
    network: str | None,
    confirmations: int | None,
    record: Path | None,
    index: Path | None,
    **choices: Any,
) -> None:
    """List the groups that mostly praise each other, in a ratings FILE or in a deployment."""
    from trustroot.collusion.network import of_ledgers, of_ratings
    from trustroot.collusion.rings import CAUTION, Rings
    from trustroot.scoring.ranking import prepare

    if ring > 1 and not plot:
        raise InputError("--ring says which group to draw, so it needs --plot FILE")
    if file is None:
        if choices["seeds"] or choices["pretrust"] or choices["min_rating"] is not None:
            raise InputError(
                "a deployment has its own seeds and scale, so those options need a FILE"
            )
        shared.start_logging()
        with shared.opened(".sqlite", network, confirmations, record, index) as (_, epochs):
            live = epochs.index.synced(epochs.live)
            found = Rings(of_ledgers(live.engine, epochs.block_time), top)
    else:
        if network or record or index:
            raise InputError("pass a FILE or a deployment, not both")
        ratings, chosen = prepare(file, **choices)
        output.describe(ratings, ratings.notes)
        found = Rings(of_ratings(ratings, chosen), top)

    if plot and found:
        found.plot(plot, ring)
    elif plot:
        terminal.note(f"Note: there is no group to draw, so {plot} is not written.")
    if form == "json":
        output.print_json(found.to_json())
        return
    for number, each in enumerate(found, 1):
        _show(number, each)
    shown = f" The first {len(found):,} are above." * (len(found) < found.total)
    terminal.say(f"\nGroups that get most of their praise from within: {found.total:,}.{shown}")
    terminal.say(fill(CAUTION, 100))


def _show(number: int, ring: "Ring") -> None:
    def item(text: str) -> None:
        terminal.say(fill(printable(text), 100, initial_indent="  ", subsequent_indent="    "))

    terminal.heading(f"{number}. {len(ring.members):,} accounts, suspicion {ring.suspicion:.2f}")
    more = len(ring.members) - NAMED_MEMBERS
    rest = f" and {more:,} more, which --format json lists" * (more > 0)
    item(f"Members: {', '.join(ring.members[:NAMED_MEMBERS])}{rest}")
    for reason in ring.reasons:
        item(reason)
    backers = ", ".join(f"{backer.account} ({backer.share:.0%})" for backer in ring.backers)
    item(f"Its standing comes from: {backers}" if backers else "No outsider praises it.")
    for name, gain in ring.gain.items():
        item(f"Mean {name}: {gain.score:.3g}, and {gain.without:.3g} without its own ratings.")
