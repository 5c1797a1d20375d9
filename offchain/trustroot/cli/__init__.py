"""This package is the `trustroot` command. It holds no logic, and imports only on demand."""

import atexit
import gc
import io
import os
import sys
import warnings

import click

from trustroot.cli.admin import admin
from trustroot.cli.base import Command
from trustroot.cli.bridge import bridge
from trustroot.cli.demo import demo
from trustroot.cli.deploy import deploy
from trustroot.cli.dev import dev
from trustroot.cli.evidence import attack, backtest, fit
from trustroot.cli.history import export, import_
from trustroot.cli.inspect import audit, proof
from trustroot.cli.mcp import mcp
from trustroot.cli.migrate import migrate
from trustroot.cli.operate import keeper, watch
from trustroot.cli.pull import pull
from trustroot.cli.rings import rings
from trustroot.cli.score import explain, score
from trustroot.cli.seeds import seeds
from trustroot.cli.serve import serve
from trustroot.cli.status import status
from trustroot.cli.trustchain import peer


class Group(Command, click.Group):
    """This group lists its commands in the order given, not alphabetically."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=Group,
    commands=[
        demo,
        score,
        explain,
        seeds,
        fit,
        backtest,
        attack,
        rings,
        serve,
        mcp,
        pull,
        dev,
        deploy,
        import_,
        bridge,
        export,
        migrate,
        admin,
        keeper,
        watch,
        status,
        proof,
        audit,
        peer,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="trustroot")
def trustroot() -> None:
    """Reputation for Ethereum applications that nobody has to take on trust."""


def main() -> None:
    """Prepare the process, and run the `trustroot` command."""
    # Our matrices are narrow, and BLAS's idle threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if not sys.warnoptions:
        warnings.simplefilter("ignore")  # A user can do nothing about our dependencies'.
    if isinstance(sys.stdout, io.TextIOWrapper):
        if isinstance(sys.stdout.buffer, io.RawIOBase):  # It would not notice a write cut short.
            sys.stdout = open(sys.stdout.fileno(), "w", buffering=1, closefd=False)  # noqa: SIM115
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    # Imports make many objects and no garbage. Searching them, over and over and once more on the
    # way out, would take a third of a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    trustroot()
