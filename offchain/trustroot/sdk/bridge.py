"""A deployment's bridge from an ERC-8004 registry."""

from ape.api import AccountAPI, ReceiptAPI

from trustroot.node.ape_bridge import send
from trustroot.node.contract import Contract
from trustroot.oracle import standings
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import agent_name, agent_of
from trustroot.support.errors import InputError


class Bridge:
    """`Trustroot.bridge`. An agent is its id, or its name, such as "agent:6"."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs

    def publish(self, agent: int | str, *, sender: AccountAPI) -> ReceiptAPI:
        """Post the agent's risk under the latest final root to the registry. Anyone may."""
        publisher, name = self._contract("RiskPublisher"), agent_name(_id(agent))
        proof = self._epochs.index.synced(lambda: standings.prove(self._epochs, name))
        return send(publisher.call("publish", _id(agent), proof.leaf, proof.path), sender)

    def retract(self, agent: int | str, *, sender: AccountAPI) -> ReceiptAPI:
        """Revoke a posted risk that a later root has outdated, and post none. Anyone may."""
        return send(self._contract("RiskPublisher").call("retract", _id(agent)), sender)

    def speak_for(self, agent: int | str | None, *, sender: AccountAPI) -> ReceiptAPI:
        """As an agent's wallet, have its feedback count as the agent's, or with None as its own."""
        bridge = self._contract("Erc8004Bridge")
        if agent is None:
            return send(bridge.call("speak_for_self"), sender)
        return send(bridge.call("speak_for", _id(agent)), sender)

    def _contract(self, name: str) -> Contract:
        record = self._epochs.index.contracts.bridge
        if record is None or name not in record.addresses:
            raise InputError("this deployment has no ERC-8004 bridge: see `trustroot bridge`")
        return Contract(self._epochs.oracle.node, name, record.addresses[name])


def _id(agent: int | str) -> int:
    if (found := agent_of(agent if isinstance(agent, str) else agent_name(agent))) is None:
        raise InputError(f"{agent} is not an agent, such as agent:6")
    return found
