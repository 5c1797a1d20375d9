"""This module builds the part of an import that goes to Reviews: deals, texts and statuses."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from trustroot.deployment.prices import Prices, Work
from trustroot.node.contract import Call, Contract
from trustroot.ratings.columns.details import NO_DEAL, Details
from trustroot.ratings.ratings import Ratings
from trustroot.support.addresses import NOBODY, keccak

MAX_BATCH = 50
MAX_BATCH_TEXT = 30_000
"""A batch has at most this many bytes of text, well under the 128 KB that nodes pass on."""
BATCH = Work(70_000, transactions=1, rewrites=2)
ROW = Work(14_500, data_bytes=120)
TEXT_BYTE = Work(27, data_bytes=1)


def counted_ratings(ratings: Ratings) -> Ratings:
    """Return the ratings that are neither withdrawn nor struck, with all the accounts."""
    if ratings.details is None:
        return ratings
    return ratings.take(np.array([each.status.counts for each in ratings.details], bool))


class DetailsImport:
    """This class builds the calls that send the imported ratings' details to Reviews."""

    def __init__(self, ratings: Ratings, addresses: list[str], prices: list[int]) -> None:
        """Take `ratings` in the order of time, and `prices` in the token's smallest unit."""
        self._ratings, self._addresses, self._prices = ratings, addresses, prices
        self._details: list[Details] = [] if ratings.details is None else ratings.details.tolist()
        self.rows = self._rows_to_send()
        self._sizes = [len("".join(self._details[row][3:]).encode()) for row in self.rows]

    @property
    def text_count(self) -> int:
        """This is the number of reviews and replies."""
        return sum(bool(each.review) + bool(each.reply) for each in self._details)

    @property
    def digest(self) -> bytes:
        """This hash covers all that is sent but the dates. It is empty if nothing is sent."""
        undated = self._arguments(self.rows, [0] * len(self.rows))
        return keccak(ascii(undated).encode()) if undated else b""

    def call(self, reviews: Contract, done: int, dated: Callable[[list[int]], list[int]]) -> Call:
        """Return the batch after `done` rows. `dated` gives the times that FeEx would store."""
        rows = self.rows[next(self._batches(done))]
        return reviews.call("import_details", done, self._arguments(rows, dated(rows)))

    def remaining(self, done: int, prices: Prices) -> tuple[int, int]:
        """Return the transactions that are left after `done` rows, and roughly their gas."""
        batches, sizes = len(list(self._batches(done))), self._sizes[done:]
        gas = batches * prices.gas(BATCH) + len(sizes) * prices.gas(ROW)
        return batches, gas + sum(sizes) * prices.gas(TEXT_BYTE)

    def _rows_to_send(self) -> list[int]:
        """List the rows that have details, and the rows with the same pair and date as those.

        Details are matched to a rating by its pair and date, so such ratings must all be sent.
        """
        if not self._details:
            return []
        ratings = self._ratings
        times = np.zeros(len(ratings)) if ratings.time is None else ratings.time
        ends = ([self._addresses[place] for place in e] for e in (ratings.rater, ratings.rated))
        keys = list(zip(*ends, np.rint(times).tolist(), strict=True))
        wanted = {key for key, each in zip(keys, self._details, strict=True) if each != Details()}
        return [row for row, key in enumerate(keys) if key in wanted]

    def _batches(self, start: int) -> Iterator[slice]:
        while start < len(self.rows):
            fitting = np.cumsum(self._sizes[start : start + MAX_BATCH]) <= MAX_BATCH_TEXT
            yield slice(start, start := start + int(fitting.sum()))

    def _arguments(self, rows: list[int], times: list[int]) -> list[tuple[Any, ...]]:
        ratings, at = self._ratings, self._addresses
        return [
            (
                *(at[ratings.rater[row]], at[ratings.rated[row]]),
                *(each.application or NOBODY, NO_DEAL if each.deal is None else each.deal),
                *(int(ratings.scores[row]), self._prices[row], time, int(each.status)),
                *(each.tag, each.review, each.reply),
            )
            for row, time in zip(rows, times, strict=True)
            for each in [self._details[row]]
        ]
