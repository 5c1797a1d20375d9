"""This module exports a deployment's feedback with its dates, as a ratings file or in memory."""

import csv
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self, TextIO

import numpy as np

from trustroot.index.deployment import Index
from trustroot.index.ratings_log import LoggedRating, import_start, logged_ratings
from trustroot.index.wallets import present_wallets
from trustroot.models.fixed_point import ONE
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import quantity
from trustroot.ratings.columns.details import MAX_TAG, MAX_TEXT
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.support.addresses import address_bytes, checksummed
from trustroot.support.amounts import in_whole_units
from trustroot.support.text import cut_to_bytes, escaped_cell

HEADER: tuple[str, ...] = (
    "rater",
    "rated",
    "rating",
    "time",
    "scale",
    "given_by",
    "application",
    "deal",
    "price",
)
HEADER += ("status", "tag", "review", "reply")
LEFT_BEHIND = (
    "endorsements, profiles, flags, vouches, deposits, expulsions, unused grants, past roots,"
    " hidden texts, and the lists of applications, monitors and seeds"
)


class Moment(NamedTuple):
    """A moment is the end of one block."""

    head: int
    block_number: int
    """This is the block's number as the contracts see it. `head` is the node's number."""
    time: int

    @classmethod
    def of(cls, index: Index) -> Self:
        """Return the moment that an index has reached."""
        header = index.contracts["FeEx"].node.header(index.head)
        return cls(index.head, index.block_number, quantity(header["timestamp"]))


@dataclass
class Exported:
    """This summarises one pass over the ratings."""

    rows: int = 0
    drift: float = 0
    """A rating's age in blocks differs from its age by the clock by at most this many seconds."""


class DatedRatings:
    """This class yields the ratings logged by a `moment`, by default all, each with a Unix time.

    A rating has its block's time. With `by_blocks`, it has the time that its age in blocks stands
    for, which reputation goes by. An imported rating has no block. It has the time that FeEx stored
    for it or, before version 4, that of its age.
    """

    def __init__(
        self, index: Index, block_time: float, by_blocks: bool, moment: Moment | None = None
    ) -> None:
        self._index, self._block_time, self._by_blocks = index, block_time, by_blocks
        self._moment = moment or Moment.of(index)
        self._decimals = index.contracts.price_decimals
        self.exported = Exported()
        """This summarises the latest pass over the ratings."""

    def __iter__(self) -> Iterator[tuple[LoggedRating, int]]:
        node, now = self._index.contracts["FeEx"].node, self._moment
        start = import_start(self._index)
        began_at = node.block_times([start.position // POSITIONS_PER_BLOCK])[0] if start else 0
        self.exported = exported = Exported()
        for rows in logged_ratings(self._index, now.head):
            undated = (row for row in rows if row.time is None and not self._by_blocks)
            blocks = sorted({row.block for row in undated if row.block})
            times = dict(zip(blocks, node.block_times(blocks), strict=True))
            for row in rows:
                if row.block_number is None:  # It was void when imported, so it has no age.
                    exported.rows += 1
                    yield row, row.time or 0
                    continue
                by_age = round(now.time - (now.block_number - row.block_number) * self._block_time)
                if self._by_blocks:
                    time = by_age
                elif row.time is not None:
                    time = row.time
                elif row.block is not None:
                    time = times[row.block]
                else:
                    assert start, "only an imported rating has no block"
                    time = start.time_of(row.block_number, began_at, self._block_time)
                exported.rows += 1
                exported.drift = max(exported.drift, abs(time - by_age))
                yield row, time

    def in_memory(self, accounts: Iterable[str] = ()) -> Ratings:
        """Return the ratings that count, in time order, named by wallets, and with `accounts`.

        A time that FeEx stored holds even `by_blocks`, since those contracts' risk goes by it.
        """
        places = {address_bytes(account): place for place, account in enumerate(accounts)}
        cells, prices = array("q"), array("d")
        latest: dict[tuple[int, int], int] = {}
        wallets = present_wallets(self._index)
        for row, dated in self:
            if not row.status.counts:
                continue
            time = dated if row.time is None else row.time
            ends = wallets[row.client], wallets[row.provider]
            rater, rated = (places.setdefault(end, len(places)) for end in ends)
            # Experience depends on a pair's order, which dates worked out from ages could change.
            latest[rater, rated] = time = max(time, latest.get((rater, rated), time))
            cells.extend((rater, rated, row.score, time))
            prices.append(row.price / 10**self._decimals)
        raters, rateds, scores, times = np.array(cells, np.int64).reshape(-1, 4).T.copy()
        columns = raters, rateds, scores / ONE, times.astype(np.float64)
        names = list(map(checksummed, places))
        price = np.array(prices) if any(prices) else None
        return Ratings(names, *columns, Scale(0, 1), "the deployment", price=price).in_time_order()


def export(index: Index, block_time: float, file: TextIO, by_blocks: bool = False) -> Exported:
    """Write all feedback that the index holds, dated as `DatedRatings` describes."""
    ratings, decimals = DatedRatings(index, block_time, by_blocks), index.contracts.price_decimals
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(HEADER)
    wallets = present_wallets(index)
    for row, time in ratings:
        given_by = "import" if row.is_imported else index.contracts.given_by(row.client_spoke)
        origin = given_by, row.application and checksummed(row.application), row.deal
        rating = in_whole_units(row.score, 9)
        price = in_whole_units(row.price, decimals) if row.price else ""
        ends = checksummed(wallets[row.client]), checksummed(wallets[row.provider])
        writer.writerow((*ends, rating, time, "0:1", *origin, price, *_details(row)))
    return ratings.exported


def _details(row: LoggedRating) -> Iterator[str]:
    """Yield a rating's cells for status, tag, review and reply.

    Bytes that were not UTF-8 have become longer characters, so a text is cut to fit again.
    """
    yield row.status.name.lower()
    yield escaped_cell(cut_to_bytes(row.tag, MAX_TAG))
    for found in (row.review, row.reply):
        yield escaped_cell(cut_to_bytes(found.text, MAX_TEXT)) if found else ""
