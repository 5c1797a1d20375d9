"""Members' pseudonyms, which anyone can choose, and so which two members can share."""

import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from trustroot.explorer import views

BLANK_LETTERS = "\u115f\u1160\u2800"


class Directory:
    def __init__(self, profiles: Mapping[int, tuple[str, str]] | None = None) -> None:
        """`profiles` has each member's pseudonym and URI, by its place."""
        self._profiles = profiles or {}

    def pseudonym(self, place: int) -> str | None:
        return self._profiles[place][0] if place in self._profiles else None

    def uri(self, place: int) -> str | None:
        return self._profiles.get(place, ("", ""))[1] or None

    def name(self, place: int, account: str) -> views.Name:
        pseudonym = self.pseudonym(place)
        is_shared = pseudonym is not None and len(self.called(pseudonym)) > 1
        return views.Name(account=account, pseudonym=pseudonym, is_shared=is_shared)

    def called(self, pseudonym: str) -> list[int]:
        return self._places.get(plain(pseudonym), [])

    @cached_property
    def _places(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, (pseudonym, _) in self._profiles.items():
            places[plain(pseudonym)].append(place)
        return places


def plain(pseudonym: str) -> str:
    """Return a name without case, accents, spaces and invisible characters."""
    if pseudonym.isascii() and pseudonym.isalnum():
        return pseudonym.lower()
    letters = unicodedata.normalize("NFKD", pseudonym).casefold()
    return "".join(letter for letter in letters if _is_seen(letter))


def _is_seen(letter: str) -> bool:
    return unicodedata.category(letter)[0] not in "CMZ" and letter not in BLANK_LETTERS
