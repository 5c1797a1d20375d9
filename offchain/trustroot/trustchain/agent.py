"""Signing for one's own chain, in a way that nobody else can turn into a fork.

Every record that an agent signs takes its next place for good, and is on disk before the
signature leaves the process. A proposal that is never countersigned stays in its proposer's chain,
where it counts for nothing. So no place is ever signed twice, and none ever waits on a partner.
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
    """From the proposer's side, in millionths. An `id` is countersigned at most once."""

    id: bytes
    given: int
    taken: int


class Agent:
    def __init__(self, key: Key, path: Path | None = None, domain: Domain | None = None) -> None:
        self.address = key.address
        self.store = Store(path, domain or Domain(), key.address)
        self._key = key

    def head(self) -> tuple[int, bytes]:
        return self.store.head(self.address)

    def frauds(self) -> list[Fraud]:
        """A proof against each agent that is known to have forked."""
        return self.store.frauds()

    def propose(
        self, partner: bytes, head: tuple[int, bytes], deals: Sequence[Deal]
    ) -> list[Record]:
        """Sign deals for the places after the partner's `head`, with one write to disk."""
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
        """Sign all of the proposals or none. `approve` raises a `RefusedError` for any it dislikes.

        Asking again gives the same answer, so a proposer that has heard nothing can.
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
                if not self._close(record):
                    raise RefusedError("this deal has been recorded already")
                approve(record)
                sequence, previous = sequence + 1, digest
        return records

    def complete(self, proposals: Sequence[Record], signatures: Sequence[bytes]) -> None:
        """Store the partner's signatures."""
        if len(signatures) != len(proposals) or not all(signatures):
            raise InvalidRecordError("the partner did not sign every proposal")
        with self.store.db:
            for proposal, signature in zip(proposals, signatures, strict=True):
                self.store.add(proposal._replace(partner_signature=signature))
                self._close(proposal)
            self._answered(proposals)

    def hear(self, records: Iterable[Record]) -> None:
        """Store records from anywhere, all or none. One may answer a proposal of our own."""
        with self.store.db:
            for record in records:
                is_ours = record.proposer.agent == self.address
                if self.store.add(record) and is_ours and record.partner_signature:
                    self._close(record)

    def give_up(self, proposals: Sequence[Record]) -> None:
        """Stop asking about proposals that were refused. They keep their places."""
        with self.store.db:
            self._answered(proposals)

    def unanswered(self, partner: bytes) -> list[Record]:
        return self._own("SELECT sequence FROM unanswered WHERE partner = ? ORDER BY 1", partner)

    def awaits_answer(self, sequence: int) -> bool:
        query = "SELECT * FROM unanswered WHERE sequence = ?"
        return self.store.db.execute(query, (sequence,)).fetchone() is not None

    def done(self, deal: bytes) -> Record | None:
        """The countersigned record of a deal that this agent proposed."""
        query = "SELECT sequence FROM deals WHERE proposer = ? AND deal = ?"
        return next(iter(self._own(query, self.address, deal)), None)

    def _own(self, query: str, *args: bytes) -> list[Record]:
        places = self.store.db.execute(query, args).fetchall()
        return [self.store.chain(self.address, sequence, 1)[0] for (sequence,) in places]

    def _close(self, record: Record) -> bool:
        row = record.proposer.agent, record.deal, record.proposer.sequence
        return bool(
            self.store.db.execute("INSERT OR IGNORE INTO deals VALUES (?, ?, ?)", row).rowcount
        )

    def _answered(self, proposals: Sequence[Record]) -> None:
        places = [(proposal.proposer.sequence,) for proposal in proposals]
        self.store.db.executemany("DELETE FROM unanswered WHERE sequence = ?", places)
