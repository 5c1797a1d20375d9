"""Attestations of one schema on the Ethereum Attestation Service."""

import re
from typing import Any

from eth_abi import abi as eth_abi
from eth_abi.exceptions import DecodingError

from trustroot.node.contract import Abi, Contract
from trustroot.node.events import Event
from trustroot.node.logs import LogReader
from trustroot.node.rpc import Node
from trustroot.registries.pulled import Pulled
from trustroot.registries.signatures import event, parameters, view
from trustroot.support.errors import InputError

ATTESTED = Event(
    event(
        "Attested",
        "address indexed recipient, address indexed attester, bytes32 uid, bytes32 indexed schema",
    )
)
ATTESTATION = (
    "bytes32 uid, bytes32 schema, uint64 time, uint64 expires, uint64 revoked, bytes32 reference,"
    " address recipient, address attester, bool revocable, bytes data"
)
EAS = [
    view("getAttestation", "bytes32", ATTESTATION, True),
    view("getSchemaRegistry", "", "address"),
]
SCHEMAS = [view("getSchema", "bytes32", "bytes32 uid, address resolver, bool r, string text", True)]


def pull(
    node: Node, address: str, blocks: range, schema: bytes, field: str | None, decimals: int
) -> Pulled:
    """The attestations that are in force at the last of `blocks`."""
    eas = Contract(node, "EAS", address, EAS)
    fields = _fields(
        Contract(node, "SchemaRegistry", eas.read("getSchemaRegistry"), SCHEMAS), schema
    )
    place, types = _rating_place(fields, field), [found["type"] for found in fields]
    now = node.block_times([blocks[-1]])[0]

    reader = LogReader(node, [address], [ATTESTED.topic, None, None, f"0x{schema.hex()}"])
    uids = [[ATTESTED.decode(log)[-1]] for log in reader.read_all(blocks[0], blocks[-1])]
    pulled = Pulled()
    for found in eas.read_many("getAttestation", uids):
        if reason := _void(found, now):
            pulled.left_out[reason] += 1
            continue
        try:
            value = 1 if place is None else int(eth_abi.decode(types, found.data)[place])
        except (DecodingError, OverflowError, UnicodeError):
            pulled.undecodable.append(f"attestation 0x{found.uid.hex()}")
            continue
        pulled.add(found.attester, found.recipient, value, decimals, found.time)
    return pulled


def _void(attestation: Any, now: int) -> str | None:
    if 0 < attestation.revoked <= now:
        return "revoked"
    if 0 < attestation.expires <= now:
        return "expired"
    return None if int(attestation.recipient, 16) else "without a recipient"


def _fields(registry: Contract, schema: bytes) -> list[Abi]:
    found = registry.read("getSchema", schema)
    if found.uid != schema:
        raise InputError(f"the schema 0x{schema.hex()} is not registered")
    fields = parameters(found.text)
    if "(" in found.text or not all(eth_abi.is_encodable_type(f["type"]) for f in fields):
        raise InputError(f"the schema {found.text!r} is not a flat list of ABI types")
    return fields


def _rating_place(fields: list[Abi], wanted: str | None) -> int | None:
    """None if the schema has no number, so that attesting at all is the rating."""
    numeric = {
        f["name"]: p for p, f in enumerate(fields) if re.fullmatch(r"u?int\d*|bool", f["type"])
    }
    if wanted in numeric:
        return numeric[wanted]
    if wanted or len(numeric) > 1:
        raise InputError(
            f"pass --field with one of the schema's numbers: {', '.join(numeric) or 'none'}"
        )
    return next(iter(numeric.values()), None)
