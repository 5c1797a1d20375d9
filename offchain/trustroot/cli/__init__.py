"""The `trustroot` command. It holds no logic, and each command imports only what it needs."""

import signal
import sys

import click

from trustroot.cli.demo import demo
from trustroot.errors import TrustrootError
from trustroot.text import printable


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="trustroot")
def trustroot() -> None:
    """Reputation for Ethereum applications that nobody has to take on trust."""


trustroot.add_command(demo)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        trustroot()
    except TrustrootError as error:
        sys.exit(f"Error: {printable(str(error))}")
