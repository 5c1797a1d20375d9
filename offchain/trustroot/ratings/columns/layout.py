"""This module finds each column's role. Where that is unclear, an error shows how to say it."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from trustroot.kernels.arrays import Bools, Ints
from trustroot.ratings.cells import names, values, words
from trustroot.ratings.cells.header import DATE, NUMBER, UNIX_TIME, mostly
from trustroot.ratings.cells.names import ACCOUNT_ROLES, QUALIFIERS, ROLES
from trustroot.ratings.cells.table import Report, Table, listed, quoted
from trustroot.ratings.columns.accounts import AccountColumns
from trustroot.ratings.columns.choices import NONE, Layout, chosen_layout, example
from trustroot.ratings.dialect import Dialect
from trustroot.support.addresses import ADDRESS
from trustroot.support.errors import InputError

_FRACTION = re.compile(r"-?\d*\.\d*[1-9]\d*([eE][-+]?\d+)?")
_THIS_CENTURY = re.compile(r"(9\d{8}|1\d{9})(\d{3})?(\.\d*)?")


class Columns:
    """This gives each role a column: as `--columns` says, or else by name, or else by content."""

    def __init__(self, table: Table, dialect: Dialect, report: Report) -> None:
        self._table, self._report = table, report
        self._samples = [table.sample(place) for place in range(len(table.columns))]
        self._header = table.header or []
        self._accounts = AccountColumns(self._header, self._samples)
        self.filtered: set[int] = set()
        """These are the columns by which `--where` keeps rows."""
        self.labels = words.checked_labels(dialect.labels)
        self.declined: set[str] = set()
        """These are the roles that the user says no column has."""
        self.layout: Layout = {}
        if not len(table.lines):
            raise report.error("it holds no ratings")
        if len(table.columns) < 2:
            raise report.error("it has one column, and ratings need a rater and a rated account")

        if dialect.columns:
            self.layout, self.declined = chosen_layout(dialect.columns, table, report)
        else:
            self._refuse_matrix()
            self._refuse_weights()
        self.chosen = set(self.layout)
        """These are the roles for which the user chose a column."""
        filled = [name * any(self._samples[place]) for place, name in enumerate(self._header)]
        likeliest = names.recognised(self._header)
        likeliest.pop("time", None)  # An empty column is no time, but may be a missing rating.
        for role, place in (likeliest | names.recognised(filled)).items():
            if self._lacks(role) and place in self.free():
                self.layout[role] = place
        self._prefer_ids()
        named = dict(self.layout)
        self._find_verdicts()
        if self._header:
            self._assign_under_header()
        else:
            self._assign_by_content()
        if any(role not in self.layout for role in ACCOUNT_ROLES):
            raise self._unclear_error("the rater and the rated account", [])
        if self.layout != named:
            report.notes.append(f"columns read as {self._order()}; see --columns")
        self.used = set(self.layout.values())
        """These are the places of the columns that affect the result."""

    def name_of(self, place: int) -> str:
        return (self._header and self._header[place].strip()) or f"column {place + 1}"

    def option_name(self, place: int) -> str:
        """Return how an option refers to a column: by its name if that is simple, or by number."""
        name = self.name_of(place)
        return name if re.fullmatch(r"[^\W\d][\w.-]*", name) else str(place + 1)

    def option(self, **roles: str) -> str:
        """Return the `--columns` that adds these roles to the user's."""
        chosen = {
            role: self.option_name(at) for role, at in self.layout.items() if role in self.chosen
        }
        chosen |= dict.fromkeys(sorted(self.declined), NONE) | roles
        return example("--columns", ",".join(f"{role}={name}" for role, name in chosen.items()))

    def summary(self) -> str:
        roles = [role for role in (*ROLES, "price", *QUALIFIERS) if role in self.layout]
        return ", ".join(f"{role} = {self.name_of(self.layout[role])}" for role in roles)

    def named(self, *plain_names: str, nested: bool = False) -> list[int]:
        """Return the columns that have one of these plain names. With `nested`, `x.name` counts.

        Columns that have a role are left out, except the rating's, since a verdict can also say
        that a rating is withdrawn.
        """
        own = [name.rpartition(".")[2] if nested else name for name in self._header]
        places = (p for p in range(len(own)) if p in self.free() or p == self.layout.get("rating"))
        return [place for place in places if names.plain(own[place]) in plain_names]

    def free(self) -> list[int]:
        """Return the columns that have no role."""
        return [p for p in range(len(self._samples)) if p not in self.layout.values()]

    def distinct(self, place: int) -> tuple[list[str], Ints]:
        return values.distinct(self._table.columns[place])

    def is_starred(self, rows: Bools) -> bool:
        """Tell whether all these rows have ERC-8004's usual tag, which has one scale."""
        return any(
            self.distinct_values(p, rows) == ["starred"] for p in self.named("tag1", nested=True)
        )

    def distinct_values(
        self, place: int, rows: Bools | None = None, most: int = 2**31
    ) -> list[str]:
        """Return a column's distinct values in these rows, or none if it has over `most`."""
        if len(set(self._samples[place])) > 2 * most and (rows is None or rows.all()):
            return []
        texts, codes = self.distinct(place)
        present = np.flatnonzero(np.bincount(codes if rows is None else codes[rows])).tolist()
        found = {texts[code].strip() for code in present} if len(present) <= 2 * most else set()
        return sorted(found) if len(found) <= most else []

    def units(self, rows: Bools | None) -> Iterator[tuple[int, list[str]]]:
        """Yield each column of tags, tokens or currencies in which these rows differ."""
        for place in self.free():
            if names.is_unit(self.name_of(place)):
                found = self.distinct_values(place, rows)
                if len(found := [unit for unit in found if unit]) > 1:
                    yield place, found

    def is_about_an_account(self, place: int) -> bool:
        """Tell whether a column describes the rater or the rated account, as "seller.city" does."""
        owners = (
            names.owner(self.name_of(self.layout[r])) for r in ACCOUNT_ROLES if r in self.layout
        )
        return any(names.is_about(self.name_of(place), owner) for owner in owners)

    def lists_transfers(self) -> bool:
        """Tell whether the rows are amounts sent `from` addresses."""
        layout, name_of = self.layout, self.name_of
        is_amount = "rating" not in layout or names.may_be_amount(name_of(layout["rating"]))
        is_sender = names.stem(name_of(layout["rater"]), "rater") == "from"
        return is_amount and is_sender and mostly(self._samples[layout["rater"]], ADDRESS.fullmatch)

    def places_for(self, role: str) -> list[int]:
        """Return a role's column, and any other that is named for it: EAS has a flag and a time."""
        if role not in self.layout:
            return []
        others = (place for place in names.places_of(self._header, role) if place not in self.used)
        return [self.layout[role], *others]

    def leave_out(self, role: str) -> None:
        """Take a role from a column whose name suggested it, but whose cells do not fit it."""
        self.used.remove(self.layout.pop(role))

    def reject(self, rows: Bools, place: int, fault: str) -> None:
        """Report these `rows` as bad, quoting each one's cell in this column before the `fault`."""
        name, column = self.name_of(place), self._table.columns[place]
        self._report.bad_rows(
            self._table.lines, rows, lambda row: f"{name} {quoted(column[row].as_py())} {fault}"
        )

    def _lacks(self, role: str) -> bool:
        return role not in self.layout and role not in self.declined

    def _matching(self, pattern: re.Pattern[str], places: Iterable[int]) -> list[int]:
        return [place for place in places if mostly(self._samples[place], pattern.fullmatch)]

    def _order(self) -> str:
        roles = {place: role for role, place in self.layout.items()}
        return ",".join(roles.get(place, NONE) for place in range(len(self._samples)))

    def _prefer_ids(self) -> None:
        """Replace columns of display names by their ids, since two people can have one name.

        If the same names appear as raters and as rated, both columns are replaced, or neither.
        """
        named = [role for role in ACCOUNT_ROLES if role in self.layout and role not in self.chosen]
        others = self.free() if self._header and "rated" in self.layout else []
        found = {role: self._accounts.id_column_for(self.layout[role], others) for role in named}
        ids = {role: place for role, place in found.items() if place is not None}
        is_shared = self.layout.keys() >= set(ACCOUNT_ROLES) and self._accounts.overlap(
            *(self.layout[role] for role in ACCOUNT_ROLES)
        )
        if len(set(ids.values())) == len(ids) >= 1 + is_shared:
            self.layout |= ids

    def _find_verdicts(self) -> None:
        """Make the one column of known words or of the user's labels the rating, if none is."""
        rating = self.layout.get("rating")
        is_replaceable = rating is not None and self.labels and "rating" not in self.chosen
        if not self._header or not (self._lacks("rating") or is_replaceable):
            return
        places = [*[rating] * bool(is_replaceable), *self.free()]
        found = [p for p in places if p is not None and self._holds_verdicts(p)]
        if len(found) == 1:
            self.layout["rating"] = found[0]
        elif found and rating not in found:
            raise self._unclear_error("the rating", found)

    def _holds_verdicts(self, place: int) -> bool:
        cells = {words.label_key(cell) for cell in self._samples[place] if cell}
        if not cells or self.is_about_an_account(place):
            return False
        if self.labels:
            unknown = cells - self.labels.keys()
            return unknown != cells and None not in map(words.worth_of, unknown)
        if words.worth_of_name(self._header[place]) == 1 and cells <= {*words.BOOLEANS, "0", "1"}:
            return True
        if words.are_fractions(cells):
            return not names.is_bookkeeping(self._header[place])
        if None in words.worth_by_text(cells).values():
            return False
        if not words.are_verdicts(found := self.distinct_values(place)):
            return False
        return "" not in found or 1 in map(words.worth_of, found)  # Or a gap may mean good.

    def _assign_under_header(self) -> None:
        """Assign the missing roles. A column of unknown name gets one only if no other could."""
        header = self._header
        known = {p for role in names.NAMES for p in names.places_of(header, role)}
        unknown = [p for p in self.free() if p not in known]
        if missing := [role for role in ACCOUNT_ROLES if role not in self.layout]:
            taken = [self.layout[role] for role in ACCOUNT_ROLES if role in self.layout]
            candidates = self._accounts.candidates(unknown, taken)
            if missing == ["rated"]:
                rater = header[self.layout["rater"]]
                candidates += [p for p in self.free() if names.may_be_rated(header[p], rater)]
            self._find_accounts(missing, taken, sorted(candidates))
            rest = [p for p in unknown if p in self.free()]
            dated = self._matching(DATE, rest) or self._matching(_THIS_CENTURY, rest)
            if self._lacks("time") and len(dated) == 1:
                self.layout["time"] = dated[0]
        if self._lacks("rating"):
            rest = [p for p in unknown if p in self.free() and not names.is_bookkeeping(header[p])]
            timed = self._matching(_THIS_CENTURY, rest)
            flags = [p for p in rest if set(self._samples[p]) == {"0", "1"}]  # 1 may be bad.
            numeric = [p for p in self._matching(NUMBER, rest) if p not in timed + flags]
            numeric = [p for p in numeric if not names.is_unit(header[p])]
            if {names.plain(header[place]) for place in rest} >= {"valuein", "valueout"}:
                return  # Etherscan's two halves of one value, which `meaning` adds up.
            before_accounts = numeric and numeric[0] < min(
                self.layout[role] for role in ACCOUNT_ROLES
            )
            if len(numeric) > 1 or (
                before_accounts and not self._accounts.is_row_number(numeric[0])
            ):
                raise self._unclear_error("the rating, if any is", numeric)
            if numeric and not before_accounts:
                self.layout["rating"] = numeric[0]

    def _find_accounts(self, missing: list[str], taken: list[int], candidates: list[int]) -> None:
        by_prefix = [
            [p for p in taken + candidates if names.starts_with_role(self._header[p], r)]
            for r in ACCOUNT_ROLES
        ]
        if all(len(places) == 1 for places in by_prefix) and set(taken) <= {
            *by_prefix[0],
            *by_prefix[1],
        }:
            self.layout |= {
                role: place for role, (place,) in zip(ACCOUNT_ROLES, by_prefix, strict=True)
            }
            return
        numeric = self._matching(NUMBER, candidates)
        texts = [p for p in candidates if p not in numeric]
        # Numbers after the accounts are ratings, unless their name or their overlap shows ids.
        ids = [p for p in numeric if names.words(self._header[p])[-1:] == ("id",)]
        likely = sorted(texts + ids) if len(texts + ids) >= len(missing) else candidates
        chosen, others = likely[: len(missing)], likely[len(missing) :]
        pair = sorted(taken + chosen)
        is_plain = likely == candidates and not texts + ids and pair[-1:] < others[:1]
        is_unclear = others and not is_plain and not self._accounts.overlap(*pair)
        if len(chosen) < len(missing) or is_unclear:
            guess = self._accounts.likeliest(likely, taken)
            what = " and ".join(f"the {role}" for role in missing)
            raise self._unclear_error(
                what, likely if guess is None else [guess], **{missing[0]: guess}
            )
        self.layout |= dict(zip(missing, chosen, strict=True))

    def _assign_by_content(self) -> None:
        """Assume the order rater, rated, rating and time, unless the cells show another."""
        free, missing = self.free(), [role for role in ACCOUNT_ROLES if role not in self.layout]
        numeric = self._matching(NUMBER, free)
        if (
            len(missing) == 2 < len(free)
            and self._accounts.is_row_number(0)
            and not {1, 2} & set(numeric)
        ):
            if len(numeric) == 1 and self._lacks("rating"):
                raise self._unclear_error("the rating, if any is", [0], rater=1, rated=2, rating=0)
            free, numeric = free[1:], numeric[1:]

        def take(role: str, candidates: list[int]) -> None:
            if self._lacks(role) and candidates and len(free) > len(missing):
                self.layout[role] = candidates[0]
                free.remove(candidates[0])

        if missing:
            take("time", self._matching(DATE, free)[::-1])
            if len(free) >= len(missing) + 1 + self._lacks("rating"):
                take("time", sorted(self._matching(UNIX_TIME, free), key=lambda place: place != 3))
            take("time", self._matching(_THIS_CENTURY, free[2:] if len(free) == 3 else []))
        numeric, after_accounts = [p for p in numeric if p in free], free[len(missing) :]
        usual = [place for place in after_accounts if place in numeric]
        if missing or len(usual) == 1:
            take("rating", usual or (numeric if len(numeric) == 1 else after_accounts))
        if missing:
            take("time", [place for place in free[len(missing) :] if place in numeric])
        self.layout |= dict(zip(missing, free, strict=False))

        is_wide = len(self._samples) > 3 and not self._matching(UNIX_TIME, [3])
        if (
            len(missing) == 2
            and is_wide
            and self.layout.get("rater") == 0
            and self._accounts.is_row_number(0)
        ):
            self._report.notes.append(
                "the raters count the rows; if they are an index,"
                " pass --columns=-,rater,rated,rating"
            )
        first, below = {s[0] for s in self._samples}, {c for s in self._samples for c in s[1:]}
        if len(missing) == 2 and not numeric and below and not first & below:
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
        if len(self._samples) == 2 and self._matching(_FRACTION, [0, 1]) == [1]:
            raise self._report.error(
                "this looks like a list of accounts and their weights, as --pretrust takes."
                " If its second column holds ids, pass --columns rater,rated"
            )

    def _unclear_error(self, what: str, fitting: list[int], **guess: int | None) -> InputError:
        """Return an error that asks which column is `what`.

        `fitting` lists the columns whose contents fit. `guess` gives a role's column only where
        that is likely.
        """
        roles = dict.fromkeys([*ACCOUNT_ROLES, *["rating"] * ("rating" in what)], "NAME")
        roles |= {
            role: self.option_name(self.layout[role])
            for role in ACCOUNT_ROLES
            if role in self.layout
        }
        roles |= {
            role: self.option_name(place) for role, place in guess.items() if place is not None
        }
        columns = [f"{self.name_of(p)} ({quoted(s[0])})" for p, s in enumerate(self._samples)]
        fit = (
            f"It could be {listed(map(self.name_of, fitting))}" if fitting else "None looks like it"
        )
        units = "".join(
            f" The rows differ in {self.name_of(place)}, so their amounts cannot be compared."
            for place, _ in self.units(None)
            if "rating" in self.layout and names.may_be_amount(self.name_of(self.layout["rating"]))
        )
        without = f"; with {NONE} as the rating, every row is a best one" * ("if any" in what)
        return self._report.error(
            f"cannot tell which column is {what}. {fit}. The columns are {listed(columns, 40)}."
            f"{units} Say which, as in {self.option(**roles)}{without}"
        )
