"""This module defines `trustroot keeper` and `trustroot watch`."""

import contextlib
import sys
from typing import Any

import click

from trustroot.cli import chain_flags as shared
from trustroot.cli.flags import stacked

service_options = stacked(
    shared.deployment,
    shared.signing_options,
    click.option(
        "--worst-fee",
        type=shared.Gwei(0, 1e9),
        help="Keep a reserve for defending a bond at this base fee, in gwei."
        "  [default: 100 for a bond of 0.25 ETH, and in proportion]",
    ),
    shared.scheduler,
    click.option(
        "--interval",
        type=click.FloatRange(0.01, 3600),
        default=6,
        show_default=True,
        help="Seconds between looks at the chain.",
    ),
    click.option(
        "--metrics-port",
        type=click.IntRange(0, 65_535),
        help="Serve /health and Prometheus's /metrics on this port.",
    ),
    click.option("--metrics-host", default="127.0.0.1", show_default=True),
    click.option("--once", is_flag=True, help="Look once; exit with 1 if a wrong root stands."),
)


@click.command()
@service_options
def keeper(**options: Any) -> None:
    """Open epochs, propose, defend, challenge, finalise, settle penalties and collect bonds."""
    _serve("keeper", **options)


@click.command()
@service_options
def watch(**options: Any) -> None:
    """Recompute every proposal, and overturn the wrong ones. Without --account, only report."""
    _serve("watch", **options)


def _serve(
    name: str,
    account: str | None,
    max_fee: float,
    worst_fee: float | None,
    interval: float,
    once: bool,
    metrics_port: int | None,
    metrics_host: str,
    **chain_options: Any,
) -> None:
    from trustroot.node.wallet import Wallet
    from trustroot.services import metrics
    from trustroot.services.alerts import Alerts, Webhook
    from trustroot.services.roles import Keeper, Watcher
    from trustroot.services.service import Service, log

    shared.start_logging(timed=True)
    with shared.opened(f".{name}.sqlite", **chain_options) as (connection, epochs):
        wallet = None
        if account or name == "keeper":
            wallet = Wallet(connection.node, connection.account(account), max_fee)
        address = wallet.address if wallet else None
        role = (Keeper if name == "keeper" else Watcher)(epochs, address, worst_fee)
        log.info(
            "Watching %s on %s, as %s", epochs.oracle.address, connection.name, address or "nobody"
        )
        source = f"{'keeper' if name == 'keeper' else 'watcher'} on {connection.name}"
        service = Service(role, wallet, Alerts(Webhook.from_environment(source)))
        with contextlib.suppress(KeyboardInterrupt):
            if once:
                all_right = service.tick()
                service.alerts.flush()
                sys.exit(not all_right)
            if metrics_port is not None:
                url = metrics.serve(service, metrics_host, metrics_port)
                log.info("Serving %s/health and %s/metrics", url, url)
            service.run(interval)
        service.report_shutdown()
        if once:
            raise click.Abort
