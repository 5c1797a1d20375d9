"""This module defines `trustroot deploy`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from textwrap import fill, indent
from typing import TYPE_CHECKING

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.base import Command
from trustroot.support import terminal
from trustroot.support.durations import in_words
from trustroot.support.errors import ChainError, InputError
from trustroot.support.text import aligned

if TYPE_CHECKING:
    from trustroot.deployment.launch import Launch
    from trustroot.deployment.record import Deployment
    from trustroot.deployment.settings import Settings
    from trustroot.node.connection import Connection

DEFAULT_SETTINGS = Path("settings.toml")


@click.command(cls=Command)
@shared.network
@shared.signing_options
@click.option("--settings", "file", type=Path, help="[default: settings.toml, unless local]")
@shared.yes
@shared.confirmations
@shared.record
def deploy(
    network: str | None,
    account: str | None,
    max_fee: float,
    file: Path | None,
    yes: bool,
    confirmations: int | None,
    record: Path | None,
) -> None:
    """Deploy and wire the contracts. Run it again to pick up after an interruption."""
    from trustroot.deployment.launch import Launch, existing
    from trustroot.deployment.record import record_path
    from trustroot.deployment.settings import Settings, outdated_weights, read_values
    from trustroot.node import dev_chain, rollup
    from trustroot.node.connection import connect
    from trustroot.node.wallet import Wallet

    shared.start_logging()
    given = Settings.load(file) if file else None
    with connect(network) as connection, TemporaryDirectory() as scratch:
        node, is_rehearsal = connection.node, connection.is_ephemeral and not record
        record = record or (
            Path(scratch, "record.json") if is_rehearsal else record_path(connection.name)
        )
        if not file and not connection.is_local and DEFAULT_SETTINGS.exists():
            file, given = DEFAULT_SETTINGS, Settings.load(DEFAULT_SETTINGS)
        if deployment := existing(node, record):
            again = (
                "restart `trustroot dev`"
                if connection.name == dev_chain.NAME
                else f"move {record} aside"
            )
            if given and file:
                _check_same(connection, deployment, given, file, again)
            _list_contracts(deployment)
            terminal.note(f"Already deployed on {connection.name}. To deploy again, {again}.")
            return
        settings = given or (Settings.local() if connection.is_local else Settings())
        wallet = Wallet(node, connection.account(account), max_fee)
        launch = Launch(node, wallet, settings, record)

        gas, wei = launch.cost()
        verb = "Finishing the deployment" if launch.resumed else "Deploying"
        terminal.note(f"{verb} on {connection.name}, from {wallet.address}.")
        if not launch.has_oracle:  # After that, the settings are fixed already.
            _preview_settings(settings, launch, wallet.address)
        if file and not launch.has_oracle and (warning := outdated_weights(read_values(file))):
            terminal.notes(fill(f"\nWarning: {warning}", 100))
        _preview_costs(settings, launch, gas, wei, rollup.charges_for_data(node))
        shared.ask("Go ahead?", yes or connection.is_local)
        try:
            deployment = launch.run(connection.confirmations(confirmations))
        except (KeyboardInterrupt, ChainError):
            if not connection.is_ephemeral:
                terminal.note(
                    "The deployment is unfinished. Run the same command again to resume it."
                )
            raise

    _list_contracts(deployment)
    if connection.is_ephemeral:
        terminal.note(
            "The contracts deployed, and their wiring is right. That chain began with this command"
            f" and has now ended{', so no record was kept' if is_rehearsal else ''}."
        )
        terminal.note("For a local chain that keeps running, use `trustroot dev`.")
        return
    terminal.note(f"The wiring is checked, and the record is in {record}.")
    if settings.await_import:
        terminal.note("No epoch can open until `trustroot import` has brought in your history.")
    terminal.note("Next, start `trustroot keeper`, and add an application with `trustroot admin`.")
    for successor in dict.fromkeys([settings.owner, settings.steward]):
        if successor not in {None, wallet.address}:
            terminal.note(f"{successor} has to take over, with `trustroot admin accept-ownership`.")


def _check_same(
    connection: "Connection", deployment: "Deployment", given: "Settings", file: Path, again: str
) -> None:
    """Show each setting that is not as it was deployed, and refuse to go on if there is one."""
    from trustroot.deployment.gas import gas_of
    from trustroot.deployment.preview import differences, is_of_rulebook
    from trustroot.deployment.rulebook import read_rulebook

    contracts = deployment.contracts(connection.node)
    # The record lacks the gas terms that were proposed.
    deployed = deployment.settings.model_copy(update={"gas": gas_of(read_rulebook(contracts, 1))})
    if not (rows := differences(deployed, given, can_change := contracts.has_rulebooks)):
        return
    terminal.notes(aligned([("setting", "deployed", str(file)), *rows], text_columns=3))
    advice = "`trustroot admin` changes the few settings that can be changed"
    if can_change and (names := [row[0] for row in rows if is_of_rulebook(row[0])]):
        advice = f"The steward can change {', '.join(names)} with `trustroot admin rules schedule`"
    raise InputError(
        f"{connection.name} has a deployment with other settings than {file}, so nothing was done."
        f" To deploy again, {again}. {advice}"
    )


def _preview_settings(settings: "Settings", launch: "Launch", deployer: str) -> None:
    from trustroot.deployment import preview

    def table(rows: list[preview.Row]) -> None:
        terminal.notes(indent(aligned(rows, text_columns=len(rows[0])), "  "))

    def paragraph(text: str) -> None:
        terminal.notes(fill(text, 100))

    gas = launch.gas_terms
    terminal.notes("\nThese settings can never be changed:")
    table(preview.fixed_settings(settings))
    paragraph(f"Nor can these of the formulas: {preview.formula_settings(settings)}.")
    steward = settings.steward or settings.owner or deployer
    terminal.notes(f"\nThe steward, {steward}, can change these by notice:")
    terms = *preview.changeable_settings(settings, gas), *preview.gas_settings(settings, gas)
    table([("setting", "now", "limits", ""), *terms])
    paragraph(
        "One change can at most double or halve the bond. The steward can also change how scores"
        f" are computed and judged, which includes: {preview.referee_settings(settings)}."
    )
    terminal.notes("")
    paragraph(preview.describe_voiding(settings, gas))
    paragraph(preview.describe_deadlines(settings))
    paragraph(preview.describe_remedies(settings))


def _preview_costs(
    settings: "Settings", launch: "Launch", gas: int, wei: int, has_data_fee: bool
) -> None:
    from trustroot.deployment.costs import EPOCH
    from trustroot.deployment.preview import describe_voices, epochs_per_month

    epochs = epochs_per_month(settings)
    month = epochs * launch.prices.gas(EPOCH) * wei / gas
    terminal.notes(
        f"\nDeploying takes about {gas:,} gas, or {wei / 1e18:.3g} ETH at today's fees.\n"
        f"A month of {epochs:,} undisputed epochs costs a keeper about"
        f" {month / 1e18:.3g} ETH, and it stakes a bond on each."
    )
    if has_data_fee:
        terminal.notes("This chain charges for data as well, which these figures leave out.")
    terminal.notes(
        f"The first proof comes {in_words(settings.window * settings.block_time)} after a keeper's"
        " first proposal, for the accounts that are known by then."
    )
    terminal.notes(fill(describe_voices(settings), 100))


def _list_contracts(deployment: "Deployment") -> None:
    terminal.table(["contract", "address"], list(deployment.addresses.items()), 2)
