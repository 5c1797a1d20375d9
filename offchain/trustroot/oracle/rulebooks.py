"""This module reads the rulebooks of a deployment, as of the index's head."""

from functools import cached_property

from trustroot.deployment.rulebook import Rulebook, read_rulebook
from trustroot.deployment.terms import Limits
from trustroot.epoch.deadlines import Moment
from trustroot.epoch.snapshot import Rules
from trustroot.index.deployment import Index
from trustroot.index.rulebooks import applied_rulebooks, last_scheduled, notice_ends, rulebook_of


class Rulebooks:
    """This looks up rulebooks by number, and caches them."""

    def __init__(self, index: Index) -> None:
        self._index = index
        self._kept: dict[int, tuple[Rulebook, int, int]] = {}

    def __getitem__(self, number: int) -> Rulebook:
        index = self._index
        found, rewinds, head = self._kept.get(number, (None, -1, -1))
        # A fault is looked into again at each block, since a node's bad answer can seem to be one.
        if found is None or rewinds != index.rewinds or (found.fault and head != index.head):
            found = read_rulebook(index.contracts, number, index.head)
            self._kept[number] = found, index.rewinds, index.head
        return found

    @cached_property
    def limits(self) -> Limits | None:
        """These are the limits on every rulebook, or None where there can be only one rulebook."""
        found = self._index.read("ReputationOracle", "limits")
        return found and Limits.of(found)

    @property
    def current(self) -> Rulebook:
        """This is the latest epoch's rulebook, or the first rulebook before there is an epoch."""
        return self[applied_rulebooks(self._index)[0]]

    @property
    def pending(self) -> Rulebook | None:
        """This is the rulebook that is scheduled and does not apply yet, if there is one."""
        if last_scheduled(self._index) == self.current.number:
            return None  # This spares a request nearly every time.
        number = self._index.read("ReputationOracle", "pending_rulebook")
        return self[number] if number else None

    @property
    def latest_known(self) -> Rules:
        """These are the rules of the latest rulebook that has applied, and whose code is known."""
        applied = map(self.__getitem__, applied_rulebooks(self._index))
        return (
            next((found.rules for found in applied if found.rules), None) or self[1].require_rules()
        )

    def of_epoch(self, epoch: int) -> Rulebook:
        """Return the rulebook of an epoch that has been opened."""
        return self[rulebook_of(self._index, epoch)]

    def notice_ends(self, rulebook: Rulebook) -> Moment:
        """Return the moment from which a new epoch gets a pending rulebook."""
        return notice_ends(self._index, rulebook.number)
