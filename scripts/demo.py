"""`ape run demo` is `trustroot demo`."""

from trustroot.cli.demo import demo as cli

__all__ = ["cli"]
