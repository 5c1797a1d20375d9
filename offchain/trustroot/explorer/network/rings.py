"""This module keeps the groups that may be rings at hand, since every list marks their members."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from trustroot.collusion.network import Network
from trustroot.collusion.rings import CAUTION, Rings
from trustroot.explorer import views
from trustroot.explorer.network.state import NetworkState, NotFoundError
from trustroot.kernels.arrays import Ints
from trustroot.support.secrets import scrubbed_traceback

QUICK_LINKS, FIRST_LINKS = 5_000, 200_000
"""A search is waited for up to this many links: at any time, and when the server starts."""
SLOW_SECONDS, PAUSE_FACTOR = 2, 20
"""The result of a slow search stands for `PAUSE_FACTOR` times as long as it took."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    """This is the result of one search for rings."""

    serial: int
    rings: Rings
    numbers: Ints
    """This gives each account the number of its most suspicious group, from 1, or else 0."""


class RingFinder:
    """This searches for rings whenever the network changes, and keeps the latest result."""

    def __init__(self) -> None:
        self.latest: Search | None = None
        self._key: object = self
        self._thread: threading.Thread | None = None
        self._next_search_at = 0.0
        self._describing = threading.Lock()

    def follow(self, key: object, links: int, network: Callable[[], Network]) -> None:
        """Search again if `key` has changed. A large network is searched in the background."""
        is_busy = self._thread is not None and self._thread.is_alive()
        if key == self._key or is_busy or time.monotonic() < self._next_search_at:
            return
        self._key = key
        self._thread = threading.Thread(target=self._search, args=(network,), daemon=True)
        self._thread.start()
        if links <= (QUICK_LINKS if self.latest else FIRST_LINKS):
            self._thread.join()

    def numbers(self, count: int) -> Ints:
        """Return `Search.numbers` for so many accounts, of which the latest may be new to it."""
        numbers = np.zeros(count, np.int64)
        if found := self.latest:
            numbers[: len(found.numbers)] = found.numbers[:count]
        return numbers

    def page(self, state: NetworkState, page: int, size: int) -> views.Rings:
        """Describe some of the groups, the most suspicious first."""
        found = self._awaited()
        numbers = range(1, found.rings.total + 1)[views.on_page(page, size)]
        return self._described(state, found, numbers)

    def of(self, state: NetworkState, account: str) -> views.Rings:
        """Describe the most suspicious group that an account is in."""
        found, place = self._awaited(), state.place_of(account)
        if place >= len(found.numbers) or not (number := int(found.numbers[place])):
            raise NotFoundError("this account is in no suspected ring now")
        return self._described(state, found, range(number, number + 1))

    def _awaited(self) -> Search:
        if self.latest is None and self._thread:
            self._thread.join()
        if self.latest is None:
            raise NotFoundError("the search for rings failed: see the server's log")
        return self.latest

    def _described(self, state: NetworkState, found: Search, numbers: range) -> views.Rings:
        with self._describing:
            rings = [found.rings.numbered(number) for number in numbers]
        backers = (backer.account for ring in rings for backer in ring.backers)
        names = map(state.name_of_address, chain(backers, *(ring.members for ring in rings)))
        # Groups can overlap, so a group's page is that of a member who is in no worse one.
        own = (int(np.argmax(found.numbers == number)) for number in numbers)
        return views.Rings(
            rings=rings,
            total=found.rings.total,
            caution=CAUTION,
            names={name.account: name for name in names if name.pseudonym},
            first_number=numbers.start,
            keys=[state.name(place).account for place in own],
        )

    def _search(self, network: Callable[[], Network]) -> None:
        started = time.monotonic()
        try:
            rings = Rings(network())
        except Exception as error:  # The rest of the explorer goes on without it.
            log.warning("The search for rings failed: %s", scrubbed_traceback(error))
            return
        self.latest = Search(self.latest.serial + 1 if self.latest else 1, rings, rings.numbers())
        if (seconds := time.monotonic() - started) > SLOW_SECONDS:
            self._next_search_at = time.monotonic() + PAUSE_FACTOR * seconds
