"""This module presents deals as an application knows them: by name, and from the owner's side.

A record has 32 bytes for a deal's id. Short text, a UUID or a hash fits, so both sides can read it
back. Longer text is hashed, and only the store of the side that named it knows what it was.
"""

import re
from decimal import Decimal
from typing import Literal
from uuid import UUID

from pydantic import BaseModel

from trustroot.support.addresses import checksummed, keccak
from trustroot.support.errors import InputError
from trustroot.trustchain.agent import Agent
from trustroot.trustchain.records import WORK_UNIT, Record
from trustroot.trustchain.store import Store

ID_BYTES = 32
MAX_NAME_LENGTH = 256
UUID_MARK = b"\x01"
"""An id that holds a UUID begins with this byte, which no printable text does."""
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_HASH = re.compile(r"0x[0-9a-fA-F]{64}")


class Listed(BaseModel):
    sequence: int
    """This is the deal's place in the owner's chain."""
    id: str
    partner: str
    given: str
    taken: str
    is_ours: bool
    """This is true if the owner proposed the deal."""
    status: Literal["recorded", "unanswered", "refused"]


def register_name(store: Store, name: str) -> bytes:
    """Return the 32-byte id for a deal's name. If that is a hash of it, store the name too."""
    if not (0 < len(name) <= MAX_NAME_LENGTH and name.isprintable()):
        raise InputError(f"a deal's id is text of 1 to {MAX_NAME_LENGTH} printable characters")
    if len(text := name.encode()) <= ID_BYTES:
        return text.ljust(ID_BYTES, b"\0")
    if _UUID.fullmatch(name):
        return (UUID_MARK + UUID(name).bytes).ljust(ID_BYTES, b"\0")
    if _HASH.fullmatch(name):
        return bytes.fromhex(name[2:])
    with store.db:
        store.db.execute("INSERT OR IGNORE INTO deal_names VALUES (?, ?)", (keccak(text), name))
    return keccak(text)


def name_of(store: Store, deal: bytes) -> str:
    """Return the name that a deal's id stands for, or the id in hex if that is not known."""
    if row := store.db.execute("SELECT name FROM deal_names WHERE deal = ?", (deal,)).fetchone():
        return str(row[0])
    if deal.startswith(UUID_MARK) and not any(deal[17:]):
        return str(UUID(bytes=deal[1:17]))
    text = deal.rstrip(b"\0").decode(errors="surrogateescape")
    return text if text and text.isprintable() else f"0x{deal.hex()}"


def listed(agent: Agent, record: Record) -> Listed:
    """Describe a record of the agent's own chain, from that agent's side."""
    is_ours = record.proposer.agent == agent.address
    own, other = record[:2] if is_ours else (record.partner, record.proposer)
    is_open = is_ours and agent.awaits_answer(own.sequence)
    return Listed(
        sequence=own.sequence,
        id=name_of(agent.store, record.deal),
        partner=checksummed(other.agent),
        given=_in_units(own.work),
        taken=_in_units(other.work),
        is_ours=is_ours,
        status="recorded" if record.partner_signature else "unanswered" if is_open else "refused",
    )


def _in_units(work: int) -> str:
    return f"{Decimal(work) / WORK_UNIT:f}"
