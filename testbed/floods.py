"""This module floods real keeper and watcher processes, on small purses, with proposals and games.

It mines the blocks itself, at a fixed base fee: four a second while the honest side is active, and
at full speed while it waits for a clock.
"""

import random
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from testbed import liars
from testbed.rehearsal import PEOPLE
from testbed.standin import BLOCK_TIME, StandIn, send_at_once, stand_in
from trustroot.deployment.settings import Settings
from trustroot.deployment.steps import Journal, deploy
from trustroot.index.deployment import Index
from trustroot.node.fees import GWEI
from trustroot.oracle.contest import Outcome
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import address_bytes
from trustroot.support.errors import ChainError

ETHER = 10**18
CONFIRMATIONS = 2
QUIET_SECONDS = 2
GIVE_UP_CLOCKS = 12


@dataclass(frozen=True)
class Flood:
    attack: type[liars.Attack]
    count: int
    gwei: int = 1
    purse: float = 0.5
    services: tuple[str, ...] = ("keeper", "watch")
    clock: int = 300
    rounds: int = 100


FLOODS = {
    "distinct": Flood(liars.DistinctRoots, 200),
    "same": Flood(liars.OneRoot, 200),
    "stalling": Flood(liars.Stallers, 200),
    "disputes": Flood(liars.Disputers, 60, gwei=20, purse=0.36, services=("keeper",)),
}


class Run:
    def __init__(self, testnet: StandIn, flood: Flood) -> None:
        self.testnet, self.flood, self.node = testnet, flood, testnet.node
        self.honest = {name: testnet.new_account(name) for name in flood.services}
        self.view = self._deploy()
        self.attack = flood.attack(self.view, flood.count, flood.gwei * GWEI)
        self.lowest = float(flood.purse)
        self._nonces: Counter[str] = Counter()
        self._activity: object = None
        self._active_at = time.monotonic()

    def play(self) -> dict[str, float]:
        self._start()
        view, flood = self.view, self.flood
        give_up = self.node.head() + view.terms.window + GIVE_UP_CLOCKS * flood.clock + flood.count
        while not view.read("final_epoch") or self._is_busy():
            if self.node.head() > give_up:
                raise ChainError(f"no root became final:\n{self.testnet.log.read_text()[-4000:]}")
            started = time.monotonic()
            self._mine(list(self.attack.actions()))
            if self._is_busy():
                time.sleep(max(BLOCK_TIME - (time.monotonic() - started), 0))
        return self._figures()

    def _deploy(self) -> Epochs:
        owner, flood, rng = PEOPLE[0], self.flood, random.Random(0)

        send = partial(send_at_once, self.node, owner)
        for address in (owner, liars.LIAR, liars.ACCOMPLICE):
            self.testnet.fund(address, 10**6 * ETHER)
        window = 30 + flood.count // 50
        times = {"clock": flood.clock, "window": window, "epoch_length": 10**6}
        settings = Settings.of(block_time=BLOCK_TIME, rounds=flood.rounds, **times)
        deployment = deploy(
            self.node, Journal.begin(self.node, owner, settings), lambda s: send(s.call)
        )
        deployment.save(self.testnet.record)
        contracts = deployment.contracts(self.node)
        feex = contracts["FeEx"]
        send(feex.call("set_application", owner, True))
        for number in range(40):
            deal = f"0x{number + 1:040x}", rng.choice(PEOPLE[1:]), number
            send(feex.call("grant", *deal))
            send(feex.call("give_feedback", owner, *deal, rng.randrange(10**9)))
        return Epochs(Index(contracts, deployment.block))

    def _start(self) -> None:
        self.node.request("evm_setAutomine", False)
        for _ in range(CONFIRMATIONS + 1):
            self._mine([])
        self.testnet.env["WEB3_PROVIDER_URI"] = self.testnet.faults.upstream
        pace = "--interval", str(BLOCK_TIME / 2), "--confirmations", str(CONFIRMATIONS)
        for name, address in self.honest.items():
            self.testnet.fund(address, round(self.flood.purse * 1000) * ETHER // 1000)
            self.testnet.start("trustroot", name, "--account", name, *pace)
        self.testnet.wait_for(
            lambda: self.testnet.log.read_text().count("Watching") == len(self.honest)
        )

    def _mine(self, actions: list[liars.Action]) -> None:
        base_fee, requests = self.flood.gwei * GWEI, []
        for sender, call in actions:
            gas = 400_000 + 130 * len(call.data)
            fields = {"nonce": hex(self._nonces[sender]), "gas": hex(gas)}
            fields["gasPrice"] = hex(base_fee + 2 * GWEI)
            requests.append(("eth_sendTransaction", [call.to_rpc(sender) | fields]))
            self._nonces[sender] += 1
        self.node.batch(requests)
        self.node.request("evm_mine")
        self.node.request("anvil_setNextBlockBaseFeePerGas", hex(base_fee))
        self.view.index.sync()

    def _is_busy(self) -> bool:
        """Tell whether the honest side has a move to make, or anything has happened lately."""
        view, honest = self.view, self.honest.values()
        balances = [self.node.balance(address) for address in honest]
        self.lowest = min(self.lowest, min(balances) / ETHER)
        games = self.attack.live_games()
        past_window = sum(
            view.index.block_number >= p.window_ends for p in view.contest.standing.values()
        )
        late = sum(map(view.is_out_of_time, games))
        activity = balances, view.index.read("Disputes", "move_count"), bool(past_window), late
        if activity != self._activity or not view.read("proposal_count"):
            self._activity, self._active_at = activity, time.monotonic()
        is_due = bool(late) or any(game.mover in honest for game in games)
        return is_due or time.monotonic() - self._active_at < QUIET_SECONDS

    def _figures(self) -> dict[str, float]:
        view, honest = self.view, self.honest.values()
        epoch, proposals = view.read("epochs", 1), view.proposals(1).values()
        ours = [proposal for proposal in proposals if proposal.proposer in honest]
        freed = {Outcome.FINAL, Outcome.SUPERSEDED}
        losses = "SELECT count(*) FROM Disputed JOIN DisputeClosed USING (dispute)"
        losses += " WHERE challenger = ? AND winner = ?"
        liar, db = address_bytes(liars.LIAR), view.index.db
        return {
            "wrong_roots": int(epoch.root != view.trace(1).scores.root),
            "bonds_lost": sum(proposal.outcome not in freed for proposal in ours),
            "deposits_lost": sum(
                db.execute(losses, (address_bytes(a), liar)).fetchone()[0] for a in honest
            ),
            "delay_clocks": (epoch.finalised_at - ours[0].window_ends) / self.flood.clock,
            "rejected": epoch.rejected_count,
            "games": view.read("dispute_count"),
            "lowest_purse": self.lowest,
            "gain": sum(self.node.balance(a) / ETHER - self.flood.purse for a in honest),
        }


def run(flood: Flood, folder: Path) -> dict[str, float]:
    with stand_in(folder, timed=False) as testnet:
        return Run(testnet, flood).play()
