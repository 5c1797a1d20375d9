"""A keeper's duties at an ERC-8004 bridge."""

from collections.abc import Hashable, Iterator, Sequence, Set

from trustroot.bridges.backlog import Backlog, Pair, Place
from trustroot.index import entries
from trustroot.index.follower import Index
from trustroot.services.duty import Duty, Purpose

BATCH = 20

Span = tuple[Pair, range]


class Relayer:
    def __init__(self, backlog: Backlog, index: Index) -> None:
        self._backlog, self._bridge, self._index = backlog, backlog.bridge, index

    def duties(self, sent: Set[Hashable]) -> Iterator[Duty]:
        """Yield the revocations, which a later rating would rule out, and then the ratings.

        The seeds' go first and by themselves, so that no flood of others can hold them up.
        """
        waiting, seeds = self._backlog.waiting(), set(entries.seeds(self._index))
        for place, call in waiting.revocations.items():
            label = f"Relaying a revocation for agent {place.agent}"
            yield Duty(label, call, Purpose.CHORE, (("revoke", place),))
        # A pair waits for its last batch, as the next one's gas could not be estimated before.
        spans = [(pair, span[:BATCH]) for pair, span in waiting.spans.items() if pair not in sent]
        for of_seeds in (True, False):
            yield from self._batches([span for span in spans if (span[0][1] in seeds) == of_seeds])

    def covers_all(self, sent: Set[Hashable]) -> bool:
        """Tell whether nothing will be waiting once `duties` and the `sent` have been mined."""
        waiting = self._backlog.waiting()
        return not waiting.trouble and all(
            Place(*pair, span[-1]) in sent if pair in sent else len(span) <= BATCH
            for pair, span in waiting.spans.items()
        )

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
        places = [Place(*pair, number) for pair, numbers in spans for number in numbers]

        def halves() -> list[Duty]:
            (pair, numbers), middle = spans[0], len(spans) // 2
            if middle:
                return [self._duty(spans[:middle]), self._duty(spans[middle:])]
            return [self._duty([(pair, numbers[: len(numbers) // 2])])] if numbers[1:] else []

        return Duty(
            f"Relaying {len(places)} of the registry's entries",
            self._bridge.call("relay", places),
            Purpose.CHORE,
            (*places, *(pair for pair, _ in spans)),
            halves=halves,
        )
