"""This module defines `trustroot bridge`."""

from pathlib import Path
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli import registry_flags as registries
from trustroot.cli.flags import stacked
from trustroot.cli.history import preview
from trustroot.support import terminal
from trustroot.support.errors import ChainError

setup_options = stacked(
    registries.location_options,
    click.option("--scale", metavar="MIN:MAX", help="The worst rating and the best."),
    shared.network,
    shared.record,
    shared.confirmations,
    shared.signing_options,
    shared.yes,
)


@click.group()
def bridge() -> None:
    """Have a new deployment prove another registry's ratings, the past ones included.

    Run a command again to resume it.
    """


@bridge.command()
@click.option("--tag", help="The kind of feedback.  [default: starred]")
@setup_options
def erc8004(tag: str | None, **options: Any) -> None:
    """Deploy a bridge through which anyone can relay ERC-8004 feedback."""
    from trustroot.bridges.setup import Erc8004Setup
    from trustroot.registries.erc8004 import USUAL_TAG

    _set_up(Erc8004Setup, registries.erc8004(USUAL_TAG if tag is None else tag, None), **options)


@bridge.command()
@click.option("--schema", required=True, metavar="UID", help="The one in use so far.")
@registries.fields
@setup_options
def eas(schema: str, field: str | None, decimals: int, **options: Any) -> None:
    """Register a copy of an EAS schema, whose attestations become ratings."""
    from trustroot.bridges.setup import EasSetup

    _set_up(EasSetup, registries.eas(schema, field, decimals), **options)


def _set_up(
    setup_class: Any,
    kind: registries.RegistryKind,
    registry: str | None,
    from_block: int | None,
    scale: str | None,
    network: str | None,
    record: Path | None,
    confirmations: int | None,
    account: str | None,
    max_fee: float,
    yes: bool,
) -> None:
    from trustroot.admin.powers import read_lists
    from trustroot.bridges.setup import Setup
    from trustroot.history.importing import ImportRefusedError
    from trustroot.node.wallet import Wallet

    shared.start_logging()
    with shared.connected(network, record) as (connection, path, deployment, contracts):
        found, depth = kind.at(connection, registry, scale), connection.confirmations(confirmations)
        setup: Setup = setup_class(found, deployment, contracts, path)
        if not setup.record.is_ready:
            wallet = Wallet(connection.node, connection.account(account), max_fee)
            shared.require_importer(contracts, wallet.address)
            lists = read_lists(contracts, deployment.block)
            setup.refuse_another(lists.of("application"))
            is_new = deployment.bridge is None
            first = registries.first_block(found, from_block, depth) if is_new else None
            setup.read_backlog(first, depth)
            found.check_choice(setup.backlog)

            terminal.note(f"The backlog has {len(setup.history or ()):,} ratings.")
            terminal.notes("\n".join([*setup.backlog.omissions(), setup.describe()]))
            if setup.history:
                preview(setup.history, wallet, is_dated=True)
            if from_block and setup.record.tag is not None:
                terminal.note("Warning: anyone can relay the feedback before --from-block as new.")
            if not lists.of("seed"):
                terminal.note("Warning: there are no seeds, so made-up raters can buy any verdict.")
            shared.ask("Go ahead?", yes or connection.is_local)
            try:
                setup.run(wallet, depth)
            except ImportRefusedError:
                raise
            except (KeyboardInterrupt, ChainError):
                terminal.note("The set-up is unfinished. Run the same command again to resume it.")
                raise
            if missed := setup.missed():
                terminal.note(
                    "Warning: attestations and revocations under the old schema"
                    f" came too late for the import, and do not count: {missed:,}."
                )
    for name, address in setup.record.addresses.items():
        terminal.say(f"{name} is at {address}.")
    if uid := setup.record.schema_uid:
        terminal.say(f"Attest under the schema {uid} from now on. The old one is not followed.")
    terminal.say(f"The bridge is ready. Start keepers and explorers with the new {path}.")
