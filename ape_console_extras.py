"""What `ape console` starts with."""

from trustroot import Settings, Trustroot
from trustroot.node.ape_bridge import join_dev_chain

__all__ = ["Settings", "Trustroot"]


def ape_init_extras() -> None:
    join_dev_chain()
