import json
import subprocess

import pytest

from tests.helpers.contracts import ROOT, ZERO, call, read
from trustroot.node.ape_bridge import connected_node, send
from trustroot.node.contract import Contract, creation
from trustroot.support.addresses import address_bytes

SAFE = ROOT / "node_modules/@safe-global/safe-contracts/build/artifacts/contracts"
MODERATOR, CHEAT = ("--account", "TEST::8"), ("--account", "TEST::10")
DELEGATE_CALL = 1


@pytest.fixture
def admin(trust, on_chain, tmp_path):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")

    def admin(*args, fails=None):
        result = on_chain("admin", *(getattr(arg, "address", arg) for arg in args))
        assert result.exit_code == (1 if fails else 0), result.stdout + result.stderr
        assert (fails or "") in result.stderr
        return result.stdout

    admin.powers = lambda: json.loads(admin("show", "--format", "json"))
    return admin


class Safe:
    """A real Safe with one signer, who runs a batch file as the Transaction Builder would."""

    def __init__(self, signer):
        self.signer = signer
        singleton, self.multi_send = (
            self._deploy("Safe"),
            self._deploy("libraries/MultiSendCallOnly"),
        )
        proxy = self._deploy("proxies/SafeProxy", singleton.address)
        self.address = proxy.address
        self.contract = Contract(connected_node(), "Safe", proxy.address, singleton.abi)
        call(
            self.contract,
            "setup",
            [signer.address],
            1,
            ZERO,
            b"",
            ZERO,
            ZERO,
            0,
            ZERO,
            sender=signer,
        )

    def execute(self, path):
        # This parser is someone else's, and checks the file's checksum.
        script = (
            "const { TxBuilder } = require('@morpho-labs/gnosis-tx-builder');"
            "console.log(JSON.stringify(TxBuilder.parse(process.argv[1])))"
        )
        calls = json.loads(
            subprocess.check_output(["node", "-e", script, path.read_text()], cwd=ROOT)
        )
        assert json.loads(path.read_text())["meta"]["createdFromSafeAddress"] == self.address
        packed = b""
        for found in calls:
            data = bytes.fromhex(found["data"][2:])
            packed += b"\0" + address_bytes(found["to"]) + int(found["value"]).to_bytes(32)
            packed += len(data).to_bytes(32) + data
        approval = address_bytes(self.signer.address).rjust(32, b"\0") + bytes(32) + b"\1"
        batch = self.multi_send.address, 0, self.multi_send.call("multiSend", packed).data
        call(
            self.contract,
            "execTransaction",
            *batch,
            DELEGATE_CALL,
            0,
            0,
            0,
            ZERO,
            ZERO,
            approval,
            sender=self.signer,
        )
        path.unlink()

    def _deploy(self, name, *args):
        compiled = json.loads((SAFE / f"{name}.sol/{name.split('/')[-1]}.json").read_text())
        address = send(creation(compiled, *args), self.signer).contract_address
        return Contract(connected_node(), name, address, compiled["abi"])


def test_owner_does_each_of_its_jobs(admin, application, monitor, seller, stranger, owner):
    for kind, account in (("application", stranger), ("monitor", monitor), ("seed", seller)):
        assert f"Add the {kind} {account}" in admin(kind, "add", account, "--yes")
    admin("application", "remove", application, "--yes")
    for job in (["pause"], ["treasury", seller], ["exit-delay", "1m"], ["moderator", "none"]):
        admin(*job, "--yes")
    assert admin.powers() == {
        "clients_only": [],
        "max_penalty": 100,
        "owner": dict.fromkeys(["FeEx", "Endorsements", "Vouches", "Seeds"], owner.address),
        "next_owner": {},
        "moderator": {},
        "treasury": seller.address,
        "applications": [stranger.address],
        "monitors": [monitor.address],
        "seeds": [seller.address],
        "paused": {"Endorsements": True, "Vouches": True},
        "exit_delay": 5,
    }
    assert "Paused: Endorsements and Vouches. A withdrawal waits 1 minute." in admin("show")
    admin("unpause", "--yes")
    assert "already" in admin("unpause")
    admin("expel", seller, "--reason", "x", "--yes", fails="there is no moderator")


