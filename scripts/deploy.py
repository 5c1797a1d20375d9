"""`ape run deploy` is `trustroot deploy`."""

from trustroot.cli.deploy import deploy as cli

__all__ = ["cli"]
