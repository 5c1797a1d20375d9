"""The roles that a user gives to columns, with `--columns`."""

from trustroot.ratings.names import ENDS, NAMES, ROLES
from trustroot.ratings.table import Report, Table, listed, quoted

NONE = "-"

Layout = dict[str, int]
"""The place of each role that the table has."""


def as_wanted(wanted: str, table: Table, report: Report) -> tuple[Layout, set[str]]:
    """Also gives the roles that the user says no column has."""
    return (_by_name if "=" in wanted else _in_order)(wanted, table, report)


def _in_order(wanted: str, table: Table, report: Report) -> tuple[Layout, set[str]]:
    roles = [role.strip() for role in wanted.split(",")]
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


def _by_name(wanted: str, table: Table, report: Report) -> tuple[Layout, set[str]]:
    header = table.header or []
    places = {str(place + 1): place for place in range(len(table.columns))}
    places |= {name.strip().casefold(): place for place, name in enumerate(header)}
    layout, declined = {}, set()
    for entry in wanted.split(","):
        role, _, name = (part.strip() for part in entry.partition("="))
        if role not in NAMES:
            raise report.error(f"--columns: {quoted(role)} is none of {', '.join(NAMES)}")
        if name == NONE and role not in ENDS:
            declined.add(role)
        elif name.casefold() in places:
            layout[role] = places[name.casefold()]
        else:
            known = f"; it has {listed(header, 40)}" if header else ""
            raise report.error(f"--columns: there is no column {quoted(name)}{known}")
    if len(set(layout.values())) < len(layout):
        raise report.error("--columns gives one column two roles")
    return layout, declined
