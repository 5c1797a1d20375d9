"""This module signs records for an agent's own chain, so that nobody can make it fork.

Every record that an agent signs takes its next place for good, and is on disk before the signature
leaves the process. A proposal that is never countersigned stays in its proposer's chain, where it
counts for nothing. So no place is ever signed twice, and none ever waits on a partner.
"""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from trustroot.support.errors import TrustrootError
from trustroot.trustchain.records import (
    Domain,
    Fraud,
    InvalidRecordError,
    Key,
    Record,
    Side,
    check_shape,
)
from trustroot.trustchain.store import Store


class RefusedError(TrustrootError):
    """A partner will not countersign."""


class StaleError(RefusedError):
    """The partner's chain has moved past the place that a proposal names. Propose again."""


class Deal(NamedTuple):
    """These are the terms of a deal, as its proposer sees them."""

    id: bytes
    """These 32 bytes name the deal. A proposer's id is countersigned at most once."""
    given: int
    """This is the work that the proposer did for the partner, in millionths."""
    taken: int
    """This is the work that the partner did for the proposer, in millionths."""


class Agent:
    """An agent signs its own chain of records, and stores what it learns of other chains.

    To record a deal, one agent calls `propose`, its partner `countersign`, and the first
    `complete`.

    Args:
        key: The key with which it signs.
        path: The SQLite file of its store. With None, the store is in memory and ends with the
            process.
        domain: The network that its records belong to. The default is `Domain()`.
    """

    def __init__(self, key: Key, path: Path | None = None, domain: Domain | None = None) -> None:
        self.address = key.address
        """This is the agent's address, as 20 bytes."""
        self.store = Store(path, domain or Domain(), key.address)
        self._key = key

    def head(self) -> tuple[int, bytes]:
        """Return the number and hash of this agent's latest record, or 0 and a zero hash."""
        return self.store.head(self.address)

    def frauds(self) -> list[Fraud]:
        """Return a proof against each agent that is known to have forked its chain."""
        return self.store.frauds()

    def propose(
        self, partner: bytes, head: tuple[int, bytes], deals: Sequence[Deal]
    ) -> list[Record]:
        """Sign a record for each deal, with one write to disk, and return them as proposals.

        Args:
            partner: The partner's address, as 20 bytes.
            head: What the partner's `head` returned. The records take the places after it.
            deals: The deals to record, in order.
        """
        (mine, my_hash), (theirs, their_hash) = self.head(), head
        records = []
        with self.store.db:
            for place, deal in enumerate(deals, 1):
                own = Side(self.address, mine + place, my_hash, deal.given)
                record = Record(own, Side(partner, theirs + place, their_hash, deal.taken), deal.id)
                check_shape(record)
                my_hash = their_hash = digest = self.store.domain.digest(record)
                signature = self._key.sign(digest)
                records.append(record := record._replace(proposer_signature=signature))
                self.store.add(record, digest, signature)
                self.store.db.execute(
                    "INSERT INTO unanswered VALUES (?, ?)", (own.sequence, partner)
                )
        return records

    def countersign(
        self, proposals: Sequence[Record], approve: Callable[[Record], None]
    ) -> list[Record]:
        """Sign all of the proposals or none, and return the records with both signatures.

        Asking again gives the same answer, so a proposer that got no reply can safely retry.

        Args:
            proposals: Records that another agent's `propose` returned.
            approve: A function that raises a `RefusedError` for any record that must not be signed,
                such as one from `Policy.approver`.

        Raises:
            RefusedError: A proposal was not approved, repeats a recorded deal, or names a place
                that this chain has moved past.
        """
        records = []
        with self.store.db:
            sequence, previous = self.head()
            for proposal in proposals:
                check_shape(proposal)
                digest = self.store.domain.digest(proposal)
                if proposal.partner.agent != self.address:
                    raise InvalidRecordError("the proposal is for another agent")
                if proposal.partner[1:3] != (sequence + 1, previous):
                    if (known := self.store.find(proposal, digest)) and known.partner_signature:
                        records.append(known)
                        continue
                    raise StaleError(f"this chain has moved on to record {sequence}")
                signature = self._key.sign(digest)
                records.append(record := proposal._replace(partner_signature=signature))
                self.store.add(record, digest, signature)
                if not self._mark_done(record):
                    raise RefusedError("this deal has been recorded already")
                approve(record)
                sequence, previous = sequence + 1, digest
        return records

    def complete(self, proposals: Sequence[Record], signatures: Sequence[bytes]) -> None:
        """Store the partner's signatures of this agent's proposals, which makes the deals count.

        Args:
            proposals: Records that `propose` returned.
            signatures: The `partner_signature` of each proposal, in the same order.
        """
        if len(signatures) != len(proposals) or not all(signatures):
            raise InvalidRecordError("the partner did not sign every proposal")
        with self.store.db:
            for proposal, signature in zip(proposals, signatures, strict=True):
                self.store.add(proposal._replace(partner_signature=signature))
                self._mark_done(proposal)
            self._mark_answered(proposals)

    def hear(self, records: Iterable[Record]) -> None:
        """Validate and store records from any source, either all of them or none.

        Args:
            records: Records of any agents, in any order. One may be the countersigned copy of a
                proposal of this agent's.
        """
        with self.store.db:
            for record in records:
                is_ours = record.proposer.agent == self.address
                if self.store.add(record) and is_ours and record.partner_signature:
                    self._mark_done(record)

    def give_up(self, proposals: Sequence[Record]) -> None:
        """Stop waiting for an answer to refused proposals. They keep their places in the chain.

        Args:
            proposals: Records that `propose` returned.
        """
        with self.store.db:
            self._mark_answered(proposals)

    def unanswered(self, partner: bytes) -> list[Record]:
        """Return this agent's proposals to a partner that still await an answer, oldest first.

        Args:
            partner: The partner's address, as 20 bytes.
        """
        return self._own_records(
            "SELECT sequence FROM unanswered WHERE partner = ? ORDER BY 1", partner
        )

    def awaits_answer(self, sequence: int) -> bool:
        """Tell whether one of this agent's proposals still awaits an answer.

        Args:
            sequence: The proposal's place in this agent's chain, counted from 1.
        """
        query = "SELECT * FROM unanswered WHERE sequence = ?"
        return self.store.db.execute(query, (sequence,)).fetchone() is not None

    def done(self, deal: bytes) -> Record | None:
        """Return the countersigned record of a deal that this agent proposed, or None.

        Args:
            deal: The deal's id, of 32 bytes.
        """
        query = "SELECT sequence FROM deals WHERE proposer = ? AND deal = ?"
        return next(iter(self._own_records(query, self.address, deal)), None)

    def _own_records(self, query: str, *args: bytes) -> list[Record]:
        places = self.store.db.execute(query, args).fetchall()
        return [self.store.chain(self.address, sequence, 1)[0] for (sequence,) in places]

    def _mark_done(self, record: Record) -> bool:
        """Note that the record's deal is done, and return False if it was already."""
        row = record.proposer.agent, record.deal, record.proposer.sequence
        return bool(
            self.store.db.execute("INSERT OR IGNORE INTO deals VALUES (?, ?, ?)", row).rowcount
        )

    def _mark_answered(self, proposals: Sequence[Record]) -> None:
        places = [(proposal.proposer.sequence,) for proposal in proposals]
        self.store.db.executemany("DELETE FROM unanswered WHERE sequence = ?", places)
