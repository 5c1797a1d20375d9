import os

from tests.helpers.contracts import ROOT
from tests.helpers.processes import run
from trustroot.demo.workbench import Workbench


def test_ape_run_deploy_wires_and_records_everything(tmp_path):
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    (tmp_path / "settings.toml").write_text('alpha = 0.1\nwindow = "1h"\n')
    result = run(
        *("ape", "run", "deploy", "--network", "::foundry", "--settings", "settings.toml"),
        cwd=tmp_path,
        env={"APE_FOUNDRY_HOST": os.environ["APE_FOUNDRY_HOST"]},
    )
    assert result.returncode == 0, result.stdout + result.stderr

    trust = Workbench.connect(tmp_path / "deployments/ethereum-local.json")
    assert trust.contracts["FeEx"].read("rules").alpha == 10**8
    assert trust.contracts["FeEx"].read("oracle") == trust.contracts["ReputationOracle"].address
    assert trust.contracts["ReputationOracle"].read("terms").window == 300
