"""This module plays one game on chain between an honest party and a liar."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field

from eth_abi.exceptions import EncodingError

from testbed.standin import send_at_once
from trustroot.demo.crowd import Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.liar import Lie
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import RANKS
from trustroot.epoch.layout import FIELDS
from trustroot.epoch.trace import Trace
from trustroot.merkle.scores import UNITS
from trustroot.merkle.standings import FACT_COUNT
from trustroot.models.lane import DAMPING_PERCENT
from trustroot.node.ape_bridge import provider
from trustroot.node.contract import Call
from trustroot.node.rpc import Node, RevertError, quantity
from trustroot.oracle.moves import single


@dataclass
class Outcome:
    honest_won: bool = False
    rounds: int = 0
    """This counts the proposer's moves."""
    timed_out: bool = False
    proposer_gas: list[int] = field(default_factory=list)
    challenger_gas: list[int] = field(default_factory=list)


def random_lie(engine: Engine, rng: random.Random) -> Lie:
    """Draw a lie, mostly one that can be defended down to one term, and often the smallest."""
    last, count = engine.last_step, engine.snapshot.count
    last_round = engine.layout.last_round
    step = rng.choice([1, 2, rng.randint(2, last_round), *range(last_round, last + 1)])
    fields = engine.summed(step) if rng.random() < 0.85 else range(FIELDS)
    in_leaves = len(UNITS) + (FACT_COUNT if engine.rules.standing else 0)
    lied = rng.randrange(in_leaves) if step == last else rng.choice(fields)
    unit = DAMPING_PERCENT if step < last and lied in RANKS and rng.random() < 0.8 else 1
    amount = unit * rng.choice([1, 1, -1, 1000])
    return Lie(step, rng.randrange(count), lied, amount, rng.randrange(count))


def duel(
    trust: InternalClient,
    crowd: Crowd,
    lies: Trace,
    liar_proposes: bool,
    between_moves: Callable[[], object] = lambda: None,
) -> Outcome:
    """Play one game to its end, and return its outcome.

    A liar whose move reverts runs out of time. An honest move that reverts is an error.
    """
    oracle = trust.contracts["ReputationOracle"]
    honest, liar = crowd.account("\0honest"), crowd.account("\0liar")
    proposer, challenger = (liar, honest) if liar_proposes else (honest, liar)
    root = (
        lies.root(lies.engine.last_step)
        if liar_proposes
        else trust.oracle.tree(trust.oracle.epoch).root
    )
    owed_before = trust.oracle.owed(liar), trust.oracle.owed(honest)
    prize = oracle.read("terms").bond / 4e18  # The winner gets more, and repaid gas is far less.

    proposal = trust.oracle.propose(root, sender=proposer)
    opening = oracle.call("dispute", proposal, root, value=oracle.read("terms").bond)
    outcome = Outcome(challenger_gas=[_gas_of(trust.node, opening, challenger.address)])
    while games := trust.epochs.games():
        game = games[0]
        between_moves()
        mover = honest if game.mover == honest.address or outcome.timed_out else liar
        try:
            move = single(trust.epochs, game, mover.address, lies if mover is liar else None)
            if move is None:
                raise AssertionError("the side to move has no move")
            gas = _gas_of(trust.node, move, mover.address)
        except (RevertError, EncodingError):
            if mover is honest:
                raise
            crowd.wait(game.ends.block - trust.node.head())
            outcome.timed_out = True
            continue
        (outcome.proposer_gas if mover is proposer else outcome.challenger_gas).append(gas)
        outcome.rounds += not game.challenger_to_move

    rejected = bool(oracle.read("proposals", proposal).outcome)
    gains = trust.oracle.owed(liar) - owed_before[0], trust.oracle.owed(honest) - owed_before[1]
    outcome.honest_won = gains[0] < prize < gains[1] and rejected == liar_proposes
    return outcome


def _gas_of(node: Node, call: Call, sender: str) -> int:
    """Send a call with Ape's tip, but several times faster, and return the gas that it used."""
    node.request("eth_call", call.to_rpc(sender), "pending")  # This raises a revert's reason.
    return quantity(send_at_once(node, sender, call, provider().priority_fee)["gasUsed"])
