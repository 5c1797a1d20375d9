"""This module defines `trustroot dev`."""

import threading
from pathlib import Path

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.serve import PORT
from trustroot.support import terminal
from trustroot.support.errors import InputError

DEFAULTS = {"block_time": 1, "epoch_length": "30s", "window": "10s", "clock": "5m", "risk": True}
KEEPER = 9
ports = click.IntRange(0, 65_535)


@click.command()
@click.option("--settings", "file", type=Path, help="[default: risk, in a root every 30 seconds]")
@click.option("--port", type=ports, default=PORT, show_default=True, help="The explorer's.")
@click.option("--node-port", type=ports, default=8545, show_default=True, help="The chain's.")
def dev(file: Path | None, port: int, node_port: int) -> None:
    """Keep a local chain running, with the contracts, a keeper and the explorer.

    In this folder, the other commands and the SDK's `Trustroot.connect()` then connect to it.
    """
    from trustroot.deployment.launch import Launch
    from trustroot.deployment.record import record_path
    from trustroot.deployment.settings import Settings
    from trustroot.explorer.chain.wallets import PublicLinks
    from trustroot.explorer.web.hosting import serve_chain
    from trustroot.index.deployment import Index
    from trustroot.node import dev_chain
    from trustroot.node.anvil import NO_BASE_FEE, mining_every, running_anvil
    from trustroot.node.ape_bridge import local_signer
    from trustroot.node.provider import HttpNode
    from trustroot.node.wallet import Wallet
    from trustroot.oracle.epochs import Epochs
    from trustroot.services.roles import Keeper
    from trustroot.services.service import Service

    settings = Settings.load(file) if file else Settings.local(**DEFAULTS)
    if found := dev_chain.running():
        raise InputError(f"a chain is already running for this folder, at {found}")
    with (
        running_anvil(*NO_BASE_FEE, "--prune-history", "4096", port=node_port) as uri,
        mining_every(settings.block_time, HttpNode(uri).request),
        dev_chain.announced(uri),
    ):
        node, owner, keeper = HttpNode(uri), local_signer(0), local_signer(KEEPER)
        terminal.note("Deploying the contracts")
        record = record_path(dev_chain.NAME)
        record.with_suffix(".unfinished.json").unlink(missing_ok=True)
        deployment = Launch(node, Wallet(node, owner, shared.MAX_FEE), settings, record).run(0)

        def epochs() -> Epochs:
            index = Index(deployment.contracts(node), deployment.block)
            return Epochs(index, block_time=settings.block_time)

        def announce(url: str) -> None:
            terminal.say(
                f"The chain is at {uri}, and the explorer is at {url}. Ctrl-C ends both.\n"
                f"Test account 0 owns the contracts, and account {KEEPER} is their keeper.\n"
                "In this folder, `trustroot` commands now connect here. In `ape console`, so does\n"
                "`Trustroot.connect()`, after `from trustroot import Trustroot`."
            )
            shared.start_logging(timed=True)
            service = Service(
                Keeper(epochs(), keeper.address), Wallet(node, keeper, shared.MAX_FEE)
            )
            threading.Thread(
                target=service.run, args=(min(settings.block_time, 1),), daemon=True
            ).start()

        serve_chain(
            epochs(), "the development chain", PublicLinks(uri), "127.0.0.1", port, announce
        )
