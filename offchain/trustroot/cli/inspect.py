"""This module defines `trustroot proof` and `trustroot audit`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import output
from trustroot.support import terminal

epoch = click.option("--epoch", type=click.IntRange(1, 2**63), help="[default: the last final one]")


@click.command()
@click.argument("account")
@epoch
@click.option(
    "--standing", is_flag=True, help="Its standing, with its risk, in place of its scores."
)
@shared.deployment
def proof(account: str, epoch: int | None, standing: bool, **chain_options: Any) -> None:
    """Print the scores of the address ACCOUNT, with their Merkle proof, as JSON."""
    from trustroot.support.addresses import checksummed

    address = checksummed(account)

    from trustroot.oracle import reports, standings

    shared.start_logging()
    with shared.opened(".sqlite", **chain_options) as (_, epochs):

        def described() -> dict[str, Any]:
            if standing:
                return standings.describe(standings.prove(epochs, address, epoch))
            return reports.describe_proof(reports.proof(epochs, address, epoch))

        output.print_json(epochs.index.synced(described))


@click.command()
@epoch
@click.option("--tree", type=Path, help="Also write the rebuilt tree to this file.")
@shared.network
@shared.confirmations
@shared.record
@shared.scheduler
def audit(epoch: int | None, tree: Path | None, **chain_options: Any) -> None:
    """Rebuild a final root from the chain alone, and exit with 1 if it differs."""
    from trustroot.node.logs import DroppedLogsError
    from trustroot.oracle import reports

    shared.start_logging()
    with (
        TemporaryDirectory() as folder,
        shared.opened("", index=Path(folder, "index.sqlite"), **chain_options) as (_, epochs),
    ):
        try:
            rebuilt = epochs.index.synced(lambda: reports.final_tree(epochs, epoch))
        except DroppedLogsError:
            raise DroppedLogsError(
                "the node no longer keeps the logs of the deployment's first blocks, and an audit"
                " trusts no index: use a node that keeps them"
            ) from None
        on_chain = epochs.read("epochs", rebuilt.epoch).root
    if tree:
        rebuilt.save(tree)
    terminal.say(f"Epoch {rebuilt.epoch}, {len(rebuilt):,} accounts")
    terminal.say(f"On chain: 0x{on_chain.hex()}\nRebuilt:  0x{rebuilt.root.hex()}")
    if on_chain != rebuilt.root:
        sys.exit("Error: the final root does not follow from the events")
    terminal.say("They match.")
