"""Which column is which. Where that is unclear, the user is asked, and shown how to answer."""

import re
from collections.abc import Iterable

from trustroot.kernels.arrays import Bools
from trustroot.ratings import names
from trustroot.ratings.header import DATE, NUMBER, UNIX_TIME, mostly
from trustroot.ratings.names import ENDS, QUALIFIERS, ROLES
from trustroot.ratings.table import Report, Table, listed, quoted
from trustroot.ratings.wanted import NONE, Layout, as_wanted
from trustroot.support.errors import InputError

_FRACTION = re.compile(r"-?\d*\.\d*[1-9]\d*([eE][-+]?\d+)?")
_THIS_CENTURY = re.compile(r"(9\d{8}|1\d{9})(\d{3})?(\.\d*)?")


class Columns:
    """Gives each role a column: as `wanted` (`--columns`) says, or by name, or by content."""

    def __init__(self, table: Table, wanted: str | None, report: Report) -> None:
        self._table, self._report = table, report
        self._samples = [table.sample(place) for place in range(len(table.columns))]
        self._header = table.header or []
        self.declined: set[str] = set()
        """The roles that the user says no column has."""
        self.layout: Layout = {}
        if not len(table.lines):
            raise report.error("it holds no ratings")
        if len(table.columns) < 2:
            raise report.error("it has one column, and ratings need a rater and a rated account")

        if wanted:
            self.layout, self.declined = as_wanted(wanted, table, report)
        else:
            self._refuse_matrix()
            self._refuse_weights()
        self.chosen = set(self.layout)
        """The roles that the user gave a column."""
        filled = [name * any(self._samples[place]) for place, name in enumerate(self._header)]
        likeliest = names.recognised(self._header)
        likeliest.pop("time", None)  # An empty column is no time, but may be a missing rating.
        for role, place in (likeliest | names.recognised(filled)).items():
            if self._lacks(role) and place in self._free():
                self.layout[role] = place
        named = dict(self.layout)
        if self._header:
            self._under_a_header()
        else:
            self._by_content()
        if any(role not in self.layout for role in ENDS):
            raise self._unclear("the rater and the rated account")
        if self.layout != named:
            report.notes.append(f"columns read as {self._order()}; see --columns")
        self.used = set(self.layout.values())
        """The places of the columns that have a say in the result."""

    def name_of(self, place: int) -> str:
        return (self._header and self._header[place].strip()) or f"column {place + 1}"

    def summary(self) -> str:
        roles = [role for role in (*ROLES, "price", *QUALIFIERS) if role in self.layout]
        return ", ".join(f"{role} = {self.name_of(self.layout[role])}" for role in roles)

    def named(self, *wanted: str, nested: bool = False) -> list[int]:
        """The columns with no role and one of these plain names, or if `nested`, as in `x.name`."""
        own = [name.rpartition(".")[2] if nested else name for name in self._header]
        return [place for place in self._free() if own and names.plain(own[place]) in wanted]

    def all_of(self, role: str) -> list[int]:
        """A role's column, and any other that is named for it: EAS has a flag and a time."""
        if role not in self.layout:
            return []
        others = (place for place in names.places_of(self._header, role) if place not in self.used)
        return [self.layout[role], *others]

    def leave_out(self, role: str) -> None:
        """Take a role from a column whose name suggested it, but whose cells do not fit it."""
        self.used.remove(self.layout.pop(role))

    def reject(self, rows: Bools, place: int, fault: str) -> None:
        name, column = self.name_of(place), self._table.columns[place]
        self._report.bad_rows(
            self._table.lines, rows, lambda row: f"{name} {quoted(column[row].as_py())} {fault}"
        )

    def _lacks(self, role: str) -> bool:
        return role not in self.layout and role not in self.declined

    def _free(self) -> list[int]:
        return [p for p in range(len(self._samples)) if p not in self.layout.values()]

    def _looking(self, pattern: re.Pattern[str], places: Iterable[int]) -> list[int]:
        return [place for place in places if mostly(self._samples[place], pattern.fullmatch)]

    def _order(self) -> str:
        roles = {place: role for role, place in self.layout.items()}
        return ",".join(roles.get(place, NONE) for place in range(len(self._samples)))

    def _under_a_header(self) -> None:
        """A column of unknown name gets a role only if no other could have it."""
        header = self._header
        known = {p for role in names.NAMES for p in names.places_of(header, role)}
        unknown = [p for p in self._free() if p not in known]
        if missing := [role for role in ENDS if role not in self.layout]:
            candidates = [p for p in unknown if self._may_be_account(p)]
            if missing == ["rated"]:
                rater = header[self.layout["rater"]]
                candidates += [p for p in self._free() if names.may_be_rated(header[p], rater)]
            self._find_ends(missing, sorted(candidates))
            rest = [p for p in unknown if p in self._free()]
            dated = self._looking(DATE, rest) or self._looking(_THIS_CENTURY, rest)
            if self._lacks("time") and len(dated) == 1:
                self.layout["time"] = dated[0]
        if self._lacks("rating"):
            rest = [p for p in unknown if p in self._free() and not names.is_bookkeeping(header[p])]
            timed = self._looking(_THIS_CENTURY, rest)
            numeric = [p for p in self._looking(NUMBER, rest) if p not in timed]
            if {names.plain(header[place]) for place in rest} >= {"valuein", "valueout"}:
                return  # Etherscan's two halves of one value, which `meaning` adds up.
            before_ends = numeric and numeric[0] < min(self.layout[role] for role in ENDS)
            if len(numeric) > 1 or (before_ends and not self._counts_rows(numeric[0])):
                raise self._unclear("the rating, if any is", rating=numeric[0])
            if numeric and not before_ends:
                self.layout["rating"] = numeric[0]

    def _find_ends(self, missing: list[str], candidates: list[int]) -> None:
        taken = [self.layout[role] for role in ENDS if role in self.layout]
        said = [
            [p for p in taken + candidates if names.points_to(self._header[p], r)] for r in ENDS
        ]
        if all(len(places) == 1 for places in said) and set(taken) <= {*said[0], *said[1]}:
            self.layout |= {role: place for role, (place,) in zip(ENDS, said, strict=True)}
            return
        numeric = self._looking(NUMBER, candidates)
        words = [p for p in candidates if p not in numeric]
        # Numbers after the accounts are ratings, unless they are ids by name or by company.
        ids = [p for p in numeric if names.words(self._header[p])[-1:] == ("id",)]
        likely = sorted(words + ids) if len(words + ids) >= len(missing) else candidates
        chosen, others = likely[: len(missing)], likely[len(missing) :]
        ends = sorted(taken + chosen)
        is_plain = likely == candidates and not words + ids and ends[-1:] < others[:1]
        if len(chosen) < len(missing) or (others and not is_plain and not self._overlap(*ends)):
            guess = dict(zip(missing, chosen, strict=False))
            raise self._unclear(" and ".join(f"the {role}" for role in missing), **guess)
        self.layout |= dict(zip(missing, chosen, strict=True))

    def _may_be_account(self, place: int) -> bool:
        sample, name = self._samples[place], self._header[place]
        others = set(range(len(self._samples))) - {place}
        if names.may_be_row_id(name):  # Unless it repeats, or has ids that recur elsewhere.
            is_shared = any(self._overlap(place, p) for p in others)
            return len(set(sample)) < len(sample) or (is_shared and not self._counts_rows(place))
        if names.may_be_measure(name) and self._looking(NUMBER, [place]):
            return False
        is_flag = {cell.lower() for cell in sample} <= {"true", "false", ""}
        return names.may_be_account(name) and not is_flag and not self._looking(DATE, [place])

    def _overlap(self, first: int, second: int) -> bool:
        return bool(set(self._samples[first]) & set(self._samples[second]) - {""})

    def _counts_rows(self, place: int) -> bool:
        sample = self._samples[place]
        runs = ([str(n) for n in range(start, start + len(sample))] for start in (0, 1))
        return len(sample) > 1 and sample in runs

    def _by_content(self) -> None:
        """With no header: rater, rated, rating and time, unless the cells show another order."""
        free, ends = self._free(), [role for role in ENDS if role not in self.layout]
        numeric = self._looking(NUMBER, free)
        if len(ends) == 2 < len(free) and self._counts_rows(0) and not {1, 2} & set(numeric):
            if len(numeric) == 1 and self._lacks("rating"):
                raise self._unclear("the rating, if any is", rater=1, rated=2, rating=0)
            free, numeric = free[1:], numeric[1:]

        def take(role: str, candidates: list[int]) -> None:
            if self._lacks(role) and candidates and len(free) > len(ends):
                self.layout[role] = candidates[0]
                free.remove(candidates[0])

        if ends:
            take("time", self._looking(DATE, free)[::-1])
            if len(free) >= len(ends) + 1 + self._lacks("rating"):
                take("time", sorted(self._looking(UNIX_TIME, free), key=lambda place: place != 3))
            take("time", self._looking(_THIS_CENTURY, free[2:] if len(free) == 3 else []))
        numeric, after_ends = [p for p in numeric if p in free], free[len(ends) :]
        usual = [place for place in after_ends if place in numeric]
        if ends or len(usual) == 1:
            take("rating", usual or (numeric if len(numeric) == 1 else after_ends))
        if ends:
            take("time", [place for place in free[len(ends) :] if place in numeric])
        self.layout |= dict(zip(ends, free, strict=False))

        is_wide = len(self._samples) > 3 and not self._looking(UNIX_TIME, [3])
        if len(ends) == 2 and is_wide and self.layout.get("rater") == 0 and self._counts_rows(0):
            self._report.notes.append(
                "the raters count the rows; if they are an index,"
                " pass --columns=-,rater,rated,rating"
            )
        first, below = {s[0] for s in self._samples}, {c for s in self._samples for c in s[1:]}
        if len(ends) == 2 and not numeric and below and not first & below:
            line = f"{self._report.unit} {self._table.lines[0]}"
            self._report.notes.append(
                f"{line} is read as a rating; if it is a header, name its columns with --columns"
            )

    def _refuse_matrix(self) -> None:
        samples, size = self._samples, len(self._table.lines)
        across = self._header[1:] or [sample[0] for sample in samples[1:]]
        is_labelled = len(across) > 2 and samples[0][not self._header :] == across
        diagonal = (sample[place] for place, sample in enumerate(samples) if place < len(sample))
        is_bare = 2 < size == len(samples) and not any(cell.strip("0.") for cell in diagonal)
        advice = "an adjacency matrix; write it as a list with one rating on each line"
        if is_labelled or (is_bare and size > len(ROLES)):
            raise self._report.error(f"this is {advice}")
        if is_bare:
            self._report.notes.append(f"each row is read as a rating, but this may be {advice}")

    def _refuse_weights(self) -> None:
        if len(self._samples) == 2 and self._looking(_FRACTION, [0, 1]) == [1]:
            raise self._report.error(
                "this looks like a list of accounts and their weights, as --pretrust takes."
                " If its second column holds ids, pass --columns rater,rated"
            )

    def _unclear(self, what: str, **guess: int) -> InputError:
        def spelt(place: int) -> str:
            name = self.name_of(place)
            return name if re.fullmatch(r"[^\W\d][\w.-]*", name) else str(place + 1)

        layout = self.layout | guess
        example = [f"{role}={spelt(layout[role]) if role in layout else 'NAME'}" for role in ENDS]
        example += [f"{role}={spelt(layout[role])}" for role in ROLES[2:] if role in layout]
        columns = [f"{self.name_of(p)} ({quoted(s[0])})" for p, s in enumerate(self._samples)]
        without = f"; with rating={NONE}, every row is a best rating" * ("rating" in guess)
        return self._report.error(
            f"cannot tell which column is {what}. The columns are {listed(columns, 40)}."
            f" Say which, as in --columns {','.join(example)}{without}"
        )
