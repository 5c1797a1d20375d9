"""This module defines `trustroot seeds`."""

from typing import Any

import click

from trustroot.cli import flags, output
from trustroot.support import terminal


@click.command()
@click.argument("file")
@click.option("--top", type=int, default=10, show_default=True, help="How many to suggest.")
@flags.output_format("table", "json")
@flags.seed_options
@flags.price_options
@flags.read_options
def seeds(file: str, top: int, form: str, **choices: Any) -> None:
    """Suggest accounts to trust in a ratings FILE or, with --seeds, judge your own choice."""
    from trustroot.analysis import seeds as analysis

    found = analysis.seeds(file, top, **choices)
    output.describe(found.ratings, found.notes)
    if form == "json":
        output.print_json(found.to_json())
        return
    for seed in found.seeds:
        terminal.say(f"{seed.account}: {seed.reason}")
    terminal.say(
        f"\nThey reach {found.reached:.1%} of the accounts,"
        f" and {found.voiced:.1%} of the ratings have a voice."
    )
    if len(found.seeds) > 1:
        terminal.say("This is what would change without each:\n")
        shares = ((s.voiced_without, s.verdicts_changed, s.largest_shift) for s in found.seeds)
        terminal.table(
            ["without", "ratings with a voice", "verdicts that change", "largest shift in risk"],
            [
                (account, *(f"{share:.1%}" for share in own))
                for account, own in zip(found.accounts, shares, strict=True)
            ],
        )
    terminal.say(f"\n--seeds {','.join(found.accounts)}")
