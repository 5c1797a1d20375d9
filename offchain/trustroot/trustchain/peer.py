"""This module runs an agent on a network, where it deals and shares records with neighbours."""

import logging
import random
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from trustroot.support.addresses import checksummed
from trustroot.support.errors import InputError, TrustrootError
from trustroot.support.text import printable
from trustroot.trustchain import deals
from trustroot.trustchain.agent import Agent, Deal, RefusedError, StaleError
from trustroot.trustchain.messages import PAGE, Head
from trustroot.trustchain.policy import Policy
from trustroot.trustchain.records import InvalidRecordError, Record
from trustroot.trustchain.remote import Remote, UnreachableError

ATTEMPTS = 8
LOCK_WAIT_SECONDS = 10
PAGES_PER_ROUND = 50

log = logging.getLogger(__name__)


class Peer:
    """A peer connects an agent and its policy to the neighbours at some URLs.

    `lock` guards the agent and its store, and is never held while waiting for the network.
    """

    def __init__(
        self,
        agent: Agent,
        policy: Policy,
        neighbours: Sequence[str],
        max_records: int,
    ) -> None:
        self.agent = agent
        self.policy = policy
        self.lock = threading.RLock()
        self.neighbours = [Remote(url) for url in neighbours]
        self._max_records = max_records
        self._neighbour_locks = {remote.url: threading.Lock() for remote in self.neighbours}
        self._logged_forks = agent.store.forked_agents()

    def deal(self, url: str, partner: bytes, deal: Deal) -> Record:
        """Have a neighbour countersign a deal. After any error, it is safe to ask again."""
        try:
            return self._deal(url, partner, deal)
        except TrustrootError as error:
            with self.lock:
                name = deals.name_of(self.agent.store, deal.id)
            why = printable(str(error))
            log.warning("Deal %r with %s is not recorded: %s", name, checksummed(partner), why)
            raise

    def countersign(self, proposals: Sequence[Record]) -> list[Record]:
        """Countersign another agent's proposals if the policy approves all, and log the result."""
        with self.lock:
            # A proposal binds its proposer even if it is refused, and may be half of a proof.
            self.hear(proposal._replace(partner_signature=b"") for proposal in proposals)
            known, _ = self.agent.head()
            try:
                records = self.agent.countersign(proposals, self.policy.approver())
            except RefusedError as error:
                log.info("Refused %s: %s", self._describe(proposals[0]), error)
                raise
            for record in records:
                if record.partner.sequence > known:
                    log.info("Recorded %s", self._describe(record))
            return records

    def hear(self, records: Iterable[Record]) -> None:
        """Store records, and log any new fork. Once the store is full, drop strangers' records."""
        with self.lock:
            store = self.agent.store
            if store.arrival_count() >= self._max_records:
                # Strangers' records cost nothing to make, so they must not crowd out the others.
                known = self.policy.is_acquainted
                records = [r for r in records if any(known(s.agent) for s, _ in r.signed_sides())]
            self.agent.hear(records)
            for cheat in (forked_agents := store.forked_agents()) - self._logged_forks:
                log.warning("%s has forked its chain", checksummed(cheat))
            self._logged_forks = forked_agents

    def gossip(self, remote: Remote) -> None:
        """Fetch a neighbour's new records. A proof of fraud is two records, so it comes too."""
        head, db = self._fetch_head(remote), self.agent.store.db
        with self._lock_neighbour(remote):
            self._resubmit_unanswered(remote, head.agent)
        name = f"{remote.url} {head.store}"
        for _ in range(PAGES_PER_ROUND):
            with self.lock:
                (cursor,) = db.execute(
                    "SELECT id FROM cursors WHERE store_id = ?", (name,)
                ).fetchone() or [0]
            feed = remote.feed(cursor)
            if not feed.records:
                return
            self.hear(map(Record.unpack, feed.records))
            with self.lock, db:
                db.execute("REPLACE INTO cursors VALUES (?, ?)", (name, feed.cursor))

    def keep_gossiping(self, remote: Remote, interval: float) -> None:
        """Call `gossip` every `interval` seconds for ever. A repeated failure is logged once."""
        fault = None
        while True:
            try:
                self.gossip(remote)
                fault = None
            except TrustrootError as error:
                if str(error) != fault:
                    log.warning("No news from %s: %s", remote.url, error)
                fault = str(error)
            time.sleep(interval)

    def _deal(self, url: str, partner: bytes, deal: Deal) -> Record:
        remote = next((r for r in self.neighbours if r.url == url.rstrip("/")), None)
        if remote is None:
            raise InputError(f"{url} is not a neighbour: start the peer with --peer {url}")
        with self._lock_neighbour(remote):
            for attempt in range(ATTEMPTS):
                head = self._fetch_head(remote)
                if head.agent != partner:
                    raise RefusedError(f"{url} is not the partner, but {checksummed(head.agent)}")
                self._resubmit_unanswered(remote, head.agent)
                with self.lock:
                    if record := self.agent.done(deal.id):
                        return _check_same_deal(record, head.agent, deal)
                    if head.agent in self.agent.store.forked_agents():
                        raise RefusedError("the neighbour has forked its chain")
                    (proposal,) = self.agent.propose(head.agent, (head.sequence, head.hash), [deal])
                try:
                    return self._submit(remote, proposal, head.yours)
                except StaleError:
                    # Both sides proposed at once. A random wait lets one of them go first.
                    time.sleep(random.uniform(0, 0.02 * 2**attempt))
        raise UnreachableError(f"{url} is too busy to deal with")

    def _describe(self, record: Record) -> str:
        deal = deals.listed(self.agent, record)
        return f"deal {deal.id!r} with {deal.partner} (given {deal.given}, taken {deal.taken})"

    @contextmanager
    def _lock_neighbour(self, remote: Remote) -> Iterator[None]:
        """Allow one deal at a time with a neighbour, and give up if the wait is too long.

        Otherwise a slow neighbour would tie up every thread.
        """
        if not self._neighbour_locks[remote.url].acquire(timeout=LOCK_WAIT_SECONDS):
            raise UnreachableError(f"{remote.url} is still busy with an earlier deal")
        try:
            yield
        finally:
            self._neighbour_locks[remote.url].release()

    def _fetch_head(self, remote: Remote) -> Head:
        """Return a neighbour's head, or raise a `RefusedError` if it is on another network."""
        head = remote.head(self.agent.address)
        if head.network != self.agent.store.domain.separator:
            raise RefusedError(f"{remote.url} is on another network")
        return head

    def _resubmit_unanswered(self, remote: Remote, partner: bytes) -> None:
        """Send the proposals that a time-out or a crash left open again, to learn their outcome."""
        with self.lock:
            proposals = self.agent.unanswered(partner)
        for proposal in proposals:
            with suppress(RefusedError):
                self._submit(remote, proposal, remote.head(self.agent.address).yours)

    def _submit(self, remote: Remote, proposal: Record, shown: int) -> Record:
        """Have a neighbour countersign a proposal, after sending it the history that it lacks.

        It already has the first `shown` records of this agent's chain.
        """
        try:
            for start in range(shown + 1, proposal.proposer.sequence, PAGE):
                with self.lock:
                    history = self.agent.store.chain(self.agent.address, start, PAGE)
                remote.send_records(history)
            signatures = remote.countersign([proposal])
            with self.lock:
                self.agent.complete([proposal], signatures)
                log.info("Recorded %s", self._describe(proposal))
        except (InvalidRecordError, RefusedError):
            with self.lock:
                self.agent.give_up([proposal])
            raise
        return proposal._replace(partner_signature=signatures[0])


def _check_same_deal(record: Record, partner: bytes, deal: Deal) -> Record:
    if (record.partner.agent, record.proposer.work, record.partner.work) != (partner, *deal[1:]):
        raise InputError("this id was used for a different deal")
    return record
