"""This module defines what any registry offers: entries from its logs, and ratings from those."""

import csv
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, TextIO

import numpy as np

from trustroot.node.events import Log
from trustroot.node.logs import Topic
from trustroot.node.rpc import Node
from trustroot.ratings.cells.values import account_key
from trustroot.ratings.ratings import Ratings, Scale

WIDEST_RANGE = 1_000_000
"""A request spans this many blocks, if allowed. A registry's history is long and mostly empty."""
MAX_LISTED_FAULTS = 20

Entry = dict[str, Any]
"""An entry is what matters of one log, as JSON. An index stores these, so their keys must stay."""


def is_within(scale: Scale | None, value: int, decimals: int) -> bool:
    """Tell whether a registry's value, which has so many decimals, lies on the scale."""
    if scale is None:
        return True
    return Decimal(repr(scale.low)) <= Decimal(f"{value}e-{decimals}") <= Decimal(repr(scale.high))


@dataclass
class PulledRatings:
    """This holds the ratings that were read from a registry, and notes on what was left out."""

    scale: Scale | None = None
    """The ratings must be within this scale. The file carries it, so no outlier can move it."""
    rows: list[tuple[str, str, str, int]] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    """This counts the entries that were left out, by reason."""
    undecodable: list[str] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    """This maps other names, such as an agent's wallet in lower case, to their accounts."""
    cautions: dict[str, str] = field(default_factory=dict)
    """This holds, for some accounts, a sentence that a payer should read."""
    tags: Counter[str] = field(default_factory=Counter)
    holds_until: float = float("inf")
    """The first of the ratings expires at this Unix time."""

    def add(self, rater: str, rated: str, value: int, decimals: int, time: int) -> bool:
        """Add a rating, unless it is outside the scale, and return whether it was added."""
        if is_added := is_within(self.scale, value, decimals):
            self.rows.append((rater, rated, f"{Decimal(f'{value}e-{decimals}'):f}", time))
        else:
            self.left_out[f"outside the scale {self.scale}"] += 1
        return is_added

    def as_ratings(self, source: str, also: Sequence[str] = ()) -> Ratings:
        """Return the rows that are not self-ratings, with the accounts in `also` as well."""
        rows = [row for row in self.rows if row[0] != row[1]]
        everyone = (*also, *(end for row in rows for end in row[:2]))
        names = {account_key(each): each for each in everyone}
        places = {key: place for place, key in enumerate(names)}
        return Ratings(
            names=list(names.values()),
            rater=np.array([places[account_key(row[0])] for row in rows], np.int64),
            rated=np.array([places[account_key(row[1])] for row in rows], np.int64),
            rating=np.array([row[2] for row in rows], float),
            time=np.array([row[3] for row in rows], float) if rows else None,
            scale=self.scale,
            source=source,
        )

    def omissions(self) -> Iterator[str]:
        """Say, line by line, what was left out."""
        for reason, count in self.left_out.items():
            yield f"Left out {count:,} {reason}."
        if self.undecodable:
            yield f"Could not decode {len(self.undecodable):,}:"
            yield from (f"  {fault}" for fault in self.undecodable[:MAX_LISTED_FAULTS])

    def write(self, file: TextIO) -> None:
        """Write the ratings as CSV, with a column for the scale if it is known."""
        writer = csv.writer(file, lineterminator="\n")
        scale = {"scale": ":".join(f"{end:.15g}" for end in self.scale)} if self.scale else {}
        writer.writerow(("rater", "rated", "rating", "time", *scale))
        writer.writerows((*row, *scale.values()) for row in self.rows)


class Registry(ABC):
    """A registry is one kind of rating in another project's contract."""

    node: Node
    addresses: Sequence[str]
    """These are the contracts whose logs matter, with the registry's own first."""
    topics: Sequence[Topic]
    scale: Scale | None
    name: str
    selection: str
    """This names all the choices that the entries depend on, so no index is used for others."""

    @abstractmethod
    def entries(self, logs: Sequence[Log]) -> list[Entry]:
        """Return an entry for each log. No content of a log makes this fail."""

    @abstractmethod
    def ratings(
        self, entries: Sequence[Entry], now: int, seeds: Collection[str] = ()
    ) -> PulledRatings:
        """Return the ratings that are in force after all these entries, at a Unix time.

        Raters among `seeds`, which are in lower case, keep their addresses as their names.
        """

    def first_relevant_block(self, own_first: int, last: int) -> int:
        """Return the first block that matters, given that of the registry's own contract."""
        return own_first

    def check_choice(self, pulled: PulledRatings) -> None:  # noqa: B027
        """Raise an `InputError` if the user has not chosen one kind of rating that exists."""
