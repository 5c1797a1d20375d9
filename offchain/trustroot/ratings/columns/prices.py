"""This module reads a column of prices: what each rater paid, in whole units of one currency."""

from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from trustroot.kernels.arrays import Bools, Floats
from trustroot.models.prices import MAX_PRICE, MILLIONTHS
from trustroot.ratings.cells import names, values
from trustroot.ratings.cells.table import Report, Table, listed, quoted
from trustroot.ratings.columns.layout import Columns
from trustroot.ratings.dialect import Dialect
from trustroot.support.errors import InputError

Price = float | Decimal | str | None
"""A price is what a client paid and did not get back, in whole units such as ether.

None and 0 both mean that there is no price.
"""

MAX_WHOLE_PRICE = MAX_PRICE // MILLIONTHS
_EMPTY = {"", "na", *map(str.lower, values.NULLS)}
_SKIP_PRICES_HINT = " (--columns price=- reads it without prices)"


def read_prices(
    table: Table, columns: Columns, dialect: Dialect, counted: Bools, report: Report
) -> Floats | None:
    """Return each row's price, which is 0 for an empty cell, or None if the table gives none.

    A column of words or of several currencies is left out, unless the user asked for it.
    """
    if (place := columns.layout.get("price")) is None:
        return None
    for other, units in columns.units(counted):
        name = columns.name_of(other)
        if names.names_currency(columns.name_of(place)) or not names.is_currency(name):
            continue
        differ = f"the rows differ in {name} ({listed(units)})"
        if "price" not in columns.chosen:
            report.notes.append(f"no prices are read, as {differ}; see --where")
            columns.leave_out("price")
            return None
        report.notes.append(f"{differ}, yet their prices are compared as they are")
    cells = table.columns[place]
    price = _numbers(cells, table, dialect, report)
    is_unread = np.isnan(price)
    if is_unread.any() and not price[~is_unread].any() and "price" not in columns.chosen:
        row = int(is_unread.argmax())
        report.notes.append(
            f"no prices are read, as {columns.name_of(place)} does not hold numbers in one"
            f" currency: {report.unit} {table.lines[row]} has"
            f" {quoted(values.as_text(cells[row : row + 1])[0].as_py())}"
        )
        columns.leave_out("price")
        return None

    columns.reject(is_unread & counted, place, f"is not a number{_SKIP_PRICES_HINT}")
    columns.reject((price < 0) & counted, place, f"is negative{_SKIP_PRICES_HINT}")
    too_large = f"is over {MAX_WHOLE_PRICE:,}: give it in whole units, such as ether and not wei"
    columns.reject((price > MAX_WHOLE_PRICE) & counted, place, too_large + _SKIP_PRICES_HINT)
    if "decimals" in columns.layout:
        report.notes.append(
            f"prices are read as whole units, without {columns.name_of(columns.layout['decimals'])}"
        )
    if "rating" not in {*columns.layout, *columns.declined} and "price" not in columns.chosen:
        report.notes.append(f"to read the prices as ratings, pass --columns rating={place + 1}")
    return _as_decimals(price, cells) if dialect.exact_prices else price


def _numbers(cells: pa.Array, table: Table, dialect: Dialect, report: Report) -> Floats:
    """Return the numbers, which may all carry one unit. A cell that cannot be read gives NaN."""
    if pa.types.is_boolean(cells.type):
        cells = values.as_text(cells)
    price = values.numbers(cells, table.lines, dialect.decimal, report)
    values.note_ambiguous_points(cells, dialect.decimal, report)
    if not (is_unread := np.isnan(price)).any():
        return price
    texts, codes = values.distinct(cells)
    is_empty = np.array([text.strip().lower() in _EMPTY for text in texts])[codes]
    price = np.where(is_empty, 0, price)
    if not (is_unread & ~is_empty).any() or np.nan_to_num(price).any():
        return price
    units, bare = values.split_units(texts)
    if len(units := units - {""}) != 1 or units == {"%"}:
        return price
    report.notes.append(f"the prices are read without their unit, {units.pop()}")
    bare = bare.take(codes)
    values.note_ambiguous_points(bare, dialect.decimal, report)
    return np.where(price == 0, 0, values.numbers(bare, table.lines, dialect.decimal, report))


def _as_decimals(price: Floats, cells: pa.Array) -> NDArray[Any]:
    """Return a `Decimal` for each price: the cell's own, where that is a plain number."""

    def exact(text: str, number: float) -> Decimal:
        with suppress(InvalidOperation, ValueError):
            if float(written := Decimal(text)) == number:
                return written
        return Decimal(repr(number))

    texts = values.as_text(cells).to_pylist()
    return np.array(list(map(exact, texts, price.tolist())), object)


def checked_price(price: Price) -> Decimal:
    """Return a price in whole units as it is written, and None as 0, or raise an `InputError`."""
    with suppress(InvalidOperation):
        if 0 <= (whole := Decimal(0 if price is None else str(price))) <= MAX_WHOLE_PRICE:
            return whole
    raise InputError(
        f"the price {price!r} is not a number from 0 to {MAX_WHOLE_PRICE:,}: give it in whole"
        " units, such as ether and not wei"
    )