def test_moderator_and_application_flag_and_only_the_moderator_expels(admin, trust, cheat, voucher):
    trust.endorsements.join("cheat", sender=cheat)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    application = "--account", "TEST::1"
    admin("flag", cheat, "--reason", "late", *application, "--yes")
    assert read(trust.contracts["Endorsements"], "is_flagged", cheat)
    admin("unflag", cheat, *MODERATOR, "--yes")
    assert not read(trust.contracts["Endorsements"], "is_flagged", cheat)
    admin("expel", cheat, "--reason", "fraud", *application, "--yes", fails="only the moderator")
    said = admin("expel", cheat, "--reason", "fraud", *MODERATOR, "--yes")
    assert "loses 50.0% of a deposit, 0.5 ETH" in said
    trust.vouches.settle(sender=voucher)
    assert trust.vouches.tokens(voucher) == 50


def test_nothing_is_sent_without_consent_or_that_would_fail(admin, owner, seller):
    before = owner.nonce
    admin("pause", fails="pass --yes")
    admin("pause", *CHEAT, "--yes", fails=f"only the owner, {owner}, can")
    admin("flag", seller, "--reason", "x", *MODERATOR, "--yes", fails="not a member")
    admin("expel", seller, "--reason", "x" * 300, *MODERATOR, "--yes", fails="the limit is 256")
    admin("treasury", seller.address[:-1] + "f", "--yes", fails="probably mistyped")
    admin("exit-delay", "30d", "--yes", fails="from 1 to 10 blocks")
    admin("accept-ownership", "--yes", fails="no contract is on offer")
    assert owner.nonce == before


def test_ownership_is_offered_taken_back_and_accepted(admin, cheat):
    admin("transfer-ownership", cheat, "--yes")
    admin("transfer-ownership", "none", "--yes")
    assert admin.powers()["next_owner"] == {}
    admin("transfer-ownership", cheat, "--yes")
    admin("accept-ownership", *CHEAT, "--yes")
    assert set(admin.powers()["owner"].values()) == {cheat.address}


def test_batch_files_execute_through_a_real_safe(admin, stranger, seller, cheat, trust, tmp_path):
    safe, batch = Safe(stranger), tmp_path / "safe-batch.json"
    admin("transfer-ownership", safe, "--yes")
    for job in (
        ["accept-ownership"],
        ["moderator", safe],
        ["seed", "add", seller],
        ["pause"],
        ["expel", cheat, "--reason", 'tricheur "é"'],
    ):
        assert "Transaction Builder" in admin(*job)
        safe.execute(batch)
    powers = admin.powers()
    assert {*powers["owner"].values(), *powers["moderator"].values()} == {safe.address}
    assert (powers["seeds"], all(powers["paused"].values())) == ([seller.address], True)
    assert read(trust.contracts["Vouches"], "is_expelled", cheat)
    admin("unpause")
    admin("unpause", fails="may be awaiting signatures")


def test_owner_limits_an_application_and_caps_penalties(admin, application):
    admin("clients-only", "on", application, "--yes")
    admin("max-penalty", 12.5, "--yes")
    admin("max-penalty", 13, "--yes", fails="from 5 to 12.5 tokens")
    powers = admin.powers()
    assert (powers["clients_only"], powers["max_penalty"]) == ([application.address], 12.5)


def test_moderator_takes_over_an_applications_flag(admin, trust, application, moderator, cheat):
    trust.endorsements.join("cheat", sender=cheat)
    trust.endorsements.flag(cheat, sender=application)
    assert "Take over" in admin("flag", cheat, "--reason", "confirmed", "--yes", *MODERATOR)
    assert read(trust.contracts["Endorsements"], "flagger", cheat) == moderator.address
