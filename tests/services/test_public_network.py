"""Real processes on a stand-in for Sepolia, behind a provider that misbehaves."""

import os
import pty
import re
import subprocess

import pytest
import requests

from testbed.providers import KEY
from testbed.rehearsal import Rehearsal
from testbed.standin import NETWORK, stand_in
from tests.helpers.contracts import ROOT
from tests.helpers.processes import BIN
from trustroot.deployment.record import Deployment
from trustroot.deployment.steps import OWNED
from trustroot.node.anvil import free_port

MULTISIG = "0x" + "ab" * 20


@pytest.fixture
def testnet(tmp_path):
    with stand_in(tmp_path) as testnet:
        yield testnet


@pytest.mark.long
def test_no_bond_is_lost_to_faults_kills_and_a_liar(testnet):
    rehearsal = Rehearsal(testnet, rounds=2, kill_every=10)
    rehearsal.deploy(kills=1)
    rehearsal.operate(epochs=1)
    figures = rehearsal.figures()
    assert min(figures["games_won"], figures["reorganisation"], figures["dropped_log"]) >= 1
    for name in ("wrong_roots", "bonds_lost", "repeated_deploy_steps", "leaks_and_tracebacks"):
        assert figures[name] == 0, name


@pytest.mark.long
@pytest.mark.parametrize(
    ("args", "block_time", "message"),
    [
        (["--yes", "--account", "TEST::0"], 0.25, "everyone knows the key"),
        (["--account", "deployer"], 0.25, "pass --yes"),
        (["--yes", "--account", "deployer"], 12, "but block_time is 12"),
    ],
)
def test_deploy_spends_nothing_unless_all_is_well(args, block_time, message, testnet):
    deployer = testnet.new_account("deployer")
    (testnet.folder / "settings.toml").write_text(f"block_time = {block_time}")
    testnet.wait_for(lambda: block_time < 1 or testnet.node.head() > 20)
    assert testnet.start("trustroot", "deploy", *args).wait() == 1
    assert message in testnet.log.read_text()
    assert testnet.node.balance(deployer) == 10**20


@pytest.mark.long
def test_deploy_keeper_and_console_work_as_the_docs_give_them(testnet):
    addresses = {name: testnet.new_account(name) for name in ("deployer", "keeper", "alice", "bob")}
    (testnet.folder / "scripts").symlink_to(ROOT / "scripts")
    (testnet.folder / "ape_console_extras.py").symlink_to(ROOT / "ape_console_extras.py")
    (testnet.folder / "ape-config.yaml").write_text(
        "ethereum: {sepolia: {block_time: 0, required_confirmations: 1}}\n"
        'node: {ethereum: {sepolia: {uri: "${WEB3_PROVIDER_URI}"}}}\n'
    )
    (testnet.folder / "settings.toml").write_text(
        f'block_time = 0.25\nepoch_length = 10\nwindow = 5\nowner = "{MULTISIG}"\n'
    )
    quick = "--confirmations", "1"
    assert not testnet.start(
        "ape", "run", "deploy", "--account", "deployer", "--yes", *quick
    ).wait()
    contracts = Deployment.load(testnet.record).contracts(testnet.node)
    assert {contracts[name].read("next_owner").lower() for name in OWNED} == {MULTISIG}
    assert contracts["Vouches"].read("moderator").lower() == MULTISIG

    quoted = int(re.search(r"about ([\d,]+) gas", testnet.log.read_text())[1].replace(",", ""))
    blocks = testnet.node.batch(
        [("eth_getBlockByNumber", [hex(n), False]) for n in range(testnet.node.head())]
    )
    assert quoted == pytest.approx(sum(int(block["gasUsed"], 16) for block in blocks), rel=0.15)

    testnet.start("trustroot", "keeper", "--account", "keeper", "--interval", "0.25", *quick)
    first, later = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/operation.md").read_text(), re.S
    )
    wait = (
        "import time\nseen = trust.oracle.epoch\n"
        "while trust.oracle.final_epoch <= seen: time.sleep(0.2)\n"
    )
    result = subprocess.run(
        [BIN / "ape", "console", *NETWORK, "--code", first + wait + later],
        cwd=testnet.folder,
        env=testnet.env,
        capture_output=True,
        text=True,
        timeout=200,
        stdin=subprocess.DEVNULL,
    )
    assert "True 0.2775" in result.stdout.splitlines(), result.stdout + result.stderr
    assert contracts["FeEx"].read("experience", addresses["alice"], addresses["bob"]).rated_at


class Terminal:
    """Runs the lines of a page in a shell, as someone would who answers yes to every question."""

    def __init__(self, testnet):
        self.testnet = testnet
        self.env = testnet.env | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

    def start(self, line):
        keyboard, stdin = pty.openpty()
        os.write(keyboard, b"y\n")
        with self.testnet.log.open("ab") as log:
            options = {"cwd": self.testnet.folder, "env": self.env, "stdout": log, "stderr": log}
            process = subprocess.Popen(["bash", "-c", f"exec {line}"], stdin=stdin, **options)
        self.testnet.processes.append(process)
        return process


@pytest.mark.long
def test_operation_page_as_typed_ends_with_an_alert_when_the_keeper_is_stopped(testnet, webhook):
    for name in ("deployer", "keeper", "watcher"):
        testnet.new_account(name)
    (testnet.folder / "scripts").symlink_to(ROOT / "scripts")
    (testnet.folder / "settings.toml").write_text(
        'block_time = 0.25\nepoch_length = "100s"\nwindow = "30s"\nclock = "10m"\n'
    )
    terminal, ports = Terminal(testnet), {"9480": str(free_port()), "9481": str(free_port())}
    terminal.env |= {"TRUSTROOT_WEBHOOK": webhook.address, "APPLICATION": MULTISIG}
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/operation.md").read_text(), re.S)
    # The exports hold placeholders, for which the environment stands in.
    lines = [line for line in "".join(blocks).splitlines() if not line.startswith("export")]
    *setting_up, keep, watch, check = (re.sub("948[01]", lambda m: ports[m[0]], n) for n in lines)

    for line in setting_up:
        assert terminal.start(line).wait() == 0, testnet.log.read_text()
    assert re.search(f"application +{MULTISIG}", testnet.log.read_text(), re.IGNORECASE)
    assert re.search(f"priced +{MULTISIG}", testnet.log.read_text(), re.IGNORECASE)
    keeper, _ = terminal.start(keep), terminal.start(watch)
    testnet.wait_for(lambda: testnet.log.read_text().count("is right") == 2)
    assert terminal.start(check).wait() == 0, testnet.log.read_text()
    served = f"http://127.0.0.1:{ports['9481']}"

    keeper.terminate()
    assert keeper.wait() == 0
    assert "A bond of 0.25 ETH is staked on proposal 1" in webhook.texts("stopped")[0]
    testnet.wait_for(
        lambda: any(
            "watcher" in t and "finalising proposal 1" in t for t in webhook.texts("overdue_root")
        )
    )
    assert terminal.start(check).wait() == 1
    health, metrics = (requests.get(served + path, timeout=10) for path in ("/health", "/metrics"))
    assert health.status_code == 503
    assert 'trustroot_problem{kind="overdue_root"} 1.0' in metrics.text

    everything = testnet.log.read_text() + health.text + metrics.text + str(webhook.alerts)
    passphrases = [value for name, value in testnet.env.items() if name.endswith("PASSPHRASE")]
    assert [s for s in (KEY, webhook.key, "Traceback", *passphrases) if s in everything] == []
