"""This module reads xlsx workbooks. It visits only filled cells, however far apart they are."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from openpyxl.styles import numbers
from openpyxl.utils import column_index_from_string
from openpyxl.utils import datetime as dates

from trustroot.ratings.cells.header import NUMBER, is_header_row
from trustroot.ratings.cells.table import MAX_COLUMNS, Report, Row, Table, filled, listed
from trustroot.ratings.dialect import Dialect
from trustroot.ratings.formats import kinds, markup, source
from trustroot.ratings.formats.delimited import SAMPLE_LINES, tabulate
from trustroot.ratings.formats.zip_members import zip_member
from trustroot.support.errors import InputError

MAX_FORMAT = 255
"""This is the greatest length of a number format in Excel."""
_NEW_ROW: tuple[str, dict[str, str], str] = "row", {}, ""


def read_workbook(data: bytes, dialect: Dialect, report: Report) -> Table:
    """Read the sheet that holds the data."""
    report.unit = "row"
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            book = _Workbook(archive, report)
            return tabulate(book.rows(_data_sheet(book, dialect, report)), report)
    except InputError:
        raise
    except (*source.DAMAGE_ERRORS, LookupError, RuntimeError):
        raise report.error("the xlsx workbook is damaged") from None


def _data_sheet(book: "_Workbook", dialect: Dialect, report: Report) -> str:
    """Return the sheet that `--part` names, or the first that looks most like ratings."""

    def likeness(title: str) -> tuple[bool, bool, bool, bool]:
        rows = [cells for _, cells in islice(book.rows(title), SAMPLE_LINES)]
        has_numbers = any(NUMBER.fullmatch(cell) for cells in rows for cell in cells[2:])
        is_wide = any(filled(cells) > 1 for cells in rows)
        return any(map(is_header_row, rows)) and len(rows) > 1, has_numbers, is_wide, bool(rows)

    if dialect.part is not None and dialect.part in book.sheets:
        report.has_used_part = True
        return dialect.part
    chosen = max(book.sheets, key=likeness) if len(book.sheets) != 1 else next(iter(book.sheets))
    if others := [repr(title) for title in book.sheets if title != chosen]:
        report.notes.append(
            f"only the sheet {chosen!r} is read, and not {listed(others)}; see --part"
        )
    return chosen


class _Workbook:
    def __init__(self, archive: zipfile.ZipFile, report: Report) -> None:
        self._archive, self._report = archive, report
        self._epoch = dates.WINDOWS_EPOCH
        self._characters = self._cells = 0
        path = min(filter(re.compile(kinds.WORKBOOK).fullmatch, archive.namelist()), key=len)
        titles = dict(self._titles(path))
        self._shared: list[str] = []
        self._date_readers: dict[int, Callable[[float], object]] = {}
        parts = self._parts(path)
        sheets = {key: part for part, (key, kind) in parts.items() if kind == "worksheet"}
        """This holds the path of each sheet's file in the archive, by the sheet's title."""
        self.sheets = {title: sheets[key] for key, title in titles.items() if key in sheets}
        """Each sheet's file, by its title."""
        by_kind = {kind: part for part, (_, kind) in parts.items()}
        usual = {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"}
        shared, styles = (by_kind.get(kind, part) for kind, part in usual.items())
        if shared in archive.namelist():
            self._shared = [text for name, _, text in self._texts(shared, "si") if name == "si"]
        if styles in archive.namelist():
            self._read_styles(styles)

    def rows(self, title: str) -> Iterator[Row]:
        """Yield a sheet's rows that are not blank, with no empty cells past the first row's end."""
        line = column = width = 0
        cells: list[str] = []
        for name, attributes, text in chain(self._texts(self.sheets[title], "c"), [_NEW_ROW]):
            if name == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if cell := self._cell(attributes, text):
                    place = min(column - 1, MAX_COLUMNS)  # Any further cell makes the row too wide.
                    cells += [""] * (place + 1 - len(cells))
                    cells[place] = cell
                continue
            # A shared text takes time in each of its cells, so it is counted first.
            self._characters += sum(map(len, cells))
            self._cells += len(cells)
            self._report.limit.check(text=self._characters, cells=self._cells)
            if length := filled(cells):
                width = width or length
                yield line, cells + [""] * (min(column, width) - len(cells))
            line, column, cells = int(float(attributes.get("r", line + 1))), 0, []

    def _cell(self, attributes: dict[str, str], text: str) -> str:
        kind = attributes.get("t", "n")
        if not text or kind not in {"n", "s", "b", "d"}:
            return text
        if kind == "s":
            return self._shared[int(text)]
        if kind != "n":
            return str(bool(int(text)) if kind == "b" else dates.from_ISO8601(text))
        number = float(text) if text.strip("-+0123456789 \n\t") else int(text)
        if as_date := self._date_readers.get(int(attributes.get("s") or 0)):
            with suppress(OverflowError, ValueError):
                return str(as_date(number))
            return "#VALUE!"
        return str(int(number) if isinstance(number, float) and number.is_integer() else number)

    def _events(self, part: str) -> Iterator[markup.Event]:
        with zip_member(self._archive, part) as file:
            yield from markup.events(file, self._report)

    def _texts(self, part: str, element: str) -> Iterator[tuple[str, dict[str, str], str]]:
        """Yield each `element` with the text of its value or its runs, and each row's start."""
        element_attributes: dict[str, str] = {}
        runs, is_phonetic = io.StringIO(), False
        for name, attributes, text in self._events(part):
            if name == element:
                if attributes is None:
                    yield name, element_attributes, runs.getvalue()
                else:
                    element_attributes, runs = attributes, io.StringIO()
            elif name == "rPh":
                is_phonetic = attributes is not None
            elif attributes is None:
                if name == (
                    "v" if element == "c" and element_attributes.get("t") != "inlineStr" else "t"
                ):
                    runs.write("" if is_phonetic else text.replace("_x005F_", "_"))
            elif name == "row":
                yield name, attributes, ""

    def _titles(self, path: str) -> Iterator[tuple[str, str]]:
        for name, attributes, _ in self._events(path):
            if attributes and name == "workbookPr" and attributes.get("date1904") in {"1", "true"}:
                self._epoch = dates.MAC_EPOCH
            if attributes and name == "sheet":
                keys = (value for key, value in attributes.items() if key.endswith(" id"))
                yield next(keys, ""), attributes["name"]

    def _parts(self, path: str) -> dict[str, tuple[str, str]]:
        """Return the id and the kind of each file. One that is listed again is still read once."""
        present, found = set(self._archive.namelist()), {}
        for name, attributes, _ in self._events(f"xl/_rels/{posixpath.basename(path)}.rels"):
            if attributes and name == "Relationship":
                part = posixpath.normpath(posixpath.join("/xl", attributes["Target"])).lstrip("/")
                if part in present:
                    found[part] = attributes["Id"], attributes["Type"].rpartition("/")[2]
        return found

    def _read_styles(self, part: str) -> None:
        """Find the styles that show a number as a date or as a duration."""

        def reader(code: str) -> Callable[[float], object] | None:
            is_duration = numbers.is_timedelta_format(code)
            as_date = partial(dates.from_excel, epoch=self._epoch, timedelta=is_duration)
            return as_date if numbers.is_date_format(code) else None

        readers = {str(key): reader(code) for key, code in numbers.BUILTIN_FORMATS.items()}
        section, style = "", 0
        for name, attributes, _ in self._events(part):
            if name in {"numFmts", "cellXfs"}:
                section = "" if attributes is None else name
            elif attributes is not None and (section, name) == ("numFmts", "numFmt"):
                readers[attributes["numFmtId"]] = reader(attributes["formatCode"][:MAX_FORMAT])
            elif attributes is not None and (section, name) == ("cellXfs", "xf"):
                if as_date := readers.get(attributes.get("numFmtId", "0")):
                    self._date_readers[style] = as_date
                style += 1
