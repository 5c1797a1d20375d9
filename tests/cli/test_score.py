import csv
import io
import json
import sys

import pytest

from tests.helpers.processes import assert_refused, run
from tests.helpers.samples import random_rows

HOSTILE = "=cmd|x,\x1b[2Jboo,1\n@sum,=cmd|x,-1\n"


@pytest.fixture
def file(tmp_path):
    with (tmp_path / "ratings.csv").open("w") as file:
        csv.writer(file).writerows(random_rows(0))
    return tmp_path / "ratings.csv"


def test_csv_lists_every_account_best_first_and_notes_go_elsewhere(file):
    result = run("trustroot", "score", file, "--model", "pagerank", "--format", "csv")
    header, *rows = csv.reader(io.StringIO(result.stdout))
    scores = [float(row[1]) for row in rows]
    assert (header[:2], len(rows)) == (["account", "score"], 30)
    assert scores == sorted(scores, reverse=True)
    assert sum(scores) == pytest.approx(1)
    assert "scale -10:10" in result.stderr


def test_pretrust_file_and_standard_input(tmp_path):
    (tmp_path / "pre.csv").write_text("peer_id,value\nek,50\nvm,100\n")
    result = run(
        *("trustroot", "score", "-", "--model", "eigentrust", "--format", "json", "--top", "1"),
        *("--pretrust", tmp_path / "pre.csv", "--alpha", "0.5"),
        input="from,to,value\nek,sd,100\nvm,sd,100\nek,vm,75\n",
    )
    (best,) = json.loads(result.stdout)["scores"]
    assert (best["account"], round(best["score"], 7)) == ("vm", 0.4806202)


@pytest.mark.parametrize(
    "args", [["score", "-"], ["score", "-", "--format=csv"], ["explain", "-", "=cmd|x"]]
)
def test_names_cannot_become_escapes_or_formulas(args):
    result = run("trustroot", *args, "--columns", "rater,rated,rating", input=HOSTILE)
    assert result.returncode == 0, result.stderr
    assert "\x1b" not in result.stdout
    if "--format=csv" in args:
        assert {row[0] for row in csv.reader(io.StringIO(result.stdout))} >= {"'=cmd|x", "'@sum"}


def test_explain_calls_an_unrated_account_unknown():
    assert "a is unknown" in run("trustroot", "explain", "-", "a", input="a,b,1\n").stdout


@pytest.mark.parametrize(
    ("args", "message"),
    [(["score", "missing.csv"], "cannot read it"), (["explain", "-", "z"], '"z" does not appear')],
)
def test_bad_input_is_refused(args, message):
    assert_refused(run("trustroot", *args, input="a,b,1\n"), message)


@pytest.mark.parametrize(("command", "key"), [("backtest", "auc"), ("attack", "outcomes")])
def test_evidence_commands_print_json_and_draw(command, key, file, tmp_path):
    plot = tmp_path / "plot.png"
    result = run("trustroot", command, file, "--model=reliability", "--format=json", "--plot", plot)
    assert json.loads(result.stdout)[key]
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_scoring_a_file_imports_neither_ape_nor_pandas(file):
    check = "print(sorted({'ape', 'pandas'} & set(sys.modules)))"
    program = f"import sys, trustroot; trustroot.score(sys.argv[1], 'der'); {check}"
    assert run(sys.executable, "-c", program, file).stdout == "[]\n"
