import sys
from pathlib import Path

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.base import Command
from trustroot.support import terminal
from trustroot.support.errors import InputError

DEFAULT_SETTINGS = Path("settings.toml")


@click.command(cls=Command)
@shared.network
@shared.signing
@click.option("--settings", "file", type=Path, help="[default: settings.toml, unless local]")
@click.option("--yes", is_flag=True, help="Do not ask before spending.")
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
    from trustroot.deployment.settings import Settings
    from trustroot.node.connection import connect
    from trustroot.node.wallet import Wallet

    shared.start_logging()
    given = Settings.load(file) if file else None
    with connect(network) as connection:
        node, record = connection.node, record or record_path(connection.name)
        if existing(node, record):
            terminal.note(f"Already deployed. To deploy again, move {record} aside.")
            return
        if connection.is_local:
            settings = given or Settings.local()
        else:
            settings = given or (
                Settings.load(DEFAULT_SETTINGS) if DEFAULT_SETTINGS.exists() else Settings()
            )
        wallet = Wallet(node, connection.account(account), max_fee)
        launch = Launch(node, wallet, settings, record)

        gas, wei = launch.cost()
        verb = "Finishing the deployment" if launch.resumed else "Deploying"
        terminal.note(f"{verb} on {connection.name}, from {wallet.address}.")
        terminal.note(f"It takes about {gas:,} gas, or {wei / 1e18:.4g} ETH at today's fees.")
        if not (yes or connection.is_local):
            if not sys.stdin.isatty():
                raise InputError("there is no terminal to ask on: pass --yes to go ahead")
            click.confirm("Go ahead?", abort=True, err=True)
        deployment = launch.run(connection.confirmations(confirmations))

    terminal.table(["contract", "address"], list(deployment.addresses.items()), 2)
    terminal.note(f"The wiring is checked, and the record is in {record}.")
    if settings.owner:
        terminal.note(
            f"{settings.owner} has to call accept_ownership() on each contract with an owner."
        )
