import csv
import re
import signal
import subprocess
import time
from pathlib import Path

import pytest

from tests.helpers.processes import BIN, assert_refused, environment, run
from tests.helpers.reference import der_reputation, read_alpha
from trustroot import ScoreTree
from trustroot.node.provider import HttpNode


def scores_in(folder):
    with (folder / "scores.csv").open() as file:
        return {row["account"]: row for row in csv.DictReader(file)}


def assert_swindler_is_stopped(printed, honest):
    story = (
        rf"It let {honest} take a deal of (\S+) ETH.\nswindler-1 .* asked for \1 ETH too.*\n"
        r'"ScoreGate: deal too large".*\n.*"ScoreGate: new complaints"'
    )
    assert re.search(story, printed), printed


@pytest.mark.long
def test_bitcoin_alpha_on_chain_matches_float_der(alpha_file, tmp_path):
    result = run("trustroot", "demo", "--data", alpha_file, "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    found = {name: float(row["reputation"]) for name, row in scores_in(tmp_path).items()}

    best = {"1": 0.0140942, "3": 0.00763374, "4": 0.00660231, "2": 0.00578438, "7": 0.00465495}
    assert list(found)[:5] == list(best)
    assert {name: found[name] for name in best} == pytest.approx(best, rel=1e-4)
    expected = der_reputation((a, b, (r + 10) / 20) for a, b, r in read_alpha(alpha_file))
    assert found.keys() == expected.keys()
    assert sum(abs(found[name] - expected[name]) for name in found) < 1e-3
    impact = {name: float(row["impact"]) for name, row in scores_in(tmp_path).items()}
    assert max(impact, key=impact.get) == "4"
    assert ScoreTree.load(tmp_path / "tree.json").root.hex() in result.stdout


@pytest.mark.long
def test_marketplace_favours_honest_sellers_and_stops_a_swindler(tmp_path):
    result = run("trustroot", "demo", "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    reputation = {name: float(row["reputation"]) for name, row in scores_in(tmp_path).items()}
    assert min(reputation[f"honest-{n}"] for n in (1, 2, 3)) > 5 * reputation["flaky-1"]
    assert reputation["cheat-1"] == reputation["cheat-2"] == 0
    assert float(scores_in(tmp_path)["cheat-1"]["vouch_rank"]) == 0
    risk = {name: 1 - float(row["reliability"]) for name, row in scores_in(tmp_path).items()}
    assert (
        max(risk[f"honest-{n}"] for n in (1, 2, 3))
        < 0.15
        < 0.5
        < min(risk["cheat-1"], risk["cheat-2"])
    )
    assert max(risk["swindler-1"], risk["honest-3"]) < 0.1
    assert_swindler_is_stopped(result.stdout, "honest-3")
    tree = ScoreTree.load(tmp_path / "tree.json")
    facts = {name: tree.standing(row["address"]).facts for name, row in scores_in(tmp_path).items()}
    assert facts["honest-3"].volume > 100 * facts["swindler-1"].volume > 0
    assert {found.evidence for name, found in facts.items() if "buyer" in name} == {0}
    assert "12 liars proposed wrong roots" in result.stdout
    assert "lost 3 ETH: 1.5 went to the watcher" in result.stdout
    assert "Decay: " in result.stdout
    assert len(result.stdout.splitlines()) <= 40


@pytest.mark.long
def test_served_demo_takes_a_transaction_that_names_no_fee(tmp_path):
    command = [BIN / "trustroot", "demo", "--serve", "--port", "0", "--out", tmp_path]
    env = environment(PYTHONUNBUFFERED="1")
    with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = next(line for line in demo.stdout if line.startswith("For a wallet"))
            node = HttpNode(re.search(r"the node is (\S+),", said)[1])
            visitor, other, *_ = node.request("eth_accounts")
            payment = {"from": visitor, "to": other, "value": "0x1"}
            assert node.request("eth_sendTransactionSync", payment)["status"] == "0x1"
        finally:
            demo.terminate()


@pytest.mark.long
def test_without_anvil_a_smaller_network_runs_and_says_so(tmp_path):
    hide_anvil = "import shutil; shutil.which = lambda *args, **options: None"
    program = f"{hide_anvil}; from trustroot.cli import main; main()"
    result = run("python", "-c", program, "demo", "--out", tmp_path)
    assert result.returncode == 0, result.stderr
    assert "smaller network on Ape's in-process EVM" in result.stderr
    assert float(scores_in(tmp_path)["honest-1"]["reputation"]) > 0
    assert_swindler_is_stopped(result.stdout, "honest-1")


@pytest.mark.long
def test_prices_in_a_file_become_volume(tmp_path):
    rows = ["ann,bo,5,1200", "cy,bo,5,0.25", "cy,di,1,40", "ann,di,5,"]
    (tmp_path / "deals.csv").write_text("\n".join(["buyer,seller,rating,price", *rows]))
    options = "--data", tmp_path / "deals.csv", "--scale", "1:5", "--out", tmp_path
    result = run("trustroot", "demo", *options)
    assert result.returncode == 0, result.stderr
    assert re.search(r"(?m)^bo .* 1,200.25$", result.stdout), result.stdout
    facts = (
        ScoreTree.load(tmp_path / "tree.json").standing(scores_in(tmp_path)["di"]["address"]).facts
    )
    assert (facts.volume, facts.complaints, facts.complaint_price) == (0, 1, 40)


def test_bad_data_is_refused_and_writes_nothing(tmp_path):
    (tmp_path / "bad.csv").write_text("a,b,5,1\nb,c,-5,2\na,c,n/a,3\n")
    result = run("trustroot", "demo", "--data", tmp_path / "bad.csv", "--out", tmp_path / "out")
    assert_refused(result, "line 3")
    assert not (tmp_path / "out").exists()


def marked_processes(mark):
    found = []
    for path in Path("/proc").glob("[0-9]*/environ"):
        try:
            if mark.encode() in path.read_bytes():
                found.append(path.parent.name)
        except OSError:
            continue
    return found


@pytest.mark.long
@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_interrupted_demo_leaves_no_process_behind(interruption, tmp_path):
    mark = f"DEMO_MARK={tmp_path}"
    with subprocess.Popen(
        [BIN / "trustroot", "demo", "--out", tmp_path],
        env=environment(DEMO_MARK=str(tmp_path)),
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as demo:
        assert "Deploying" in demo.stderr.readline()
        assert len(marked_processes(mark)) > 1
        demo.send_signal(interruption)
        assert "Traceback" not in demo.stderr.read()
    assert demo.returncode != 0
    for _ in range(200):
        if not marked_processes(mark):
            break
        time.sleep(0.05)
    assert not marked_processes(mark)
