"""This module sends a history to FeEx.

The chain keeps the count, so an import can always resume.
"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from trustroot.deployment.costs import ImportParts, import_parts
from trustroot.deployment.prices import Prices, measured_prices
from trustroot.deployment.versions import Contracts
from trustroot.history.details import DetailsImport, counted_ratings
from trustroot.kernels.arrays import Bools, Ints
from trustroot.models.fixed_point import ONE
from trustroot.node.contract import Call
from trustroot.node.timing import current_time
from trustroot.ratings.ratings import Ratings
from trustroot.support.addresses import address_bytes, keccak
from trustroot.support.amounts import in_smallest_units
from trustroot.support.durations import day
from trustroot.support.errors import ChainError, InputError

AGES_FROM = ("now", "last-row")
MAX_AGE = 2**32 - 1
CLOCK_SKEW = 3_600
"""A rating may lie this many seconds ahead of the clock, and then counts as new."""
MAX_BATCH = 100
"""FeEx takes at most this many ratings in one call, imported or not."""
BATCH_GAS = 8_000_000
"""With the margin that a wallet adds, this is well within any network's cap on a transaction."""

log = logging.getLogger(__name__)


class ImportRefusedError(ChainError):
    """The deployment cannot take this import, and trying again will not help."""


class HistoryImport:
    """This class builds, one at a time, the calls that import a history of ratings."""

    def __init__(
        self,
        contracts: Contracts,
        block_time: float,
        ratings: Ratings,
        addresses: list[str],
        ages_from: str = "now",
        now: int | None = None,
    ) -> None:
        """Check the whole import, and send nothing yet.

        `addresses` has one for each account, and `now` takes the place of the clock's time.
        """
        if ages_from not in AGES_FROM:
            raise InputError(f"ages count from {' or '.join(AGES_FROM)}, not from {ages_from!r}")
        contracts["FeEx"].require("import_progress")
        self._feex = contracts["FeEx"]
        self._reviews = contracts.get("Reviews")
        self._all_ratings = everything = ratings.in_time_order()
        self._ratings = ratings = counted_ratings(everything)
        if not len(ratings):
            raise InputError(f"all the ratings in {ratings.source} are withdrawn or struck")
        self._addresses = addresses
        self._has_prices, self._price_decimals = contracts.has_prices, contracts.price_decimals
        self._prices = self._in_smallest_units(ratings)
        described = everything if self._reviews else replace(everything, details=None)
        self.details = DetailsImport(described, addresses, self._in_smallest_units(described))
        self._digest = _digest(ratings, addresses, ages_from, self._prices, self.details.digest)
        self.loss = None
        """This says what the file has that these contracts cannot take, if anything."""
        if not self._has_prices and ratings.price is not None and ratings.price.any():
            self.loss = (
                f"version {contracts.version} of the contracts takes no prices, so they are"
                " dropped; to keep them, import into a new deployment"
            )
        if not self._reviews and everything.details is not None:
            lost = f"version {contracts.version} of the contracts keeps no deal, tag or text"
            self.loss = "; ".join(filter(None, [self.loss, f"{lost} of an imported rating"]))

        self._block_time = block_time
        self._keeps_dates = ages_from == "now" and now is None
        self.as_of = self._reference_time(ages_from, now)
        """Ages count back from this Unix time. Once the import has begun, it is the chain's."""
        self._check_oldest()
        self._progress()
        self._gas_prices = measured_prices(self._feex.node, "this import")
        self._parts = import_parts(self._gas_prices, self._has_prices)
        self._gas = _gas_of_rows(ratings, self._parts)

    def __len__(self) -> int:
        return len(self._ratings)

    def done(self, block: int | None = None) -> int:
        """Return how many rows have arrived."""
        return int(self._progress(block).done)

    def remaining(self) -> tuple[int, int]:
        """Return how many transactions are still to be sent, and roughly their gas."""
        progress = self._progress()
        calls, gas = _remaining(self._gas, self._parts, progress.done, begins=not progress.rows)
        more_calls, more_gas = self.details.remaining(self._details_done(), self._gas_prices)
        return calls + more_calls, gas + more_gas

    def report(self) -> None:
        """Log how far the import has come."""
        log.info("%s of %s ratings have arrived.", f"{self.done():,}", f"{len(self):,}")

    def next_call(self, block: int | None = None) -> Call | None:
        """Return what the owner has to send after `block`, or None once all rows have arrived."""
        progress = self._progress(block)
        if not progress.rows:
            return self._feex.call("begin_import", self._digest, len(self), self.as_of)
        if (rows := next(_batches(self._gas, progress.done), None)) is None:
            return None
        # The details go first, since the last rating lets the first epoch open.
        if self._reviews and (done := self._details_done(block)) < len(self.details.rows):
            return self.details.call(self._reviews, done, partial(self._stored_times, block=block))
        ratings, at = self._ratings, self._addresses
        ends = ([at[place] for place in end[rows]] for end in (ratings.rater, ratings.rated))
        columns = [*ends, ratings.scores[rows].tolist()]
        if self._has_prices:
            ages = _ages(ratings.take(rows), self._start_time(block), 1)
            deals = list(zip(*columns, ages, self._prices[rows], strict=True))
            return self._feex.call("import_deals", rows.start, deals)
        ages = _ages(ratings.take(rows), self.as_of, self._block_time)
        return self._feex.call("import_feedback", rows.start, [*zip(*columns, ages, strict=True)])

    def passed_over(self) -> int:
        """Return how many rows FeEx skipped.

        It skips a row if its pair had later feedback on chain, or has become one account.
        """
        return int(self._progress().passed_over)

    def _progress(self, block: int | None = None) -> Any:
        """Read the import's progress, or raise an `ImportRefusedError` if it cannot go on.

        It is checked each time, since another process may have begun an import meanwhile.
        """
        progress = self._feex.read("import_progress", block=block)
        if progress.rows and progress.digest != self._digest:
            state = "has been" if progress.done == progress.rows else "is being"
            raise ImportRefusedError(
                f"another history, of {progress.rows:,} ratings, {state} imported, and a deployment"
                " takes one: repeat that command with the same file and options, or deploy again"
            )
        if progress.done < len(self) and self._feex.read("snapshot_block", block=block):
            raise ImportRefusedError(
                "the first epoch has opened, so it is too late to import: deploy again, with"
                " `await_import = true` in the settings to hold that epoch back"
            )
        if progress.rows:
            self.as_of = progress.as_of
        return progress

    def _reference_time(self, ages_from: str, now: int | None) -> int:
        times = self._all_ratings.time
        if times is not None and ages_from == "last-row":
            return max(int(np.ceil(times[-1])), 0)
        now = now or current_time(self._feex.node)
        if times is not None and times[-1] > now + CLOCK_SKEW:
            raise InputError(
                f"{self._ratings.source} has ratings from the future, up to {day(times[-1])}:"
                " correct them, or pass --ages-from last-row"
            )
        return now

    def _start_time(self, block: int | None) -> int:
        """Return the time to count ages in seconds from.

        FeEx takes each age off the time of the import's first block, so only that time gives every
        rating its own date. It will not do on a chain whose clock is behind the latest rating.
        """
        times, begun = self._all_ratings.time, int(self._feex.read("import_time", block=block))
        is_exact = self._keeps_dates and times is not None and times[-1] <= begun
        return begun if is_exact else self.as_of

    def _details_done(self, block: int | None = None) -> int:
        if not (self._reviews and self.details.rows):
            return 0
        return int(self._reviews.read("details_imported", block=block))

    def _stored_times(self, rows: list[int], block: int | None) -> list[int]:
        """Return the Unix times that FeEx gives to these rows of the file, or would give."""
        begun = int(self._feex.read("import_time", block=block))
        ages = _ages(self._all_ratings.take(np.array(rows)), self._start_time(block), 1)
        return [max(begun - age, 0) for age in ages]

    def _check_oldest(self) -> None:
        (blocks,) = _ages(self._ratings.take(slice(1)), self.as_of, self._block_time)
        if blocks > MAX_AGE and self._ratings.time is not None:
            raise InputError(
                f"the rating of {day(self._ratings.time[0])} is {blocks:,} blocks old,"
                f" and the limit is {MAX_AGE:,}"
            )

    def _in_smallest_units(self, ratings: Ratings) -> list[int]:
        if ratings.price is None or not self._has_prices:
            return [0] * len(ratings)
        decimals = self._price_decimals
        return [in_smallest_units(price, decimals) for price in ratings.price.tolist()]


