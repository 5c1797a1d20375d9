"""Which column is which."""

import re
from collections.abc import Callable, Sequence

from trustroot.ratings.table import Report, Table, quoted
from trustroot.support.addresses import ADDRESS

ROLES = ("rater", "rated", "rating", "time")

NAMES = {
    "rater": "rater source src from fromnode i client buyer reviewer truster trustor endorser"
    " attester voter sender customer author user u",
    "rated": "rated ratee target dst dest destination to tonode j provider seller reviewee trustee"
    " endorsee recipient receiver vendor subject agent item peer",
    "rating": "rating score value v weight w stars trust feedback vote sign work amount",
    "time": "time timestamp ts t date datetime unixtime createdat created ratedat when",
}
"""The usual names for each role, the likeliest first."""

_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b.*|.*\b[A-Za-z]{3,9}\b[ ,.-]+\d.*\d{2}.*")
_UNIX_TIME = re.compile(r"\d{9,19}([.,]\d*)?")

Layout = dict[str, int]
"""The place of each role that the table has."""


def names_columns(cells: Sequence[str]) -> bool:
    """Whether a row is a header that names both ends of a rating."""
    found = _recognised(cells)
    return {"rater", "rated"} <= found.keys() and not any(map(_NUMBER.fullmatch, cells))


def take_header(table: Table) -> None:
    if table.header is None and len(table.lines) and _starts_with_header(table):
        table.promote_first_row()


def find_layout(table: Table, wanted: str | None, report: Report) -> Layout:
    """Take the header off the table if it has one, and give each role a column."""
    take_header(table)
    if table.header is None:
        usable = (c for c in table.comments if len(c) == len(table.columns) and names_columns(c))
        table.header = next(usable, None)
    if not len(table.lines):
        raise report.error("it holds no ratings")
    if len(table.columns) < 2:
        raise report.error("it has one column, and ratings need a rater and a rated account")

    named = _recognised(table.header or [])
    if wanted and "=" not in wanted:
        layout = _in_order(wanted, table, report)
    else:
        chosen = _by_name(wanted, table, report) if wanted else {}
        layout = {r: place for r, place in named.items() if place not in chosen.values()} | chosen
        layout = _completed(layout, table)
    if not {"rater", "rated"} <= layout.keys():
        raise report.error("cannot tell the rater and the rated account apart; pass --columns")
    if layout != named or len(layout) < len(table.columns):
        roles = {place: role for role, place in layout.items()}
        order = ",".join(roles.get(place, "-") for place in range(len(table.columns)))
        report.notes.append(f"columns read as {order}" + ("" if wanted else "; see --columns"))
    return layout


def _plain(name: str) -> str:
    name = re.sub(r"\(.*\)|[\W_]", "", name.casefold())
    return re.sub(r"(?<=..)(id|address|addr|name|account|utc|ms)$", "", name)


def _recognised(header: Sequence[str]) -> Layout:
    plain = [_plain(name) for name in header]
    layout = {}
    for role, names in NAMES.items():
        if name := next((name for name in names.split() if name in plain), None):
            layout[role] = plain.index(name)
    if "u" in plain and "v" in plain and "rated" not in layout:  # An edge list's u, v and w.
        layout = layout | {"rated": plain.index("v")}
        layout.pop("rating")
        layout |= {"rating": plain.index("w")} if "w" in plain else {}
    return layout


def _mostly(cells: Sequence[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _starts_with_header(table: Table) -> bool:
    samples = [table.sample(place) for place in range(len(table.columns))]
    first = [sample[0] for sample in samples]
    if names_columns(first):
        return True
    # Names that we do not know: words over columns of numbers, none of them an account.
    below = {cell for sample in samples for cell in sample[1:]}
    tests = (_NUMBER.fullmatch, _DATE.fullmatch, ADDRESS.fullmatch)
    if any(cell in below or any(test(cell) for test in tests) for cell in first):
        return False
    return any(_mostly(sample[1:], test) for sample in samples for test in tests)


def _completed(layout: Layout, table: Table) -> Layout:
    """Give the roles that no name settled to the columns that are left."""
    samples = {p: table.sample(p) for p in range(len(table.columns)) if p not in layout.values()}
    layout = dict(layout)
    ends = [role for role in ROLES[:2] if role not in layout]
    if not ends:
        # Under a header, a column of unknown name is taken only if it is the only candidate.
        numeric = [p for p, sample in samples.items() if _mostly(sample, _NUMBER.fullmatch)]
        if "rating" not in layout and len(numeric) == 1 and numeric[0] > layout["rated"]:
            layout["rating"] = numeric[0]
        return layout

    def take(role: str, candidates: list[int]) -> None:
        if role not in layout and candidates and len(samples) > len(ends):
            layout[role] = candidates[0]
            del samples[candidates[0]]

    def looking(pattern: re.Pattern[str]) -> list[int]:
        return [p for p, sample in samples.items() if _mostly(sample, pattern.fullmatch)]

    take("time", looking(_DATE)[::-1])
    if len(samples) >= len(ends) + 1 + ("rating" not in layout):
        take("time", sorted(looking(_UNIX_TIME), key=lambda place: place != 3))
    after_ends = list(samples)[len(ends) :]
    numeric = looking(_NUMBER)
    usual = [place for place in after_ends if place in numeric]
    take("rating", usual or (numeric if len(numeric) == 1 else after_ends))
    take("time", [place for place in list(samples)[len(ends) :] if place in numeric])
    return layout | dict(zip(ends, samples, strict=False))


def _in_order(wanted: str, table: Table, report: Report) -> Layout:
    roles = [role.strip() for role in wanted.split(",")]
    named = [role for role in roles if role != "-"]
    if len(set(named)) < len(named) or not set(named) <= set(ROLES):
        raise report.error(f"--columns takes each of {', '.join(ROLES)} once, and - for others")
    if len(roles) > len(table.columns):
        raise report.error(f"--columns lists {len(roles)} columns, but it has {len(table.columns)}")
    return {role: roles.index(role) for role in named}


def _by_name(wanted: str, table: Table, report: Report) -> Layout:
    places = {str(place + 1): place for place in range(len(table.columns))}
    places |= {name.strip().casefold(): place for place, name in enumerate(table.header or [])}
    layout: Layout = {}
    for entry in wanted.split(","):
        role, _, name = (part.strip() for part in entry.partition("="))
        if role not in ROLES:
            raise report.error(f"--columns: {quoted(role)} is none of {', '.join(ROLES)}")
        if name.casefold() not in places:
            raise report.error(f"--columns: there is no column {quoted(name)}")
        layout[role] = places[name.casefold()]
    if len(set(layout.values())) < len(layout):
        raise report.error("--columns gives one column two roles")
    return layout
