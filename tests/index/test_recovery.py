"""An index whose file is damaged, whose disk is full, or whose node has dropped old logs."""

import os
import resource
import shutil
import subprocess
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from testbed import providers
from testbed.overturning import through
from testbed.proxy import faulty
from tests.helpers.disks import PAGE, zero_open_table, zero_page, zero_table
from tests.helpers.processes import BIN, environment, run
from tests.helpers.snapshots import with_history
from trustroot import ChainError, InputError, Trustroot
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.index.deployment import Index
from trustroot.oracle.epochs import Epochs
from trustroot.trustchain.records import Domain
from trustroot.trustchain.store import Store

NETWORK = "--network", "ethereum:local:node"
PRUNED = [providers.RefusesHistory, providers.EmptyHistory, providers.NullHistory]


@pytest.fixture
def trust(crowd, tmp_path):
    trust = with_history(crowd)
    trust.deployment.save(tmp_path / "deployments/ethereum-local.json")
    return trust


@pytest.fixture
def path(trust, tmp_path):
    """Of the commands' index, which is whole and closed."""
    path = tmp_path / "deployments/ethereum-local.sqlite"
    opened(trust, path).close()
    return path


def opened(trust, path, *proxies):
    node = through(proxies) if proxies else trust.node
    index = Index(trust.deployment.contracts(node), trust.deployment.block, path)
    index.sync()
    return index


def aside(path):
    return Path(f"{path}.damaged")


@pytest.mark.long
def test_any_zeroed_page_is_survived(trust, path):
    whole, root = path.read_bytes(), trust.scores().root
    for page in range(1, len(whole) // PAGE + 1):
        path.write_bytes(whole)
        zero_page(path, page)
        sdk = Trustroot(trust.deployment, path)
        assert sdk.scores().root == root, page
        sdk._index.close()


@pytest.mark.parametrize(
    ("command", "table"),
    [
        ("status", "counts"),
        ("status", "sqlite_autoindex_Disputed_1"),
        ("export", "ClientSpoke"),
        ("rings", "SeedSet"),
    ],
)
def test_command_answers_as_before_and_keeps_the_damaged_file(
    command, table, path, on_chain, caplog
):
    before = on_chain(command).stdout
    zero_table(path, table)
    after = on_chain(command)
    assert (after.exit_code, after.stdout) == (0, before)
    assert "is damaged" in caplog.text
    assert aside(path).stat().st_size > PAGE


def test_file_that_is_cut_short_is_rebuilt_and_the_larger_one_stays_aside(trust, path):
    whole = path.read_bytes()
    for pages in (9, 3):
        path.write_bytes(whole[: pages * PAGE])
        opened(trust, path).close()
    assert aside(path).read_bytes() == whole[: 9 * PAGE]


@pytest.mark.parametrize("page", [None, 1, 2])
def test_file_that_is_no_index_is_left_as_it_is(page, trust, tmp_path):
    path = tmp_path / "other/file"
    Store(path, Domain(), bytes(20)).db.close()
    if page:
        zero_page(path, page)
    else:
        path.write_text("my notes\n" * 1_000)
    before = path.read_bytes()
    with pytest.raises(InputError, match="index"):
        opened(trust, path)
    assert (list(path.parent.iterdir()), path.read_bytes()) == ([path], before)


def test_explorer_rebuilds_after_a_request_or_a_refresh_meets_damage(trust, path, client, crowd):
    index = opened(trust, path)
    explorer = ChainExplorer(Epochs(index), "a test")
    http, standing = TestClient(create_app(explorer)), f"/api/standings/{client.address}"
    zero_open_table(index.db, path, "Granted_by_client")
    zero_open_table(index.db, path, "sqlite_autoindex_Registered_1")
    for _ in range(2):
        refused = http.get(standing)
        assert (refused.status_code, "being read again" in refused.text) == (503, True)
    explorer.refresh()
    assert http.get(standing).status_code == 200

    zero_open_table(index.db, path, "Flagged")
    crowd.wait(1)
    explorer.refresh()
    assert (index.rewinds, explorer.chain_view.live.scores.root) == (2, trust.scores().root)


@pytest.mark.long
@pytest.mark.parametrize("size", [0, 40 * PAGE], ids=["at opening", "while reading"])
def test_command_names_a_full_disk_and_answers(size, trust, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size + PAGE, size + PAGE))

    env = {"WEB3_PROVIDER_URI": os.environ["APE_FOUNDRY_HOST"], "PYTHONDONTWRITEBYTECODE": "1"}
    result = run("trustroot", "status", *NETWORK, cwd=tmp_path, env=env, preexec_fn=limit)
    assert (result.returncode, "12 accounts" in result.stdout) == (0, True), result.stderr
    assert "is full" in result.stderr
    assert "Traceback" not in result.stderr
    assert run("trustroot", "status", *NETWORK, cwd=tmp_path, env=env).stdout == result.stdout


