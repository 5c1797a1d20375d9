"""This module works out a keeper's duties at an ERC-8004 bridge."""

from collections.abc import Hashable, Iterator, Sequence, Set
from functools import cached_property

from trustroot.bridges.backlog import Backlog, EntryKey, Pair
from trustroot.node.rpc import RevertError
from trustroot.services.duty import Duty, Purpose

BATCH = 20
SPARE_GAS = 250_000
"""This is added for each entry.

After the estimate, an entry's client can turn a cheap one into a first rating, which costs more.
"""

Span = tuple[Pair, range]


class Relayer:
    """This plans the relays of one poll. `sent` has the keys of the duties that are under way."""

    def __init__(self, backlog: Backlog, sent: Set[Hashable]) -> None:
        self._backlog, self._bridge, self._sent = backlog, backlog.bridge, sent

    def duties(self) -> Iterator[Duty]:
        """Yield the seeds' revocations and ratings, and only then those of others.

        Anyone can flood the registry, so the others' may use only ether that is to spare.
        """
        waiting = self._backlog.waiting()
        for purpose in (Purpose.RELAY_FOR_SEED, Purpose.RELAY):
            for place, call in waiting.revocations.items():
                if self._purpose(place.client) == purpose:
                    label = f"Relaying a revocation for agent {place.agent}"
                    yield Duty(label, call, purpose, (("revoke", place),))
            # A pair waits for its last batch, as the next one's gas could not be estimated before.
            yield from self._batches(
                [
                    (pair, numbers[:BATCH])
                    for pair, numbers in waiting.spans.items()
                    if pair not in self._sent and self._purpose(pair[1]) == purpose
                ]
            )

    def is_done(self) -> bool:
        """Tell whether all that is waiting has been sent."""
        waiting = self._backlog.waiting()
        are_revoked = all(("revoke", place) in self._sent for place in waiting.revocations)
        return are_revoked and not waiting.trouble and not self._unsent()

    def has_unsent_seed_rating(self) -> bool:
        """Tell whether a seed has a rating that has not been sent, and that can be relayed."""
        return any(
            self._purpose(pair[1]) == Purpose.RELAY_FOR_SEED
            and self._can_relay(EntryKey(*pair, numbers[0]))
            for pair, numbers in self._unsent()
        )

    @cached_property
    def _seed_wallets(self) -> set[str]:
        return self._backlog.seed_wallets()

    def _purpose(self, client: str) -> Purpose:
        return Purpose.RELAY_FOR_SEED if client in self._seed_wallets else Purpose.RELAY

    def _unsent(self) -> list[Span]:
        spans = self._backlog.waiting().spans.items()
        return [span for span in spans if EntryKey(*span[0], span[1][-1]) not in self._sent]

    def _can_relay(self, place: EntryKey) -> bool:
        try:
            self._bridge.read("relay", [place], block=self._backlog.head)
        except RevertError:
            return False
        return True

    def _batches(self, spans: Sequence[Span]) -> Iterator[Duty]:
        batch: list[Span] = []
        for span in spans:
            if sum(len(numbers) for _, numbers in (*batch, span)) > BATCH:
                yield self._duty(batch)
                batch = []
            batch.append(span)
        if batch:
            yield self._duty(batch)

    def _duty(self, spans: Sequence[Span]) -> Duty:
        places = [EntryKey(*pair, number) for pair, numbers in spans for number in numbers]

        def halves() -> list[Duty]:
            (pair, numbers), middle = spans[0], len(spans) // 2
            if middle:
                return [self._duty(spans[:middle]), self._duty(spans[middle:])]
            return [self._duty([(pair, numbers[: len(numbers) // 2])])] if numbers[1:] else []

        return Duty(
            f"Relaying {len(places)} of the registry's entries",
            self._bridge.call("relay", places),
            self._purpose(places[0].client),
            (*places, *(pair for pair, _ in spans)),
            spare_gas=SPARE_GAS * len(places),
            halves=halves,
        )
