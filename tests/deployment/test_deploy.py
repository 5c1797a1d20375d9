import os
import re

import pytest

from testbed.standin import stand_in
from tests.helpers.contracts import ROOT, released_contracts
from tests.helpers.processes import run
from trustroot import Settings
from trustroot.demo.internal_client import InternalClient
from trustroot.node.ape_bridge import connected_node
from trustroot.node.wallet import Wallet


def test_ape_run_deploy_wires_and_records_everything(tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    (tmp_path / "settings.toml").write_text('alpha = 0.1\nwindow = "1h"\n')
    result = run(
        *("ape", "run", "deploy", "--network", "::foundry", "--settings", "settings.toml"),
        cwd=tmp_path,
        env={"APE_FOUNDRY_HOST": os.environ["APE_FOUNDRY_HOST"]},
    )
    assert result.returncode == 0, result.stdout + result.stderr

    for said in (
        "window 1 hour (300 blocks)",
        "0.25 ETH",
        "alpha 0.1,",
        "A month of 30 undisputed",
        "first proof comes 1 hour after",
        "there are no seeds",
    ):
        assert said in " ".join(result.stderr.split())

    trust = InternalClient.connect(tmp_path / "deployments/ethereum-local.json")
    assert trust.contracts["FeEx"].read("rules").alpha == 10**8
    assert trust.contracts["FeEx"].read("oracle") == trust.contracts["ReputationOracle"].address
    assert trust.contracts["ReputationOracle"].read("terms").window == 300


@pytest.mark.long
def test_plain_deploy_says_that_its_chain_has_ended_and_leaves_no_record(tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    result = run("ape", "run", "deploy", cwd=tmp_path)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "has now ended, so no record was kept" in result.stderr
    assert not (tmp_path / "deployments").exists()


def test_interrupted_deployment_says_that_it_can_be_resumed(on_chain, monkeypatch):
    def interrupted(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Wallet, "send", interrupted)
        assert "Run the same command again to resume it" in on_chain("deploy").stderr
    assert "Finishing the deployment" in on_chain("deploy").stderr


def test_other_settings_than_the_records_are_named_and_refused(on_chain, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('window = "1h"\nbond = 0.5\n')
    assert on_chain("deploy", "--settings", file).exit_code == 0
    record = (tmp_path / "deployments/ethereum-local.json").read_text()

    file.write_text('window = "60m"\nbond = "0.50"\nfloor = 0.5\n')  # The same, in other words.
    for flags in (["--settings", file], []):
        again = on_chain("deploy", *flags)
        assert (again.exit_code, "Already deployed" in again.stderr) == (0, True), again.stderr

    file.write_text('window = "2h"\nrisk = true\n')
    refused = on_chain("deploy", "--settings", file)
    assert refused.exit_code == 1
    assert [line.split() for line in refused.stderr.splitlines()[:-1]] == [
        ["setting", "deployed", str(file)],
        ["risk", "off", "on"],
        ["bond", "0.5", "0.25"],
        ["window", "300", "blocks", "and", "3,600", "s", "600", "blocks", "and", "7,200", "s"],
    ]
    assert "with other settings" in refused.stderr
    assert "change risk, bond, window with `trustroot admin rules schedule`" in refused.stderr
    assert (tmp_path / "deployments/ethereum-local.json").read_text() == record


def test_default_settings_file_is_compared_on_a_public_chain(
    trust, on_chain, monkeypatch, tmp_path
):
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    (tmp_path / "settings.toml").write_text("alpha = 0.1\n")
    assert on_chain("deploy").exit_code == 0
    monkeypatch.setattr("trustroot.node.connection.LOCAL_CHAINS", set())
    refused = on_chain("deploy")
    assert (refused.exit_code, "alpha" in refused.stderr) == (1, True)
    (tmp_path / "settings.toml").unlink()
    assert on_chain("deploy").exit_code == 0


def test_preview_says_what_is_fixed_and_what_the_steward_can_change(on_chain, stranger, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(f'steward = "{stranger.address}"\nclock = 40\ngas.tip_allowance = 2\n')
    result = on_chain("deploy", "--settings", file)
    fixed, changeable = " ".join(result.stderr.split()).split(f"The steward, {stranger.address},")
    for said in ("rules_notice 7 days (50,400 blocks)", "deposit 1 ETH", "alpha 0.05"):
        assert (said in fixed, said in changeable) == (True, False), said
    for said in (
        "bond 0.25 ETH 0.015625 ETH to 4 ETH",
        "window 1 day (7,200 blocks) 6 hours to 16 days",
        "gas.tip_allowance 2 gwei 0.125 gwei to 32 gwei as given",
        "gas.hash_gas 512 512 to 4,096 proposed for this chain",
        "rounds 100",
        "count only blocks, so faster blocks shorten them: clock.",
        "seconds have: epoch_length, window, rules_notice, exit_delay, flag_liability,"
        " amend_window, recovery_delay.",
        f"{stranger.address} has to take over",
    ):
        assert (said in fixed, said in changeable) == (False, True), said
    trust = InternalClient.connect(tmp_path / "deployments/ethereum-local.json")
    blocks = trust.contracts["ReputationOracle"].read("limits").void_after.blocks
    assert f"({blocks:,} blocks), which frees its stakes" in changeable


@pytest.mark.parametrize("seeds", [0, 20])
def test_previewed_gas_is_what_deploying_takes(seeds, on_chain, tmp_path):
    file, node = tmp_path / "mine.toml", connected_node()
    file.write_text(f"seeds = {[f'0x{n + 1:040}' for n in range(seeds)]}\n")
    start, result = node.head(), on_chain("deploy", "--settings", file)
    previewed = int(re.search(r"takes about ([\d,]+) gas", result.stderr)[1].replace(",", ""))
    spent = sum(int(node.header(n + 1)["gasUsed"], 16) for n in range(start, node.head()))
    assert previewed == pytest.approx(spent, rel=0.03)


def test_public_chain_is_told_of_strikes_and_recoveries_before_the_question(tmp_path):
    with stand_in(tmp_path, timed=False) as testnet:
        testnet.new_account("deployer")
        assert testnet.start("trustroot", "deploy", "--account", "deployer").wait() == 1
        said = testnet.log.read_text()
        assert (
            0 <= said.find("The moderator can strike ratings") < said.find("no terminal to ask on")
        ), said
        assert testnet.node.head() == 0


def test_gas_term_is_compared_with_the_one_that_was_proposed(on_chain, tmp_path):
    file = tmp_path / "mine.toml"

    def deploy_with(text):
        file.write_text(text)
        return on_chain("deploy", "--settings", file)

    assert deploy_with("gas.entry_gas = 400_000").exit_code == 0
    assert "Already deployed" in deploy_with("gas.hash_gas = 512\ngas.tip_allowance = 1").stderr
    refused = deploy_with("gas.hash_gas = 600")
    assert refused.stderr.splitlines()[1].split() == ["gas.hash_gas", "512", "600"]
    assert "admin rules schedule" not in deploy_with("alpha = 0.1").stderr


def test_later_settings_are_ignored_against_older_contracts(on_chain, stranger, tmp_path):
    file = tmp_path / "mine.toml"
    with released_contracts():
        trust = InternalClient.deploy(Settings.of(window="1h"), sender=stranger)
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    later = f'steward = "{stranger.address}"\nrules_notice = 5\ngas.hash_gas = 600\n'
    file.write_text(f"window = 300\n{later}")
    assert "Already deployed" in on_chain("deploy", "--settings", file).stderr
    file.write_text(f"window = 301\n{later}")
    refused = on_chain("deploy", "--settings", file)
    assert (refused.exit_code, "rules schedule" in refused.stderr) == (1, False)
