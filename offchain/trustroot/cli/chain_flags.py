"""This module holds the options and the set-up of the commands that use a chain."""

import logging
import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from trustroot.cli.flags import stacked
from trustroot.support.errors import InputError

if TYPE_CHECKING:
    from trustroot.deployment.record import Deployment
    from trustroot.deployment.versions import Contracts
    from trustroot.node.connection import Connection
    from trustroot.oracle.epochs import Epochs

MAX_FEE = 500


class Gwei(click.FloatRange):
    name = "gwei"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value} is not a number.", param, ctx)
        return number


network = click.option("--network", help="As Ape names it, such as ethereum:sepolia:node.")
confirmations = click.option(
    "--confirmations",
    type=click.IntRange(0, 10_000),
    help="[default: 12 to 48, by the chain's speed; 0 on a local chain]",
)
record = click.option("--record", type=Path, help="[default: deployments/NETWORK.json]")
index = click.option("--index", type=Path, help="[default: beside the record]")
deployment = stacked(network, confirmations, record, index)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Compute on this Dask cluster.")
yes = click.option("--yes", is_flag=True, help="Do not ask before spending.")
signing_options = stacked(
    click.option("--account", help="The alias of an Ape account."),
    click.option(
        "--max-fee",
        type=Gwei(0, 1e9, min_open=True),
        default=MAX_FEE,
        show_default=True,
        help="The most to pay for a unit of gas, in gwei.",
    ),
)


def start_logging(timed: bool = False) -> None:
    """Send Trustroot's log to standard error, with each line's time and level if `timed`."""
    handler = logging.StreamHandler()
    pattern = "%(asctime)s %(levelname)-7s %(message)s" if timed else "%(message)s"
    handler.setFormatter(logging.Formatter(pattern, "%Y-%m-%d %H:%M:%S"))
    logger = logging.getLogger("trustroot")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def ask(question: str, yes: bool) -> None:
    """Ask for confirmation, unless `yes` gives it, and abort if the user declines."""
    if not yes:
        if not sys.stdin.isatty():
            raise InputError("there is no terminal to ask on: pass --yes to go ahead")
        click.confirm(question, abort=True, err=True)


def require_importer(contracts: "Contracts", sender: str) -> None:
    """Raise an `InputError` unless `sender` is the owner, who alone can import."""
    if (owner := contracts["FeEx"].read("owner")) != sender:
        raise InputError(
            f"only the owner, {owner}, can import: pass its --account. If a Safe is to be the"
            " owner, import before it accepts"
        )


@contextmanager
def connected(
    network: str | None, record: Path | None
) -> Iterator[tuple["Connection", Path, "Deployment", "Contracts"]]:
    """Connect, check the wiring, and yield the connection, record's path, record and contracts."""
    from trustroot.deployment.record import Deployment, other_records, record_path
    from trustroot.deployment.wiring import check_wiring
    from trustroot.node.connection import UnknownNetworkError, connect

    with ExitStack() as stack:
        try:
            connection = stack.enter_context(connect(network))
        except UnknownNetworkError as error:
            raise InputError(f"{str(error).rstrip('.')}. {other_records()}".strip()) from None
        path = record or record_path(connection.name)
        if connection.is_ephemeral:
            raise InputError(
                "there is no deployment record: Ape has started an empty local chain just for this"
                " command. "
                + (
                    other_records(path)
                    or "Pass --network, or keep a chain running with `trustroot dev`"
                )
            )
        if not record and not path.exists() and (others := other_records()):
            raise InputError(f"there is no deployment record at {path}. {others}")
        deployment = Deployment.load(path)
        contracts = deployment.contracts(connection.node)
        check_wiring(contracts)
        yield connection, path, deployment, contracts


@contextmanager
def opened(
    suffix: str,
    network: str | None,
    confirmations: int | None,
    record: Path | None,
    index: Path | None,
    scheduler: str | None = None,
) -> Iterator[tuple["Connection", "Epochs"]]:
    """Connect to a deployment, open its index, and yield the connection and the epochs.

    Only one process can own an index, so each role gives its file a `suffix` of its own.
    """
    from trustroot.deployment.rulebook import shortest_wait
    from trustroot.index.deployment import Index
    from trustroot.node.timing import FEWEST_CONFIRMATIONS
    from trustroot.oracle.epochs import Epochs

    with connected(network, record) as (connection, record, found, contracts):
        path = index or record.with_suffix(suffix)
        depth = connection.confirmations(confirmations)
        if confirmations is None:  # Every move waits for them, so short clocks get fewer.
            depth = min(depth, max(shortest_wait(contracts) // 50, FEWEST_CONFIRMATIONS))
        events = Index(contracts, found.block, path, depth)
        try:
            yield connection, Epochs(events, scheduler, found.settings.block_time)
        finally:
            events.close()
