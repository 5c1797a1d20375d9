"""This module defines `trustroot peer`."""

import logging
import threading
from pathlib import Path

import click

from trustroot.cli import flags
from trustroot.cli.chain_flags import start_logging
from trustroot.support.addresses import checksummed
from trustroot.support.errors import InputError


@click.command()
@click.option("--account", required=True, help="The alias of the Ape account that signs.")
@click.option("--store", type=Path, required=True, help="The SQLite file that holds its chain.")
@click.option("--peer", "neighbours", multiple=True, metavar="URL", help="A neighbour; repeatable.")
@flags.listen_options(8470)
@click.option("--credit", default="0", help="Work that anyone may take before giving any.")
@click.option("--alpha", type=click.FloatRange(1, 1000), default=1, help="NetFlow's leniency.")
@click.option("--chain-id", type=click.IntRange(0, 2**64), default=0, help="Of the FraudRegistry.")
@click.option("--registry", metavar="ADDRESS", default="0x" + "00" * 20, help="The FraudRegistry.")
@click.option("--interval", type=click.FloatRange(0.01, 3600), default=2, help="Between gossips.")
@click.option("--rate", type=click.IntRange(1), default=100, help="Requests a second, per client.")
@click.option(
    "--max-records", type=click.IntRange(1), default=5_000_000, help="To hear of, in all."
)
def peer(
    account: str,
    store: Path,
    neighbours: tuple[str, ...],
    host: str,
    port: int,
    credit: str,
    alpha: float,
    chain_id: int,
    registry: str,
    interval: float,
    rate: int,
    max_records: int,
) -> None:
    """Run a TrustChain agent, which records work with its neighbours off chain."""
    from trustroot.support.serving import serve
    from trustroot.trustchain.agent import Agent
    from trustroot.trustchain.keys import load_key, owner_token
    from trustroot.trustchain.peer import Peer
    from trustroot.trustchain.policy import Policy
    from trustroot.trustchain.records import Domain, work_units
    from trustroot.trustchain.server import create_app

    if bad := [url for url in neighbours if not url.startswith(("http://", "https://"))]:
        raise InputError(f"--peer {bad[0]} is not an http or https address")
    start_logging(timed=True)
    domain, allowed = Domain(chain_id, checksummed(registry)), work_units(credit)
    agent = Agent(load_key(account), store, domain)
    running = Peer(agent, Policy(agent, allowed, alpha), neighbours, max_records)

    def announce(url: str) -> None:
        logging.getLogger(__name__).info("%s is listening on %s", checksummed(agent.address), url)
        for remote in running.neighbours:
            threading.Thread(
                target=running.keep_gossiping, args=(remote, interval), daemon=True
            ).start()

    serve(create_app(running, owner_token(store.with_suffix(".token")), rate), host, port, announce)
