"""This module calls a deployment's bridge from an ERC-8004 registry of agents."""

from ape.api import AccountAPI, ReceiptAPI

from trustroot.node.ape_bridge import send
from trustroot.node.contract import Contract
from trustroot.oracle import standings
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import agent_name, agent_of
from trustroot.support.errors import InputError


class Bridge:
    """This is `Trustroot.bridge`, which connects the deployment to an ERC-8004 registry.

    Every method raises an `InputError` if the deployment has no such bridge.
    """

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs

    def publish(self, agent: int | str, *, sender: AccountAPI) -> ReceiptAPI:
        """Post the agent's risk under the latest final root to the registry.

        Args:
            agent: The agent's id in the registry, or its name, such as "agent:6".
            sender: Any account. It pays for the transaction.
        """
        publisher, name = self._contract("RiskPublisher"), agent_name(_agent_id(agent))
        proof = self._epochs.index.synced(lambda: standings.prove(self._epochs, name))
        return send(publisher.call("publish", _agent_id(agent), proof.leaf, proof.path), sender)

    def retract(self, agent: int | str, *, sender: AccountAPI) -> ReceiptAPI:
        """Revoke a posted risk that a later root has outdated, without posting a new one.

        Args:
            agent: The agent's id in the registry, or its name, such as "agent:6".
            sender: Any account. It pays for the transaction.
        """
        return send(self._contract("RiskPublisher").call("retract", _agent_id(agent)), sender)

    def speak_for(self, agent: int | str | None, *, sender: AccountAPI) -> ReceiptAPI:
        """Have the feedback that the sender gives in the registry count as an agent's.

        Args:
            agent: The agent's id, or its name, such as "agent:6". With None, the sender's feedback
                counts as its own again.
            sender: The agent's wallet.
        """
        bridge = self._contract("Erc8004Bridge")
        if agent is None:
            return send(bridge.call("speak_for_self"), sender)
        return send(bridge.call("speak_for", _agent_id(agent)), sender)

    def _contract(self, name: str) -> Contract:
        record = self._epochs.index.contracts.bridge
        if record is None or name not in record.addresses:
            raise InputError("this deployment has no ERC-8004 bridge: see `trustroot bridge`")
        return Contract(self._epochs.oracle.node, name, record.addresses[name])


def _agent_id(agent: int | str) -> int:
    if (found := agent_of(agent if isinstance(agent, str) else agent_name(agent))) is None:
        raise InputError(f"{agent} is not an agent, such as agent:6")
    return found
