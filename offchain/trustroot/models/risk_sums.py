"""This module computes the sums behind risk, from each pair's memory.

Files, the engine and the explorer all get them here. `assess` takes every step at once, while the
engine takes the same steps one at a time, so that a game can be played about any of them.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from trustroot.kernels import arrays
from trustroot.kernels.arrays import Bools, Ints, rows_of
from trustroot.kernels.compiled import FEW_ROWS, in_parallel, spans
from trustroot.kernels.edges import sums_of_parts
from trustroot.models import fixed_point, risk, voice
from trustroot.models.fixed_point import ONE, multiply
from trustroot.models.memory import MIDDLE, PARTS, PERCENT, Memory
from trustroot.models.risk import RiskRules, Sum
from trustroot.support.once import Memo

MAX_VOLUME = 2**63 - 1
"""Each pair adds at most its share of this to a volume, so that no sum overflows."""

LEAST_VOICE = ONE // 100
"""A rating with less is said to have no voice."""

Fade = Callable[[Ints, int], Ints]
"""Given ages and a half-life, this returns the share that is left at each age."""


class Pairs(NamedTuple):
    """This holds who has rated whom, and each such pair's memory."""

    rater: Ints
    rated: Ints
    memory: Memory

    def select(self, rows: Ints | Bools | slice) -> "Pairs":
        """Return some of the pairs."""
        rater, rated = rows_of(self[:2], rows)
        return Pairs(rater, rated, self.memory.select(rows))


class Terms(NamedTuple):
    """This holds what some pairs add to one sum. The pairs that are left out add nothing."""

    rows: Ints
    """These are their indexes among the `Pairs`."""
    rater: Ints
    rated: Ints
    amount: Ints


class Voices:
    """This gives the voice that each account has without paying."""

    def __init__(
        self, inflow: Ints, given: Mapping[Sum, Ints], seeds: Bools, rules: RiskRules
    ) -> None:
        """Keep the inputs. `given` has each of `risk.GIVEN`, summed over each account's ratings."""
        self._inflow, self._given, self._seeds, self._rules = inflow, given, seeds, rules
        self._has_seeds, self._all_voices = bool(seeds.any()), Memo[Ints](len(risk.GIVEN))

    def of(self, raters: Ints, kind: Sum) -> Ints:
        """Return these accounts' voices in one of the sums."""
        if not self._has_seeds:  # Everyone has a full voice, unless a price has been put on one.
            return np.full(len(raters), 0 if self._rules.full_price(kind) else ONE)
        kind = risk.SHARED_BY[kind]
        if len(raters) < FEW_ROWS:
            return self._of(raters, kind)
        return self._all_voices.get(kind, partial(self._of, slice(None), kind)).take(raters)

    def _of(self, raters: Ints | slice, kind: Sum) -> Ints:
        shared = voice.from_flow(self._inflow[raters], self._given[kind][raters], kind.is_bad)
        return np.where(self._seeds[raters], ONE, shared)


class PairTerms:
    """This computes what some pairs add to each sum at the Unix time `now`.

    The caller must leave out the pairs of expelled raters.
    """

    def __init__(
        self, pairs: Pairs, now: int, rules: RiskRules, fade: Fade = fixed_point.fade
    ) -> None:
        self._pairs, self._now, self._rules, self._fade = pairs, now, rules, fade
        self._voices: dict[tuple[Voices, Sum], tuple[Ints, Ints]] = {}
        self._fade_factors: dict[tuple[bool, int], Ints] = {}

    @classmethod
    def in_parts(
        cls, pairs: Pairs, now: int, rules: RiskRules, fade: Fade = fixed_point.fade
    ) -> "Parts":
        """Return the terms of a few pairs at a time, whose temporaries fit the cache."""
        parts = spans(len(pairs.rater), arrays.CHUNK)
        return [partial(cls, pairs.select(slice(*span)), now, rules, fade) for span in parts]

    def given(self, kind: Sum) -> Terms:
        """Return the terms at full voice, which count among the ratings that a rater has given."""
        rows, (rater, rated, memory) = self._bad if kind.is_bad else self._good
        amount = _latest(kind, memory.score) + _earlier(kind, memory)
        return Terms(rows, rater, rated, self._faded(kind, amount))

    def counted(self, kind: Sum, voices: Voices) -> Terms:
        """Return the terms of the rated accounts' sums."""
        rows, (rater, rated, memory) = self._bad if kind.is_bad else self._good
        full_price = self._rules.full_price(kind)
        if (key := (voices, risk.SHARED_BY[kind])) not in self._voices:
            unpaid = voices.of(rater, kind)
            by_price = voice.counted(ONE, unpaid, _paid(kind, memory), full_price)
            self._voices[key] = unpaid, by_price
        unpaid, latest_voice = self._voices[key]
        amount = _latest(kind, memory.score) * latest_voice // ONE
        if np.any(earlier := _earlier(kind, memory)):
            paid = memory.earlier_bad_price if kind.is_bad else memory.earlier_volume
            amount += voice.counted(earlier, unpaid, paid, full_price)
        return Terms(rows, rater, rated, self._faded(kind, amount))

    def volume(self, accounts: int) -> Terms:
        """Return the terms of the rated accounts' volumes, in a network of so many `accounts`."""
        rows, (rater, rated, memory) = self._good
        price = memory.earlier_volume + (memory.score > MIDDLE) * memory.price
        most = MAX_VOLUME // max(accounts, 1)
        return Terms(rows, rater, rated, np.minimum(self._faded(Sum.GOOD_EVER, price), most))

    @cached_property
    def _good(self) -> tuple[Ints, Pairs]:
        memory = self._pairs.memory
        has_earlier = (memory.earlier_good | memory.earlier_volume) != 0
        rows = np.flatnonzero((memory.score > MIDDLE) | has_earlier)
        return rows, self._pairs.select(rows)

    @cached_property
    def _bad(self) -> tuple[Ints, Pairs]:
        memory = self._pairs.memory
        rows = np.flatnonzero((memory.score < MIDDLE) | (memory.earlier_bad != 0))
        return rows, self._pairs.select(rows)

    def _faded(self, kind: Sum, amount: Ints) -> Ints:
        if (key := (kind.is_bad, kind.half_life_days)) not in self._fade_factors:
            _, pairs = self._bad if kind.is_bad else self._good
            age = np.maximum(self._now - pairs.memory.time, 0)
            self._fade_factors[key] = self._fade(age, kind.half_life_days * self._rules.day)
        return multiply(amount, self._fade_factors[key])


