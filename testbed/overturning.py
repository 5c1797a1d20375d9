"""This module runs a watcher in this process, to overturn a wrong root through bad providers."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from testbed.proxy import Faults
from testbed.standin import send_at_once
from trustroot import Settings
from trustroot.demo.crowd import Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.demo.replay import Rating, Replayer
from trustroot.deployment.steps import Journal, deploy
from trustroot.epoch.fields import Field
from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import connected_node, local_signer, send
from trustroot.node.pool import NodePool
from trustroot.node.provider import HttpNode
from trustroot.node.rpc import Node
from trustroot.node.wallet import Wallet
from trustroot.oracle import moves
from trustroot.oracle.contest import Outcome
from trustroot.oracle.epochs import Epochs
from trustroot.services.roles import Watcher
from trustroot.services.service import Service
from trustroot.support.errors import ChainError

DAY, BLOCK_SECONDS, LOOK_SECONDS = 86_400, 12, 6
SETTINGS = Settings.local(rounds=2, window=25, clock=60, epoch_length=10**6)


def with_history(crowd: Crowd, settings: Settings = SETTINGS) -> InternalClient:
    """Return a new deployment with an open epoch, and 140 events in two blocks."""
    owner = crowd.account("\0owner")
    node = connected_node()
    journal = Journal.begin(node, owner.address, settings)
    trust = InternalClient(
        deploy(node, journal, lambda step: send_at_once(node, owner.address, step.call))
    )
    Replayer(trust, crowd, owner).replay(
        [Rating(str(n % 7), str(7 + n % 5), 0.9) for n in range(64)]
    )
    trust.oracle.open_epoch(sender=owner)
    return trust


def through(proxies: Sequence[Faults]) -> Node:
    """Return a node that is reached through these proxies, as a pool if there are several."""
    nodes = [HttpNode(proxy.uri) for proxy in proxies]
    return NodePool(nodes) if len(nodes) > 1 else nodes[0]


def watcher(trust: InternalClient, node: Node, confirmations: int = 0) -> tuple[Service, str]:
    contracts, signer = trust.deployment.contracts(node), local_signer(7)
    epochs = Epochs(Index(contracts, trust.deployment.block, None, confirmations))
    return Service(Watcher(epochs, signer.address), Wallet(node, signer, 500)), signer.address


def overturn(
    trust: InternalClient,
    crowd: Crowd,
    node: Node,
    on_block: Callable[[int], None] = lambda _: None,
) -> tuple[int, int]:
    """Play until a root is final, and count the wrong final roots and the watcher's lost bonds."""
    service, address = watcher(trust, node)
    truth, liar = trust.epochs.trace(1), crowd.account("\0liar")
    lies = LyingTrace(truth.engine, Lie(3, 8, Field.POSITIVE_RANK, 85))
    on_block(0)
    wrong = trust.oracle.propose(lies.scores.root, sender=liar)
    for block in range(1, 3 * SETTINGS.clock):
        with suppress(ChainError):  # The service tries again, too.
            service.tick()
        on_block(block)
        epochs = trust.epochs
        if epochs.read("final_epoch"):
            break
        proposal, calls = epochs.read("proposals", wrong), []
        if not proposal.outcome and epochs.index.block_number >= proposal.window_ends:
            calls += (
                [] if wrong in epochs.contest.blockers else [epochs.oracle.call("finalise", wrong)]
            )
        calls += filter(None, (moves.single(epochs, g, liar.address, lies) for g in epochs.games()))
        if calls:
            send(calls[0], liar)
        else:
            crowd.wait(1)
    lost = [
        p
        for p in trust.epochs.proposals(1).values()
        if p.proposer == address and p.outcome != Outcome.FINAL
    ]
    return int(trust.oracle.root() != truth.scores.root), len(lost)


def idle_calls_per_day(crowd: Crowd, proxy: Faults, seconds: int = DAY) -> int:
    """Count an idle watcher's requests per day, at the default settings and pace.

    The clock is simulated, and one right proposal is made during the `seconds`.
    """
    trust = with_history(crowd, Settings())
    crowd.wait(12)
    service, _ = watcher(trust, through([proxy]), confirmations=12)
    service.step(0)
    before = proxy.calls
    for now in range(LOOK_SECONDS, seconds, LOOK_SECONDS):
        if now % BLOCK_SECONDS == 0:
            crowd.wait(1)
        if now == 100 * LOOK_SECONDS:
            trust.oracle.propose(sender=crowd.account("\0owner"))
        service.step(now)
    return (proxy.calls - before) * DAY // seconds
