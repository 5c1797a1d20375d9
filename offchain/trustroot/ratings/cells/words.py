"""This module parses ratings that are not plain numbers: words, thumbs, stars, "4/5" and labels."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from trustroot.kernels.arrays import Floats
from trustroot.ratings.cells import names
from trustroot.ratings.cells.table import quoted
from trustroot.support.errors import InputError

Labels = str | Mapping[Any, float]
"""Labels give the number that each label or code stands for, as "A=1,B=-1" or as a mapping."""

BOOLEANS = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
BOOLEAN_LETTERS = {"t": 1.0, "f": 0.0, "y": 1.0, "n": 0.0}

_GOOD = (
    "positive pos good great excellent up upvote upvoted thumbup thumbsup like likes liked love"
    " recommend recommended trust trusted endorse endorsed vouch follow support for approve agree"
    " satisfied happy + 👍 ✅ ✔ ✓ ❤ 😀 😃 😊 🙂"
)
_NEUTRAL = "neutral neu ok okay average fair mixed abstain 😐"
_BAD = (
    "negative neg bad poor terrible awful down downvote downvoted thumbdown thumbsdown dislike"
    " disliked hate distrust distrusted untrusted block blocked mute muted report reported oppose"
    " against disapprove reject dissatisfied unsatisfied unhappy fraud scam spam"
    " disagree scammer spammer 👎 ❌ ✗ ✘ 🙁 ☹ 😞 😡"
)
_WORTH = {
    word: worth
    for words, worth in ((_GOOD, 1), (_NEUTRAL, 0), (_BAD, -1))
    for word in words.split()
}
_DECORATION = re.compile("[\ufe0f\U0001f3fb-\U0001f3ff]|[\\s_:]|(?<=\\w)-(?=\\w)")
"""This matches an emoji's style and skin tone, and the separators between words."""
_NUMBER = r"(\d{1,9}(?:[.,]\d{1,9})?)"
_FRACTION = re.compile(rf"{_NUMBER} ?(?:stars? )?(?:/|out of|of) ?{_NUMBER}(?: stars?)?")
_STARS = re.compile(r"([★⭐]{0,10})(☆{0,10})")


class ParsedRatings(NamedTuple):
    """This holds the number that each text is worth, with NaN for any that is not understood."""

    worth: Floats
    bounds: tuple[float, float] | None = None
    """These are the lowest and the highest possible rating, if the texts show them."""
    note: str | None = None


def worth_of(text: str) -> int | None:
    """Return 1 for a positive word, 0 for a neutral one, -1 for a negative one, or else None."""
    word = _DECORATION.sub("", text.casefold())
    if word not in _WORTH and word.startswith("not") and _WORTH.get(word[3:]) == 1:
        return -1
    return _WORTH.get(word, _WORTH.get(re.sub("^(very|strongly)", "", word)))


def worth_by_text(texts: Iterable[str]) -> dict[str, int | None]:
    """Return the `worth_of` each text that is not empty. A dash is a minus only beside a plus."""
    found = {text: worth_of(text) for text in filter(None, map(str.strip, texts))}
    return found | {"-": -1} if {"+", "-"} <= found.keys() else found


def are_verdicts(texts: Iterable[str]) -> bool:
    """Tell whether all these texts are known words, and not all of them are positive."""
    worth = set(worth_by_text(texts).values())
    return None not in worth and bool(worth - {1})


def are_fractions(texts: Iterable[str]) -> bool:
    """Tell whether all these texts are like "4/5", or rows of stars."""
    return not np.isnan(_as_fractions(list(texts)).worth).any()


def worth_of_name(name: str) -> int | None:
    """Return the rating that a set flag such as "is_recommended" or "voted_down" stands for."""
    name_words = names.words(name.rpartition(".")[2])
    word = "".join(
        name_words[1:] if name_words[:1] in {("is",), ("would",), ("voted",)} else name_words
    )
    return None if word == "follow" else worth_of(word)  # That flag is about the reader.


def checked_labels(labels: Labels | None) -> dict[str, float]:
    """Return each label's number by its `label_key`, or raise an `InputError`."""
    if isinstance(labels, str):
        pairs: Iterable[Any] = (entry.rpartition("=")[::2] for entry in labels.split(","))
    elif labels is None or isinstance(labels, Mapping):
        pairs = (labels or {}).items()
    else:
        raise InputError("--labels takes a mapping from each label to its number")
    found = {}
    for label, number in pairs:
        found[label_key(str(label))] = np.nan
        with suppress(TypeError, ValueError):
            found[label_key(str(label))] = float(number)
        if not np.isfinite(found[label_key(str(label))]):
            raise InputError(f"--labels: {quoted(label or number)} needs a number, as in good=1")
    return found


def label_key(text: str) -> str:
    """Return a label without its letter case, and a code such as 2.0 as 2."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", text.strip().casefold())


def by_labels(texts: list[str], labels: Mapping[str, float]) -> ParsedRatings:
    """Read texts by the user's labels. The known words fill gaps, if the scales agree."""
    low, high = min(labels.values()), max(labels.values())
    worth = _floats(labels.get(label_key(text)) for text in texts)
    known = _floats(map(worth_of, texts))
    if low >= -1 and high <= 1 and (np.isnan(worth) & ~np.isnan(known)).any():
        return ParsedRatings(np.where(np.isnan(worth), known, worth), (-1, 1))
    return ParsedRatings(worth, (low, high) if low < high else None)


def by_convention(texts: list[str]) -> ParsedRatings:
    """Read texts as booleans, known words or fractions, whichever understands most of them."""
    truths = BOOLEANS | BOOLEAN_LETTERS
    readings = (
        ParsedRatings(_floats(truths.get(text.strip().lower()) for text in texts)),
        _as_words(texts),
        _as_fractions(texts),
    )
    return min(readings, key=lambda reading: np.isnan(reading.worth).sum())


def _as_words(texts: list[str]) -> ParsedRatings:
    known = {text: worth for text, worth in worth_by_text(texts).items() if worth is not None}
    examples = ", ".join(f"{quoted(text)} as {worth}" for text, worth in list(known.items())[:10])
    note = f"ratings are read by their words: {examples}; see --labels"
    return ParsedRatings(_floats(known.get(text.strip()) for text in texts), (-1, 1), note)


def _as_fractions(texts: list[str]) -> ParsedRatings:
    parts = [_fraction(text.strip().lower()) for text in texts]
    given, best = np.array(parts, float).reshape(-1, 2).T
    given[(given > best) | (best == 0)] = np.nan
    bests = np.unique(best[~np.isnan(given)]).tolist()
    if len(bests) > 1:
        return ParsedRatings(
            given / best, (0, 1), "ratings are out of different bests, so each is a share"
        )
    if not bests:
        return ParsedRatings(given)
    return ParsedRatings(given, (float(1 < bests[0] <= 10 and np.nanmin(given) >= 1), bests[0]))


def _fraction(text: str) -> tuple[float, float]:
    if found := _FRACTION.fullmatch(text):
        return float(found[1].replace(",", ".")), float(found[2].replace(",", "."))
    if text and (found := _STARS.fullmatch(_DECORATION.sub("", text))):
        return len(found[1]), max(len(found[0]), 5)
    return np.nan, np.nan


def _floats(numbers: Iterable[float | None]) -> Floats:
    return np.array(list(numbers), float)
