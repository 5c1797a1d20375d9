import json
import re
import subprocess
import time

import pytest
import requests

from tests.helpers import solidity
from tests.helpers.contracts import ROOT
from tests.helpers.processes import BIN, assert_refused, environment, run
from trustroot.deployment.record import Deployment
from trustroot.node.contract import Contract, creation
from trustroot.node.provider import HttpNode
from trustroot.node.rpc import RevertError

CONSOLE = """
trust, (owner, buyer, seller) = Trustroot.connect(), (accounts.test_accounts[n] for n in range(3))
trust.grant(buyer, seller, 1, sender=owner)
receipt = trust.give_feedback(seller, 0.9, sender=buyer)
print("Mined:", receipt.block_number > 0)
"""


@pytest.mark.long
def test_every_command_in_the_folder_joins_the_running_chain(tmp_path, owner, monitor):
    for name in ("scripts", "ape_console_extras.py"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "quick.toml").write_text("block_time = 0.5\nepoch_length = 4\nwindow = 4\n")
    command = [
        BIN / "trustroot",
        "dev",
        "--port",
        "0",
        "--node-port",
        "0",
        "--settings",
        "quick.toml",
    ]
    options = {"cwd": tmp_path, "env": environment(), "text": True, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as dev:
        try:
            explorer = re.search(r"explorer is at (\S+)\.", dev.stdout.readline())[1]
            assert_refused(run("trustroot", "dev", cwd=tmp_path), "already running")
            assert (
                "Already deployed on dev-local" in run("ape", "run", "deploy", cwd=tmp_path).stderr
            )
            added = run("trustroot", "admin", "application", "add", owner, "--yes", cwd=tmp_path)
            assert added.returncode == 0, added.stderr
            console = run(
                "ape", "console", "--code", CONSOLE, cwd=tmp_path, stdin=subprocess.DEVNULL
            )
            assert "Connected to the chain of `trustroot dev`" in console.stdout
            assert "Mined: True" in console.stdout

            deadline = time.monotonic() + 60
            while not requests.get(f"{explorer}/api/proofs/{monitor}", timeout=10).ok:
                assert time.monotonic() < deadline, console.stdout + console.stderr
                time.sleep(0.5)
            status = run("trustroot", "status", "--check", "--format", "json", cwd=tmp_path)
            assert (status.returncode, json.loads(status.stdout)["accounts"]) == (0, 2)
        finally:
            dev.terminate()
    assert list((tmp_path / "deployments").iterdir()) == []
    assert_refused(run("trustroot", "status", cwd=tmp_path), "`trustroot dev`")


@pytest.mark.long
def test_with_no_settings_a_good_record_passes_the_gate_of_risk(tmp_path, owner, client, seller):
    command = [BIN / "trustroot", "dev", "--port", "0", "--node-port", "0"]
    options = {"cwd": tmp_path, "env": environment(), "text": True, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as dev:
        try:
            uri, explorer = re.findall(r"is at (\S+)[,.] ", dev.stdout.readline())
            node = HttpNode(uri)
            contracts = Deployment.load(tmp_path / "deployments/dev-local.json").contracts(node)

            def send(call):
                fields = call.to_rpc(owner.address) | {"gas": hex(10**7), "gasPrice": "0x0"}
                return node.request("eth_sendTransactionSync", fields)

            send(contracts["FeEx"].call("set_application", owner.address, True))
            ratings = [(client.address, seller.address, deal, 10**9) for deal in range(3)]
            send(contracts["FeEx"].call("rate_batch", ratings))
            compiled = solidity.compiled()["SolidityGate"]["SolidityGate"]
            address = send(creation(compiled))["contractAddress"]
            gate = Contract(node, "SolidityGate", address, compiled["abi"])

            def check(account):
                deadline = time.monotonic() + 120
                while not (
                    found := requests.get(f"{explorer}/api/proofs/{account}", timeout=10)
                ).ok:
                    assert time.monotonic() < deadline
                    time.sleep(0.5)
                leaf = [v if v.startswith("0x") else int(v) for v in found.json()["leaf"]]
                path = [bytes.fromhex(sibling[2:]) for sibling in found.json()["path"]]
                oracle, policy = contracts["ReputationOracle"].address, (10**8, 2 * 10**9, 1000)
                gate.read("check", oracle, policy, account.address, leaf, path)

            check(seller)
            with pytest.raises(RevertError, match="ScoreGate: too little evidence"):
                check(client)
        finally:
            dev.terminate()
