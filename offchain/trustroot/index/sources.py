"""Which contracts' logs go into an index.

Each rulebook can bring a Disputes of its own. Unknown code could log anything, and so could the
constructor of known code. So a Disputes is followed only if its code is known, and only from when
its rulebook applies.
"""

import sqlite3
from collections.abc import Sequence

from trustroot.deployment.rulebook import is_known_code
from trustroot.deployment.versions import Contracts
from trustroot.epoch.deadlines import Moment
from trustroot.node.contract import Contract
from trustroot.node.events import Event, Log, position
from trustroot.node.rpc import quantity
from trustroot.support.addresses import checksummed, keccak


class Sources:
    def __init__(self, contracts: Contracts) -> None:
        self._oracle = oracle = contracts["ReputationOracle"]
        self._fixed = {contract.address.lower(): -1 for contract in contracts.values()}
        self._first = contracts["Disputes"]
        self._rules_applied = next(
            Event(entry).topic for entry in oracle.abi if entry.get("name") == "RulesApplied"
        )
        self._is_known: dict[bytes, bool] = {}
        self._starts = self._fixed
        """For each address, the position after which its logs count."""
        self.disputes: list[Contract] = [self._first]

    @property
    def addresses(self) -> list[str]:
        return list(self._starts)

    def update(self, db: sqlite3.Connection) -> None:
        """Go by the rulebooks that have applied, as far as the index has read."""
        starts = dict(self._fixed)
        for start, address, code_hash in db.execute(
            "SELECT RulesApplied.position, disputes, code_hash"
            " FROM RulesApplied JOIN RulesScheduled USING (rulebook) ORDER BY 1"
        ).fetchall():
            if self._has_known_code(address, code_hash):
                starts.setdefault(f"0x{address.hex()}", start)
        if starts != self._starts:
            later = [checksummed(address) for address in starts if address not in self._fixed]
            node = self._oracle.node
            self.disputes = [self._first, *(Contract(node, "Disputes", at) for at in later)]
            self._starts = starts

    def usable(self, last: int, logs: Sequence[Log]) -> tuple[int, list[Log]]:
        """Return the block up to which these logs are whole, and those of them that count.

        That is `last`, or the first block in which a rulebook applies. Its games begin later.
        """
        logs = [log for log in logs if position(log) > self._starts[log["address"].lower()]]
        changes = (log for log in logs if log["topics"][0] == self._rules_applied)
        last = min((quantity(log["blockNumber"]) for log in changes), default=last)
        return last, [log for log in logs if quantity(log["blockNumber"]) <= last]

    def is_known(self, db: sqlite3.Connection, rulebook: int) -> bool:
        """Tell whether a rulebook's Disputes had our code when it was scheduled."""
        query = "SELECT disputes, code_hash FROM RulesScheduled WHERE rulebook = ?"
        return all(self._has_known_code(*row) for row in db.execute(query, (rulebook,)).fetchall())

    def _has_known_code(self, address: bytes, code_hash: bytes) -> bool:
        if code_hash not in self._is_known:
            code = self._oracle.node.code(checksummed(address))
            if keccak(code) != code_hash:
                return False  # It has been replaced, or the node is behind, so ask again next time.
            self._is_known[code_hash] = is_known_code("Disputes", code)
        return self._is_known[code_hash]


def notice_ends(db: sqlite3.Connection, rulebook: int) -> Moment:
    """Return the moment from which a new epoch gets a rulebook that was scheduled."""
    query = "SELECT from_block, from_time FROM RulesScheduled WHERE rulebook = ?"
    return Moment(*db.execute(query, (rulebook,)).fetchone())


def applied_rulebooks(db: sqlite3.Connection) -> list[int]:
    """List the rulebooks that any epoch has had, the latest first, and then the first."""
    rows = db.execute("SELECT rulebook FROM RulesApplied ORDER BY position DESC").fetchall()
    return [*(number for (number,) in rows), 1]


def last_scheduled(db: sqlite3.Connection) -> int:
    """Return the number of the latest rulebook, whether it is pending, cancelled or applied."""
    return int(db.execute("SELECT coalesce(max(rulebook), 1) FROM RulesScheduled").fetchone()[0])


def rulebook_of(db: sqlite3.Connection, epoch: int) -> int:
    """Return the number of an epoch's rulebook."""
    query = "SELECT coalesce(max(rulebook), 1) FROM RulesApplied WHERE epoch <= ?"
    return int(db.execute(query, (epoch,)).fetchone()[0])