def test_output_to_a_full_disk_is_named(tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    (tmp_path / "ratings.csv").write_text("from,to,rating\nann,bo,5\nbo,cy,-5\n")
    command = [BIN / "trustroot", "score", "ratings.csv"]
    with (tmp_path / "out").open("w") as out:
        options = {"stdout": out, "stderr": subprocess.PIPE, "text": True, "preexec_fn": limit}
        env = environment(PYTHONDONTWRITEBYTECODE="1")
        result = subprocess.run(command, cwd=tmp_path, env=env, **options)
    assert result.returncode != 0
    assert "disk is full" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.fixture(params=PRUNED)
def pruned(request, trust, path, provider, crowd, seller):
    """A node that has dropped all that `path` holds, and has one later event."""
    crowd.wait(100)
    opened(trust, path).close()
    provider.provider = request.param(trust.node.head() - 5)
    crowd.wait(70)
    trust.endorsements.join("Seller", sender=seller)
    return provider


def test_dropped_logs_are_named_and_a_copy_of_an_index_is_the_way_out(
    pruned, trust, path, on_chain, monkeypatch, tmp_path
):
    monkeypatch.setenv("WEB3_PROVIDER_URI", pruned.uri)
    watch = "watch", "--once"
    refused = on_chain(*watch)
    assert refused.exit_code == 1
    for words in ("no longer keeps the logs", "a node that keeps", "another process's index"):
        assert words in refused.stderr

    shutil.copy(path, tmp_path / "deployments/ethereum-local.watch.sqlite")
    assert on_chain(*watch).exit_code == 0
    explorer = ChainExplorer(Epochs(opened(trust, path, pruned)), "a test")
    assert explorer.chain_view.live.scores.root == trust.scores().root
    assert not explorer.overview().has_all_roles
    assert "no longer keeps the logs" in on_chain("admin", "show").stderr


def test_damaged_index_is_kept_when_it_cannot_be_rebuilt(pruned, trust, path):
    zero_table(path, "counts")
    damaged = path.read_bytes()
    index = Index(trust.deployment.contracts(through([pruned])), trust.deployment.block, path)
    calls = []
    for _ in range(2):
        before = pruned.calls
        with pytest.raises(ChainError, match="no longer keeps the logs"):
            index.sync()
        calls.append(pruned.calls - before)
    assert aside(path).read_bytes() == damaged
    assert calls[1] < calls[0]

    pruned.provider = providers.Provider()
    index.sync()
    assert Epochs(index).live().scores.root == trust.scores().root


def test_spare_that_keeps_history_is_the_other_way_out(pruned, trust):
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as spare:
        index = opened(trust, None, pruned, spare)
        assert Epochs(index).live().scores.root == trust.scores().root


def test_node_that_gives_no_logs_at_all_is_not_said_to_have_dropped_old_ones(
    trust, provider, crowd, seller
):
    crowd.wait(100)
    trust.endorsements.join("Seller", sender=seller)
    provider.provider = providers.NoLogs()
    with pytest.raises(ChainError, match=r"^cannot index: the node's logs do not match"):
        opened(trust, None, provider)
