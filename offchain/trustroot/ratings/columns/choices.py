"""This module applies a user's choices: roles with `--columns`, and rows with `--where`."""

import re
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from trustroot.kernels.arrays import Bools
from trustroot.ratings.cells import values
from trustroot.ratings.cells.names import ACCOUNT_ROLES, NAMES, ROLES
from trustroot.ratings.cells.table import Report, Table, listed, quoted
from trustroot.ratings.cells.words import label_key
from trustroot.ratings.dialect import Conditions, Roles
from trustroot.support.errors import InputError

NONE = "-"

Layout = dict[str, int]
"""A layout gives the place of the column for each role that the table has."""


def chosen_layout(choice: Roles, table: Table, report: Report) -> tuple[Layout, set[str]]:
    """Return the roles that the user gave to columns, and those that no column is to have."""
    if (named := by_name(choice)) is None:
        roles = choice.split(",") if isinstance(choice, str) else choice
        return _layout_in_order([str(role or NONE).strip() for role in roles], table, report)
    layout, declined = {}, set()
    for role, name in named.items():
        if role not in NAMES:
            raise report.error(f"--columns: {quoted(role)} is none of {', '.join(NAMES)}")
        if name == NONE and role not in ACCOUNT_ROLES:
            declined.add(role)
        else:
            layout[role] = _find_column(name, table, report, "--columns")
    if len(set(layout.values())) < len(layout):
        raise report.error("--columns gives one column two roles")
    return layout, declined


def by_name(choice: Roles | None) -> dict[str, str | int] | None:
    """Return each role's column, or None if the roles are listed in order."""
    if isinstance(choice, str) and "=" in choice:
        entries = (entry.partition("=") for entry in choice.split(","))
        return {role.strip(): name.strip() for role, _, name in entries}
    if isinstance(choice, Mapping):
        is_renaming = not choice.keys() <= NAMES.keys() and all(
            isinstance(role, str) and role in NAMES for role in choice.values()
        )
        pairs = ((role, name) for name, role in choice.items()) if is_renaming else choice.items()
        return {role: NONE if name is None else name for role, name in pairs}
    if choice is None or isinstance(choice, Sequence):
        return None
    raise InputError("--columns takes a text, a list of roles, or a mapping from role to column")


def matching(conditions: Conditions, table: Table, report: Report) -> tuple[Bools, set[int]]:
    """Return the rows that `--where` keeps, and the places of the columns that it names."""
    kept, places = np.ones(len(table.lines), bool), set()
    for (name, is_negated), accepted in _parse_conditions(conditions).items():
        places.add(place := _find_column(name, table, report, "--where"))
        texts, codes = values.distinct(table.columns[place])
        found = np.array([label_key(text) in accepted for text in texts])[codes]
        if not (found.any() or is_negated):
            raise report.error(
                f"--where: {name} is never {listed(map(quoted, sorted(accepted)))};"
                f" it is {listed(map(quoted, sorted(texts)))}"
            )
        kept &= found != is_negated
    if not kept.any():
        raise report.error("--where leaves no rows")
    return kept, places


def example(flag: str, value: str) -> str:
    """Return an option as it would be typed."""
    return f"{flag} {shlex.quote(value[:200])}"


def _parse_conditions(conditions: Conditions) -> dict[tuple[Any, bool], set[str]]:
    """Return the values that the conditions list, keyed by column and by whether it is negated."""
    found: dict[tuple[Any, bool], set[str]] = {}
    if isinstance(conditions, Mapping):
        for name, accepted in conditions.items():
            several = accepted if isinstance(accepted, list | tuple | set) else [accepted]
            found[name, False] = {label_key(str(value)) for value in several}
        return found
    for condition in conditions if isinstance(conditions, list | tuple) else [conditions]:
        if not (parts := re.fullmatch(r"([^=]+?)(!?)=(.*)", str(condition), re.DOTALL)):
            raise InputError(f"--where: {quoted(condition)} is not COLUMN=VALUE or COLUMN!=VALUE")
        found.setdefault((parts[1].strip(), bool(parts[2])), set()).add(label_key(parts[3]))
    return found


def _layout_in_order(roles: list[str], table: Table, report: Report) -> tuple[Layout, set[str]]:
    given, width = [role for role in roles if role != NONE], len(table.columns)
    if len(set(given)) < len(given) or not set(given) <= set(NAMES):
        raise report.error(
            f"--columns takes each of {', '.join(NAMES)} once, and {NONE} for others"
        )
    if len(roles) > width:
        raise report.error(f"--columns lists {len(roles)} columns, but it has {width}")
    if not set(ACCOUNT_ROLES) <= set(given):
        raise report.error("--columns has to list a rater and a rated account")
    return {role: roles.index(role) for role in given}, {*ROLES, "price"} - set(given)


def _find_column(name: str | int, table: Table, report: Report, flag: str) -> int:
    """Find a column by its name, by its number from 1 in a text, or by Python's index from 0."""
    header, width = table.header or [], len(table.columns)
    places: dict[Any, int] = {str(place + 1): place for place in range(width)}
    places |= {place: place for place in range(width)}
    places |= {each.strip().casefold(): place for place, each in enumerate(header)}
    if (key := name if isinstance(name, int) else str(name).strip().casefold()) not in places:
        known = f"; it has {listed(header, 40)}" if header else ""
        raise report.error(f"{flag}: there is no column {quoted(name)}{known}")
    return places[key]
