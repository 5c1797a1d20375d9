"""This module ranks every account in some ratings by one model, and explains any one's score."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.compiled import in_parallel
from trustroot.kernels.edges import counts
from trustroot.models.risk import Verdict
from trustroot.ratings.cells.table import listed
from trustroot.ratings.lists import read_pretrust
from trustroot.ratings.ratings import Ratings
from trustroot.ratings.reader import read_ratings, read_unordered
from trustroot.scoring.frames import frame
from trustroot.scoring.options import Options
from trustroot.scoring.scorers import SCORERS, trusted_places
from trustroot.support.durations import Moment, day, parse_moment
from trustroot.support.errors import InputError
from trustroot.support.spelling import for_caller

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Entry:
    """This is one account's score in a `Ranking`, with the figures behind it."""

    account: str
    """This is the account's name in the data."""
    score: float
    """This is its score, on the model's own scale. Only for risk is lower better."""
    known: bool
    """This is false if no evidence stands behind the score, which then is neither good nor bad."""
    evidence: float
    """This says how many ratings' worth of opinion stand behind the score."""
    given: int
    """This counts the ratings that it gave."""
    received: int
    """This counts the ratings that it received."""
    verdict: str | None = field(default=None, kw_only=True)
    """This is high, caution, unknown, moderate or low for risk, and None for other models.

    It is the same for every viewer.
    """
    volume: float | None = field(default=None, kw_only=True)
    """This is the faded price of its well-rated deals, in whole tokens.

    It is None unless the model is risk and the data has prices.
    """

    def columns(self) -> dict[str, Any]:
        """Return its fields by name, without those that its model or its file lacks."""
        return {name: value for name, value in vars(self).items() if value is not None}


@dataclass(frozen=True)
class Part:
    """This is what one rater adds to a score, or takes from it."""

    rater: str
    """This is the rater's name in the data."""
    amount: float
    """This is the rater's contribution, on the scale of the score. It may be negative."""
    ratings: list[float]
    """These are the ratings that the rater gave the account, oldest first."""
    time: float | None
    """This is the Unix time of the latest of those ratings, or None if there is no such time."""


@dataclass(frozen=True)
class Explanation(Entry):
    """This is an `Entry` with its score broken down. `parts` and `other` add up to the score."""

    parts: list[Part]
    """This lists what each rater contributes, with the largest effect first."""
    other: dict[str, float]
    """This holds the amounts that come from no rater, each under a few words that say why."""
    reasons: tuple[str, ...] = ()
    """These sentences say what moved a risk. Other models have none."""


