"""Deploy and wire the contracts, and record them under deployments/."""

from pathlib import Path

import click
from ape import accounts
from ape.cli import ConnectedProviderCommand

from trustroot import Settings, Trustroot
from trustroot.chain.deployment import record_path
from trustroot.chain.network import network_name, provider


@click.command(cls=ConnectedProviderCommand)
@click.option("--account", help="The alias of the Ape account that deploys.")
@click.option("--settings", type=Path, help="A TOML file of parameters.")
def cli(account: str | None, settings: Path | None) -> None:
    if not account and not provider().network.is_local:
        raise click.UsageError("a public network needs --account")
    sender = accounts.load(account) if account else accounts.test_accounts[0]
    deployment = Trustroot.deploy(
        Settings.load(settings) if settings else None, sender=sender
    ).deployment
    deployment.save(path := record_path(network_name()))
    for name, address in deployment.addresses.items():
        click.echo(f"{name:<18}{address}")
    click.echo(f"Recorded in {path}")
