"""This module serves another project's registry as it changes. No root proves these scores."""

import logging

from trustroot.explorer.unproven.changing import ChangingSource
from trustroot.explorer.unproven.file import FileExplorer, Origin
from trustroot.index.registry import RegistryIndex
from trustroot.ratings.cells.values import account_key
from trustroot.registries.pulled import Entry, PulledRatings, Registry
from trustroot.scoring.options import Options
from trustroot.support.errors import InputError

log = logging.getLogger(__name__)


class FollowedRegistry(ChangingSource):
    def __init__(self, registry: Registry, index: RegistryIndex, options: Options) -> None:
        if registry.scale is None:
            raise InputError("pass --scale=MIN:MAX, or anyone could move the scale with one rating")
        self.origin = Origin("registry")
        self._registry, self._index, self._options = registry, index, options
        self._entries: list[Entry] = []
        self._scored_to, self._rewinds, self._holds_until = 0, -1, 0.0
        if pulled := self._follow():
            self._report(pulled)

    def _update(self) -> None:
        self._follow()

    def _follow(self) -> PulledRatings | None:
        """Score the registry again if it has changed, and return its ratings if so."""
        index, pulled = self._index, None

        def new_entries() -> tuple[bool, list[Entry]]:
            is_same_chain = index.rewinds == self._rewinds
            return is_same_chain, index.entries(self._scored_to if is_same_chain else 0)

        is_same_chain, new = index.synced(new_entries)
        if new or not is_same_chain or index.time >= self._holds_until:
            entries = [*self._entries, *new] if is_same_chain else new
            seeds = set(map(account_key, self._options.trusted))
            pulled = self._registry.ratings(entries, index.time, seeds)
            # A seed is an account even before it rates, since with none every rater would count.
            ratings = pulled.as_ratings(self._registry.name, list(self._options.trusted))
            self._publish(
                FileExplorer(ratings, self._options, self.origin, pulled.aliases, pulled.cautions)
            )
            self._entries, self._holds_until = entries, pulled.holds_until
        self._scored_to, self._rewinds = index.head, index.rewinds
        self.origin.block = index.head
        self.origin.note_reading()
        return pulled

    def _report(self, pulled: PulledRatings) -> None:
        for line in (f"Read {len(pulled.rows):,} ratings.", *pulled.omissions()):
            log.info("%s", line)
        raters = {account_key(row[0]) for row in pulled.rows}
        for seed in self._options.trusted:
            if account_key(seed) not in raters:
                log.warning("The seed %s has rated nobody yet: check its spelling.", seed)
        try:
            self._registry.check_choice(pulled)
        except InputError as error:
            log.warning("No feedback has this tag yet. If it is the wrong one: %s", error)