class Ranking(Mapping[str, float]):
    """This is what `score` returns: a mapping from each account's name to its score, best first."""

    def __init__(
        self, ratings: Ratings, model: str, options: Options, now: float | None = None
    ) -> None:
        checked_models([model], list(SCORERS))
        self.ratings = ratings = ratings.in_time_order() if SCORERS[model].needs_order else ratings
        self.model = model
        """This is the name of the model that gave the scores."""
        self._result = SCORERS[model].run(ratings, options, now)
        unused = [
            f"--{option.name.replace('_', '-')} has no effect on {model}"
            for option in fields(options)
            if getattr(options, option.name) is not None
            and option.name not in SCORERS[model].options
        ]
        self.notes = (*ratings.notes, *map(for_caller, (*unused, *self._result.notes)))
        """These are remarks on the data and the options that the user should see."""

    def __len__(self) -> int:
        return self.ratings.count

    def __iter__(self) -> Iterator[str]:
        return (self.ratings.names[place] for place in self._order.tolist())

    def __getitem__(self, account: object) -> float:
        try:
            return float(self._result.scores[self.ratings.place_of(account)])
        except InputError:
            raise KeyError(account) from None

    def __repr__(self) -> str:
        best = ", ".join(f"{entry.account!r}: {entry.score:.6g}" for entry in self.top(3))
        return f"<Ranking of {len(self):,} accounts by {self.model}: {best}, ...>"

    def top(self, count: int | None = None) -> list[Entry]:
        """Return the best accounts, best first. For risk, those are the ones with the lowest.

        Args:
            count: The most accounts to return. The default is all of them.
        """
        scores = self._sort_keys
        if count is None or not 0 < count < len(scores):
            return self._entries(self._order[:count])
        best = np.flatnonzero(scores >= np.partition(scores, -count)[-count])
        return self._entries(best[np.argsort(-scores[best], kind="stable")[:count]])

    def to_frame(self) -> "DataFrame":
        """Return a row for each account. `account` is text, and `id` has it as an integer."""
        return frame(map(Entry.columns, self.top()), accounts=["account"])

    def explain(self, account: object) -> Explanation:
        """Break one account's score down into what each rater contributes.

        Args:
            account: The account's name in the data. A number is taken as its text.

        Raises:
            InputError: The account does not appear in the ratings.
        """
        ratings, place = self.ratings, self.ratings.place_of(account)
        breakdown = self._result.breakdown(place)
        amounts = dict(zip(breakdown.raters.tolist(), breakdown.amounts.tolist(), strict=True))
        rows: dict[int, list[int]] = {rater: [] for rater in amounts}
        received = np.flatnonzero(ratings.rated == place)
        if ratings.time is not None:
            received = received[np.argsort(ratings.time[received], kind="stable")]
        for row in received.tolist():
            rows.setdefault(int(ratings.rater[row]), []).append(row)
        parts = [
            Part(
                ratings.names[rater],
                amounts.get(rater, 0.0),
                ratings.rating[own].tolist(),
                float(ratings.time[own[-1]]) if ratings.time is not None and own else None,
            )
            for rater, own in rows.items()
        ]
        return Explanation(
            **asdict(self._entries(np.array([place]))[0]),
            parts=sorted(parts, key=lambda part: (-abs(part.amount), part.rater)),
            other={why: float(amount) for why, amount in breakdown.other.items()},
            reasons=breakdown.reasons,
        )

    def _entries(self, places: Ints) -> list[Entry]:
        given, received = self._degrees
        evidence = self._result.evidence[places]
        columns = (
            self._result.scores[places],
            evidence > 0,
            evidence,
            given[places],
            received[places],
        )
        names = (self.ratings.names[place] for place in places.tolist())
        entries = list(map(Entry, names, *(column.tolist() for column in columns)))
        verdicts, volume = self._result.verdicts, self._result.volume
        if verdicts is None or volume is None:
            return entries
        has_prices = self.ratings.price is not None
        return [
            replace(entry, verdict=Verdict(verdict).word, volume=amount if has_prices else None)
            for entry, verdict, amount in zip(
                entries, verdicts[places].tolist(), volume[places].tolist(), strict=True
            )
        ]

    @property
    def _sort_keys(self) -> Floats:
        return -self._result.scores if SCORERS[self.model].is_low_good else self._result.scores

    @cached_property
    def _order(self) -> Ints:
        return np.argsort(-self._sort_keys, kind="stable")

    @cached_property
    def _degrees(self) -> list[Ints]:
        ends = self.ratings.rater, self.ratings.rated
        return in_parallel(counts, ((end, self.ratings.count) for end in ends))


def checked_models(models: Sequence[str] | None, known: Sequence[str]) -> list[str]:
    """Return each of the models once, or raise an error for one that is not known."""
    asked = list(dict.fromkeys([models] if isinstance(models, str) else models or ()))
    for model in asked:
        if model not in known:
            choices = ", ".join(dict.fromkeys(known))
            raise InputError(f"there is no model {model!r}: choose from {choices}")
    return asked


def take_options(choices: dict[str, Any]) -> Options:
    """Remove the models' keywords from `choices`, and return them."""
    for_models = {f.name: choices.pop(f.name) for f in fields(Options) if f.name in choices}
    if for_models.get("pretrust") is not None:
        for_models["pretrust"] = read_pretrust(for_models["pretrust"])
    return Options(**for_models)