Parts = Sequence[Callable[[], PairTerms]]


def totals(
    parts: Parts, kinds: Sequence[Sum], count: int, voices: Voices | None = None
) -> dict[Sum, Ints]:
    """Return what each account has received with these `voices` or, with none, has given."""

    def terms(part: Callable[[], PairTerms]) -> Iterator[tuple[Ints, Ints]]:
        some = part()
        for kind in kinds:
            found = some.counted(kind, voices) if voices else some.given(kind)
            yield found.rated if voices else found.rater, found.amount

    return dict(zip(kinds, sums_of_parts(terms, parts, len(kinds), count), strict=True))


class Assessment(NamedTuple):
    """This is all that risk knows of a network at one time, before any weight is applied."""

    inflow: Ints
    voices: Voices
    sums: list[Ints]
    volume: Ints

    @property
    def network(self) -> tuple[Ints, Ints]:
        """These are the network's bad ratings and its good ones, each as an array of one number."""
        bad, good = risk.network_terms(self.sums)
        return bad.sum(keepdims=True), good.sum(keepdims=True)

    def judge(self, rules: RiskRules) -> tuple[Ints, Ints]:
        """Return each account's risk and its `Verdict`."""
        return risk.judge(self.sums, risk.baseline(*self.network, rules), rules)


def assess(pairs: Pairs, seeds: Bools, now: int, rules: RiskRules) -> Assessment:
    """Work out every account's sums. Of the `rules`, only the day and the full prices matter."""
    count, parts = len(seeds), PairTerms.in_parts(pairs, now, rules)
    inflow, given = np.zeros(count, np.int64), {}
    if seeds.any():
        is_good = pairs.memory.score > MIDDLE
        inflow = voice.Flow.along(pairs.rater, pairs.rated, is_good, seeds).inflow()
        given = totals(parts, risk.GIVEN, count)
    voices = Voices(inflow, given, seeds, rules)

    def terms(part: Callable[[], PairTerms]) -> Iterator[tuple[Ints, Ints]]:
        some = part()
        for found in (*(some.counted(kind, voices) for kind in Sum), some.volume(count)):
            yield found.rated, found.amount

    *sums, volume = sums_of_parts(terms, parts, len(Sum) + 1, count)
    return Assessment(inflow, voices, sums, volume)


def share_with_voice(pairs: Pairs, voices: Voices, rules: RiskRules) -> float | None:
    """Return the share of pairs' latest ratings that have `LEAST_VOICE`, by flow or by price.

    Ratings at the middle are left out. If there are no others, the share is None.
    """

    def counted(low: int, high: int) -> tuple[int, int]:
        rater, _, memory = pairs.select(slice(low, high))
        is_good, with_voice = memory.score > MIDDLE, 0
        for kind, rows in ((Sum.GOOD_LATELY, is_good), (Sum.BAD_LATELY, memory.score < MIDDLE)):
            unpaid, paid = voices.of(rater[rows], kind), _paid(kind, memory)[rows]
            found = voice.counted(ONE, unpaid, paid, rules.full_price(kind))
            with_voice += np.count_nonzero(found >= LEAST_VOICE)
        return with_voice, np.count_nonzero(memory.score != MIDDLE)

    with_voice, total = np.sum(
        [(0, 0), *in_parallel(counted, spans(len(pairs.rater), arrays.CHUNK))], 0
    )
    return float(with_voice / total) if total else None


def _latest(kind: Sum, score: Ints) -> Ints:
    """Return what each pair's latest rating, in percent, is worth to one sum."""
    if kind.is_bad:
        return np.where(score < MIDDLE, ONE - score * PERCENT, 0)
    return np.where(score > MIDDLE, 2 * score * PERCENT - ONE if kind == Sum.PRAISE else ONE, 0)


def _paid(kind: Sum, memory: Memory) -> Ints:
    """Return the price behind each pair's latest rating.

    The recent bad sums hold only that rating, so a complaint about a trifle would hide a large one.
    """
    return (
        memory.price + memory.earlier_bad_price
        if kind.is_bad and not kind.is_long
        else memory.price
    )


def _earlier(kind: Sum, memory: Memory) -> Ints | int:
    if not kind.is_long:
        return 0
    return (memory.earlier_bad if kind.is_bad else memory.earlier_good) * ONE // PARTS
