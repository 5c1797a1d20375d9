"""Attestations of one schema on the Ethereum Attestation Service."""

from typing import Any

from eth_abi.exceptions import DecodingError

from trustroot.node.contract import Contract
from trustroot.node.events import Event
from trustroot.node.logs import LogReader
from trustroot.node.rpc import Node
from trustroot.ratings.ratings import Scale
from trustroot.registries.pulled import WIDEST_RANGE, Pulled
from trustroot.registries.schemas import Schema
from trustroot.registries.signatures import event, view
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
    node: Node,
    address: str,
    blocks: range,
    schema: bytes,
    field: str | None,
    decimals: int,
    scale: Scale | None,
) -> Pulled:
    """The attestations that are in force at the last of `blocks`."""
    eas = Contract(node, "EAS", address, EAS)
    registry = Contract(node, "SchemaRegistry", eas.read("getSchemaRegistry"), SCHEMAS)
    if (registered := registry.read("getSchema", schema)).uid != schema:
        raise InputError(f"the schema 0x{schema.hex()} is not registered")
    layout = Schema(registered.text)
    place = layout.rating_place(field)
    now = node.block_times([blocks[-1]])[0]

    reader = LogReader(
        node, [address], [ATTESTED.topic, None, None, f"0x{schema.hex()}"], WIDEST_RANGE
    )
    uids = [[ATTESTED.decode(log)[-1]] for log in reader.read_all(blocks[0], blocks[-1])]
    pulled = Pulled(scale)
    for found in eas.read_many("getAttestation", uids):
        if reason := _void(found, now):
            pulled.left_out[reason] += 1
            continue
        try:
            value = 1 if place is None else layout.number(found.data, place)
        except IndexError:
            pulled.left_out[f"with no {field}"] += 1
            continue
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
