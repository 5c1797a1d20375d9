import re
import sys
from collections.abc import Callable
from functools import partial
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
    click.option("--from-block", type=click.IntRange(0), help="[default: the registry's first]"),
    click.option(
        "--scale", metavar="MIN:MAX", help="Leave out other values, and put it in the file."
    ),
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

    is_whole = where["from_block"] is None
    _run(partial(pull, tag=tag, tag2=tag2, is_whole=is_whole), KNOWN_REGISTRIES, **where)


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
    _run(partial(pull, schema=uid, field=field, decimals=decimals), {}, **where)


def _run(
    read: Callable[..., "Pulled"],
    known: dict[int, str],
    network: str | None,
    confirmations: int | None,
    registry: str | None,
    from_block: int | None,
    scale: str | None,
    out: Path | None,
) -> None:
    from trustroot.node.connection import connect
    from trustroot.ratings.ratings import Scale

    bounds = None if scale is None else Scale.checked(scale)
    shared.start_logging()
    with connect(network) as connection:
        node = connection.node
        if not (address := registry or known.get(node.chain_id())):
            raise InputError("pass --registry with the contract's address on this network")
        if not node.has_code(address := checksummed(address)):
            raise InputError(f"there is no contract at {address} on {connection.name}")
        head = node.head()
        from_block = _first_block(node, address, head) if from_block is None else from_block
        blocks = range(from_block, head - connection.confirmations(confirmations) + 1)
        if not blocks:
            raise InputError(f"the first block, {from_block}, is past the last confirmed block")
        pulled = read(node, address, blocks, scale=bounds)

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


def _first_block(node: "Node", address: str, head: int) -> int:
    from trustroot.node import timing

    created, oldest = (
        timing.creation_block(node, address, head),
        timing.oldest_logs(node, address, head),
    )
    if created is not None and created < oldest:
        raise InputError(
            f"the registry began in block {created:,}, but the node has dropped the logs before"
            f" {oldest:,}: use a node that keeps them, or pass --from-block {oldest}"
        )
    if created is None and oldest:
        terminal.note(
            f"Note: the node has dropped the logs before block {oldest:,}, and cannot tell if the"
            " registry is older. If it is, its earlier ratings are missing."
        )
    return oldest if created is None else created
