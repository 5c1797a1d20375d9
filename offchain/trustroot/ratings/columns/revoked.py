"""This module finds rows that do not count: revoked, withdrawn, expired, or failed transfers."""

import re
import time

import numpy as np

from trustroot.kernels.arrays import Bools, Floats
from trustroot.ratings.cells import names, values, words
from trustroot.ratings.cells.table import Report, Table
from trustroot.ratings.cells.times import is_date, times
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.dialect import Dialect
from trustroot.support.durations import day

_UNSET = re.compile(
    r"|0+(\.0*)?|0x0*|null|none|nan|nat|n/?a|\\n|never|-"
    r"|(1970-01-01|1969-12-31|0001-01-01)([ t].*)?"  # Time zero, in any time zone.
)
_REVOKED_STATUS = re.compile(r"revoked|deleted|expired|error\(\d*\)")
_CORRECTED_STATUS = re.compile(r"withdrawn|struck")
_FAILED_STATUS = re.compile(r"fail(ed|ure)?|error|reverted")
_NO_SUCCESS = re.compile(r"false|f|0")
_SUCCESS_NAMES = ("success", "txreceiptstatus", "receiptstatus")
_WITHDRAWAL = re.compile(r"(feedback)?revoked|message_type_\w+_remove|unfollow(ed)?")
"""This matches what EAS, ERC-8004 and Farcaster call an event that takes back another."""


class RevokedRows:
    """This marks in `rows` each row of a table that does not count, and notes why."""

    def __init__(self, table: Table, columns: Columns, dialect: Dialect, report: Report) -> None:
        self._table, self._columns, self._dialect, self._report = table, columns, dialect, report
        self.rows: Bools = np.zeros(len(table.lines), bool)
        for place in columns.places_for("revoked"):
            columns.used.add(place)
            self._leave_out(self._is_set(place), place, "are revoked, deleted or failed")
        if "revoked" not in columns.declined:
            self._leave_out_by_status()
            self._leave_out_by_event()
        for place in columns.places_for("expires"):
            columns.used.add(place)
            now = time.time()
            self._leave_out(self._expiry(place) <= now, place, f"expired by {day(now)}")

    def _leave_out_by_status(self) -> None:
        """Leave out the rows whose status says that they do not count.

        A failed transfer moved nothing, so it is left out. The rating of a failed deal stays.
        """
        is_transfer = self._columns.lists_transfers()
        for place in self._columns.named("status"):
            found = self._matching(place, _REVOKED_STATUS)
            if not self._dialect.with_details:
                found |= self._matching(place, _CORRECTED_STATUS)
            if is_transfer:
                found |= self._matching(place, _FAILED_STATUS)
            self._leave_out(found, place, "are revoked, expired or failed")
        for place in self._columns.named(*_SUCCESS_NAMES) if is_transfer else ():
            self._leave_out(self._matching(place, _NO_SUCCESS), place, "failed")
        for place in self._columns.named("removed"):  # A log that a reorganisation took back.
            self._leave_out(self._matching(place, re.compile("true")), place, "are removed")

    def _leave_out_by_event(self) -> None:
        for place in self._columns.named("event", "eventname", "type", "action", nested=True):
            if (withdrawals := self._matching(place, _WITHDRAWAL)).any():
                self._leave_out(self._withdrawn(withdrawals), place, "are withdrawn, or withdraw")

    def _withdrawn(self, withdrawals: Bools) -> Bools:
        """Return a mask of the withdrawals, and of the ratings that they take back.

        Each takes back the rating with the same id or, without ids, its pair's earlier ratings.
        """
        layout, columns = self._columns.layout, self._table.columns
        ids = self._columns.named("uid", "feedbackindex", nested=True)
        keys = []
        for place in (*(layout[role] for role in names.ACCOUNT_ROLES), *ids):
            texts, codes = values.distinct(columns[place])
            _, same = np.unique(list(map(values.account_key, texts)), return_inverse=True)
            keys.append(same[codes])
        subject = np.unique(keys, axis=1, return_inverse=True)[1].ravel()
        if ids:
            return np.isin(subject, subject[withdrawals])
        when: Floats = self._table.lines.astype(float)
        if "time" in layout:
            when = times(columns[layout["time"]], self._table.lines, self._dialect, Report(""))
        last = np.full(len(subject), -np.inf)
        np.fmax.at(last, subject[withdrawals], when[withdrawals])
        withdrawn: Bools = withdrawals | (when <= last[subject])
        return withdrawn

    def _matching(self, place: int, pattern: re.Pattern[str]) -> Bools:
        texts, codes = values.distinct(self._table.columns[place])
        found: Bools = np.array([bool(pattern.fullmatch(t.strip().lower())) for t in texts])[codes]
        return found

    def _is_set(self, place: int) -> Bools:
        """Return the rows in which a column holds a true flag, or the time of the event."""

        def state(text: str) -> float:
            if _UNSET.fullmatch(text):
                return 0
            if (truth := (words.BOOLEANS | words.BOOLEAN_LETTERS).get(text)) is not None:
                return truth
            return 1 if re.fullmatch(r"[\d.e+]+|0x\w+", text) or is_date(text) else np.nan

        texts, codes = values.distinct(self._table.columns[place])
        states = np.array([state(text.strip().lower()) for text in texts])[codes]
        self._columns.reject(np.isnan(states), place, "is neither true, false nor a time")
        is_set: Bools = states == 1
        return is_set

    def _expiry(self, place: int) -> Floats:
        """Return each row's expiry in Unix seconds, or infinity if it never expires.

        Files write "never" as an empty cell, as 0, or as the largest time.
        """
        texts, codes = values.distinct(self._table.columns[place])
        tidy = [text.strip().lower() for text in texts]
        never = [
            bool(_UNSET.fullmatch(t) or re.match(r"9999-|[2-9]\d{18}|\d{20}", t)) for t in tidy
        ]
        dated, expiry = ~np.array(never)[codes], np.full(len(codes), np.inf)
        if dated.any():
            column, lines = self._table.columns[place].filter(dated), self._table.lines[dated]
            expiry[dated] = times(column, lines, self._dialect, self._report)
        self._columns.reject(np.isnan(expiry), place, "is neither a Unix time nor a date")
        return expiry

    def _leave_out(self, rows: Bools, place: int, why: str) -> None:
        if rows.any():
            self._columns.used.add(place)
        if len(lines := self._table.lines[rows & ~self.rows]):
            self._report.notes.append(
                f"rows left out because {self._columns.name_of(place)} says that they {why}:"
                f" {len(lines):,}, the first in {self._report.unit} {lines[0]}"
            )
        self.rows |= rows
