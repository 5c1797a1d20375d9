import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import flags, output
from trustroot.support import terminal

LISTED = 10

epoch = click.option("--epoch", type=click.IntRange(1, 2**63), help="[default: the last final one]")


@click.command()
@shared.deployment
@flags.output_format("table", "json")
def status(form: str, **where: Any) -> None:
    """Show the latest root, the open epoch, and any disputes."""
    from trustroot.oracle import reports

    shared.start_logging()
    with shared.opened(".sqlite", **where) as (_, epochs):
        epochs.index.sync()
        found = reports.status(epochs)
    if found["warning"]:
        terminal.note(f"Warning: {found['warning']}")
    if form == "json":
        output.print_json(found)
        return

    terminal.say(
        f"Oracle {found['oracle']} at block {found['block']:,}: {found['accounts']:,} accounts."
    )
    if final := found["final"]:
        terminal.say(f"Epoch {final['epoch']} is final, age {found['root_age']:,}: {final['root']}")
    else:
        terminal.say("No root is final yet.")
    if pending := found["open"]:
        terminal.say(
            f"Epoch {pending['epoch']} is open, since block {pending['snapshot_block']:,}."
        )
        proposals = sorted(pending["proposals"], key=lambda found: found["outcome"] != "standing")
        _say_first([_proposal_line(**proposal) for proposal in proposals], "proposals")
    line = "{kind} {dispute} of proposal {proposal}: {to_move} to move by {deadline:,}"
    games = [game | {"kind": game["kind"].capitalize()} for game in found["disputes"]]
    _say_first([line.format(**game) for game in games], "games")


def _proposal_line(
    proposal: int, outcome: str, blocked_by: int | None, window_ends: int, root: str, **_: Any
) -> str:
    state = f"blocked by proposal {blocked_by}" if blocked_by else outcome
    return f"Proposal {proposal} is {state}, window to {window_ends:,}: {root}"


def _say_first(lines: list[str], kind: str) -> None:
    for line in lines[:LISTED]:
        terminal.say(f"  {line}")
    if len(lines) > LISTED:
        terminal.say(f"  And {len(lines) - LISTED:,} more {kind}, which --format json lists.")


@click.command()
@click.argument("account")
@epoch
@shared.deployment
def proof(account: str, epoch: int | None, **where: Any) -> None:
    """Print the scores of the address ACCOUNT, with their Merkle proof, as JSON."""
    from trustroot.support.addresses import checksummed

    address = checksummed(account)

    from trustroot.oracle import reports

    shared.start_logging()
    with shared.opened(".sqlite", **where) as (_, epochs):
        epochs.index.sync()
        output.print_json(reports.describe_proof(reports.proof(epochs, address, epoch)))


@click.command()
@epoch
@click.option("--tree", type=Path, help="Also write the rebuilt tree to this file.")
@shared.network
@shared.confirmations
@shared.record
@shared.scheduler
def audit(epoch: int | None, tree: Path | None, **where: Any) -> None:
    """Rebuild a final root from the chain alone, and exit with 1 if it differs."""
    from trustroot.oracle import reports

    shared.start_logging()
    with (
        TemporaryDirectory() as folder,
        shared.opened("", index=Path(folder, "index.sqlite"), **where) as (_, epochs),
    ):
        epochs.index.sync()
        rebuilt = reports.final_tree(epochs, epoch)
        on_chain = epochs.read("epochs", rebuilt.epoch).root
    if tree:
        rebuilt.save(tree)
    terminal.say(f"Epoch {rebuilt.epoch}, {len(rebuilt):,} accounts")
    terminal.say(f"On chain: 0x{on_chain.hex()}\nRebuilt:  0x{rebuilt.root.hex()}")
    if on_chain != rebuilt.root:
        sys.exit("Error: the final root does not follow from the events")
    terminal.say("They match.")
