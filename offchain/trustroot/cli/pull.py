"""This module defines `trustroot pull`."""

import sys
from pathlib import Path
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import registry_flags as registries
from trustroot.cli.flags import stacked
from trustroot.support import terminal
from trustroot.support.files import replacing

source = stacked(
    shared.network,
    shared.confirmations,
    registries.location_options,
    click.option(
        "--scale", metavar="MIN:MAX", help="Leave out other values, and put it in the file."
    ),
    click.option("--out", type=Path, help="The CSV file to write.  [default: standard output]"),
)


@click.group()
def pull() -> None:
    """Write another registry's ratings as a file to score."""


@pull.command()
@registries.tags
@source
def erc8004(tag: str | None, tag2: str | None, **options: Any) -> None:
    """Feedback in an ERC-8004 reputation registry."""
    _run(registries.erc8004(tag, tag2), **options)


@pull.command()
@click.option("--schema", required=True, metavar="UID")
@registries.fields
@source
def eas(schema: str, field: str | None, decimals: int, **options: Any) -> None:
    """Attestations of one schema on the Ethereum Attestation Service."""
    _run(registries.eas(schema, field, decimals), **options)


def _run(
    kind: registries.RegistryKind,
    network: str | None,
    confirmations: int | None,
    registry: str | None,
    from_block: int | None,
    scale: str | None,
    out: Path | None,
) -> None:
    from trustroot.index.registry import RegistryIndex
    from trustroot.node.connection import connect

    shared.start_logging()
    with connect(network) as connection:
        found, depth = kind.at(connection, registry, scale), connection.confirmations(confirmations)
        first = registries.first_block(found, from_block, depth)
        index = RegistryIndex(found, lambda: first, None, depth)
        pulled = found.ratings(index.synced(index.entries), index.time)
    found.check_choice(pulled)

    if out:
        with replacing(out) as file:
            pulled.write(file)
    else:
        pulled.write(sys.stdout)
    terminal.note(f"Wrote {len(pulled.rows):,} ratings.")
    for line in pulled.omissions():
        terminal.note(line)
