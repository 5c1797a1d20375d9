"""Trustroot as a stranger gets it: installed into a new environment, away from the checkout."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from tests.helpers.contracts import ROOT
from tests.helpers.guide import follow
from tests.helpers.projects import check_beside_dev
from trustroot.node.anvil import find_anvil
from trustroot.node.artifacts import artifact, deployable

pytestmark = pytest.mark.long


class Environment:
    def __init__(self, folder):
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        self.folder = folder
        (folder / "bin/anvil").symlink_to(Path(find_anvil()).resolve())
        hidden = {"APE_FOUNDRY_HOST", "PYTHONPATH", "VIRTUAL_ENV"}
        self.env = {key: value for key, value in os.environ.items() if key not in hidden}
        self.env["PATH"] = f"{folder / 'bin'}{os.pathsep}{os.defpath}"

    def run(self, *command, cwd=None):
        options = {"cwd": cwd or self.folder, "env": self.env, "capture_output": True, "text": True}
        result = subprocess.run(list(map(str, command)), **options)
        assert result.returncode == 0, result.stdout + result.stderr
        return result


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("environment"))


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, environment):
    source = f"git+{ROOT.as_uri()}"
    if request.param == "wheel":
        environment.run("pip", "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        (source,) = environment.folder.glob("dist/*.whl")
    environment.run("pip", "uninstall", "--yes", "trustroot")
    environment.run("pip", "install", "--constraint", ROOT / "constraints.txt", source)
    return environment


def test_shipped_contracts_are_those_of_the_sources(installed):
    (compiled,) = installed.folder.glob("lib/*/site-packages/trustroot/contracts/compiled")
    shipped = {path.stem: json.loads(path.read_text()) for path in compiled.iterdir()}
    assert shipped == {name: artifact(name) for name in deployable()}
    for source in ROOT.glob("contracts/**/*.sol"):
        assert (compiled.parents[1] / source.relative_to(ROOT)).read_text() == source.read_text()


def test_demo_score_and_serve_work_without_a_warning(installed, tmp_path):
    (tmp_path / "ratings.csv").write_text("from,to,rating\nann,bo,5\nbo,cy,-5\n")
    demo = installed.run("trustroot", "demo", cwd=tmp_path)
    score = installed.run("trustroot", "score", "ratings.csv", "--plot", "p.png", cwd=tmp_path)
    assert "The oracle verified proofs" in demo.stdout
    assert score.stdout.splitlines()[1].startswith("bo")
    assert "warning" not in (demo.stderr + score.stderr).lower()

    command = ["trustroot", "serve", "ratings.csv", "--port", "0"]
    options = {"cwd": tmp_path, "env": installed.env, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **options) as server:
        try:
            url = next(
                found[1] for line in server.stderr if (found := re.search(r"at (http\S+)\.", line))
            )
            for path in ("/", "/pages/profile.js", "/api/accounts/bo"):
                assert requests.get(url + path, timeout=30).ok
        finally:
            server.kill()


def test_a_separate_ape_project_follows_the_integration_guide(installed, tmp_path):
    (command,) = follow("Vyper and Python", tmp_path)["sh"]
    assert "1 passed" in installed.run(*command.split(), cwd=tmp_path).stdout


def test_the_example_compiles_once_it_is_copied_as_the_guide_says(installed, tmp_path):
    follow("Vyper and Python", tmp_path)
    source = (ROOT / "contracts/examples/StorageMarket.vy").read_text()
    copy = source.replace("from ..", "from trustroot.contracts.")
    (tmp_path / "contracts/StorageMarket.vy").write_text(copy)
    installed.run("ape", "compile", cwd=tmp_path)
    built = json.loads((tmp_path / ".build/__local__.json").read_text())
    assert built["contractTypes"]["StorageMarket"]["runtimeBytecode"]["bytecode"]


def test_a_separate_ape_project_works_beside_dev(installed, tmp_path):
    check_beside_dev(tmp_path, installed.env)
