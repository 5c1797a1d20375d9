"""This module stores an agent's own chain, and all that it has seen of others', in SQLite."""

import secrets
from collections import Counter
from pathlib import Path

from trustroot.support.addresses import checksummed
from trustroot.support.database import open_database
from trustroot.support.errors import InputError
from trustroot.trustchain.records import (
    GENESIS,
    Domain,
    Fraud,
    Record,
    Side,
    check_shape,
    check_signature,
)

APPLICATION_ID = 0x54525443  # "TRTC"
SCHEMA = [Path(__file__).with_name(f"format_{version}.sql") for version in (1, 2)]
_AT = "WHERE agent = ? AND sequence = ? AND digest = ?"


class Store:
    """A store holds one agent's records, and finds forks among them as they arrive.

    Writers wrap their work in `with store.db:`, which has reached the disk when it ends.
    """

    def __init__(self, path: Path | None, domain: Domain, owner: bytes) -> None:
        self.domain = domain
        schema = [file.read_text() for file in SCHEMA]
        self.db = open_database(path, "TrustChain store", APPLICATION_ID, schema)
        # A signature that outlived its record would make an honest agent fork.
        self.db.execute("PRAGMA synchronous = FULL")
        self.db.execute("PRAGMA fullfsync = ON")  # macOS would stop at the drive's cache.
        registry = checksummed(domain.registry)
        name = f"{checksummed(owner)} on chain {domain.chain_id}, registry {registry}"
        with self.db:
            query = "INSERT INTO about SELECT ?, ? WHERE NOT EXISTS (SELECT * FROM about)"
            self.db.execute(query, (name, secrets.token_hex(16)))
        found, self.id = self.db.execute("SELECT * FROM about").fetchone()
        if found != name:
            self.db.close()
            raise InputError(f"{path} is the store of {found}, not of {name}")
        self._work: Counter[tuple[bytes, bytes]] = Counter()
        self._deals: set[bytes] = set()
        self.work_cursor = 0
        """`work` has counted the records up to this cursor."""
        self._unbroken: dict[bytes, int] = {}

    def add(self, record: Record, digest: bytes | None = None, checked: bytes = b"") -> bool:
        """Validate and store a record, in any order, and return whether it was new.

        One that contradicts a signer's chain is kept, since it is part of the other side's, and
        becomes a proof of fraud. `checked` is a signature that the caller has just made.
        """
        check_shape(record)
        digest = digest or self.domain.digest(record)
        known = self.find(record, digest)
        if known and (known.partner_signature or not record.partner_signature):
            return False
        if known:
            record = known._replace(partner_signature=record.partner_signature)
            new_signatures = [(record.partner, record.partner_signature)]
        else:
            new_signatures = [(record.proposer, record.proposer_signature)]
            new_signatures += [(record.partner, record.partner_signature)] * bool(
                record.partner_signature
            )
        for side, signature in new_signatures:
            if not checked or signature != checked:
                check_signature(digest, signature, side.agent)

        arrival = self.db.execute(
            "INSERT INTO records (packed) VALUES (?)", (record.pack(),)
        ).lastrowid
        if known:
            place = *record.proposer[:2], digest
            self.db.execute(
                f"DELETE FROM records WHERE id = (SELECT record FROM places {_AT})", place
            )
            self.db.execute(f"UPDATE places SET record = ? {_AT}", (arrival, *place))
        for side, _ in new_signatures:
            self._detect_fork(side, record, digest)
            row = side.agent, side.sequence, digest, side.previous, arrival
            self.db.execute("INSERT INTO places VALUES (?, ?, ?, ?, ?)", row)
        return True

    def find(self, record: Record, digest: bytes) -> Record | None:
        """Return the stored copy of a record, which may have more signatures or fewer, or None."""
        query = f"SELECT packed FROM places JOIN records ON id = record {_AT}"
        row = self.db.execute(query, (*record.proposer[:2], digest)).fetchone()
        return Record.unpack(row[0]) if row else None

    def head(self, agent: bytes) -> tuple[int, bytes]:
        """Return the number and hash of the last record that `agent` is known to have signed."""
        query = "SELECT sequence, digest FROM places WHERE agent = ? ORDER BY sequence DESC LIMIT 1"
        found: tuple[int, bytes] = self.db.execute(query, (agent,)).fetchone() or (0, GENESIS)
        return found

    def gapless_length(self, agent: bytes) -> int:
        """Return how many records of an agent's chain are stored from its start with no gap."""
        length = self._unbroken.get(agent, 0)
        query = "SELECT sequence FROM places WHERE agent = ? AND sequence > ? ORDER BY sequence"
        for (sequence,) in self.db.execute(query, (agent, length)).fetchall():
            if sequence > length + 1:
                break
            length = sequence
        if length and not self.db.in_transaction:
            self._unbroken[agent] = length
        return length

    def chain(self, agent: bytes, start: int, count: int) -> list[Record]:
        """Return up to `count` stored records of an agent's chain, from the place `start` on."""
        rows = self.db.execute(
            "SELECT packed FROM places JOIN records ON id = record"
            " WHERE agent = ? AND sequence >= ? ORDER BY sequence LIMIT ?",
            (agent, start, count),
        )
        return [Record.unpack(packed) for (packed,) in rows]

    def since(self, cursor: int, count: int = -1) -> list[tuple[int, Record]]:
        """Return the records that arrived after `cursor`, in order, each with its own cursor."""
        query = "SELECT id, packed FROM records WHERE id > ? ORDER BY id LIMIT ?"
        return [(n, Record.unpack(packed)) for n, packed in self.db.execute(query, (cursor, count))]

    def arrival_count(self) -> int:
        """Return how many records have arrived. One that is countersigned later counts again."""
        return int(self.db.execute("SELECT coalesce(max(id), 0) FROM records").fetchone()[0])

    def forked_agents(self) -> set[bytes]:
        """Return the addresses of the agents that are proven to have forked their chains."""
        return {agent for (agent,) in self.db.execute("SELECT agent FROM frauds")}

    def frauds(self) -> list[Fraud]:
        """Return a proof against each agent that has forked its chain."""
        rows = self.db.execute("SELECT agent, first, second FROM frauds")
        return [Fraud(agent, Record.unpack(a), Record.unpack(b)) for agent, a, b in rows]

    def work(self) -> Counter[tuple[bytes, bytes]]:
        """Return the work in millionths by giver and taker, from records that both have signed."""
        if not self.db.in_transaction:  # What might yet be rolled back is left for later.
            for cursor, record in self.since(self.work_cursor):
                self.work_cursor = cursor
                # A partner could refuse a deal several times, and countersign every attempt later.
                deal = record.proposer.agent + record.partner.agent + record.deal
                if record.partner_signature and deal not in self._deals:
                    self._deals.add(deal)
                    self._work[record.proposer.agent, record.partner.agent] += record.proposer.work
                    self._work[record.partner.agent, record.proposer.agent] += record.partner.work
        return self._work

    def _detect_fork(self, side: Side, record: Record, digest: bytes) -> None:
        """Store a proof of fraud if the record contradicts one at or beside its place."""
        neighbours = self.db.execute(
            "SELECT sequence, digest, previous, record FROM places"
            " WHERE agent = ? AND sequence BETWEEN ? AND ?",
            (side.agent, side.sequence - 1, side.sequence + 1),
        )
        for sequence, other, previous, arrival in neighbours.fetchall():
            fits_before = sequence < side.sequence and other == side.previous
            fits_after = sequence > side.sequence and previous == digest
            if not (fits_before or fits_after):
                pair = self.since(arrival - 1, 1)[0][1].pack(), record.pack()
                proof = pair[::-1] if sequence > side.sequence else pair
                self.db.execute(
                    "INSERT OR IGNORE INTO frauds VALUES (?, ?, ?)", (side.agent, *proof)
                )
