"""This module answers requests about a deployment, from a view that a thread keeps fresh."""

import sqlite3
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from trustroot.bridges import agents as bridged
from trustroot.collusion.network import of_ledgers
from trustroot.deployment.rulebook import Rulebook
from trustroot.epoch.trace import Trace
from trustroot.explorer import views
from trustroot.explorer.chain import origins
from trustroot.explorer.chain.dates import Dates
from trustroot.explorer.chain.disputes import story
from trustroot.explorer.chain.holdings import describe_holdings
from trustroot.explorer.chain.ledgers import network_state_of
from trustroot.explorer.chain.overview import Overviews
from trustroot.explorer.chain.risks import LiveRisks, Risks
from trustroot.explorer.chain.wallets import PublicLinks, describe
from trustroot.explorer.network import checks
from trustroot.explorer.network.freshness import Freshness
from trustroot.explorer.network.picks import picks
from trustroot.explorer.network.rings import RingFinder, Search
from trustroot.explorer.network.state import NetworkState, NotFoundError, RatingsQuery, risk_of
from trustroot.index.ratings_log import Choice, page_of_ratings
from trustroot.merkle.scores import SHOWN_SCORES, ScoreTree
from trustroot.merkle.standings import NO_STANDINGS
from trustroot.models.fixed_point import ONE
from trustroot.models.reputation import trust
from trustroot.oracle import reports, standings
from trustroot.oracle.checks import Gate
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.gate import Check, Payment
from trustroot.registries.agents import Agents
from trustroot.support.addresses import ADDRESS, AGENT, checksummed
from trustroot.support.errors import ChainError, InputError

KEPT_EPOCHS = 12
LOCK_TIMEOUT_SECONDS = 10
"""A request waits at most this long for its turn at the index."""
RENEWAL_SHARE = 1 / 100
"""With no new event, scores are renewed after this share of the rules' shortest period."""


@dataclass(frozen=True)
class ChainView:
    """This is all that requests read of a deployment at one block. It is replaced as a whole."""

    block: int
    state: NetworkState
    trees: dict[int, ScoreTree]
    """These are the trees of the latest final epochs whose roots follow from the events."""
    final_epoch: int
    epochs: dict[int, views.Epoch]
    disputes: list[views.Dispute]
    problems: list[views.Problem]
    live: Trace
    risks: LiveRisks
    events: int
    """This is how many events the index held."""
    overview: views.Overview
    version: str
    rulebook: Rulebook
    pending_rules: views.PendingRules | None
    shows_risk: bool
    """This is true if the live scores have risk in the place of reliability."""
    proven_weight: float
    """This is the part of trust that is reputation, under the latest final root."""
    rings: Search | None
    """This is the search for rings whose groups are marked on the accounts."""
    gate: Gate | None
    """Contracts before version 4 have no gate."""
    agents: Agents


