import os

from tests.helpers.contracts import ROOT
from tests.helpers.processes import run
from trustroot.demo.workbench import Workbench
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
        "window                 1 hour (300 blocks)",
        "0.25 ETH",
        "alpha 0.1,",
        "A month of 30 undisputed",
        "first proof comes 1 hour after",
        "there are no seeds",
    ):
        assert said in result.stderr

    trust = Workbench.connect(tmp_path / "deployments/ethereum-local.json")
    assert trust.contracts["FeEx"].read("rules").alpha == 10**8
    assert trust.contracts["FeEx"].read("oracle") == trust.contracts["ReputationOracle"].address
    assert trust.contracts["ReputationOracle"].read("terms").window == 300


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

    file.write_text('window = 300\nbond = "0.50"\nfloor = 0.5\n')  # The same, in other words.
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
        ["window", "300", "blocks", "600", "blocks"],
    ]
    assert "with other settings" in refused.stderr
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
