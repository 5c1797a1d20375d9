"""This module defines what peers send each other. Bytes travel as hex, and records packed."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from trustroot.trustchain.records import MAX_SEQUENCE

PAGE = 100
MAX_BYTES = 256 * 1024


def _from_hex(value: Any) -> Any:
    return bytes.fromhex(value.removeprefix("0x")) if isinstance(value, str) else value


def _hex_schema(size: str) -> WithJsonSchema:
    return WithJsonSchema({"type": "string", "pattern": f"^(0x)?([0-9a-fA-F]{{2}}){size}$"})


Hex = Annotated[
    bytes,
    BeforeValidator(_from_hex),
    PlainSerializer(lambda value: f"0x{value.hex()}", str),
    _hex_schema("*"),
]
Address = Annotated[Hex, Field(min_length=20, max_length=20), _hex_schema("{20}")]
Hash = Annotated[Hex, Field(min_length=32, max_length=32), _hex_schema("{32}")]
Count = Annotated[int, Field(ge=0, lt=MAX_SEQUENCE)]


class Head(BaseModel):
    agent: Address
    network: Hash
    store: Annotated[str, Field(max_length=64)]
    sequence: Count
    hash: Hash
    yours: Count
    """This peer has this many records of the asker's chain, from its start and with no gap."""


class Records(BaseModel):
    records: Annotated[list[Hex], Field(max_length=PAGE)]


class Feed(Records):
    cursor: Count


class Signatures(BaseModel):
    signatures: Annotated[list[Hex], Field(max_length=PAGE)]