class ChainExplorer:
    """This answers the API's requests about a deployment."""

    def __init__(self, epochs: Epochs, name: str, links: PublicLinks | None = None) -> None:
        self._epochs = epochs
        self._diagnostics = Diagnostics(epochs)
        self._name = name
        self._lock = threading.Lock()  # It guards the index.
        self._rewinds = -1
        self._freshness = Freshness()
        self._risks, self._dates = Risks(epochs), Dates(epochs.index)
        self._overviews = Overviews(epochs, self._dates)
        self.ring_finder, self._agent_directory = RingFinder(), bridged.AgentDirectory(epochs.index)
        self._agents, self._agent_changes = Agents([], {}), 0
        self._ring_search_key: tuple[Trace | None, object] = None, None
        self.chain_view: ChainView
        self._contracts = describe(epochs.index.contracts, links or PublicLinks())
        self.refresh()

    @property
    def state(self) -> NetworkState:
        return self.chain_view.state

    @property
    def contracts(self) -> views.Contracts:
        """This is what a wallet needs, with the contracts of the latest epoch's rulebook."""
        addresses = self._contracts.addresses | self.chain_view.rulebook.addresses
        return self._contracts.model_copy(update={"addresses": addresses})

    def refresh(self) -> None:
        with self._lock:
            self._epochs.index.synced(self._update_view)
        self._freshness.note_reading()

    def keep_fresh(self, interval: float) -> None:
        """Refresh for ever, pausing for at least `interval` seconds each time."""
        while True:
            started = time.monotonic()
            try:
                self.refresh()
                # Requests need the processor too.
                pause = max(interval, time.monotonic() - started)
            except Exception as error:  # Whatever it was, the next attempt may do better.
                self._freshness.note_failure(error)
                pause = interval
            time.sleep(pause)

    def health(self) -> views.Health:
        return views.Health(
            source="chain",
            name=self._name,
            is_current=self._freshness.is_current,
            age_seconds=round(self._freshness.age, 1),
            block=self.chain_view.block,
            accounts=len(self.state.ids) - len(self.state.vacated),
            scores=[
                "risk" if n == "reliability" and self.chain_view.shows_risk else n
                for n in SHOWN_SCORES
            ],
            middle_rating=self.state.middle_rating,
            proves_risk=self.chain_view.shows_risk or bool(self.chain_view.live.scores.facts),
            has_rings=self.chain_view.rings is not None,
            averages=self.state.averages,
            version=self.chain_view.version,
            warning=self._epochs.index.contracts.warning,
            problems=self.chain_view.problems,
            pending_rules=self.chain_view.pending_rules,
        )

    def trust(self, truster: str, account: str) -> views.Trust:
        chain_view = self.chain_view
        state = chain_view.state
        found = state.trust(state.place_or_none(truster), state.place_of(account))
        if (tree := chain_view.trees.get(chain_view.final_epoch)) is not None and account in tree:
            shares, own = np.array([tree[account].reputation]), np.array([found.experience], float)
            found.proven = float(trust(shares, len(tree), own, chain_view.proven_weight)[0])
        return found

    def risk(self, account: str, viewer: str | None) -> views.Risk:
        chain_view = self.chain_view
        state, place = chain_view.state, chain_view.state.place_of(account)
        personal = (
            None if viewer is None else chain_view.risks.personal(state.place_of(viewer), place)
        )
        found = risk_of(place, state.risk, personal)
        found.moved_to = state.moved_to(account)
        return found

    def check(self, account: str, payment: Payment) -> Check:
        chain_view = self.chain_view
        if chain_view.gate:
            found = bridged.check(chain_view.gate, chain_view.agents, account, payment)
        else:
            found = checks.unproven(chain_view.state, account, payment, has_prices=False)
        return checks.with_cautions(
            found, chain_view.state, account, chain_view.overview.seeds.total > 0
        )

    def picks(self, truster: str | None, size: int, by_risk: bool) -> list[views.Pick]:
        place = None if truster is None else self._place_of_name(truster)
        chain_view = self.chain_view
        risk = (
            chain_view.risks.personal(place)
            if by_risk and place is not None
            else chain_view.state.risk
        )
        return picks(chain_view.state, place, size, risk.scores if by_risk else None)

    def ratings(self, account: str, query: RatingsQuery) -> views.Page[views.Rating]:
        chain_view, (only_latest, only_bad, tag, page, size) = self.chain_view, query
        state, epochs = chain_view.state, self._epochs
        choice = Choice(place := state.place_of(account), None, only_latest, only_bad, tag)
        try:
            with self._reading(needs_node=False):
                skipped = views.on_page(page, size).start
                total, found = page_of_ratings(
                    epochs.index, chain_view.block, choice, skipped, size
                )
                items = origins.described(epochs, state, found)
                if not self._freshness.has_failed:
                    origins.add_transactions(epochs, self._dates, found, items)
        except ChainError:
            if not only_latest:
                raise
            return state.ratings(place, query, state.relations["ratings"])
        return views.Page(total=total, page=page, size=size, items=items)

    def epoch(self, number: int) -> views.Epoch:
        """Return an epoch, with the games of each proposal."""
        chain_view = self.chain_view
        if (found := chain_view.epochs.get(number)) is None:
            raise NotFoundError(f"there is no epoch {number}")
        games = defaultdict(list)
        # The game that overturned a root comes first, since a page lists only a few.
        for game in sorted(
            chain_view.disputes, key=lambda g: (g.winner != "challenger", g.dispute)
        ):
            games[game.proposal].append(game.dispute)
        proposals = [p.model_copy(update={"disputes": games[p.proposal]}) for p in found.proposals]
        return found.model_copy(
            update={"proposals": proposals, "has_tree": number in chain_view.trees}
        )

    def overview(self) -> views.Overview:
        return self.chain_view.overview

    def story(self, number: int) -> views.Story:
        with self._reading():
            chain_view = self.chain_view
            if not (found := [game for game in chain_view.disputes if game.dispute == number]):
                raise NotFoundError(f"there is no dispute {number}")
            return story(self._epochs, self._dates, chain_view.state, found[0])

    def transaction(self, transaction: str) -> views.Transaction:
        with self._reading():
            return self._dates.transaction(transaction)

    def tree(self, epoch: int | None) -> ScoreTree:
        chain_view = self.chain_view
        if not chain_view.final_epoch:
            raise NotFoundError("no root is final yet")
        if epoch and epoch > chain_view.final_epoch:
            raise NotFoundError(
                f"no root is final yet for any epoch after {chain_view.final_epoch}"
            )
        if (tree := chain_view.trees.get(epoch or chain_view.final_epoch)) is None:
            raise NotFoundError(
                f"trees are kept for the last {KEPT_EPOCHS} epochs whose root is final and right;"
                " `trustroot audit --epoch` rebuilds any other"
            )
        return tree

    def proof(self, account: str, epoch: int | None) -> views.Proof:
        return views.Proof(**reports.describe_proof(self._tree_with(account, epoch).proof(account)))

    def standing_proof(self, account: str, epoch: int | None) -> views.StandingProof:
        """Return the account's second leaf, with its proof."""
        if not (tree := self._tree_with(account, epoch)).facts:
            raise NotFoundError(NO_STANDINGS)
        return views.StandingProof(**standings.describe(tree.standing(account)))

    def proofs(self, accounts: list[str], epoch: int | None) -> views.Proofs:
        tree = self.tree(epoch)
        proofs = [self.proof(a, tree.epoch) if a in tree else None for a in accounts]
        return views.Proofs(epoch=tree.epoch, proofs=proofs)

    def standing(self, account: str) -> views.Standing:
        address = checksummed(account)
        with self._reading():
            return describe_holdings(self._epochs, self.state, address)

    def _tree_with(self, account: str, epoch: int | None) -> ScoreTree:
        if account not in (tree := self.tree(epoch)):
            if wallet := self.state.moved_to(account):
                raise NotFoundError(f"the account has moved to {wallet}")
            raise NotFoundError(
                f"the account was not registered by epoch {tree.epoch}, or had another wallet then"
            )
        return tree

    @contextmanager
    def _reading(self, needs_node: bool = True) -> Iterator[None]:
        """Hold the index and the node for one request, without waiting for a node that is down."""
        if (needs_node and self._freshness.has_failed) or not self._lock.acquire(
            timeout=LOCK_TIMEOUT_SECONDS
        ):
            raise ChainError("the node cannot be reached, or is slow: try again")
        index, unready = self._epochs.index, ChainError("the index is being read again: try again")
        try:
            if index.rewinds != self._rewinds:
                raise unready
            yield
        except sqlite3.Error as error:
            index.recover(error)
            raise unready from None
        finally:
            self._lock.release()

    def _place_of_name(self, text: str) -> int | None:
        """Return the place of an address, or of the one member that has this pseudonym.

        An address that has no record gives None.
        """
        state = self.state
        if ADDRESS.fullmatch(text) or AGENT.fullmatch(text):
            return state.place_or_none(text)
        if len(places := state.members.with_pseudonym(text)) == 1:
            return places[0]
        if places:
            raise InputError(f"{len(places):,} members have that pseudonym, so give an address")
        raise InputError(f"{text[:60]!r} is not an address, or any member's pseudonym")

    def _update_view(self) -> None:
        index = self._epochs.index
        same_chain = index.rewinds == self._rewinds
        if same_chain:  # A search that was put off may be due, though no block has come.
            self._follow_rings(self.chain_view.live)
        if (agents := self._agent_directory.agents()) is not self._agents:
            self._agents, self._agent_changes = agents, self._agent_changes + 1
        is_up_to_date = same_chain and (index.head, agents) == (
            self.chain_view.block,
            self.chain_view.agents,
        )
        if not is_up_to_date or self.chain_view.rings is not self.ring_finder.latest:
            self.chain_view = self._build_view(self.chain_view if same_chain else None)
            self._rewinds = index.rewinds

    def _follow_rings(self, live: Trace) -> None:
        snapshot, block_time = live.engine.snapshot, self._epochs.block_time
        links = (*snapshot.feedback, *snapshot.endorsements, *snapshot.vouches, *snapshot.stakes)
        if live is not self._ring_search_key[0]:
            marks = snapshot.count, len(snapshot.moves.account), *np.flatnonzero(snapshot.seeds)
            self._ring_search_key = live, (*marks, *(int(column.sum()) for column in links))
        count = len(snapshot.feedback.client) + len(snapshot.endorsements.source)
        self.ring_finder.follow(
            self._ring_search_key[1], count, lambda: of_ledgers(live.engine, block_time)
        )

    def _can_reuse_scores(
        self, earlier: ChainView, events: int, trees: dict[int, ScoreTree]
    ) -> bool:
        """Tell whether live scores can stay as they are: nothing is new, and little has faded."""
        index, engine = self._epochs.index, earlier.live.engine
        if (events, trees, self._epochs.rules) != (earlier.events, earlier.trees, engine.rules):
            return False
        blocks, seconds = engine.rules.shortest_fading
        return (
            index.block_number - engine.snapshot.block_number <= blocks * RENEWAL_SHARE
            and index.time - engine.snapshot.time <= seconds * RENEWAL_SHARE
        )

    def _build_view(self, earlier: ChainView | None) -> ChainView:
        epochs = self._epochs
        latest = epochs.read("epoch")
        described = dict(earlier.epochs) if earlier else {}
        # A rival's bond may be refunded at any time, but nothing else of an old epoch changes.
        unsettled = [
            number
            for number, epoch in list(described.items())[-KEPT_EPOCHS:-2]
            if any(proposal.outcome == "standing" for proposal in epoch.proposals)
        ]
        for number in (*unsettled, *range(max(len(described) - 1, 1), latest + 1)):
            described[number] = views.Epoch(**reports.describe_epoch(epochs, number))

        trees = {}
        finals = [number for number, epoch in described.items() if epoch.root][-KEPT_EPOCHS:]
        for number in filter(epochs.is_computable, finals):
            tree = earlier.trees.get(number) if earlier else None
            tree = epochs.trace(number).scores if tree is None else tree
            if f"0x{tree.root.hex()}" == described[number].root:
                trees[number] = tree
        events = epochs.index.count()
        live = (
            earlier.live
            if earlier and self._can_reuse_scores(earlier, events, trees)
            else epochs.live()
        )
        self._follow_rings(live)
        rings = self.ring_finder.latest
        if earlier and (live, rings, self._agents) == (earlier.live, earlier.rings, earlier.agents):
            state, risks = earlier.state, earlier.risks
        else:
            risks = earlier.risks if earlier and live is earlier.live else self._risks.of(live)
            numbers = self.ring_finder.numbers(len(live.scores))
            state = network_state_of(epochs, live, risks.general, trees, numbers, self._agents)
            state.warm_up(risks.personal)
        disputes = [views.Dispute(**dispute) for dispute in reports.disputes(epochs)]
        problems = [views.Problem(**problem.public()) for problem in self._diagnostics.problems()]
        final, pending = epochs.read("final_epoch"), reports.pending_rules(epochs)
        changes = epochs.index.rewinds, events, final, latest, int(bool(pending))
        return ChainView(
            epochs.index.head,
            state,
            trees,
            final,
            described,
            disputes,
            problems,
            live,
            risks,
            events,
            self._overviews.of(state, live.engine.snapshot.seeds),
            "-".join(map(str, (*changes, self._agent_changes, rings.serial if rings else 0))),
            epochs.rulebook,
            views.PendingRules(**pending) if pending else None,
            live.engine.rules.risk is not None,
            epochs.rulebooks.of_epoch(final).terms.reputation_weight / ONE,
            rings,
            Gate.of(epochs, live.scores, trees.get(final)) if live.scores.facts else None,
            self._agents,
        )
