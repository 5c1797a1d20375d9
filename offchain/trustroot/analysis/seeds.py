"""This module suggests seeds, and measures how far they reach and how much depends on each."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import Bools, Floats, Ints
from trustroot.kernels.edges import counts
from trustroot.models.fixed_point import ONE
from trustroot.models.memory import MIDDLE
from trustroot.ratings.ratings import Ratings
from trustroot.scoring.frames import frame
from trustroot.scoring.ranking import prepare
from trustroot.scoring.risk.forecast import Forecast
from trustroot.scoring.risk.rating_history import RatingHistory
from trustroot.scoring.scorers import seeds_of, trusted_places
from trustroot.support.durations import DAY
from trustroot.support.errors import InputError
from trustroot.support.progress import tracked

if TYPE_CHECKING:
    from pandas import DataFrame

TOP, MOST_SEEDS = 10, 100
ACTIVE_DAYS = 180
RATINGS_PER_BAD = 20
CAUTION = (
    "A suggestion rests on the ratings alone, and a ring of fake accounts can earn such a record."
    " Name only accounts whose owners you know."
)


@dataclass(frozen=True)
class Seed:
    """This describes one seed: its record, and what would change if it were not a seed.

    The counts are of accounts, and only each pair's latest rating is used.
    """

    account: str
    """This is the account's name in the data."""
    reason: str
    """This sums up its record in sentences, with anything that speaks against it."""
    good_given: int
    """This counts the accounts that it rated well."""
    good_received: int
    """This counts the accounts that rated it well."""
    bad_received: int
    """This counts the accounts that rated it badly."""
    idle_days: float | None
    """This counts the days from the last rating that it gave to the last one in the data.

    It is None if the data has no times, or the account has never rated.
    """
    voiced_without: float | None
    """This is the share of the ratings that would have a voice without it.

    Like the next two fields, it is None if there is only one seed.
    """
    verdicts_changed: float | None
    """This is the share of the rated accounts whose verdict would change without it."""
    largest_shift: float | None
    """This is the most that any account's risk would move without it, under the same weights."""


@dataclass(frozen=True)
class SeedReport:
    """This is what `seeds` found. It iterates over the names, so it can be passed as `seeds=`."""

    seeds: list[Seed]
    """This lists the seeds: the best first if they were suggested, or else in the given order."""
    reached: float
    """This is the share of all accounts that are seeds, or get some of their flow."""
    voiced: float
    """This is the share of the ratings that have a voice."""
    ratings: Ratings = field(repr=False)
    """These are the ratings that were read."""
    notes: tuple[str, ...]
    """These are remarks on the data and the suggestion that the user should see."""

    def __iter__(self) -> Iterator[str]:
        return iter(self.accounts)

    def __len__(self) -> int:
        return len(self.seeds)

    @property
    def accounts(self) -> list[str]:
        """This lists the seeds' names."""
        return [seed.account for seed in self.seeds]

    def to_frame(self) -> "DataFrame":
        """Return a row for each `Seed`."""
        return frame(map(asdict, self.seeds), accounts=["account"])

    def to_json(self) -> dict[str, Any]:
        """Return what `--format json` prints."""
        seeds = list(map(asdict, self.seeds))
        return {"seeds": seeds, "reached": self.reached, "voiced": self.voiced}


