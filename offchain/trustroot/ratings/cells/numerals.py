"""This module holds ids that are whole numbers, and turns them into text only on demand."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from trustroot.kernels.arrays import Ints

MANY = 100_000
"""Fewer ids than this are quick to turn into text, and so are kept in a plain list."""


class Numerals(Sequence[str]):
    def __init__(self, ids: Ints) -> None:
        self._ids = ids

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._ids.tolist())

    def index(self, value: Any, start: int = 0, stop: int | None = None) -> int:
        places = np.flatnonzero(self._ids[start:stop] == int(value))
        if not len(places) or str(int(value)) != value:
            raise ValueError(value)
        return start + int(places[0])

    @overload
    def __getitem__(self, place: int) -> str: ...
    @overload
    def __getitem__(self, place: slice) -> list[str]: ...
    def __getitem__(self, place: int | slice) -> str | list[str]:
        return (
            list(Numerals(self._ids[place])) if isinstance(place, slice) else str(self._ids[place])
        )


def numerals(ids: Ints) -> Sequence[str]:
    return Numerals(ids) if len(ids) >= MANY else list(Numerals(ids))
