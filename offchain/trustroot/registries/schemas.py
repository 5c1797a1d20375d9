"""This module parses an EAS schema, whose fields may nest, and finds the numbers among them."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from eth_abi import abi as eth_abi
from eth_abi.codec import ABIDecoder
from eth_abi.decoding import ContextFramesBytesIO
from eth_abi.exceptions import DecodingError
from eth_abi.grammar import parse
from eth_abi.registry import registry

from trustroot.node.contract import Abi, abi_types
from trustroot.support.errors import InputError

ValuePath = tuple[int, ...]
"""This is the path to a value, as a position in each tuple or array that holds it."""

_FIELD = re.compile(
    r"(?:(?:tuple\s*)?\((?P<fields>.*)\)|(?P<type>\w+))(?P<arrays>(?:\s*\[\d*\])*)"
    r"(?:\s*(?:indexed|calldata|memory|payable)\b)*\s*(?P<name>[\w$]*)",
    re.DOTALL,
)
_ALIASES = {"uint": "uint256", "int": "int256", "ipfsHash": "bytes32"}
_NUMBER = re.compile(r"u?int\d+|bool")
_ANY_ELEMENT = "[N]"
MOST_WORDS = 64
"""Our resolver reads at most this many words of an attestation's data."""
MAX_READ_PASSES = 16
"""The decoder may read the data this many times over. It reads once more for each nesting level."""


class _Data(ContextFramesBytesIO):
    """This stream guards against untrusted data that is cut short, or points to the same bytes
    often.

    Once Ape is loaded, the decoder makes up missing numbers, even all those of an endless array.
    """

    def __init__(self, data: bytes) -> None:
        super().__init__(data)  # type: ignore[no-untyped-call]
        self._budget = MAX_READ_PASSES * len(data)

    def read(self, size: int | None = -1, /) -> bytes:
        found = super().read(size)
        self._budget -= len(found)
        if len(found) < (size or 0) or self._budget < 0:
            raise DecodingError("the data does not fit the schema")
        return found


class _Decoder(ABIDecoder):
    stream_class = _Data


class Schema:
    """A schema is the list of ABI types in which attestations encode their data."""

    def __init__(self, text: str) -> None:
        try:
            self._fields = _fields(text)
            self.types = abi_types(self._fields)
            is_readable = all(map(eth_abi.is_encodable_type, self.types))
        except (RecursionError, ValueError):
            is_readable = False
        if not is_readable:
            raise InputError(f"the schema {text[:200]!r} is not a list of ABI types")

    def rating_place(self, wanted: str | None) -> ValuePath | None:
        """Return the path to the `wanted` field, or by default to the schema's only number.

        Return None if the schema has no number, so that attesting at all is the rating.
        """
        numbers = dict(_numbers(self._fields, "", ()))
        single = [name for name in numbers if _ANY_ELEMENT not in name]
        if wanted is None and (len(single) == 1 or not numbers):
            wanted = next(iter(single), None)
            return None if wanted is None else tuple(place or 0 for place in numbers[wanted])
        pattern = re.sub(r"\[\d{1,9}\]", _ANY_ELEMENT, wanted or "")
        if wanted and _ANY_ELEMENT not in wanted and pattern in numbers:
            elements = map(int, re.findall(r"\[(\d+)\]", wanted))
            return tuple(next(elements) if place is None else place for place in numbers[pattern])
        hint = ", where N counts from 0" if len(single) < len(numbers) else ""
        raise InputError(
            f"pass --field with one of the schema's numbers: {', '.join(numbers) or 'none'}{hint}"
        )

    def number(self, data: bytes, place: ValuePath) -> int:
        """Decode the number at `place`. An array that is too short raises an `IndexError`."""
        value: Any = _Decoder(registry).decode(self.types, data)
        for position in place:
            value = value[position]
        return int(value)

    def word(self, place: ValuePath) -> int:
        """Return which word of 32 bytes holds a number, if that is the same in all data."""
        word, kind = 0, parse(f"({','.join(self.types)})")
        for depth, position in enumerate(place):
            if depth and kind.is_dynamic:
                raise InputError(
                    "a resolver cannot read a number inside a field whose length varies:"
                    " pass another --field"
                )
            parts = _parts(kind)
            if position >= len(parts):
                raise InputError(f"--field names element {position} of only {len(parts)}")
            word, kind = word + sum(map(_words, parts[:position])), parts[position]
        if word >= MOST_WORDS:
            raise InputError(f"a resolver reads only the first {MOST_WORDS} words of the data")
        return word


def _parts(kind: Any) -> Sequence[Any]:
    """Return the types in a tuple, or in an array of fixed length."""
    if kind.is_array:
        return [kind.item_type] * min(kind.arrlist[-1][0], MOST_WORDS)
    return getattr(kind, "components", ())


def _words(kind: Any) -> int:
    """Return the room that a type takes at its own place. One of varying length has a pointer."""
    if kind.is_array and not kind.is_dynamic:
        return int(kind.arrlist[-1][0] * _words(kind.item_type))
    return 1 if kind.is_dynamic else sum(map(_words, _parts(kind))) or 1


def _fields(text: str) -> list[Abi]:
    fields = []
    for part in filter(None, map(str.strip, _split(text))):
        if not (found := _FIELD.fullmatch(part)):
            raise ValueError(part)
        kind = _ALIASES.get(found["type"], found["type"]) or "tuple"
        field: Abi = {"name": found["name"], "type": kind + "".join(found["arrays"].split())}
        if kind == "tuple":
            field["components"] = _fields(found["fields"] or "")
        fields.append(field)
    return fields


def _split(text: str) -> Iterator[str]:
    """Split the text at the commas that are outside all parentheses."""
    depth = start = 0
    for place, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character == "," and depth == 0:
            yield text[start:place]
            start = place + 1
    yield text[start:]


def _numbers(
    fields: Sequence[Abi], prefix: str, path: tuple[int | None, ...]
) -> Iterator[tuple[str, tuple[int | None, ...]]]:
    """Yield each number's name and the path to it, with None for the element of an array."""
    for position, field in enumerate(fields):
        kind, arrays = field["type"].partition("[")[0], field["type"].count("[")
        name = f"{prefix}{field['name'] or position}{_ANY_ELEMENT * arrays}"
        here = (*path, position, *[None] * arrays)
        if kind == "tuple":
            yield from _numbers(field["components"], f"{name}.", here)
        elif _NUMBER.fullmatch(kind):
            yield name, here
