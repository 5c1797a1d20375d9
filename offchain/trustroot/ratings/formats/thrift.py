"""This module reads Apache Thrift's compact protocol, in which Parquet stores its metadata."""

from typing import Any

from trustroot.ratings.cells.limit import Limit

I32, I64, LIST, STRUCT = 5, 6, 9, 12
_TRUE, _FALSE, _BYTE, _I16, _DOUBLE, _BINARY, _SET = 1, 2, 3, 4, 7, 8, 10
_WIDTHS = {_TRUE: 1, _FALSE: 1, _BYTE: 1, _DOUBLE: 8}

Struct = dict[tuple[int, int], Any]
"""A struct holds each value by its field's number and type, as Thrift skips one of another type."""


class Thrift:
    """This reads integers, lists and structs. Damage raises a `LookupError` or a `ValueError`."""

    def __init__(self, data: bytes, limit: Limit) -> None:
        self.at = 0
        self._data, self._limit = data, limit
        self._values = self._structs = 0

    def struct_at(self, at: int) -> Struct:
        """Return the struct that starts at this offset, and leave `self.at` just after it."""
        if at < 0:
            raise ValueError("a place is negative")
        self.at = at
        return self._struct()

    def _struct(self) -> Struct:
        fields: Struct = {}
        field = 0
        while mark := self._byte():
            step, kind = divmod(mark, 16)
            field = field + step if step else self._signed()
            if (field, kind) in fields or not 0 <= field < 100:
                raise ValueError("a field is repeated or unknown")
            fields[field, kind] = None if kind in {_TRUE, _FALSE} else self._value(kind)
        self._structs += 1
        self._count(len(fields))
        return fields

    def _value(self, kind: int) -> Any:
        if kind in {_I16, I32, I64}:
            return self._signed()
        if kind == STRUCT:
            return self._struct()
        if kind in {LIST, _SET}:
            length, inner = divmod(self._byte(), 16)
            self._count(length := self._unsigned() if length == 15 else length)
            return [self._value(inner) for _ in range(length)]
        skipped = self._unsigned() if kind == _BINARY else _WIDTHS[kind]
        self.at += skipped
        return None

    def _count(self, values: int) -> None:
        self._values += values
        self._limit.check(cells=self._values, objects=self._structs)

    def _signed(self) -> int:
        number = self._unsigned()
        return (number >> 1) ^ -(number & 1)

    def _unsigned(self) -> int:
        number = 0
        for shift in range(0, 70, 7):
            number |= ((byte := self._byte()) & 127) << shift
            if byte < 128:
                return number
        raise ValueError("a number has no end")

    def _byte(self) -> int:
        self.at += 1
        return self._data[self.at - 1]
