"""This module decides which contracts' logs go into an index.

Each rulebook can bring a Disputes of its own. Unknown code could log anything, so a Disputes is
followed only if it is ours. Its rulebook must also have applied, or a steward could make the list
of addresses as long as it liked.
"""

import sqlite3
from collections.abc import Sequence

from trustroot.deployment.factory import is_ours
from trustroot.deployment.versions import Contracts
from trustroot.node.contract import Contract
from trustroot.node.events import Event, Log
from trustroot.node.rpc import quantity
from trustroot.support.addresses import checksummed


class Sources:
    def __init__(self, contracts: Contracts) -> None:
        self._contracts = contracts
        self._rules_applied = next(
            Event(entry).topic
            for entry in contracts["ReputationOracle"].abi
            if entry.get("name") == "RulesApplied"
        )
        self._later: dict[str, Contract] = {}

    @property
    def disputes(self) -> list[Contract]:
        """These are the Disputes contracts whose moves are indexed."""
        return [self._contracts["Disputes"], *self._later.values()]

    @property
    def addresses(self) -> list[str]:
        return [*(contract.address for contract in self._contracts.values()), *self._later]

    def update(self, db: sqlite3.Connection) -> None:
        """Refresh the list of contracts from the applied rulebooks that the index holds so far."""
        query = "SELECT DISTINCT disputes FROM RulesApplied JOIN RulesScheduled USING (rulebook)"
        first, applied = self._contracts["Disputes"], db.execute(query).fetchall()
        # One that is not ours is asked about again each time, since a node can be behind.
        self._later = {
            address: self._later.get(address) or Contract(first.node, "Disputes", address)
            for address in (checksummed(found) for (found,) in applied)
            if address in self._later
            or (address != first.address and is_ours(self._contracts, "Disputes", address))
        }

    def up_to_new_rules(self, last: int, logs: Sequence[Log]) -> tuple[int, list[Log]]:
        """Return the block up to which these logs are whole, and the logs up to there.

        That is `last`, or the first block in which a rulebook applies. Its games begin later.
        """
        changes = (log for log in logs if log["topics"][0] == self._rules_applied)
        last = min((quantity(log["blockNumber"]) for log in changes), default=last)
        return last, [log for log in logs if quantity(log["blockNumber"]) <= last]
