"""This module rehearses a deployment, a keeper and a watcher on a testnet.

They run behind bad providers, face a liar, and are killed at random.
"""

import random
import time
from collections import Counter
from contextlib import suppress

from testbed.providers import BROKEN, KEY, USABLE, Provider
from testbed.standin import BLOCK_TIME, StandIn
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.deployment.record import Deployment
from trustroot.deployment.wiring import NAMES, WIRED
from trustroot.epoch.fields import Field
from trustroot.index.deployment import Index
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.moves import single
from trustroot.support.addresses import checksummed, keccak
from trustroot.support.errors import ChainError

PEOPLE = [checksummed(keccak(bytes([n]))[-20:]) for n in range(21)]
LIAR = PEOPLE.pop()
CHANCES = {"429": 0.01, "dropped connection": 0.01, "dropped log": 0.1, "lost transaction": 0.1}
REORGANISATION = 5
CONFIRMATIONS = "--confirmations", str(REORGANISATION + 1)


class Rehearsal:
    def __init__(self, testnet: StandIn, rounds: int, kill_every: float) -> None:
        self.testnet = testnet
        self.rng = random.Random(0)
        self.kill_every = kill_every
        self.shocks: Counter[str] = Counter()
        self.keys = {name: testnet.new_account(name) for name in ("deployer", "keeper", "watch")}
        (testnet.folder / "settings.toml").write_text(
            f"block_time = {BLOCK_TIME}\nrounds = {rounds}\ndecay_period = 20\n"
            "epoch_length = 60\nwindow = 100\nclock = 2000\n"
        )
        testnet.faults.range_cap, testnet.faults.chances = 10, CHANCES

    def deploy(self, kills: int) -> None:
        """Deploy, after killing `kills` attempts, each soon after its next transaction."""
        command = "trustroot", "deploy", "--account", "deployer", "--yes", *CONFIRMATIONS

        def kill_one() -> None:
            before, process = self.nonce("deployer"), self.testnet.start(*command)
            self.testnet.wait_for(lambda: self.nonce("deployer") > before or process.poll() == 0)
            time.sleep(self.rng.uniform(0, 2 * BLOCK_TIME))
            self.shocks["killed deploying"] += process.poll() is None
            process.kill()
            process.wait()

        for _ in range(kills):
            kill_one()
        if self.testnet.start(*command).wait(120):
            raise ChainError(self.testnet.log.read_text())

    def nonce(self, name: str) -> int:
        return int(
            self.testnet.node.request("eth_getTransactionCount", self.keys[name], "latest"), 16
        )

    def clean_view(self) -> Epochs:
        """Return the epochs as a new index sees them, read straight from the node."""
        deployment = Deployment.load(self.testnet.record)
        index = Index(deployment.contracts(self.testnet.node), deployment.block)
        index.sync()
        return Epochs(index)

    def operate(self, epochs: int) -> None:
        """Run the services until this many epochs are final, and the liar has no game left."""
        view = self.clean_view()
        feex = view.index.contracts["FeEx"]
        for person in (*PEOPLE, LIAR):
            self.testnet.fund(person)
        self.testnet.impersonate(
            self.keys["deployer"], feex.call("set_application", PEOPLE[0], True)
        )
        self.testnet.wait_for(lambda: feex.read("is_application", PEOPLE[0]))
        for _ in range(40):
            self.deal(view)

        self.testnet.env["TRUSTROOT_NODES"] = self.testnet.spare.uri
        common = "--interval", str(BLOCK_TIME)
        commands = [
            ("trustroot", "keeper", "--account", "keeper", *common, *CONFIRMATIONS),
            ("trustroot", "watch", "--account", "watch", *common, *CONFIRMATIONS),
            # Too few confirmations, so that this one has to undo the reorganisations.
            (
                "trustroot",
                "watch",
                "--index",
                "hasty.sqlite",
                "--interval",
                "1",
                "--confirmations",
                "0",
            ),
        ]
        running = [self.testnet.start(*command) for command in commands]
        next_shock = time.monotonic() + self.kill_every

        def step() -> bool:
            nonlocal next_shock
            if any(process.poll() is not None for process in running):
                raise ChainError(self.testnet.log.read_text())
            if time.monotonic() > next_shock:
                next_shock = time.monotonic() + self.kill_every * self.rng.uniform(0.5, 1.5)
                victim = self.rng.randrange(len(running))
                running[victim].kill()
                running[victim].wait()
                running[victim] = self.testnet.start(*commands[victim])
                self.shocks["killed in a game" if view.games() else "killed indexing"] += 1
                self.testnet.node.request("anvil_reorg", REORGANISATION, [])
                self.shocks["reorganisation"] += 1
                self.change_providers()
            time.sleep(2 * BLOCK_TIME)
            with suppress(ChainError):  # The rest of the world tries again later too.
                view.index.sync()
                self.deal(view)
                self.lie(view, epochs)
                return view.read("final_epoch") >= epochs and not view.games()
            return False

        self.testnet.wait_for(step, 240 * epochs)

    def change_providers(self) -> None:
        """Give one node some provider's limits, and have the other fail outright or recover."""
        usable, other = self.rng.sample([self.testnet.faults, self.testnet.spare], 2)
        usable.provider = self.rng.choice(USABLE)()
        other.provider = self.rng.choice([*BROKEN, Provider])()

    def deal(self, view: Epochs) -> None:
        feex, application = view.index.contracts["FeEx"], PEOPLE[0]
        deal = *self.rng.sample(PEOPLE[1:], 2), self.rng.getrandbits(64)
        self.testnet.impersonate(application, feex.call("grant", *deal))
        score = self.rng.randrange(10**9)
        self.testnet.impersonate(application, feex.call("give_feedback", application, *deal, score))

    def lie(self, view: Epochs, last_epoch: int) -> None:
        """In every epoch, propose a wrong root and dispute the keeper's right one."""
        counts = (
            self.testnet.node.request("eth_getTransactionCount", LIAR, tag)
            for tag in ("latest", "pending")
        )
        epoch, bond = view.read("epoch"), view.terms.bond
        if len(set(counts)) > 1 or not 0 < epoch <= last_epoch:
            return
        truth = view.trace(epoch)
        lies = LyingTrace(
            truth.engine, Lie(truth.engine.layout.last_round, 3, Field.POSITIVE_RANK, 85)
        )
        proposals = view.proposals(epoch)
        disputed = view.index.db.execute("SELECT proposal FROM Disputed").fetchall()

        calls = [call for game in view.games() if (call := single(view, game, LIAR, lies))]
        if epoch != view.read("final_epoch") and proposals:
            if all(proposal.proposer != LIAR for proposal in proposals.values()):
                calls.append(view.oracle.call("propose", epoch, lies.scores.root, value=bond))
            calls += [
                view.oracle.call("dispute", number, proposal.root, value=bond)
                for number, proposal in proposals.items()
                if proposal.proposer != LIAR and (number,) not in disputed
            ]
        for call in calls:
            self.testnet.impersonate(LIAR, call)

    def figures(self) -> dict[str, int]:
        view, log = self.clean_view(), self.testnet.log.read_text()
        final = [(n, view.read("epochs", n)) for n in range(1, view.read("final_epoch") + 1)]
        honest = view.index.db.execute(
            "SELECT epoch, root FROM Proposed WHERE proposer != ?", (bytes.fromhex(LIAR[2:]),)
        ).fetchall()
        roots = honest + [(n, epoch.root) for n, epoch in final if epoch.finalised_at]
        winners = [
            checksummed(w) for (w,) in view.index.db.execute("SELECT winner FROM DisputeClosed")
        ]
        faults = self.testnet.faults.injected + self.testnet.spare.injected + self.shocks
        return {
            "faults": faults.total(),
            **{name.replace(" ", "_"): count for name, count in sorted(faults.items())},
            "final_epochs": len(final),
            "wrong_roots": sum(root != view.trace(n).scores.root for n, root in roots),
            "games_won": sum(winner in self.keys.values() for winner in winners),
            "bonds_lost": winners.count(LIAR),
            # One more is the deployer's authorising an application.
            "repeated_deploy_steps": self.nonce("deployer") - len(NAMES) - len(WIRED) - 1,
            "leaks_and_tracebacks": log.count(KEY) + log.count("Traceback"),
        }
