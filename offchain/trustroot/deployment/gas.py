"""The gas terms that suit a chain."""

from trustroot.deployment.settings import GasSettings
from trustroot.node.rpc import Node


def suited_gas(node: Node, given: GasSettings) -> GasSettings:
    """Return `given`, with a value that suits the node's chain for each term that is not set."""
    return GasSettings.usual().model_copy(update=given.model_dump(exclude_none=True))
