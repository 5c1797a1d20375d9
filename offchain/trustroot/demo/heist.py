"""A proposer raises one score, and a watcher takes its bond."""

from collections.abc import Mapping

from trustroot.chain.local.crowd import Crowd
from trustroot.chain.local.workbench import Workbench
from trustroot.chain.network import send
from trustroot.demo.results import best_first
from trustroot.dispute.liar import Lie, LyingTrace
from trustroot.errors import ChainError
from trustroot.models.engine import Field
from trustroot.models.fixed_point import WHOLE
from trustroot.models.lane import DAMPING_PERCENT


def attempt(trust: Workbench, crowd: Crowd, epoch: int, names: Mapping[str, str]) -> list[str]:
    """Play the dispute to its end, and return its story."""
    cheat, watcher = crowd.account("\0cheat"), crowd.account("\0watcher")
    truth = trust.epochs.trace(epoch)
    name, worst = best_first(truth.scores, names)[-1]
    favoured, last_round = truth.scores.index_of(worst.account), truth.engine.last_step - 2
    boost = WHOLE // 400 * DAMPING_PERCENT
    lies = LyingTrace(truth.engine, Lie(last_round, favoured, Field.POSITIVE_RANK, boost))
    trust.oracle.propose(lies.scores.root, sender=cheat)

    (caught,) = trust.oracle.wrong_proposals()
    trust.oracle.dispute(caught, sender=watcher)
    receipts = []
    while games := trust.epochs.games():
        move = trust.epochs.move(games[0], cheat.address, lies)
        receipts += [send(move, cheat)] if move else trust.oracle.play(sender=watcher)
    if trust.oracle.wrong_proposals() or not trust.oracle.owed(watcher):
        raise ChainError("the watcher did not win its dispute")

    bond, claimed = float(trust.deployment.settings.bond), lies.scores[worst.account].reputation
    gas = sum(receipt.gas_used for receipt in receipts)
    return [
        f"It proposed a root with the reputation of {name} raised from {worst.reputation:.3f}"
        f" to {claimed:.3f}.",
        f"A watcher disputed it. {len(receipts)} moves and {gas:,} gas later,",
        f"the referee checked one link. The cheat lost its bond of {bond} ETH:",
        f"{trust.oracle.owed(watcher) - bond} went to the watcher, and the rest was burnt.",
    ]
