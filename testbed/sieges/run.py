"""This module plays one history, block by block."""

import random
from bisect import bisect_right
from functools import partial
from typing import Any

from testbed.liars import ACCOMPLICE, LIAR
from testbed.sieges.chain import Chain, private_anvil
from testbed.sieges.history import ETHER, History
from testbed.sieges.judge import Judge, Verdict
from testbed.sieges.liar import Besieger
from testbed.standin import send_at_once
from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import Settings
from trustroot.deployment.steps import Journal, deploy
from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import local_signer
from trustroot.node.rpc import Node
from trustroot.node.wallet import Wallet
from trustroot.oracle.epochs import Epochs
from trustroot.services.roles import Keeper, Watcher
from trustroot.services.service import Service

OWNER = "0x" + "0e" * 20
HONEST = 7
MAX_FEE = 500
QUIET_BLOCKS = 3
"""When so many confirmed blocks have been empty, the service looks only now and then."""
LOOKS_PER_CLOCK = 20


class Siege:
    def __init__(self, anvil: Node, history: History) -> None:
        self._history = history
        self._signer = local_signer(HONEST)
        honest = self._signer.address
        self._deployment = _deployed(anvil, history)
        anvil.request("anvil_setBalance", honest, hex(round(history.purse * 10**6) * 10**12))
        self._chain = Chain(anvil, history, honest)
        self._view = self._epochs(anvil, 0)
        self._liar = Besieger(self._view, history, honest)
        self._judge = Judge(self._view, history, honest)
        self._service: Service | None = None
        self._active_at = 0

    def play(self) -> Verdict:
        chain, history = self._chain, self._history
        chain.skip(history.confirmations + 1)
        while not self._has_ended():
            self._view.index.sync()
            self._judge.look(chain.block)
            if history.is_running(chain.block):
                self._service = self._service or self._started()
                self._service.tick()
            if history.runs_once or not history.is_running(chain.block):
                self._service = None
            self._advance()
        self._view.index.sync()
        return self._judge.verdict()

    def _advance(self) -> None:
        chain, history = self._chain, self._history
        actions = self._liar.actions_in(chain.block + 1)
        if actions or chain.pool or not self._is_quiet():
            if chain.mine(actions):
                self._active_at = chain.block
            return
        ends = [self._view.deadline(match.game) for match in self._view.contest.live.values()]
        ends += [proposal.window_ends - 1 for proposal in self._view.contest.standing.values()]
        waits = [end - self._view.index.block_number for end in ends]
        later = history.turning_points[bisect_right(history.turning_points, chain.block) :]
        waits += [block - chain.block for block in later[:1]]
        soonest = min((wait for wait in waits if wait > 0), default=history.clock)
        chain.skip(min(soonest, history.clock // LOOKS_PER_CLOCK))
        if soonest <= history.clock // LOOKS_PER_CLOCK:
            self._active_at = chain.block

    def _is_quiet(self) -> bool:
        quiet = self._chain.block - max(self._active_at, self._chain.offered_at)
        return quiet > self._history.confirmations + QUIET_BLOCKS

    def _has_ended(self) -> bool:
        block, history = self._chain.block, self._history
        is_settled = (
            self._is_quiet()
            and self._view.read("final_epoch")
            and not (self._chain.pool or self._view.contest.live)
        )
        is_stuck = block - self._active_at > 2 * history.clock
        return bool(is_settled) or is_stuck or block >= history.last_block

    def _started(self) -> Service:
        history = self._history
        role = Keeper if history.is_keeper else Watcher
        epochs = self._epochs(self._chain, history.confirmations)
        return Service(
            role(epochs, self._signer.address, history.worst_fee),
            Wallet(self._chain, self._signer, MAX_FEE),
        )

    def _epochs(self, node: Node, confirmations: int) -> Epochs:
        contracts = self._deployment.contracts(node)
        return Epochs(Index(contracts, self._deployment.block, None, confirmations), block_time=1)


def run(history: History) -> Verdict:
    with private_anvil() as anvil:
        return Siege(anvil, history).play()


def _deployed(anvil: Node, history: History) -> Deployment:
    """Return a new deployment that commits risk, in which every account has rated another."""
    for address in (OWNER, LIAR, ACCOMPLICE):
        anvil.request("anvil_setBalance", address, hex(10**6 * ETHER))
    send, rng = partial(send_at_once, anvil, OWNER), random.Random(0)
    people = [f"0x{number + 1:040x}" for number in range(history.accounts)]
    times: dict[str, Any] = {
        "clock": history.clock,
        "window": history.window,
        "epoch_length": 10**6,
    }
    if history.is_timed:
        times = {name: f"{blocks}s" for name, blocks in times.items()} | {"block_time": 10}
    settings = Settings.of(rounds=history.rounds, risk=True, seeds=people[:2], **times)
    deployment = deploy(anvil, Journal.begin(anvil, OWNER, settings), lambda step: send(step.call))
    feex = deployment.contracts(anvil)["FeEx"]
    send(feex.call("set_application", OWNER, True))
    pairs = zip(people, people[1:] + people[:1], strict=True)
    ratings = [(*pair, 1, rng.randrange(10**9)) for pair in pairs]
    for start in range(0, len(ratings), 50):  # More would not fit the gas that `send` gives.
        send(feex.call("rate_batch", ratings[start : start + 50]))
    return deployment
