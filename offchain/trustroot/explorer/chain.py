"""Exploring a deployment. Requests read a picture that a background thread keeps fresh."""

import logging
import threading
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from trustroot.epoch.trace import Trace
from trustroot.explorer import views
from trustroot.explorer.reasons import breakdowns
from trustroot.explorer.world import NotFoundError, Relation, World, risk_of
from trustroot.index.queries import history
from trustroot.merkle.scores import SHOWN, UNITS, ScoreTree
from trustroot.models.fixed_point import ONE
from trustroot.models.reputation import trust
from trustroot.node.contract import signature_hash
from trustroot.oracle import reports
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.outlook import Outlook
from trustroot.ratings.ratings import Ratings, Scale
from trustroot.scoring.result import Result
from trustroot.scoring.risk.forecast import Forecast
from trustroot.support.addresses import address_bytes, checksummed
from trustroot.support.durations import DAY
from trustroot.support.errors import ChainError, TrustrootError
from trustroot.support.secrets import described

KEPT_EPOCHS = 12
STALE_SECONDS = 60

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Picture:
    block: int
    world: World
    trees: dict[int, ScoreTree]
    """Of the latest final epochs, as far as their roots follow from the events."""
    final_epoch: int
    epochs: dict[int, views.Epoch]
    disputes: list[views.Dispute]
    problems: list[views.Problem]
    live: Trace


class ChainExplorer:
    def __init__(self, epochs: Epochs, name: str) -> None:
        self._epochs = epochs
        self._outlook = Outlook(epochs)
        self._name = name
        self._lock = threading.Lock()  # It guards the index.
        self._rewinds = -1
        self._is_current = True
        self._forecast: tuple[Picture, Forecast] | None = None
        self.picture: Picture
        self.contracts = self._describe_contracts()
        self.refresh()

    @property
    def world(self) -> World:
        return self.picture.world

    def refresh(self) -> None:
        index = self._epochs.index
        with self._lock:
            index.sync()
            same_chain = index.rewinds == self._rewinds
            if not same_chain or index.head != self.picture.block:
                self.picture = self._draw(self.picture if same_chain else None)
                self._rewinds = index.rewinds
        self._refreshed_at, self._is_current = time.monotonic(), True

    def keep_fresh(self, interval: float) -> None:
        while True:
            started = time.monotonic()
            try:
                self.refresh()
                pause = max(
                    interval, time.monotonic() - started
                )  # Requests need the processor too.
            except Exception as error:  # Whatever it was, the next attempt may do better.
                if self._is_current:
                    why = error if isinstance(error, TrustrootError) else described(error)
                    log.warning("Serving what was last read: %s", why)
                self._is_current, pause = False, interval
            time.sleep(pause)

    def health(self) -> views.Health:
        age = time.monotonic() - self._refreshed_at
        return views.Health(
            source="chain",
            name=self._name,
            is_current=self._is_current and age < STALE_SECONDS,
            age_seconds=round(age, 1),
            block=self.picture.block,
            accounts=len(self.world.ids),
            scores=["risk" if n == "reliability" and self._epochs.rules.risk else n for n in SHOWN],
            middle_rating=0.5,
            warning=self._epochs.index.contracts.warning,
            problems=self.picture.problems,
        )

    def profile(self, account: str) -> views.Profile:
        picture = self.picture
        profile = picture.world.profile(picture.world.place_of(account))
        if (tree := picture.trees.get(picture.final_epoch)) is not None and account in tree:
            profile.proven_epoch = tree.epoch
            profile.proven = {name: getattr(tree[account], name) for name in UNITS}
            if self._epochs.rules.risk:
                profile.proven["risk"] = 1 - profile.proven["reliability"]
        return profile

    def trust(self, truster: str, account: str) -> views.Trust:
        picture = self.picture
        world = picture.world
        found = world.trust(_place_or_none(world, truster), world.place_of(account))
        if (tree := picture.trees.get(picture.final_epoch)) is not None and account in tree:
            shares, own = np.array([tree[account].reputation]), np.array([found.experience], float)
            found.proven = float(trust(shares, len(tree), own, world.reputation_weight)[0])
        return found

    def risk(self, account: str, viewer: str | None) -> views.Risk:
        """By the deployment's own weights if it has any, or else by those that fit its history."""
        picture = self.picture
        world, place = picture.world, picture.world.place_of(account)
        if self._epochs.rules.risk:
            evidence = picture.live.scores.columns["evidence"] / ONE
            general = Result(world.scores["risk"], evidence, lambda at: world.explain(at)["risk"])
        else:
            general = self._forecast_of(picture).general()
        if viewer is None:
            return risk_of(place, general, None)
        personal = self._forecast_of(picture).personal(world.place_of(viewer), general)
        return risk_of(place, general, personal)

    def picks(self, truster: str, size: int) -> list[views.Pick]:
        world = self.world
        return world.picks(_place_or_none(world, truster), size)

    def tree(self, epoch: int | None) -> ScoreTree:
        picture = self.picture
        if (tree := picture.trees.get(epoch or picture.final_epoch)) is None:
            raise NotFoundError(
                f"trees are kept for the last {KEPT_EPOCHS} epochs whose root is final and right;"
                " `trustroot audit --epoch` rebuilds any other"
            )
        return tree

    def proof(self, account: str, epoch: int | None) -> views.Proof:
        address_bytes(account)
        if account not in (tree := self.tree(epoch)):
            raise NotFoundError(f"the account was not registered by epoch {tree.epoch}")
        return views.Proof(**reports.describe_proof(tree.proof(account)))

    def standing(self, account: str) -> views.Standing:
        world, address = self.world, checksummed(account)
        if not self._is_current:
            raise ChainError("the node cannot be reached")
        with self._lock:
            found = reports.standing(self._epochs.index, address)
        place = _place_or_none(world, address)
        for kind, name in (("endorsements", "endorses"), ("vouches", "vouches_for")):
            links = world.relations[kind]
            targets = [] if place is None else links.target[links.source == place].tolist()
            found[name] = [world.name(target).account for target in targets]
        for grant in found["due_feedback"]:
            provider = _place_or_none(world, grant["provider"])
            unnamed = views.Name(account=grant["provider"], pseudonym=None)
            grant["provider"] = unnamed if provider is None else world.name(provider)
        return views.Standing(**found)

    def _forecast_of(self, picture: Picture) -> Forecast:
        """It replays the whole history, so it is made only when it is asked for."""
        with self._lock:
            if self._forecast is None or self._forecast[0] is not picture:
                snapshot, rules = picture.live.engine.snapshot, self._epochs.rules.risk
                client, provider, score, block = history(self._epochs.index, snapshot.block_number)
                seconds = DAY / rules.day if rules and rules.day else self._epochs.block_time
                names, now = list(picture.world.ids), snapshot.block_number * seconds
                known = Ratings(names, client, provider, score / ONE, block * seconds, Scale(0, 1))
                self._forecast = picture, Forecast(known, snapshot.seeds, now, rules)
            return self._forecast[1]

    def _describe_contracts(self) -> views.Contracts:
        contracts = self._epochs.index.contracts
        return views.Contracts(
            chain_id=self._epochs.oracle.node.chain_id(),
            addresses={name: contract.address for name, contract in contracts.items()},
            selectors={
                f"{name}.{entry['name']}/{len(entry['inputs'])}": signature_hash(entry)[:4].hex()
                for name, contract in contracts.items()
                for entry in contract.abi
                if entry["type"] == "function"
            },
            deposit=str(contracts["Vouches"].read("terms").deposit),
        )

    def _draw(self, earlier: Picture | None) -> Picture:
        epochs = self._epochs
        latest = epochs.read("epoch")
        described = dict(earlier.epochs) if earlier else {}
        # A rival's bond may be refunded at any time, but nothing else of an old epoch changes.
        for number in range(max(len(described) - 1, 1), latest + 1):
            described[number] = views.Epoch(**reports.describe_epoch(epochs, number))

        trees = {}
        for number in [n for n, epoch in described.items() if epoch.root][-KEPT_EPOCHS:]:
            tree = earlier.trees.get(number) if earlier else None
            tree = epochs.trace(number).scores if tree is None else tree
            if f"0x{tree.root.hex()}" == described[number].root:
                trees[number] = tree
        live = epochs.live()
        world = _world(live, reports.profiles(epochs.index), trees, epochs.terms)
        disputes = [views.Dispute(**dispute) for dispute in reports.disputes(epochs)]
        problems = [views.Problem(**problem.public()) for problem in self._outlook.problems()]
        return Picture(
            epochs.index.head,
            world,
            trees,
            epochs.read("final_epoch"),
            described,
            disputes,
            problems,
            live,
        )


