"""The npm package as a stranger gets it: packed, and installed in an empty folder."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from testbed.server import serving
from tests.helpers.contracts import ROOT, released_contracts
from tests.helpers.guide import follow
from tests.helpers.processes import environment
from trustroot.deployment.wiring import NAMES
from trustroot.node.anvil import free_port
from trustroot.node.artifacts import artifact

pytestmark = pytest.mark.long


def shell(commands, folder, **env):
    options = {"cwd": folder, "env": environment(TRUSTROOT=str(ROOT), **env), "timeout": 400}
    done = subprocess.run(["bash", "-ec", commands], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def guide(tmp_path_factory):
    """The guide's folder after its first commands. Only its ports are changed."""
    folder, ports = tmp_path_factory.mktemp("project"), (free_port(), free_port())
    swaps = {":8480": f":{ports[0]}", ":8545": f":{ports[1]}"}
    swaps["--settings dev.toml"] = "--settings dev.toml --port {} --node-port {}".format(*ports)
    blocks = follow("Solidity and TypeScript", folder, swaps)
    shell("make npm-package", ROOT)
    shell(blocks["sh"][0], folder)
    return folder, blocks


def test_an_empty_folder_follows_the_guide_to_a_gated_call(guide):
    folder, blocks = guide
    _, chain, script = blocks["sh"]
    options = {"cwd": folder, "env": environment(TRUSTROOT=str(ROOT)), "text": True}
    with subprocess.Popen(
        ["bash", "-c", f"exec {chain}"], stdout=subprocess.PIPE, **options
    ) as dev:
        try:
            assert "the explorer is at" in dev.stdout.readline()
            assert shell(script, folder).endswith(blocks["text"][0])
        finally:
            dev.terminate()


def test_package_has_the_abis_and_the_solidity_of_the_sources(guide):
    folder, _ = guide
    script = "import('trustroot').then((all) => console.log(JSON.stringify(all)))"
    exported = json.loads(shell(f'node -e "{script}"', folder))
    for name in NAMES:
        abi = [entry for entry in artifact(name)["abi"] if entry["type"] != "constructor"]
        assert exported[f"{name[0].lower()}{name[1:]}Abi"] == abi
    for source in ROOT.glob("contracts/**/*.sol"):
        shipped = folder / "node_modules/trustroot" / source.relative_to(ROOT)
        assert shipped.read_text() == source.read_text()


def test_every_function_works_against_anvil_and_the_api(
    guide, trust, deploy, rate, commit, crowd, owner, application, client, seller, stranger
):
    folder, _ = guide
    with released_contracts(3):
        older = deploy()
    trust.set_priced(application, sender=owner)
    for deal, (score, price) in enumerate([(1, 12), (0, 0.3)]):
        trust.rate(crowd.address(str(deal)), seller, deal, score, price, sender=application)
    trust.set_priced(application, False, sender=owner)
    for n in range(5):
        rate(trust, client, crowd.address(str(n)), 0.2 * n)
    commit(trust)
    rate(trust, client, seller, 1)
    commit(trust)
    trust.grant(client, seller, 2, sender=application)
    trust.deployment.save(folder / "record.json")
    shutil.copy(Path(__file__).with_name("user.mts"), folder)
    # The script's types are checked against the declarations in the package.
    types = f"--types node --typeRoots {ROOT}/node_modules/@types --skipLibCheck --strict"
    shell(f"{ROOT}/node_modules/.bin/tsc --noEmit --module nodenext {types} user.mts", folder)

    node = os.environ["APE_FOUNDRY_HOST"]
    with serving("--record", folder / "record.json", node=node) as api:
        actors = {
            "owner": owner,
            "olderFeex": older.contracts["FeEx"],
            "application": application,
            "client": client,
            "seller": seller,
            "stranger": stranger,
        }
        given = {"api": api, "node": node} | {name: a.address for name, a in actors.items()}
        signer = shell("npx tsx user.mts", folder, GIVEN=json.dumps(given)).strip()
    assert trust.experience(signer, seller) == 0.5225
    assert trust.experience(stranger, seller) == 0.525
    assert trust.experience(client, seller) < 0.5
    assert older.experience(stranger, seller) == 0.525
