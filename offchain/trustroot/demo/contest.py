"""In this scene, many liars propose wrong roots, and a watcher with one bond wins all of theirs."""

from collections.abc import Mapping

from trustroot.demo.crowd import Crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.demo.results import best_first
from trustroot.epoch.fields import Field
from trustroot.models.fixed_point import WHOLE
from trustroot.models.lane import DAMPING_PERCENT
from trustroot.node.ape_bridge import send
from trustroot.oracle import moves
from trustroot.support.addresses import keccak
from trustroot.support.errors import ChainError

LIARS, FEW_LIARS = 12, 3
CHEAT, WATCHER = "\0cheat", "\0watcher"  # No file can hold these names.


def attempt(
    trust: InternalClient, crowd: Crowd, epoch: int, names: Mapping[str, str], liars: int
) -> tuple[int, list[str]]:
    """Play every game, and return the watcher's proposal, ready to finalise, and lines to print."""
    watcher, oracle, bond = crowd.account(WATCHER), trust.epochs.oracle, trust.epochs.terms.bond
    truth = trust.epochs.trace(epoch)
    name, worst = best_first(truth.scores, names)[-1]
    favoured, last_round = truth.scores.index_of(worst.account), truth.engine.layout.last_round
    boost = WHOLE // 400 * DAMPING_PERCENT
    lies = LyingTrace(truth.engine, Lie(last_round, favoured, Field.POSITIVE_RANK, boost))

    roots = {crowd.address(CHEAT): lies.scores.root}
    roots |= {crowd.address(f"{CHEAT} {n}"): keccak(bytes([n])) for n in range(1, liars)}
    crowd.act([(liar, oracle.call("propose", epoch, roots[liar], value=bond)) for liar in roots])
    own = trust.oracle.propose(sender=watcher)
    crowd.wait(trust.deployment.settings.window)
    wrong = trust.oracle.wrong_proposals()
    if len(wrong) != liars or not all(map(trust.oracle.blocker, wrong)):
        raise ChainError("the watcher's proposal did not block the wrong ones")

    disputes = [trust.oracle.challenge(proposal, sender=watcher) for proposal in wrong]
    deposits = sum(oracle.read("stakes", dispute).left for dispute in disputes)
    played = _play_out(trust, crowd, lies)
    crowd.wait(trust.deployment.settings.clock)
    trust.oracle.play(sender=watcher)
    if trust.oracle.wrong_proposals():
        raise ChainError("the watcher did not win its games")

    won, claimed = oracle.read("owed", watcher.address) - deposits, lies.scores[worst.account]
    return own, [
        f"{liars} liars proposed wrong roots. One raised the reputation of {name}"
        f" from {worst.reputation:.3f} to {claimed.reputation:.3f}.",
        f"A watcher proposed the true root with one bond of {bond / 1e18:g} ETH,"
        " which blocked them all.",
        f"It challenged each. One lost in {played} moves, when a contract redid the disputed step,",
        f"and the others ran out of time. The liars lost {liars * bond / 1e18:g} ETH:"
        f" {won / 1e18:.2g} went to the watcher,",
        "and the rest was burnt.",
    ]


def _play_out(trust: InternalClient, crowd: Crowd, lies: LyingTrace) -> int:
    """Play the one game in which the liar defends its root, and return the number of moves."""
    cheat, watcher, played = crowd.account(CHEAT), crowd.account(WATCHER), 0
    while games := [game for game in trust.epochs.games() if game.proposer == cheat.address]:
        if move := moves.single(trust.epochs, games[0], cheat.address, lies):
            send(move, cheat)
        else:
            trust.oracle.play(sender=watcher)
        played += 1
    return played
