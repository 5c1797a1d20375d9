"""This module looks up pseudonyms. Anyone can choose any, so two members can share one."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
from pyarrow import compute

from trustroot.explorer import views
from trustroot.kernels.arrays import Bools
from trustroot.ratings.cells.arrow import as_numpy, text_array
from trustroot.support.once import once

BLANK_LETTERS = "\u115f\u1160\u2800"


class Directory:
    """This holds the members' pseudonyms and URIs."""

    def __init__(self, profiles: Mapping[int, tuple[str, str]] | None = None) -> None:
        """Take each member's pseudonym and URI from `profiles`, by the member's place."""
        self._profiles = profiles or {}

    def pseudonym(self, place: int) -> str | None:
        return self._profiles[place][0] if place in self._profiles else None

    def uri(self, place: int) -> str | None:
        return self._profiles.get(place, ("", ""))[1] or None

    def name(self, place: int, account: str) -> views.Name:
        pseudonym = self.pseudonym(place)
        is_shared = pseudonym is not None and len(self.with_pseudonym(pseudonym)) > 1
        return views.Name(account=account, pseudonym=pseudonym, is_shared=is_shared)

    def with_pseudonym(self, pseudonym: str) -> list[int]:
        """List the places of the members whose pseudonym looks like this one."""
        return self.by_plain_name.get(plain_name(pseudonym), [])

    @once
    def by_plain_name(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, (pseudonym, _) in self._profiles.items():
            places[plain_name(pseudonym)].append(place)
        return places


class Lookup:
    """This searches everyone's ids and pseudonyms outside Python, so that other requests go on."""

    def __init__(self, ids: Sequence[str], members: Directory) -> None:
        self._ids, pseudonyms = text_array(ids), [""] * len(ids)
        for name, places in members.by_plain_name.items():
            for place in places:
                pseudonyms[place] = name
        is_simple = compute.all(compute.ascii_is_alnum(self._ids)).as_py()
        plain_ids = (
            compute.ascii_lower(self._ids) if is_simple else text_array([*map(plain_name, ids)])
        )
        self._words = plain_ids, text_array(pseudonyms)

    def containing(self, text: str) -> tuple[Bools, Bools]:
        """Tell for each account whether a name of it contains the text, and whether one is it."""
        text = text.encode(errors="replace").decode()
        found, is_exact = (
            np.logical_or(*(_as_bools(test(words, text)) for words in self._words))
            for test in (compute.match_substring, compute.equal)
        )
        return found, is_exact

    def with_ends(self, start: str, end: str) -> Bools:
        starts, ends = compute.starts_with(self._ids, start), compute.ends_with(self._ids, end)
        return _as_bools(compute.and_(starts, ends))


def _as_bools(found: pa.Array) -> Bools:
    return as_numpy(found.cast(pa.uint8())).astype(bool)


def plain_name(pseudonym: str) -> str:
    """Return a name without case, accents, spaces and invisible characters."""
    if pseudonym.isascii() and pseudonym.isalnum():
        return pseudonym.lower()
    letters = unicodedata.normalize("NFKD", pseudonym).casefold()
    return "".join(letter for letter in letters if _is_visible(letter))


def _is_visible(letter: str) -> bool:
    return unicodedata.category(letter)[0] not in "CMZ" and letter not in BLANK_LETTERS
