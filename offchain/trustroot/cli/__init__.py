"""The `trustroot` command. It holds no logic, and each command imports only what it needs."""

import io
import signal
import sys

import click

from trustroot.cli.demo import demo
from trustroot.cli.evidence import attack, backtest
from trustroot.cli.score import explain, score
from trustroot.errors import TrustrootError
from trustroot.text import printable


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="trustroot")
def trustroot() -> None:
    """Reputation for Ethereum applications that nobody has to take on trust."""


for command in (score, explain, backtest, attack, demo):
    trustroot.add_command(command)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        trustroot()
    except TrustrootError as error:
        sys.exit(f"Error: {printable(str(error))}")
