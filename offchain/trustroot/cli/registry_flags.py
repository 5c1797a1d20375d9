"""This module holds the options and the set-up of the commands that read an outside registry."""

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import click

from trustroot.cli.flags import stacked
from trustroot.support import terminal
from trustroot.support.addresses import checksummed
from trustroot.support.errors import InputError

if TYPE_CHECKING:
    from trustroot.node.connection import Connection
    from trustroot.node.rpc import Node
    from trustroot.registries.pulled import Registry

location_options = stacked(
    click.option("--registry", metavar="ADDRESS", help="The contract to read."),
    click.option("--from-block", type=click.IntRange(0), help="[default: the registry's first]"),
)
tags = stacked(
    click.option("--tag", help="The kind of ERC-8004 feedback, such as starred."),
    click.option("--tag2", help="Only feedback with this second tag."),
)
fields = stacked(
    click.option("--field", help="The EAS schema's field that holds the rating."),
    click.option("--decimals", type=click.IntRange(0, 77), default=0, help="Of that field."),
)


class RegistryKind(NamedTuple):
    """This is a kind of registry, with the user's choice of its ratings."""

    make: Callable[..., "Registry"]
    usual_address: Callable[["Node"], str | None]

    def at(self, connection: "Connection", address: str | None, scale: str | None) -> "Registry":
        """Return the registry at `address`, or by default at its usual address on this chain."""
        from trustroot.ratings.ratings import Scale

        bounds, node = None if scale is None else Scale.checked(scale), connection.node
        if not (address := address or self.usual_address(node)):
            raise InputError("pass --registry with the contract's address on this network")
        if not node.has_code(address := checksummed(address)):
            raise InputError(f"there is no contract at {address} on {connection.name}")
        return self.make(node, address, scale=bounds)


def erc8004(tag: str | None, tag2: str | None) -> RegistryKind:
    from trustroot.registries.addresses import reputation_registry
    from trustroot.registries.erc8004 import Erc8004

    return RegistryKind(partial(Erc8004, tag=tag, tag2=tag2), reputation_registry)


def eas(schema: str, field: str | None, decimals: int) -> RegistryKind:
    if not re.fullmatch("0x[0-9a-fA-F]{64}", schema):
        raise InputError("the schema's option takes a UID: 0x and 64 hex digits")
    from trustroot.registries.eas import Eas

    uid = bytes.fromhex(schema[2:])
    return RegistryKind(partial(Eas, schema=uid, field=field, decimals=decimals), lambda _: None)


def first_block(registry: "Registry", chosen: int | None, confirmations: int) -> int:
    """Return the block from which to read, or say why the node cannot give it."""
    from trustroot.node import timing

    node, address = registry.node, registry.addresses[0]
    head, first = node.head(), chosen
    if first is None:
        created = timing.creation_block(node, address, head)
        oldest = timing.oldest_logs(node, address, head)
        if created is not None and created < oldest:
            raise InputError(
                f"the registry began in block {created:,}, but the node has dropped the logs before"
                f" {oldest:,}: use a node that keeps them, or pass --from-block {oldest}"
            )
        if created is None and oldest:
            terminal.note(
                f"Note: the node has dropped the logs before block {oldest:,}, and cannot tell if"
                " the registry is older. If it is, its earlier ratings are missing."
            )
        first = oldest if created is None else created
    if first > head - confirmations:
        raise InputError(f"the first block, {first}, is past the last confirmed block")
    return registry.first_relevant_block(first, head) if chosen is None else first
