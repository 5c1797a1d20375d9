"""What a user says of columns: their roles with `--columns`, and their values with `--where`."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Bools
from trustroot.ratings.cells import values
from trustroot.ratings.cells.names import ENDS, NAMES, ROLES
from trustroot.ratings.cells.table import Report, Table, listed, quoted
from trustroot.ratings.cells.words import label_key
from trustroot.ratings.dialect import Conditions, Roles
from trustroot.support.errors import InputError

NONE = "-"

Layout = dict[str, int]
"""The place of each role that the table has."""


def as_wanted(wanted: Roles, table: Table, report: Report) -> tuple[Layout, set[str]]:
    """Return the roles that the user gave to columns, and those that no column is to have."""
    if (named := by_name(wanted)) is None:
        roles = wanted.split(",") if isinstance(wanted, str) else wanted
        return _in_order([str(role or NONE).strip() for role in roles], table, report)
    layout, declined = {}, set()
    for role, name in named.items():
        if role not in NAMES:
            raise report.error(f"--columns: {quoted(role)} is none of {', '.join(NAMES)}")
        if name == NONE and role not in ENDS:
            declined.add(role)
        else:
            layout[role] = _place(name, table, report, "--columns")
    if len(set(layout.values())) < len(layout):
        raise report.error("--columns gives one column two roles")
    return layout, declined


def by_name(wanted: Roles | None) -> dict[str, str | int] | None:
    """Return each role's column, or None if the roles are listed in order."""
    if isinstance(wanted, str) and "=" in wanted:
        entries = (entry.partition("=") for entry in wanted.split(","))
        return {role.strip(): name.strip() for role, _, name in entries}
    if isinstance(wanted, Mapping):
        is_renaming = not wanted.keys() <= NAMES.keys() and all(
            isinstance(role, str) and role in NAMES for role in wanted.values()
        )
        pairs = ((role, name) for name, role in wanted.items()) if is_renaming else wanted.items()
        return {role: NONE if name is None else name for role, name in pairs}
    if wanted is None or isinstance(wanted, Sequence):
        return None
    raise InputError("--columns takes a text, a list of roles, or a mapping from role to column")


def matching(conditions: Conditions, table: Table, report: Report) -> tuple[Bools, set[int]]:
    """Return the rows that `--where` keeps, and the places of the columns that it names."""
    kept, places = np.ones(len(table.lines), bool), set()
    for (name, is_negated), wanted in _conditions(conditions).items():
        places.add(place := _place(name, table, report, "--where"))
        texts, codes = values.distinct(table.columns[place])
        found = np.array([label_key(text) in wanted for text in texts])[codes]
        if not (found.any() or is_negated):
            raise report.error(
                f"--where: {name} is never {listed(map(quoted, sorted(wanted)))};"
                f" it is {listed(map(quoted, sorted(texts)))}"
            )
        kept &= found != is_negated
    if not kept.any():
        raise report.error("--where leaves no rows")
    return kept, places


def example(flag: str, value: str) -> str:
    """Return an option as it would be typed."""
    return f"{flag} {shlex.quote(value[:200])}"


def _conditions(conditions: Conditions) -> dict[tuple[Any, bool], set[str]]:
    """Return the values for each column, and for whether they are to be left out."""
    found: dict[tuple[Any, bool], set[str]] = {}
    if isinstance(conditions, Mapping):
        for name, wanted in conditions.items():
            several = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            found[name, False] = {label_key(str(value)) for value in several}
        return found
    for condition in conditions if isinstance(conditions, list | tuple) else [conditions]:
        if not (parts := re.fullmatch(r"([^=]+?)(!?)=(.*)", str(condition), re.DOTALL)):
            raise InputError(f"--where: {quoted(condition)} is not COLUMN=VALUE or COLUMN!=VALUE")
        found.setdefault((parts[1].strip(), bool(parts[2])), set()).add(label_key(parts[3]))
    return found


def _in_order(roles: list[str], table: Table, report: Report) -> tuple[Layout, set[str]]:
    given, width = [role for role in roles if role != NONE], len(table.columns)
    if len(set(given)) < len(given) or not set(given) <= set(NAMES):
        raise report.error(
            f"--columns takes each of {', '.join(NAMES)} once, and {NONE} for others"
        )
    if len(roles) > width:
        raise report.error(f"--columns lists {len(roles)} columns, but it has {width}")
    if not set(ENDS) <= set(given):
        raise report.error("--columns has to list a rater and a rated account")
    return {role: roles.index(role) for role in given}, {*ROLES, "price"} - set(given)


def _place(name: str | int, table: Table, report: Report, flag: str) -> int:
    """Find a column by its name, by its number from 1 in a text, or by Python's index from 0."""
    header, width = table.header or [], len(table.columns)
    places: dict[Any, int] = {str(place + 1): place for place in range(width)}
    places |= {place: place for place in range(width)}
    places |= {each.strip().casefold(): place for place, each in enumerate(header)}
    if (key := name if isinstance(name, int) else str(name).strip().casefold()) not in places:
        known = f"; it has {listed(header, 40)}" if header else ""
        raise report.error(f"{flag}: there is no column {quoted(name)}{known}")
    return places[key]
