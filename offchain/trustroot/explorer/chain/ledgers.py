"""This module turns a deployment's ledgers into a `NetworkState`."""

from typing import Any

import numpy as np

from trustroot.epoch.snapshot import Feedback
from trustroot.epoch.trace import Trace
from trustroot.explorer import views
from trustroot.explorer.chain.reasons import breakdowns
from trustroot.explorer.network.names import Directory
from trustroot.explorer.network.state import NetworkState, NotFoundError, Relation
from trustroot.index.entries import expulsion_reasons, flag_reasons, profiles
from trustroot.index.ratings_log import scores_before_withdrawals
from trustroot.kernels.arrays import Floats, Ints
from trustroot.kernels.edges import counts
from trustroot.merkle.scores import SHOWN_SCORES, UNITS, Scores, ScoreTree
from trustroot.merkle.standings import Fact
from trustroot.models.fixed_point import ONE
from trustroot.oracle.epochs import Epochs
from trustroot.registries.agents import Agents
from trustroot.scoring.result import Breakdown, Result
from trustroot.support.addresses import (
    BRIDGED_PREFIX,
    NOBODY,
    account_name,
    address_bytes,
    agent_name,
    agent_of,
)

MIDDLE_RATING = 0.5
RANKS = "reputation", "impact", "vouch_rank"


def network_state_of(
    epochs: Epochs,
    live: Trace,
    risk: Result,
    trees: dict[int, ScoreTree],
    rings: Ints,
    agents: Agents,
) -> NetworkState:
    """Return the network that the `live` scores describe. `trees` are the latest final epochs'."""
    tree, network, snapshot = live.scores, live.engine.graphs, live.engine.snapshot
    feedback, endorsed, vouched = snapshot.feedback, network.endorsements, network.lanes[-1]
    everyone = np.arange(len(tree))
    expelled = snapshot.stakes.account[snapshot.stakes.expelled == 1]
    final = trees.get(epochs.read("final_epoch"))

    def place_of(account: str) -> int:
        if (former := tree.former_wallets.get(address_bytes(account))) is not None:
            return former
        for name in (account, agents.by_wallet.get(account.lower(), account)):
            if name in tree:
                return tree.index_of(name)
        raise NotFoundError(f"{account_name(account)} has no record here")

    def explain(place: int) -> dict[str, Breakdown]:
        return breakdowns(live, place, risk.breakdown(place))

    def shows_risk(of: ScoreTree) -> bool:
        rules = epochs.rulebooks.of_epoch(of.epoch).rules if of.epoch else live.engine.rules
        return bool(rules and rules.risk)

    # New rules can change what a leaf shows, so each tree is asked now, under the index's lock.
    has_risk = {each.epoch: shows_risk(each) for each in (tree, *trees.values())}

    def with_risk(scores: dict[str, Any], of: ScoreTree, place: int | slice) -> dict[str, Any]:
        if of.facts:
            return scores | {"risk": of.facts[Fact.RISK][place] / ONE}
        return scores | ({"risk": 1 - scores["reliability"]} if has_risk[of.epoch] else {})

    def shown(of: ScoreTree, place: int | slice) -> dict[str, Any]:
        return with_risk(
            {name: of.columns[name][place] / UNITS[name] for name in SHOWN_SCORES}, of, place
        )

    def past(place: int) -> list[views.Point]:
        """List an account's scores in each kept epoch, and which of them were unknown.

        A leaf does not say which scores are unknown, but each is 0 until it has evidence.
        """
        points, unknown = [], set(RANKS)
        for epoch, old in trees.items():
            if place < len(old) and (has_risk[0] or not has_risk[epoch]):
                scores, is_rated = shown(old, place), old.columns["evidence"][place] > 0
                unknown -= {n for n in RANKS if scores[n] or (is_rated and n == "reputation")}
                lacking = [n for n in scores if (n in unknown if n in RANKS else not is_rated)]
                if old.facts and "risk" in lacking and old.facts[Fact.EVIDENCE][place]:
                    lacking.remove("risk")
                points.append(views.Point(label=f"epoch {epoch}", scores=scores, unknown=lacking))
        return points

    def only(places: Ints, reasons: dict[int, str]) -> dict[int, str]:
        marked = set(places.tolist())
        return {place: reason for place, reason in reasons.items() if place in marked}

    def proven(place: int) -> tuple[int, dict[str, float]] | None:
        if final is None or place >= len(final):
            return None
        scores = Scores.from_leaf(final.leaf(place))
        return final.epoch, with_risk({name: getattr(scores, name) for name in UNITS}, final, place)

    def facts(place: int) -> dict[str, Any]:
        if not tree.facts:
            return {}
        now = tree.facts_at(place)
        then = final.facts_at(place) if final is not None and place < len(final) else None
        count, price = (then.complaints, then.complaint_price) if then else (0, 0)
        return {
            "complaints": {"count": now.complaints, "price": now.complaint_price},
            "new_complaints": {
                "count": now.complaints - count,
                "price": round(now.complaint_price - price, 6),
            },
            "proven_facts": then and vars(then),
            "agent": _agent(agents, agent_of(tree.addresses[place].tobytes())),
        }

    return NetworkState(
        ids=[
            account_name(address) if address.startswith(BRIDGED_PREFIX) else f"0x{address.hex()}"
            for address in tree.addresses.view("V20").ravel().tolist()
        ],
        place_of=place_of,
        scores=shown(tree, slice(None)),
        known={
            "reputation": counts(feedback.provider, len(tree)) > 0,
            "reliability": tree.columns["evidence"] > 0,
            "risk": (tree.facts[Fact.EVIDENCE] if tree.facts else tree.columns["evidence"]) > 0,
            "impact": endorsed.received > 0,
            "vouch_rank": (tree.columns["vouch_rank"] > 0) | np.isin(everyone, expelled),
        },
        risk=risk,
        relations={
            "ratings": Relation(
                feedback.client, feedback.provider, _latest(epochs, feedback), feedback.block_number
            ),
            "endorsements": Relation(endorsed.endorser, endorsed.member),
            "vouches": Relation(vouched.source, vouched.target),
        },
        experience=network.experience() / ONE,
        reputation_weight=epochs.terms.reputation_weight / ONE,
        explain=explain,
        history=past,
        proven=proven,
        middle_rating=MIDDLE_RATING,
        members=Directory(profiles(epochs.index)),
        flagged=only(np.flatnonzero(network.flagged), flag_reasons(epochs.index)),
        expelled=only(expelled, expulsion_reasons(epochs.index)),
        format_id=account_name,
        rings=rings,
        facts=facts,
        moved_at=snapshot.moved_at,
        vacated=snapshot.moves.vacated,
    )


def _agent(agents: Agents, agent: int | None) -> views.Agent | None:
    if agent is None:
        return None
    wallet = agents.wallets.get(agent, NOBODY)
    return views.Agent(
        wallet=None if wallet == NOBODY else wallet,
        sold_in=agents.sales_since_rated(agent),
        has_new_wallet=agent_name(agent) in agents.with_new_wallet,
    )


def _latest(epochs: Epochs, feedback: Feedback) -> Floats:
    """Return each pair's latest rating. After a withdrawal, FeEx knows only if that was good."""
    scores = feedback.score / ONE
    if found := scores_before_withdrawals(epochs.index, epochs.index.head):
        client, provider, score = np.array(found, np.int64).T
        rows = np.searchsorted(feedback.client << 32 | feedback.provider, client << 32 | provider)
        scores[rows] = score / ONE
    return scores