def prepare(data: Any, ordered: bool = True, **choices: Any) -> tuple[Ratings, Options]:
    """Split keywords between the reader and the models, and read the ratings."""
    options = take_options(choices)
    if not isinstance(data, Ratings):
        ratings = (read_ratings if ordered else read_unordered)(data, **choices)
    elif choices:
        raise InputError(f"these ratings are already read: pass {min(choices)} to read_ratings")
    else:
        ratings = data.in_time_order() if ordered else data
    return _without_absent(ratings, options)


def _without_absent(ratings: Ratings, options: Options) -> tuple[Ratings, Options]:
    """Drop the pre-trusted accounts that have no ratings, and add a note that says so.

    One list of pre-trust often serves many files. An absent seed is more likely a typo, so it is
    left to cause an error.
    """
    pretrust = options.pretrust or {}
    present = {name: weight for name, weight in pretrust.items() if name in ratings}
    if not (absent := [name for name in pretrust if name not in present]):
        return ratings, options
    if not any(present.values()):
        raise InputError(f"no pre-trusted account appears in {ratings.source}: {listed(absent)}")
    note = f"pre-trusted accounts that have no ratings are left out: {listed(absent)}"
    return replace(ratings, notes=(*ratings.notes, note)), replace(options, pretrust=present)


def score(
    data: Any, model: str = "reliability", as_of: Moment | None = None, **choices: Any
) -> Ranking:
    """Score every account in some ratings by one model.

    Args:
        data: The ratings, in any form that `read_ratings` takes or returns, such as a file's path
            or a data frame.
        model: "reliability", "risk", "der", "pagerank", "eigentrust", "impact", "netflow",
            "closeness", "betweenness" or "convergence".
        as_of: The moment to score at: "today", a date, a datetime or a Unix time. Later ratings are
            left out, and ages count back from it, and not from the latest rating.
        **choices: The options below. One that the model does not use is reported in the result's
            `notes`. Any other keyword is passed to `read_ratings`.

    Keyword Args:
        seeds: A list of the accounts that are trusted from the start.
        pretrust: Such accounts with weights, as a mapping or a file, instead of `seeds`.
        alpha: For "pagerank" and "eigentrust", the chance that the walk restarts, by default 0.15.
            For "netflow", its leniency, from 1 to 1000 and by default 1.
        min_rating: The least rating that counts as good, on the data's own scale.
        decay: A half-life or, for "der", the idle period, such as "90d" or "off". The default is
            "45d" for "reliability", and "off" for "der" and "impact".
        bad_weight: For "reliability", how many good ratings weigh as much as a bad one, from 1 to
            100 and by default 8.
        full_voice: For "reliability", the seeded rank from which a rater counts in full, by default
            0.0001.
        viewer: The account whose view is taken. "netflow" needs one, and "risk" can take one.
        full_complaint: For "risk", the price in whole tokens at which a bad rating has a full
            voice. By default, paying gives no voice.
        full_praise: The same price for a good rating.

    Raises:
        InputError: The data, the model's name or an option is invalid.
    """
    now = None if as_of is None else parse_moment(as_of, "--as-of")
    ratings, options = prepare(data, ordered=False, **choices)
    return Ranking(ratings if now is None else _until(ratings, options, now), model, options, now)


def _until(ratings: Ratings, options: Options, now: float) -> Ratings:
    if ratings.time is None:
        raise InputError(f"--as-of needs a time column, and {ratings.source} has none")
    if not (is_known := ratings.time <= now).any():
        raise InputError(f"--as-of is before the first rating, of {day(ratings.time.min())}")
    note = f"scores are as of {day(now)}; later ratings left out: {(~is_known).sum():,}"
    known = ratings.select(is_known, keep=trusted_places(ratings, options))
    return replace(known, notes=(*ratings.notes, note))
