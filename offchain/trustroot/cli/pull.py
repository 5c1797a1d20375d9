import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.flags import stacked
from trustroot.support import terminal
from trustroot.support.addresses import checksummed
from trustroot.support.errors import InputError
from trustroot.support.files import replacing

if TYPE_CHECKING:
    from trustroot.node.rpc import Node
    from trustroot.registries.pulled import Pulled

NAMED_FAULTS = 20

source = stacked(
    shared.network,
    shared.confirmations,
    click.option("--registry", metavar="ADDRESS", help="The contract to read."),
    click.option("--from-block", type=click.IntRange(0), default=0, help="Skip the blocks before."),
    click.option("--out", type=Path, help="The CSV file to write.  [default: standard output]"),
)


@click.group()
def pull() -> None:
    """Write another registry's ratings as a file to score."""


@pull.command()
@click.option("--tag", help="The kind of feedback, such as starred.")
@click.option("--tag2", help="Only feedback with this second tag.")
@source
def erc8004(tag: str | None, tag2: str | None, **where: Any) -> None:
    """Feedback in an ERC-8004 reputation registry."""
    from trustroot.registries.erc8004 import KNOWN_REGISTRIES, pull

    _run(lambda node, at, blocks: pull(node, at, blocks, tag, tag2), KNOWN_REGISTRIES, **where)


@pull.command()
@click.option("--schema", required=True, metavar="UID")
@click.option("--field", help="The schema's field that holds the rating.")
@click.option("--decimals", type=click.IntRange(0, 77), default=0, help="Of that field.")
@source
def eas(schema: str, field: str | None, decimals: int, **where: Any) -> None:
    """Attestations of one schema on the Ethereum Attestation Service."""
    if not re.fullmatch("0x[0-9a-fA-F]{64}", schema):
        raise InputError("--schema takes a UID: 0x and 64 hex digits")
    from trustroot.registries.eas import pull

    uid = bytes.fromhex(schema[2:])
    _run(
        lambda node, address, blocks: pull(node, address, blocks, uid, field, decimals), {}, **where
    )


def _run(
    read: Callable[["Node", str, range], "Pulled"],
    known: dict[int, str],
    network: str | None,
    confirmations: int | None,
    registry: str | None,
    from_block: int,
    out: Path | None,
) -> None:
    from trustroot.node.connection import connect

    shared.start_logging()
    with connect(network) as connection:
        node = connection.node
        if not (address := registry or known.get(node.chain_id())):
            raise InputError("pass --registry with the contract's address on this network")
        if not node.has_code(address := checksummed(address)):
            raise InputError(f"there is no contract at {address} on {connection.name}")
        blocks = range(from_block, node.head() - connection.confirmations(confirmations) + 1)
        if not blocks:
            raise InputError(f"--from-block {from_block} is past the last confirmed block")
        pulled = read(node, address, blocks)

    if out:
        with replacing(out) as file:
            pulled.write(file)
    else:
        pulled.write(sys.stdout)
    terminal.note(f"Wrote {len(pulled.rows):,} ratings.")
    for reason, count in pulled.left_out.items():
        terminal.note(f"Left out {count:,} {reason}.")
    if pulled.undecodable:
        terminal.note(f"Could not decode {len(pulled.undecodable):,}:")
        for fault in pulled.undecodable[:NAMED_FAULTS]:
            terminal.note(f"  {fault}")
