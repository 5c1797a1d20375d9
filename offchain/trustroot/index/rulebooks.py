"""This module reads from the index which rulebooks were scheduled, and when each applied."""

from trustroot.epoch.deadlines import Moment
from trustroot.index.deployment import Index


def notice_ends(index: Index, rulebook: int) -> Moment:
    """Return the moment from which a new epoch gets a rulebook that was scheduled."""
    query = "SELECT from_block, from_time FROM RulesScheduled WHERE rulebook = ?"
    return Moment(*index.db.execute(query, (rulebook,)).fetchone())


def applied_rulebooks(index: Index) -> list[int]:
    """List the rulebooks that any epoch has had, the latest first, and then the first."""
    rows = index.db.execute("SELECT rulebook FROM RulesApplied ORDER BY position DESC").fetchall()
    return [*(number for (number,) in rows), 1]


def last_scheduled(index: Index) -> int:
    """Return the number of the latest rulebook, whether it is pending, cancelled or applied."""
    query = "SELECT coalesce(max(rulebook), 1) FROM RulesScheduled"
    return int(index.db.execute(query).fetchone()[0])


def rulebook_of(index: Index, epoch: int) -> int:
    """Return the number of an epoch's rulebook."""
    query = "SELECT coalesce(max(rulebook), 1) FROM RulesApplied WHERE epoch <= ?"
    return int(index.db.execute(query, (epoch,)).fetchone()[0])
