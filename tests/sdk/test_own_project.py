"""The SDK in an Ape project that has none of the checkout's files."""

import os
import subprocess
import sys

import pytest

from testbed.proxy import faulty
from tests.helpers.processes import environment, run
from tests.helpers.projects import check_beside_dev
from trustroot.node.anvil import running_anvil

pytestmark = pytest.mark.long

# Ape's list of public nodes is made to hold nothing but the mock.
CONNECTING = """
import os, sys, evmchains
for networks in evmchains.PUBLIC_CHAIN_META.values():
    for meta in networks.values():
        meta["rpc"] = [os.environ["PUBLIC_NODE"]]
import ape, trustroot
with ape.networks.parse_network_choice(sys.argv[1]):
    try:
        trustroot.Trustroot.connect()
    except trustroot.TrustrootError as error:
        print("Refused:", error)
"""
SEPOLIA = "ethereum:sepolia:node"


def test_console_and_scripts_join_dev_and_tests_do_not(tmp_path):
    check_beside_dev(tmp_path, environment())


@pytest.fixture(scope="module")
def nodes():
    with running_anvil("--chain-id", "11155111") as uri, faulty(uri) as public, faulty(uri) as own:
        yield public.uri, own.uri


@pytest.mark.parametrize("way", ["none", "other chain", "variable", "config", "choice"])
def test_only_a_node_that_the_user_named_is_used(way, nodes, tmp_path):
    public, own = nodes
    variable = {"variable": own, "other chain": os.environ["APE_FOUNDRY_HOST"]}.get(way, "")
    if way == "config":
        (tmp_path / "ape-config.yaml").write_text(
            f"node: {{ethereum: {{sepolia: {{uri: '{own}'}}}}}}"
        )
    result = run(
        *(
            sys.executable,
            "-c",
            CONNECTING,
            f"ethereum:sepolia:{own}" if way == "choice" else SEPOLIA,
        ),
        cwd=tmp_path,
        env={"PUBLIC_NODE": public, "WEB3_PROVIDER_URI": variable},
        stdin=subprocess.DEVNULL,
    )
    is_named = way not in {"none", "other chain"}
    expected = "there is no deployment record" if is_named else "Ape has picked a public node"
    assert f"Refused: {expected}" in result.stdout, result.stdout + result.stderr
