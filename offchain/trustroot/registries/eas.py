"""This module reads the attestations of one schema on the Ethereum Attestation Service."""

from collections.abc import Collection, Sequence
from typing import Any

from eth_abi.exceptions import DecodingError

from trustroot.node.contract import Contract
from trustroot.node.events import Event, Log
from trustroot.node.rpc import Node
from trustroot.ratings.ratings import Scale
from trustroot.registries.pulled import Entry, PulledRatings, Registry
from trustroot.registries.schemas import Schema
from trustroot.registries.signatures import event, view
from trustroot.support.errors import ChainError, InputError

_LOGGED = "address indexed recipient, address indexed attester, bytes32 uid, bytes32 indexed schema"
ATTESTED, REVOKED = Event(event("Attested", _LOGGED)), Event(event("Revoked", _LOGGED))
ATTESTATION = (
    "bytes32 uid, bytes32 schema, uint64 time, uint64 expires, uint64 revoked, bytes32 reference,"
    " address recipient, address attester, bool revocable, bytes data"
)
EAS = [
    view("getAttestation", "bytes32", ATTESTATION, True),
    view("getSchemaRegistry", "", "address"),
]
SCHEMAS = [
    view("getSchema", "bytes32", "bytes32 uid, address resolver, bool r, string text", True),
    view("register", "string, address, bool", "bytes32"),
]


class Eas(Registry):
    """This registry treats each attestation as its attester's rating of its recipient."""

    def __init__(
        self,
        node: Node,
        address: str,
        schema: bytes,
        field: str | None,
        decimals: int,
        scale: Scale | None,
    ) -> None:
        self._eas = Contract(node, "EAS", address, EAS)
        self.schemas = Contract(node, "EAS's schemas", self._eas.read("getSchemaRegistry"), SCHEMAS)
        if (registered := self.schemas.read("getSchema", schema)).uid != schema:
            raise InputError(f"the schema 0x{schema.hex()} is not registered")
        self.text: str = registered.text
        self._layout, self._field, self.decimals = Schema(self.text), field, decimals
        self._place = self._layout.rating_place(field)
        self.node, self.addresses, self.scale = node, [address], scale
        self.topics = [[ATTESTED.topic, REVOKED.topic], None, None, f"0x{schema.hex()}"]
        self.name = f"the EAS schema 0x{schema.hex()[:8]}…"
        self.selection = f"the field {field!r} of the schema 0x{schema.hex()} of {address}"
        self.selection += f", with {decimals} decimals" * bool(decimals)

    def entries(self, logs: Sequence[Log]) -> list[Entry]:
        uids = [ATTESTED.decode(log)[-1] for log in logs]
        made = [[uid] for uid, log in zip(uids, logs, strict=True) if _is_new(log)]
        attestations = {found.uid: found for found in self._eas.read_many("getAttestation", made)}
        if len(attestations.keys() - {bytes(32)}) < len(made):
            raise ChainError("the node does not know an attestation that it has logged")
        return [
            {"uid": uid.hex(), **(self._decoded(attestations[uid]) if _is_new(log) else {})}
            for uid, log in zip(uids, logs, strict=True)
        ]

    def ratings(
        self, entries: Sequence[Entry], now: int, seeds: Collection[str] = ()
    ) -> PulledRatings:
        pulled = PulledRatings(self.scale)
        revoked = {entry["uid"] for entry in entries if "time" not in entry}
        for entry in filter(lambda entry: "time" in entry, entries):
            if reason := "revoked" if entry["uid"] in revoked else _reason_to_skip(entry, now):
                pulled.left_out[reason] += 1
            elif entry["value"] is None:
                pulled.undecodable.append(f"attestation 0x{entry['uid']}")
            else:
                pulled.add(
                    entry["rater"], entry["rated"], entry["value"], self.decimals, entry["time"]
                )
                pulled.holds_until = min(pulled.holds_until, entry["expires"] or float("inf"))
        return pulled

    def rating_word(self) -> int | None:
        """Return which word of an attestation's data is its rating, or None if it has no number."""
        return None if self._place is None else self._layout.word(self._place)

    def _decoded(self, found: Any) -> Entry:
        value, lack = None, None if int(found.recipient, 16) else "without a recipient"
        try:
            value = 1 if self._place is None else self._layout.number(found.data, self._place)
        except IndexError:
            lack = lack or f"with no {self._field}"
        except (DecodingError, OverflowError, UnicodeError):
            pass
        return {
            "rater": found.attester,
            "rated": found.recipient,
            "value": value,
            "lack": lack,
            "time": found.time,
            "expires": found.expires,
        }


def _is_new(log: Log) -> bool:
    return bool(log["topics"][0] == ATTESTED.topic)


def _reason_to_skip(entry: Entry, now: int) -> str | None:
    return "expired" if 0 < entry["expires"] <= now else entry["lack"]