def _world(live: Trace, profiles: dict[int, Any], trees: dict[int, ScoreTree], terms: Any) -> World:
    tree, network, snapshot = live.scores, live.engine.graphs, live.engine.snapshot
    feedback, endorsed, vouched = snapshot.feedback, network.endorsements, network.lanes[-1]
    everyone, lock = np.arange(len(tree)), threading.Lock()
    expelled = snapshot.stakes.account[snapshot.stakes.expelled == 1]

    def place_of(account: str) -> int:
        if account not in tree:
            raise NotFoundError(f"{checksummed(account)} has no record here")
        return tree.index_of(account)

    def explain(place: int) -> Any:
        with lock:  # A trace caches as it goes.
            return breakdowns(live, place)

    def shown(columns: dict[str, Any], place: Any) -> dict[str, Any]:
        found = {name: columns[name][place] / UNITS[name] for name in SHOWN}
        return found | ({"risk": 1 - found["reliability"]} if live.engine.rules.risk else {})

    def past(place: int) -> list[views.Point]:
        return [
            views.Point(label=f"epoch {epoch}", scores=shown(old.columns, place))
            for epoch, old in trees.items()
            if place < len(old)
        ]

    return World(
        ids=[f"0x{address.hex()}" for address in tree.addresses.view("V20").ravel().tolist()],
        place_of=place_of,
        scores=shown(tree.columns, slice(None)),
        known={
            "reputation": np.isin(everyone, feedback.provider),
            **dict.fromkeys(["reliability", "risk"], tree.columns["evidence"] > 0),
            "impact": endorsed.received > 0,
            "vouch_rank": (tree.columns["vouch_rank"] > 0) | np.isin(everyone, expelled),
        },
        relations={
            "ratings": Relation(feedback.client, feedback.provider, feedback.score / ONE),
            "endorsements": Relation(endorsed.endorser, endorsed.member),
            "vouches": Relation(vouched.source, vouched.target),
        },
        experience=network.experience / ONE,
        reputation_weight=terms.reputation_weight / ONE,
        explain=explain,
        history=past,
        profiles=profiles,
        flagged=frozenset(np.flatnonzero(network.flagged).tolist()),
        expelled=frozenset(expelled.tolist()),
        spelt=checksummed,
    )


def _place_or_none(world: World, account: str) -> int | None:
    try:
        return world.place_of(account)
    except NotFoundError:
        return None
