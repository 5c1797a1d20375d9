"""This module defines `trustroot mcp`."""

from importlib.util import find_spec
from typing import Any

import click

from trustroot.cli.serve import PORT
from trustroot.support.errors import InputError


@click.command()
@click.option(
    "--api",
    metavar="URL",
    default=f"http://127.0.0.1:{PORT}",
    show_default=True,
    help="Where `trustroot serve` runs.",
)
@click.option("--min-verdict", help="The worst verdict that may be paid.  [default: moderate]")
@click.option(
    "--volume-share",
    type=float,
    help="Of an account's volume, the most that it may hold at once.  [default: 0.05]",
)
def mcp(api: str, **policy: Any) -> None:
    """Let an AI agent check accounts before it pays, by MCP on standard input and output."""
    if find_spec("mcp") is None:
        raise InputError("this needs the mcp package: install Trustroot with its mcp extra")
    from trustroot.agents.api import checked_origin
    from trustroot.agents.mcp_server import tools
    from trustroot.oracle.gate import DealPolicy

    given = {name: value for name, value in policy.items() if value is not None}
    tools(checked_origin(api), DealPolicy(**given)).run()
