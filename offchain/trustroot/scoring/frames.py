"""This module turns results into data frames. It loads pandas, which is slow, only when asked."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pandas import DataFrame

_NUMBERED = re.compile(r"(?:(.+):)?(0|-?[1-9]\d{0,17})")


def frame(
    rows: Iterable[Mapping[str, Any]] | Mapping[str, Any],
    columns: Iterable[str] | None = None,
    accounts: Iterable[str] = (),
) -> "DataFrame":
    """Return the rows as a frame. The `accounts` columns stay text, and get their ids beside them.

    If some account is a whole number, `id` has that number, so that `merge` works. For names such
    as "user:7", `kind` has the part in front. For a column `rater`, that is `rater_kind`.
    """
    import pandas as pd

    found = pd.DataFrame(rows, columns=columns and list(columns))
    for column in accounts:
        parts = [_NUMBERED.fullmatch(name) for name in found[column]]
        if parts and not any(parts):
            continue
        prefix = "" if column == "account" else f"{column}_"
        ids = [part and int(part[2]) for part in parts]
        found[f"{prefix}id"] = pd.array(ids, "int64" if all(parts) else "Int64")
        if any(kinds := [part and part[1] for part in parts]):
            found[f"{prefix}kind"] = kinds
    return found
