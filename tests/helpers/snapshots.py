"""Tests share deployments. The first to ask for one makes it, and later ones load its snapshot."""

from testbed import overturning
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment import steps
from trustroot.node.ape_bridge import connected_node

_SNAPSHOTS = {}


def shared(recipe, build):
    """Return the client that `build` returns, with the chain as `build` leaves it.

    `recipe` must tell apart all that `build` does. Ape takes the chain back after each test.
    """
    node = connected_node()
    if node.head():
        return build()
    code = tuple(steps.artifact(name)["bytecode"] for name in steps.NAMES)
    key = repr(recipe), code, node.request("anvil_dumpState")
    if key not in _SNAPSHOTS:
        trust = build()
        _SNAPSHOTS[key] = trust.deployment, node.request("anvil_dumpState")
        return trust
    deployment, state = _SNAPSHOTS[key]
    node.request("anvil_loadState", state)
    return InternalClient(deployment)


def with_history(crowd):
    return shared("with history", lambda: overturning.with_history(crowd))
