"""What a user can tell the reader about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from trustroot.support.errors import InputError

CHOICES = {"decimal": (".", ","), "date_order": ("dmy", "mdy"), "time_unit": ("s", "ms", "days")}
MAX_LINE_BYTES = 65_536
MAX_MB = 1_024

Roles = str | Sequence[str | None] | Mapping[Any, Any]
"""In order, as "rated,rater,-,rating" or a list, or by name, as "rater=buyer" or a mapping."""
Conditions = str | Sequence[str] | Mapping[Any, Any]
"""Such as "tag=starred" or "type!=block", a list of those, or a mapping from column to value."""


@dataclass(frozen=True)
class Dialect:
    """Whatever is left as None is worked out from the file, where that is safe."""

    columns: Roles | None = None
    labels: str | Mapping[Any, float] | None = None
    """What each label or code in the rating's column is worth."""
    lower_is_better: bool = False
    where: Conditions | None = None
    part: str | None = None
    """Which file of an archive, sheet of a workbook, or list of a JSON document."""
    delimiter: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    time_unit: str | None = None
    keep_dates: bool = False
    """Whether to believe a date that lies far beyond all the others."""
    undirected: bool | None = None
    bipartite: bool | None = None
    skip_bad_rows: bool = False
    max_mb: int = MAX_MB
    """The limit on what a file unfolds to, in MiB."""
    exact_prices: bool = False
    """Whether prices are `Decimal`s, since a float cannot hold every wei. Only an import cares."""
    with_details: bool = False
    """Whether to read each row's `Details` too, and keep withdrawn and struck rows, to import."""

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
        """Take a public function's remaining keywords."""
        for unknown in keywords.keys() - (known := cls.__annotations__.keys()):
            close = "".join(f"; did you mean {k}=?" for k in get_close_matches(unknown, known, 1))
            raise TypeError(f"this function has no keyword {unknown}={close}")
        return cls(**keywords)

    @property
    def max_bytes(self) -> int:
        return self.max_mb << 20
