"""What `ape console` starts with."""

import sys

from trustroot import Settings, Trustroot
from trustroot.node.ape_bridge import join_dev_chain

__all__ = ["Settings", "Trustroot"]


def ape_init_extras() -> None:
    if not any(word.startswith("--network") for word in sys.argv) and (uri := join_dev_chain()):
        print(f"Connected to the chain of `trustroot dev`, at {uri}.")
