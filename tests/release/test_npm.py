"""The npm package as a stranger gets it: packed, and installed in an empty folder."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from testbed.server import serving
from tests.helpers.contracts import ROOT, call, create, read, released_contracts
from tests.helpers.guide import follow
from tests.helpers.processes import environment
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.record import Deployment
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
    blocks["relay"] = follow(
        "Paying for your users' ratings", folder, swaps | {"8600": str(free_port())}
    )
    shell("make npm-package", ROOT)
    shell(blocks["sh"][0], folder)
    return folder, blocks


def test_an_empty_folder_follows_the_guide_to_a_gated_call_and_a_relayer(guide):
    folder, blocks = guide
    _, chain, script = blocks["sh"]
    options = {"cwd": folder, "env": environment(TRUSTROOT=str(ROOT)), "text": True}
    with subprocess.Popen(
        ["bash", "-c", f"exec {chain}"], stdout=subprocess.PIPE, **options
    ) as dev:
        try:
            assert "the explorer is at" in dev.stdout.readline()
            assert shell(script, folder).endswith(blocks["text"][0])
            assert shell(blocks["relay"]["sh"][0], folder) == blocks["relay"]["text"][0]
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


def test_the_example_compiles_once_it_is_copied_as_the_guide_says(guide):
    folder, _ = guide
    source = (folder / "node_modules/trustroot/contracts/examples/JobBoard.sol").read_text()
    (folder / "JobBoard.sol").write_text(source.replace('"../', '"trustroot/contracts/'))
    shell("npx solcjs --bin --base-path . --include-path node_modules -o out JobBoard.sol", folder)
    assert (folder / "out/JobBoard_sol_JobBoard.bin").read_text()


def run_script(name, trust, folder, **given):
    """Check a script's types against the package's declarations, and run it with the API up."""
    trust.deployment.save(folder / "record.json")
    for stale in folder.glob("record.*sqlite*"):
        stale.unlink()
    for file in (name, "given.mts"):
        shutil.copy(Path(__file__).with_name(file), folder)
    types = f"--types node --typeRoots {ROOT}/node_modules/@types --skipLibCheck --strict"
    shell(f"{ROOT}/node_modules/.bin/tsc --noEmit --module nodenext {types} {name}", folder)
    node = os.environ["APE_FOUNDRY_HOST"]
    with serving("--record", folder / "record.json", node=node) as api:
        given = {name: getattr(value, "address", value) for name, value in given.items()}
        return shell(
            f"npx tsx {name}", folder, GIVEN=json.dumps(given | {"api": api, "node": node})
        )


def test_corrections_reviews_moves_and_a_new_smart_wallet_work(
    guide, trust, deploy, accounts, owner, application, moderator, client, seller, stranger
):
    with released_contracts(3):
        older = deploy()
    factory = create("LateWallet", sender=owner)
    smart = read(factory, "create", client)
    trust.accounts.set_registrar(owner, sender=owner)
    actors = {"owner": owner, "application": application, "moderator": moderator, "client": client}
    actors |= {"seller": seller, "stranger": stranger, "factory": factory, "smart": smart}
    run_script(
        "corrector.mts",
        trust,
        guide[0],
        **actors,
        older=older.deployment.addresses,
        spare=accounts[7],
    )
    assert trust.experience(smart, seller) == 0.525
    assert trust.accounts.wallet_of(seller) == accounts[7].address


def test_an_agent_is_checked_and_gated_by_its_name(
    guide, deploy, on_chain, registry, commit, tmp_path, client, seller, stranger
):
    for _ in range(4):
        call(registry, "give", 6, 100, 0, "starred", sender=client)
    deploy(seeds=[client.address]).deployment.save(record := tmp_path / "record.json")
    on_chain("bridge", "erc8004", "--registry", registry.address, "--record", record)
    trust = InternalClient(Deployment.load(record))
    commit(trust)
    run_script("payer.mts", trust, guide[0], seller=seller, stranger=stranger)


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
    actors = {"owner": owner, "application": application, "client": client, "seller": seller}
    actors |= {"stranger": stranger, "olderFeex": older.contracts["FeEx"]}
    signer = run_script("user.mts", trust, folder, **actors).strip()
    assert trust.experience(signer, seller) == 0.5225
    assert trust.experience(stranger, seller) == 0.525
    assert trust.experience(client, seller) < 0.5
    assert older.experience(stranger, seller) == 0.525
