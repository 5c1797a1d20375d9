"""This module holds ratings in memory, and the scale that they are on."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from trustroot.kernels.arrays import Bools, Floats, Ints, rows_of
from trustroot.kernels.edges import by_pair, stable_order
from trustroot.models.fixed_point import ONE
from trustroot.ratings.cells.table import quoted
from trustroot.ratings.cells.values import account_key
from trustroot.support.errors import InputError

_USUAL_SCALES = {(0, 5), (0.5, 5), (1, 5), (0, 10), (1, 10), (0, 100), (1, 100)}
_MAX_LINEAR_SEARCHES = 32
_SYMMETRIC_BOUNDS = (1, 5, 10, 100)
_COLUMNS = ("rater", "rated", "rating", "time", "price", "details")


class Scale(NamedTuple):
    """A scale runs from the worst possible rating, `low`, to the best, `high`."""

    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:g}:{self.high:g}"

    @classmethod
    def checked(cls, scale: "str | tuple[float, float]") -> "Scale":
        """Return the scale given as "MIN:MAX" or as a pair, or raise an `InputError`."""
        try:
            low, high = map(float, scale.split(":") if isinstance(scale, str) else scale)
        except (TypeError, ValueError):
            low = high = np.nan
        if not -1e300 < low < high < 1e300:
            raise InputError(f"the scale {scale!r} is not MIN:MAX with MIN below MAX, as in -10:10")
        return cls(low, high)

    @classmethod
    def infer(cls, ratings: Floats) -> "Scale | None":
        """Return a usual scale if the ratings leave no doubt about its middle, or else None."""
        low, high = float(ratings.min()), float(ratings.max())
        if low < 0:
            reach = max(-low, high)
            bound = (
                reach if low == -high else next((b for b in _SYMMETRIC_BOUNDS if b >= reach), None)
            )
            return cls(-bound, bound) if bound else None
        if high <= 1:
            return cls(0, 1)
        return cls(low, high) if (low, high) in _USUAL_SCALES else None

    def whole_ends(self, decimals: int = 0) -> tuple[int, int]:
        """Return `low` and `high` as a contract's integers with this many `decimals`."""
        low, high = (Decimal(repr(end)).scaleb(decimals) for end in self)
        if any(end != int(end) or abs(end) >= 2**127 for end in (low, high)):
            raise InputError(
                f"a contract cannot hold the scale {self}: its ends must have at most {decimals}"
                " decimals, and 38 digits"
            )
        return int(low), int(high)

    def scores(self, ratings: Floats) -> Ints:
        """Map `ratings` from this scale onto the range from 0 to 1, in fixed point."""
        scores: Ints = np.rint((ratings - self.low) / (self.high - self.low) * ONE).astype(np.int64)
        return scores


@dataclass(frozen=True, eq=False)
class Ratings:
    """This is a table of ratings, with one array for each column, as `read_ratings` returns it.

    An account is represented by its place, which is its index in `names`. `len(ratings)` is the
    number of rows, and `name in ratings` tells whether an account appears. Most models need the
    rows `in_time_order`.
    """

    names: Sequence[str] = field(repr=False)
    """These are the accounts' ids, as text."""
    rater: Ints = field(repr=False)
    """This holds the place of the account that gave each rating."""
    rated: Ints = field(repr=False)
    """This holds the place of the account that received each rating."""
    rating: Floats = field(repr=False)
    """This holds each rating's value, on `scale`."""
    time: Floats | None = field(repr=False)
    """This holds each rating's time in Unix seconds. It is None if the data has no times."""
    scale: Scale | None
    """This is the ratings' scale. It is None if it was not given, and cannot be inferred."""
    source: str = "ratings"
    """This is what messages call the data, such as the path of its file."""
    notes: tuple[str, ...] = ()
    """These notes list all that was skipped or assumed in reading."""
    columns: str = ""
    """This text says which column had which role."""
    price: Floats | None = field(default=None, repr=False)
    """This holds what each rater paid, in whole units such as ether, and 0 for no price.

    It is None if the data has no prices.
    """
    details: NDArray[Any] | None = field(default=None, repr=False)
    """This holds each row's `Details` if they were asked for and any row has some, or else None."""

    def __len__(self) -> int:
        return len(self.rater)

    def __contains__(self, name: object) -> bool:
        return account_key(str(name)) in self._places

    @property
    def count(self) -> int:
        """This is the number of accounts."""
        return len(self.names)

    @cached_property
    def scores(self) -> Ints:
        """These are the ratings mapped onto the range from 0 to 1, in fixed point."""
        return self.known_scale().scores(self.rating)

    def known_scale(self) -> Scale:
        """Return the scale, or raise an `InputError` that asks for it if it is unknown."""
        if self.scale is None:
            raise InputError(
                f"{self.source}: ratings from {self.rating.min():g} to {self.rating.max():g} do not"
                " show their scale, and so not which are bad; pass --scale=MIN:MAX"
            )
        return self.scale

    def place_of(self, name: object, role: str = "account") -> int:
        """Return the place of the account `name`.

        If it does not appear, raise an `InputError` that calls it by its `role`, such as "viewer".
        """
        try:
            return self._places[account_key(str(name))]
        except KeyError:
            raise InputError(
                f"the {role} {quoted(name)} does not appear in {self.source}"
            ) from None

    def places_of(self, names: Collection[str], role: str) -> Ints:
        """Return the places of the accounts in `names`, each as `place_of` does with this `role`.

        A few accounts are found without indexing all the others.
        """

        def find(name: str) -> int:
            with suppress(ValueError):
                if len(names) <= _MAX_LINEAR_SEARCHES and "_places" not in vars(self):
                    return self.names.index(name)
            return self.place_of(name, role)

        return np.array(list(map(find, names)), np.int64)

    @cached_property
    def by_pair(self) -> tuple[Ints, Ints]:
        """This is an order that groups the rows by rater and rated, with the groups' bounds."""
        return by_pair(self.rater, self.rated)

    @property
    def latest(self) -> Ints:
        """These are the indices of the last row of each pair of rater and rated."""
        order, bounds = self.by_pair
        return order[bounds[1:] - 1]

    def in_time_order(self) -> "Ratings":
        """Return the ratings from oldest to newest. Without times, the order stays as it is."""
        if self.time is None or (self.time[1:] >= self.time[:-1]).all():
            return self
        return self.take(stable_order(self.time))

    def take(self, rows: Ints | Bools | slice) -> "Ratings":
        """Return the `rows` given by indices, a mask or a slice, with all the accounts."""
        columns = {name: getattr(self, name) for name in _COLUMNS}
        present = {name: column for name, column in columns.items() if column is not None}
        taken: dict[str, Any] = dict(zip(present, rows_of(present.values(), rows), strict=True))
        return replace(self, **taken)

    def select(self, rows: Bools | slice, keep: Ints | None = None) -> "Ratings":
        """Return these `rows`, with only the accounts that they name and the places in `keep`.

        The accounts that remain get new places.
        """
        some, used = self.take(rows), np.zeros(self.count, bool)
        used[some.rater] = used[some.rated] = True
        if keep is not None:
            used[keep] = True
        places = np.cumsum(used) - 1
        return replace(
            some,
            names=list(compress(self.names, used.tolist())),
            rater=places[some.rater],
            rated=places[some.rated],
        )

    @cached_property
    def _places(self) -> dict[str, int]:
        return {account_key(name): place for place, name in enumerate(self.names)}