def import_gas(ratings: Ratings, prices: Prices) -> int:
    """Return roughly the gas that importing these would take, before there is a deployment."""
    parts = import_parts(prices)
    return _remaining(_gas_of_rows(ratings, parts), parts, 0, begins=True)[1] if len(ratings) else 0


def _ages(ratings: Ratings, at: int, unit: float) -> list[int]:
    """Return how old the ratings are at a Unix time, in units of so many seconds."""
    if ratings.time is None:
        return [0] * len(ratings)
    return [round(max(at - time, 0) / unit) for time in ratings.time.tolist()]


def _remaining(gas_of_rows: Ints, parts: ImportParts, done: int, begins: bool) -> tuple[int, int]:
    batches = len(list(_batches(gas_of_rows, done)))
    gas = gas_of_rows[done:].sum() + batches * parts.transaction + begins * parts.begin
    return batches + begins, int(gas)


def _batches(gas_of_rows: Ints, start: int) -> Iterator[slice]:
    while start < len(gas_of_rows):
        fitting = np.cumsum(gas_of_rows[start : start + MAX_BATCH]) <= BATCH_GAS
        yield slice(start, start := start + int(fitting.sum()))


def _gas_of_rows(ratings: Ratings, parts: ImportParts) -> Ints:
    rater, rated = ratings.rater, ratings.rated
    is_new_pair = _is_first(rater * ratings.count + rated)
    new_accounts = _is_first(np.column_stack([rater, rated]).ravel()).reshape(-1, 2).sum(1)
    pair_gas = np.where(is_new_pair, parts.new_pair, parts.known_pair)
    gas: Ints = parts.row + pair_gas + new_accounts * parts.new_account
    if ratings.price is not None:
        gas += (ratings.price > 0) * parts.price
    bad = np.flatnonzero(ratings.scores < ONE // 2)
    gas[bad] += np.where(_is_first(rated[bad]), parts.first_complaint, parts.later_complaint)
    return gas


def _is_first(values: Ints) -> Bools:
    is_first = np.zeros(len(values), bool)
    is_first[np.unique(values, return_index=True)[1]] = True
    return is_first


def _digest(
    ratings: Ratings, addresses: list[str], ages_from: str, prices: list[int], details: bytes
) -> bytes:
    """Hash all that decides what is sent, so that no other history can continue this one."""
    at = np.array([address_bytes(address) for address in addresses], "S20")
    times = np.zeros(0) if ratings.time is None else ratings.time
    parts = at[ratings.rater], at[ratings.rated], ratings.scores.astype(">i8"), times.astype(">f8")
    paid = b"".join(price.to_bytes(32) for price in prices) if any(prices) else b""
    return keccak(ages_from.encode() + b"".join(part.tobytes() for part in parts) + paid + details)
