"""Real processes that are stopped by real signals."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.helpers.contracts import ROOT
from tests.helpers.processes import BIN, environment, run

NETWORK = "--network", "ethereum:local:node"


@pytest.fixture(params=[signal.SIGINT, pytest.param(signal.SIGTERM, marks=pytest.mark.long)])
def stopped(request, tmp_path):
    """Runs a command until it says `cue`, signals it, and returns its status and its last words."""

    def stopped(cue, program, *args):
        env = environment(WEB3_PROVIDER_URI=os.environ["APE_FOUNDRY_HOST"])
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen([BIN / program, *args], cwd=tmp_path, env=env, **pipes) as process:
            try:
                assert any(cue in line for line in process.stdout)
                process.send_signal(request.param)
                said = process.stdout.read()
                assert "Traceback" not in said
                return process.wait(), said
            finally:
                process.kill()

    return stopped


@pytest.fixture
def recorded(trust, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    return trust


@contextmanager
def nothing_mined(node):
    node.request("evm_setAutomine", False)
    try:
        yield
    finally:
        node.request("anvil_dropAllTransactions")
        node.request("evm_setAutomine", True)


def test_keeper_says_what_is_at_stake(stopped, recorded, owner):
    recorded.oracle.open_epoch(sender=owner)
    status, said = stopped("is right", "trustroot", "keeper", "--interval", "0.1", *NETWORK)
    assert (status, "Stopped with something at stake" in said) == (0, True)


@pytest.mark.long
def test_import_says_that_it_can_be_resumed(stopped, recorded, tmp_path):
    (tmp_path / "ratings.csv").write_text("from,to,rating\nann,bo,5\nbo,cy,-5\n")
    command = "import", "ratings.csv", "--derive-addresses", "--scale=-5:5", *NETWORK
    with nothing_mined(recorded.node):
        status, said = stopped("Each id's address", "trustroot", *command)
    assert (status, "The import is unfinished" in said) == (1, True)


@pytest.mark.long
@pytest.mark.parametrize("program", ["trustroot", "ape run"])
def test_deploy_says_that_it_can_be_resumed(program, stopped, trust, tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    with nothing_mined(trust.node):
        status, said = stopped("Deploying Accounts", *program.split(), "deploy", *NETWORK)
    assert (status, "The deployment is unfinished" in said) == (1, True)


@pytest.mark.long
def test_dev_ends_well_and_leaves_nothing(stopped, tmp_path):
    status, _ = stopped("Opening epoch", "trustroot", "dev", "--port", "0", "--node-port", "0")
    assert (status, list((tmp_path / "deployments").iterdir())) == (0, [])


@pytest.mark.long
def test_importing_the_sdk_changes_no_handler():
    program = """
import ape, signal
handlers = lambda: [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
before = handlers()
import trustroot.cli, trustroot.sdk.client
print(handlers() == before)
"""
    assert run(sys.executable, "-c", program).stdout == "True\n"
