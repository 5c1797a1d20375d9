import csv
import io
import json
import sys

import pytest

from tests.helpers.processes import assert_refused, run
from tests.helpers.samples import random_rows
from trustroot import score

HOSTILE = "=cmd|x,\x1b[2Jboo,1\n@sum,=cmd|x,-1\n"
PRICED = "rater,rated,rating,price\n" + "".join(
    f"{rater},good,5,20\n{rater},cheat,1,500\n{rater},plain,3,20\n" for rater in "abc"
)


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


def by_risk(*args):
    prices = "--full-complaint", "100", "--full-praise", "10"
    return run("trustroot", *args, "--model", "risk", "--scale", "1:5", *prices, input=PRICED)


def test_verdicts_and_volumes_are_the_same_in_every_format():
    expected = {"good": ("low", 60), "cheat": ("high", 0), "plain": ("unknown", 0)}
    in_json = json.loads(by_risk("score", "-", "--format=json").stdout)["scores"]
    in_csv = csv.DictReader(io.StringIO(by_risk("score", "-", "--format=csv").stdout))
    table = list(csv.DictReader(io.StringIO(PRICED)))
    ranking = score(table, "risk", scale=(1, 5), full_complaint=100, full_praise=10)
    explained = [json.loads(by_risk("explain", "-", a, "--format=json").stdout) for a in expected]
    for rows in (in_json, list(in_csv), ranking.to_frame().to_dict("records"), explained):
        found = {row["account"]: (row["verdict"], float(row["volume"])) for row in rows}
        assert found.items() >= expected.items()
        assert all(float(row["score"]) > 0 for row in rows)


def test_table_of_risks_says_which_way_they_point_and_gives_no_number_for_unknown():
    result = by_risk("score", "-")
    header, *rows = result.stdout.splitlines()
    cells = {row.split()[0]: row.split()[1:3] for row in rows}
    assert "risk (lower is safer)" in header
    assert (cells["plain"], cells["good"]) == (["unknown", "-"], ["low", "0.75%"])
    assert "100.0% of the ratings have a voice" in result.stderr


def test_table_says_when_it_leaves_accounts_out():
    chain = "".join(f"a{n},a{n + 1},1\n" for n in range(24))
    assert "the first 20 of 25 accounts" in run("trustroot", "score", "-", input=chain).stderr
    assert "the first" not in run("trustroot", "score", "-", "--top=3", input=chain).stderr


def test_explanation_gives_the_verdict_and_no_number_for_unknown():
    assert "is high, and its risk is 95.32%" in by_risk("explain", "-", "cheat").stdout
    said = by_risk("explain", "-", "plain").stdout
    assert "The verdict on plain is unknown." in said
    assert "%" not in said
    assert "total" not in said


def test_other_models_have_no_verdict(file):
    best, *_ = json.loads(run("trustroot", "score", file, "--format=json").stdout)["scores"]
    assert list(best) == ["account", "score", "known", "evidence", "given", "received"]
    assert "score (higher is better)" in run("trustroot", "score", file).stdout


def test_attacks_are_priced_for_a_stated_fee(tmp_path):
    with (tmp_path / "r.csv").open("w") as file:
        csv.writer(file).writerows(row[:3] for row in random_rows(0, rows=60))
    options = "--model=risk", "--seeds=n1", "--full-praise=100", "--fee=5%"
    lines = run("trustroot", "attack", tmp_path / "r.csv", *options).stdout.splitlines()
    assert next(line for line in lines if "becomes low" in line).split()[-2:] == ["2.00", "10.00"]
    assert next(line for line in lines if "false complaints" in line).endswith("not for sale")


@pytest.mark.parametrize("fee", ["0", "2", "100%", "nan", "%", "some"])
def test_impossible_fee_is_refused(fee):
    assert_refused(run("trustroot", "attack", "x.csv", "--fee", fee), "such as 0.02 or 2%")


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