class _Records(NamedTuple):
    """This holds, for each account, the figures that decide whether it would make a good seed."""

    good_given: Ints
    good_received: Ints
    bad_received: Ints
    received: Ints
    idle_days: Floats
    """This is infinite for an account that has never rated, and 0 for others without times."""

    @classmethod
    def of(cls, ratings: Ratings) -> "_Records":
        (rater, rated, memory), count = RatingHistory.of(ratings).pairs(), ratings.count
        is_good, is_bad = memory.score > MIDDLE, memory.score < MIDDLE
        idle = np.full(count, np.inf)
        np.minimum.at(idle, rater, (memory.time.max() - memory.time) / DAY)
        ends = rater[is_good], rated[is_good], rated[is_bad], rated
        good_given, good_received, bad_received, received = (counts(end, count) for end in ends)
        return cls(good_given, good_received, bad_received, received, idle)

    @property
    def is_active(self) -> Bools:
        return self.idle_days <= ACTIVE_DAYS

    @property
    def is_clean(self) -> Bools:
        return RATINGS_PER_BAD * self.bad_received <= self.received

    def best(self, top: int) -> list[int]:
        merit = np.minimum(self.good_given, self.good_received) * (self.is_active & self.is_clean)
        places: list[int] = np.argsort(-merit, kind="stable")[:top].tolist()
        return [place for place in places if merit[place]]

    def reason(self, place: int, is_dated: bool) -> str:
        idle = float(self.idle_days[place])
        parts = [
            f"It rated {self.good_given[place]:,} accounts well, and {self.good_received[place]:,}"
            f" rated it well and {self.bad_received[place]:,} badly.",
            f"It last rated {idle:,.0f} days before the file's end." * (is_dated and idle < np.inf),
            "That is too long ago." * (ACTIVE_DAYS < idle < np.inf),
            f"Over 1 in {RATINGS_PER_BAD} of its ratings are bad." * (not self.is_clean[place]),
        ]
        return " ".join(filter(None, parts))


def seeds(data: Any, top: int = TOP, **choices: Any) -> SeedReport:
    """Suggest accounts to use as seeds, or assess those that are passed as `seeds=`.

    A suggested account has rated within 180 days, has at most 1 bad rating in 20, and ranks highest
    by the lesser of its good ratings given and received.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns.
        top: The most accounts to suggest, from 1 to 100.
        **choices: Options for the models and for reading the data, as for `score`. If `seeds` or
            `pretrust` names accounts, at most 100, those are assessed and none is suggested.

    Raises:
        InputError: The data or an option is invalid, or no account is fit to be a seed.
    """
    if not isinstance(top, int) or not 1 <= top <= MOST_SEEDS:
        raise InputError(f"--top must be a whole number from 1 to {MOST_SEEDS}")
    ratings, options = prepare(data, **choices)
    records = _Records.of(ratings)
    named = trusted_places(ratings, options)
    places: Sequence[int] = list(dict.fromkeys(named[seeds_of(ratings, options)[named]].tolist()))
    if len(places) > MOST_SEEDS:
        raise InputError(f"at most {MOST_SEEDS} seeds can be judged, since each is dropped in turn")
    if not (places := places or records.best(top)):
        raise InputError(
            f"{ratings.source} has no account that has lately rated others well and is well rated"
            " itself, so no seed would reach far. Let paying give a voice instead, with"
            " --full-complaint and --full-praise"
        )
    chosen = np.isin(np.arange(ratings.count), places)
    whole = Forecast(ratings, chosen, base=options.risk_rules)
    rules, is_dated = whole.fit.rules, ratings.time is not None
    risks, verdicts = whole.assessment.judge(rules)

    def without(place: int) -> tuple[float | None, float | None, float | None]:
        if len(places) == 1:
            return None, None, None  # With no seed at all, everyone would count in full.
        others = whole.with_seeds(chosen & (np.arange(ratings.count) != place))
        new_risks, new_verdicts = others.assessment.judge(rules)
        changed = float((new_verdicts != verdicts)[records.received > 0].mean())
        return others.share_with_voice or 0, changed, float(np.abs(new_risks - risks).max() / ONE)

    def describe(place: int) -> Seed:
        idle = float(records.idle_days[place])
        return Seed(
            ratings.names[place],
            records.reason(place, is_dated),
            int(records.good_given[place]),
            int(records.good_received[place]),
            int(records.bad_received[place]),
            idle if is_dated and idle < np.inf else None,
            *without(place),
        )

    return SeedReport(
        list(map(describe, tracked(places, "Dropping each seed"))),
        float((chosen | (whole.assessment.inflow > 0)).mean()),
        whole.share_with_voice or 0,
        ratings,
        (*ratings.notes, *[CAUTION] * (not options.trusted)),
    )
