"""This module tracks a bridged registry's agents, and checks whether they may be paid."""

from trustroot.bridges.following import agent_bridge, follow
from trustroot.index.deployment import Index
from trustroot.oracle.checks import Gate
from trustroot.oracle.gate import Check, Payment
from trustroot.registries.agents import NEW_WALLET, Agents
from trustroot.registries.pulled import Entry
from trustroot.support.addresses import NOBODY, account_name, agent_of

NO_WALLET = "The agent has no wallet, as after a sale, so there is nobody to pay."
SOLD = "It has been sold since it was first rated, and its record has stayed with it."


class AgentDirectory:
    """This class follows the agents of the registry behind a deployment's bridge.

    A deployment with no bridge has no agents.
    """

    def __init__(self, index: Index) -> None:
        bridge, record = agent_bridge(index), index.contracts.bridge
        self._source = follow(index, bridge, record.first_block) if bridge and record else None
        self._entries: list[Entry] = []
        self._read_to, self._rewinds = 0, -1
        self._agents = Agents([], {})

    def agents(self) -> Agents:
        """Catch up, and return the agents. It is the same object while nothing changes."""
        if self._source is None:
            return self._agents
        registry, logs = self._source

        def read() -> tuple[bool, list[Entry]]:
            is_same_chain = logs.rewinds == self._rewinds
            return is_same_chain, logs.entries(self._read_to if is_same_chain else 0)

        is_same_chain, new = logs.synced(read)
        new = [entry for entry in new if entry.get("is_chosen", entry["kind"] != "other")]
        if new or not is_same_chain:
            entries = [*self._entries, *new] if is_same_chain else new
            self._agents, self._entries = registry.agents(entries), entries
        self._read_to, self._rewinds = logs.head, logs.rewinds
        return self._agents


def check(gate: Gate, agents: Agents, account: str, payment: Payment) -> Check:
    """Say whether an account may be paid. For an agent, that is what `require_agent` would say.

    A wallet stands for its one agent, unless something is known of the wallet itself.
    """
    if (named := agents.by_wallet.get(account.lower())) and gate.knows(named):
        account = account if gate.knows(account) else named
    found = gate.check(account, payment)
    if (agent := agent_of(account)) is None:
        return found
    if (wallet := agents.wallets.get(agent, NOBODY)) != NOBODY:
        found.wallet = wallet
    elif found.may_pay:
        found.may_pay, found.refusal = False, "agent has no wallet"
        found.reasons.insert(0, NO_WALLET)
    if agents.sales_since_rated(agent):
        found.reasons.append(SOLD)
    elif account_name(account) in agents.with_new_wallet:
        found.reasons.append(NEW_WALLET)
    return found
