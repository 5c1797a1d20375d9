"""This module builds a deployment's front page: its roles, marked accounts and recent events."""

import time
from collections.abc import Iterator

import numpy as np

from trustroot.admin.powers import Lists
from trustroot.deployment.steps import MODERATED
from trustroot.explorer import views
from trustroot.explorer.chain.dates import Dates
from trustroot.explorer.network.state import NetworkState
from trustroot.explorer.views import Words
from trustroot.index.activity import recent_events
from trustroot.kernels.arrays import Bools
from trustroot.models.fixed_point import ONE
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import LOCAL_CHAINS
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import NOBODY

EVENTS_PER_KIND, RECENT_EVENTS = 3, 12
"""Few events of each kind are shown, so that a flood of one kind does not bury the others."""
ROLES_SECONDS = 60
REQUESTS_AT_ONCE = 20


class Overviews:
    """This builds the front page. Its caller must have the index to itself."""

    def __init__(self, epochs: Epochs, dates: Dates) -> None:
        self._epochs, self._index, self._dates = epochs, epochs.index, dates
        self._lists = Lists(self._index.contracts, self._index.first_block)
        self._rewinds = -1
        self._roles: dict[str, list[str]] = {}
        self._roles_due = 0.0
        self._has_gap = False
        self._is_local = epochs.oracle.node.chain_id() in LOCAL_CHAINS

    def of(self, state: NetworkState, seeds: Bools) -> views.Overview:
        self._read_roles()
        epochs, final = self._epochs, self._epochs.read("final_epoch")
        return views.Overview(
            ratings=self._index.count("FeedbackGiven", "FeedbackImported"),
            seeds=state.names(np.flatnonzero(seeds)),
            lately=self._recent_happenings(state),
            flagged=state.marked(state.flagged),
            expelled=state.marked(state.expelled),
            roles={
                role: list(map(state.name_of_address, found)) for role, found in self._roles.items()
            },
            has_all_roles=bool(self._roles_due) and not self._has_gap,
            final_epoch=final or None,
            root_age_seconds=epochs.root_age_seconds(),
        )

    def _start_lists(self) -> None:
        """Read the roles from the deployment's start, or from now if the node has dropped that."""
        self._lists.read_up_to = self._index.first_block - 1
        self._has_gap = self._lists.lacks_history(self._index.head)
        if self._has_gap:
            self._lists.read_up_to = self._index.head

    def _read_roles(self) -> None:
        """Read who has which role from the node, if that is due.

        The index does not hold the roles, and asking at every block would use up a node's quota.
        """
        index = self._index
        if index.rewinds != self._rewinds:
            self._start_lists()
            self._rewinds, self._roles_due = index.rewinds, 0
        if not self._is_local and time.monotonic() < self._roles_due:
            return
        is_whole = self._lists.read(index.head, REQUESTS_AT_ONCE)
        self._roles = {
            "owner": [index.read("FeEx", "owner")],
            "steward": sorted({index.read("ReputationOracle", "owner")} - {NOBODY}),
            "moderator": sorted({index.read(name, "moderator") for name in MODERATED} - {NOBODY}),
            "registrar": sorted({index.read("Accounts", "registrar")} - {NOBODY}),
            **{kind: self._lists.of(kind, index.head) for kind in ("application", "monitor")},
        }
        self._roles_due = time.monotonic() + ROLES_SECONDS if is_whole else 0

    def _recent_happenings(self, state: NetworkState) -> list[views.Happening]:
        found = sorted(self._events(state), key=lambda event: -event[0])[:RECENT_EVENTS]
        times = self._dates.times(at for at, *_ in found)
        return [
            views.Happening(block=at // POSITIONS_PER_BLOCK, time=when, words=words, dispute=game)
            for (at, words, game), when in zip(found, times, strict=True)
        ]

    def _events(self, state: NetworkState) -> Iterator[tuple[int, Words, int | None]]:
        recent, name = recent_events(self._index, EVENTS_PER_KIND), state.name
        for at, client, provider, score in recent.ratings:
            rating = f" a rating of {score / ONE:.2g} out of 1."
            yield at, [name(client), " gave ", name(provider), rating], None
        for at, client, provider in recent.strikes:
            struck = "The moderator struck the ratings that "
            yield at, [struck, name(client), " gave ", name(provider), "."], None
        for at, account, is_recovery in recent.account_moves:
            how = " was recovered to a new wallet." if is_recovery else " moved to a new wallet."
            yield at, [name(account), how], None
        for at, account in recent.recovery_requests:
            yield at, ["The registrar asked to recover ", name(account), "."], None
        for at, rows in recent.imports:
            yield at, [f"The owner began to import {rows:,} earlier ratings."], None
        for at, endorser, member in recent.endorsements:
            yield at, [name(endorser), " endorsed ", name(member), "."], None
        for at, voucher, account in recent.vouches:
            yield at, [name(voucher), " vouched for ", name(account), "."], None
        for at, member in recent.flags:
            yield at, [name(member), " was flagged."], None
        for at, account in recent.expulsions:
            yield at, [name(account), " was expelled."], None
        for at, number, epoch, proposer in recent.proposals:
            made = f" made proposal {number}, a root for epoch {epoch}."
            yield at, [state.name_of_address(proposer), made], None
        for at, game, number, challenger in recent.games:
            yield at, [state.name_of_address(challenger), f" contested proposal {number}."], game
        for at, number in recent.scheduled_rulebooks:
            if number > 1:  # The first came with the deployment.
                yield at, [f"The steward gave notice of new rules, rulebook {number}."], None
        for at, number, epoch in recent.applied_rulebooks:
            yield at, [f"Rulebook {number} began to apply, with epoch {epoch}."], None
        for at, number in recent.rejections:
            yield at, [f"Proposal {number} lost a game, and was rejected."], None
