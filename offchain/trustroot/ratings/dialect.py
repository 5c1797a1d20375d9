"""This module defines the options by which a user tells the reader about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from trustroot.support.errors import InputError

CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy"), "time_unit": ("s", "ms", "days")}
MAX_LINE_BYTES = 65_536
MAX_MB = 1_024

Roles = str | Sequence[str | None] | Mapping[Any, Any]
"""Roles are given in order or by name.

In order, they are a list or a text such as "rated,rater,-,rating". By name, they are a mapping or a
text such as "rater=buyer".
"""
Conditions = str | Sequence[str] | Mapping[Any, Any]
"""Conditions are a text such as "tag=starred" or "type!=block", a list, or a mapping.

A list holds such texts, and a mapping gives the value to keep for each column.
"""


@dataclass(frozen=True)
class Dialect:
    """A dialect says how to read a file. `read_ratings` describes each field.

    Whatever is left as None is worked out from the file, where that is safe.
    """

    columns: Roles | None = None
    labels: str | Mapping[Any, float] | None = None
    """This gives the number that each label or code in the rating's column stands for."""
    lower_is_better: bool = False
    where: Conditions | None = None
    part: str | None = None
    """This names the file of an archive, sheet of a workbook, or list in JSON to read."""
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    keep_dates: bool = False
    """If this is set, a date that lies far beyond all the others is believed."""
    undirected: bool | None = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    max_mb: int = MAX_MB
    """This limits the size of a file once it is unpacked, in MiB."""
    exact_prices: bool = False
    """If this is set, prices are `Decimal`s. An import needs that: a float cannot hold every wei.
    """
    with_details: bool = False
    """If this is set, for an import, `Details` are read, and withdrawn and struck rows are kept."""

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in (None, *allowed):
                raise InputError(f"{name} must be one of {', '.join(map(repr, allowed))}")
        if self.delimiter is not None and (
            not self.delimiter or set(self.delimiter) & set('"\r\n')
        ):
            raise InputError("--delimiter takes some text without quotation marks or line breaks")

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Dialect":
        """Build a dialect from a public function's remaining keywords, and refuse unknown ones."""
        for unknown in keywords.keys() - (known := cls.__annotations__.keys()):
            close = "".join(f"; did you mean {k}=?" for k in get_close_matches(unknown, known, 1))
            raise TypeError(f"this function has no keyword {unknown}={close}")
        return cls(**keywords)

    @property
    def max_bytes(self) -> int:
        return self.max_mb << 20
