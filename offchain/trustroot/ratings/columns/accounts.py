"""This module finds the columns that could hold accounts, by their names and a sample of cells."""

import re
from collections.abc import Sequence

from trustroot.ratings.cells import names, words
from trustroot.ratings.cells.header import DATE, NUMBER, mostly
from trustroot.support.addresses import ADDRESS

_ID = re.compile(r"\d+(\.0)?|(0x)?[0-9a-fA-F-]{16,}")
_SENTENCE = re.compile(r"\S+ \S+ .*\b[a-z]{2}.*|\S+ .*[.!?]|.*\n.*", re.DOTALL)


class AccountColumns:
    """This judges which columns could hold the rater or the rated account."""

    def __init__(self, header: Sequence[str], samples: Sequence[Sequence[str]]) -> None:
        self._header, self._samples = header, samples

    def candidates(self, places: Sequence[int], taken: Sequence[int]) -> list[int]:
        """Return the `places` that could hold accounts, beside the account columns in `taken`."""
        owners = {names.owner(self._header[place]) for place in taken}
        found = [
            place
            for place in places
            if self._may_be_account(place)
            and not any(names.is_about(self._header[place], owner) for owner in owners)
        ]
        found = [place for place in found if self.id_column_for(place, found) is None]
        return [place for place in found if not names.is_attribute(self._header[place])] or [
            place for place in found if len(set(self._samples[place])) > 1
        ]

    def likeliest(self, candidates: Sequence[int], taken: Sequence[int]) -> int | None:
        """Return the one candidate that has addresses, if the `taken` column has them too."""
        addresses = [
            place
            for place in (*taken, *candidates)
            if mostly(self._samples[place], ADDRESS.fullmatch)
        ]
        return addresses[1] if len(addresses) == 2 and addresses[:1] == list(taken) else None

    def id_column_for(self, place: int, others: Sequence[int]) -> int | None:
        """Return the one of `others` with the ids for a column of display names, or None."""
        if not others:
            return None
        name, shown = self._header[place], self._samples[place]
        if names.is_id(name) or mostly(shown, _ID.fullmatch):
            return None
        is_display_name = names.plain(name).endswith("name")
        owners = {names.owner(name), *["user"] * bool(names.stem(name, "rater"))}
        found = [
            other
            for other in others
            if names.owner(self._header[other]) in owners
            and self._holds_ids(other)
            and all(own or not cell for own, cell in zip(self._samples[other], shown, strict=True))
            and 2 * len(set(self._samples[other])) > len(set(shown))
            and (is_display_name or not _is_contact(self._header[other]))
        ]
        found.sort(key=lambda at: (not self._has_addresses(at), _is_contact(self._header[at])))
        return found[0] if found else None

    def overlap(self, first: int, second: int) -> bool:
        """Tell whether some id stands in both columns."""
        return bool(set(self._samples[first]) & set(self._samples[second]) - {""})

    def is_row_number(self, place: int) -> bool:
        """Tell whether a column only counts the rows, from 0 or from 1."""
        sample = list(self._samples[place])
        runs = ([str(n) for n in range(start, start + len(sample))] for start in (0, 1))
        return len(sample) > 1 and sample in runs

    def _holds_ids(self, place: int) -> bool:
        return names.is_id(self._header[place]) or self._has_addresses(place)

    def _has_addresses(self, place: int) -> bool:
        return mostly(self._samples[place], ADDRESS.fullmatch)

    def _may_be_account(self, place: int) -> bool:
        sample, name = self._samples[place], self._header[place]
        is_repeated = len(set(sample)) < len(sample)
        if names.may_be_row_id(name):  # Unless it repeats, or has ids that recur elsewhere.
            others = set(range(len(self._samples))) - {place}
            is_shared = any(self.overlap(place, other) for other in others)
            return is_repeated or (is_shared and not self.is_row_number(place))
        if names.may_be_measure(name) and mostly(sample, NUMBER.fullmatch):
            return False
        is_flag = {cell.lower() for cell in sample} <= {*words.BOOLEANS, ""}
        is_prose = 2 * len(set(sample)) > len(sample) and mostly(sample, _SENTENCE.fullmatch)
        is_other = is_flag or is_prose or words.are_verdicts(sample)
        return names.may_be_account(name) and not is_other and not mostly(sample, DATE.fullmatch)


def _is_contact(name: str) -> bool:
    """Tell whether a column holds emails or slugs.

    Those tell people apart better than a display name, but worse than an id.
    """
    return names.plain(name).endswith(("email", "slug"))
