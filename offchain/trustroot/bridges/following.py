"""This module connects to a deployment's ERC-8004 bridge, and to the registry behind it."""

from trustroot.index.deployment import Index
from trustroot.index.registry import RegistryIndex
from trustroot.node.contract import Contract
from trustroot.ratings.ratings import Scale
from trustroot.registries.erc8004 import Erc8004


def agent_bridge(index: Index) -> Contract | None:
    """Return the deployment's ERC-8004 bridge, if it has one."""
    record = index.contracts.bridge
    if record is None or record.tag is None:
        return None
    return Contract(
        index.contracts["FeEx"].node, "Erc8004Bridge", record.addresses["Erc8004Bridge"]
    )


def follow(index: Index, bridge: Contract, first_block: int) -> tuple[Erc8004, RegistryIndex]:
    """Return the bridge's registry, with an index of it that lasts as long as `index`."""
    address, tag, *ends = (bridge.read(view) for view in ("REGISTRY", "TAG", "LOWEST", "HIGHEST"))
    registry = Erc8004(bridge.node, address, tag, None, Scale(*ends))
    return registry, index.of_registry(registry, first_block)
