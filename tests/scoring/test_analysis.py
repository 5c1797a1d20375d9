"""The analyst's functions and their commands."""

import json
import re
import subprocess
import sys
from datetime import date, datetime
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import trustroot
from tests.helpers.samples import DAY
from trustroot import InputError
from trustroot.cli import trustroot as cli

START = 1_704_067_200  # 2024-01-01


@pytest.fixture(scope="module")
def market():
    """Sixty traders rate each other. The last ten cheat on half their deals, which are dear."""
    rng = np.random.default_rng(0)
    buyer, seller = rng.integers(50, size=1_500), rng.integers(60, size=1_500)
    is_bad = rng.random(1_500) < np.where(seller >= 50, 0.5, 0.01)
    columns = {"buyer": buyer, "seller": seller, "stars": np.where(is_bad, 1, 5)}
    columns |= {"time": START + np.arange(1_500) * 10_000, "price": np.where(seller >= 50, 90, 10)}
    return pd.DataFrame(columns).query("buyer != seller")


@pytest.fixture
def file(market, tmp_path):
    market.to_csv(tmp_path / "market.csv", index=False)
    return tmp_path / "market.csv"


def run(*args, fails=False):
    result = CliRunner(mix_stderr=False).invoke(cli, list(map(str, args)), catch_exceptions=False)
    assert result.exit_code == fails, result.stderr
    return result.stderr if fails else result.stdout


def test_seeds_are_active_clean_and_linked_both_ways():
    def links(account, given, good, bad=0, day=400):
        for n in range(given):
            yield account, f"s{n}", 1, START + day * DAY
        for n in range(good + bad):
            yield f"b{n}", account, 1 if n < good else -1, START + 400 * DAY

    rows = [*links("best", 30, 19, 1), *links("second", 18, 40), *links("giver", 90, 2)]
    rows += [*links("idle", 50, 50, day=219), *links("soiled", 50, 37, 2)]
    found = trustroot.seeds(rows, top=5)
    assert found.accounts == ["best", "second", "giver"]
    assert found.seeds[0].reason.startswith("It rated 30 accounts well, and 19 rated it well and 1")
    idle, soiled = trustroot.seeds(rows, seeds=["idle", "soiled"]).seeds
    assert idle.reason.endswith("181 days before the file's end. That is too long ago.")
    assert soiled.reason.endswith("Over 1 in 20 of its ratings are bad.")
    assert trustroot.seeds(rows, seeds=["second"]).reached == 19 / found.ratings.count


def test_dropping_a_seed_shows_what_hangs_on_it():
    rows = [(seed, f"{seed}{n}", 1) for seed in "ab" for n in range(3)]
    rows += [("a", "b", 1), ("c", "a0", 1)]
    frame = trustroot.seeds(rows, seeds=["a", "b"]).to_frame().set_index("account")
    assert frame.voiced_without.to_dict() == {"a": 3 / 8, "b": 7 / 8}
    with_both, with_b = (trustroot.score(rows, "risk", seeds=s) for s in (["a", "b"], ["b"]))
    shift = max(abs(with_both[account] - with_b[account]) for account in with_both)
    assert frame.largest_shift.to_dict() == {"a": pytest.approx(shift), "b": 0}


def test_a_ring_can_be_suggested_and_the_note_says_so(market):
    ring = [(a, b, 5, market.time.max(), 0) for a, b in permutations(range(100, 160), 2)]
    found = trustroot.seeds(pd.concat([market, pd.DataFrame(ring, columns=market.columns)]))
    assert found.to_frame().id.min() >= 100
    assert "a ring of fake accounts can earn such a record" in found.notes[-1]


def test_where_nobody_rates_the_raters_prices_are_advised(market):
    with pytest.raises(InputError, match=r"no seed would reach far.*full_complaint="):
        trustroot.seeds(market, bipartite=True)


def test_seeds_command_ends_with_the_option_to_pass(market, file):
    found = trustroot.seeds(market, top=3)
    assert run("seeds", file, "--top", 3).endswith(f"--seeds {','.join(found.accounts)}\n")
    assert trustroot.score(market, seeds=found) == trustroot.score(market, seeds=found.accounts)
    assert json.loads(run("seeds", file, "--top", 3, "--format", "json")) == found.to_json()


def test_thresholds_follow_from_the_predictions(market, file):
    found = trustroot.backtest(market, ["risk"])
    deals = found.predictions_frame().merge(market, on="time")
    assert (deals.rated_id == deals.seller).all()
    bad = deals[deals.stars == 1]
    for row in found.thresholds_frame().itertuples():
        assert row.refused == pytest.approx((deals.risk >= row.risk).mean())
        assert row.bad_avoided == pytest.approx((bad.risk >= row.risk).mean())
        saved = bad.price[bad.risk >= row.risk].sum() / bad.price.sum()
        assert row.bad_price_avoided == pytest.approx(saved)
    assert set(found.to_frame().model) == {"risk", "personal_risk", "mean"}

    printed, row = run("backtest", file, "--model", "risk"), found.thresholds[3]
    assert re.search(rf"20.0% +{row.refused:.1%} +{row.bad_avoided:.1%} +\d", printed)
    assert found.mean_does_as_well
    assert "The plain mean does as well as risk" in printed


def test_risk_beats_a_mean_that_fakes_have_raised(market):
    fakes = [(1_000 + n, 50 + n % 10, 5, START, 0) for n in range(3_000)]
    smears = [(5_000 + n, n % 50, 1, START, 0) for n in range(500)]
    tail = market.assign(time=market.time + 1_500 * 10_000)
    padded = pd.concat([pd.DataFrame(fakes + smears, columns=market.columns), market, tail])
    assert trustroot.backtest(padded, ["risk"], seeds=[1, 2, 3]).mean_does_as_well is False


def test_fit_and_attack_give_what_their_commands_print(market, file):
    weights = trustroot.fit(market, full_complaint=10)
    assert run("fit", file, "--full-complaint", 10) == weights.to_toml() + "\n"
    assert weights.to_frame().set_index("setting").value["full_complaint"] == 10

    found = trustroot.attack(market, ["reliability"], at=0.5, seeds=[1])
    options = "--model", "reliability", "--at", 0.5, "--seeds", 1, "--format", "json"
    printed = json.loads(run("attack", file, *options))
    assert found.to_frame().to_dict("records") == printed["outcomes"]
    assert found.risk_frame().empty
    assert found.costs_frame().empty


def test_rings_become_a_row_for_each_member(market):
    ring = [(a, b, 5, START, 0) for a, b in permutations(range(100, 108), 2)]
    found = trustroot.rings(pd.concat([market, pd.DataFrame(ring, columns=market.columns)]))
    assert sorted(found.to_frame().query("ring == 1").id) == list(range(100, 108))


@pytest.mark.parametrize("model", ["risk", "reliability", "pagerank"])
def test_scores_as_of_a_date_know_nothing_later(market, model):
    end = START + 60 * DAY
    earlier = trustroot.score(market[market.time < end], model, as_of=end - 0.001)
    for moment in ("2024-02-29", date(2024, 2, 29), datetime(2024, 2, 29, 23, 59, 59, 999_000)):
        assert dict(trustroot.score(market, model, as_of=moment)) == pytest.approx(dict(earlier))


def test_as_of_today_a_record_has_faded(market, file):
    assert trustroot.score(market, "risk").explain(1).verdict == "low"
    assert trustroot.score(market, "risk", as_of="today").explain(1).verdict == "unknown"
    assert "is unknown" in run("explain", file, 1, "--model", "risk", "--as-of", "today")


def test_integer_ids_merge_and_stay_text_too(market):
    frame = trustroot.score(market).to_frame()
    assert len(market.merge(frame, left_on="seller", right_on="id")) == len(market)
    assert frame.account.tolist() == list(map(str, frame.id))
    apart = trustroot.score(market, bipartite=True).to_frame().query("kind == 'rated'")
    assert len(market.merge(apart, left_on="seller", right_on="id")) == len(market)
    mixed = trustroot.score([("ann", "7"), ("ann", "007")]).to_frame().set_index("account")
    assert mixed.id.dropna().to_dict() == {"7": 7}
    assert "id" not in trustroot.score([("ann", "bo")]).to_frame()


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ("score", {"as_of": "soon"}, "as_of: 'soon' is not today, a date"),
        ("score", {"as_of": "2020-01-01"}, "as_of= is before the first rating, of 2024-01-01"),
        ("score", {"as_of": "today", "columns": {"time": None}}, "as_of= needs a time column"),
        ("score", {"scale": "2:5"}, "pass skip_bad_rows=True"),
        ("score", {"model": "netflow"}, 'pass viewer="ACCOUNT"'),
        ("score", {"where": {"stars": "--seeds"}}, 'where: stars is never "--seeds"'),
        ("seeds", {"top": 0}, "top= must be a whole number"),
        ("backtest", {"step": "0"}, "step= must be a second or more"),
        ("backtest", {"models": ["best"]}, "there is no model 'best'"),
        ("attack", {"at": 2}, "at= must be a share"),
        ("attack", {"at": "2024-09-01"}, "at= must be a share"),
        ("score", {"seeds": 1}, "seeds= needs a list"),
        ("attack", {"fee": 2}, "fee= must be a share"),
    ],
)
def test_errors_name_keywords(function, options, message, market):
    with pytest.raises(InputError, match=re.escape(message)):
        getattr(trustroot, function)(market, **options)


def test_a_mistyped_keyword_is_named(market):
    with pytest.raises(TypeError, match="no keyword colums=; did you mean columns="):
        trustroot.score(market, colums={})


def test_out_is_written_whole_or_not_at_all(file, tmp_path):
    out = tmp_path / "scores.csv"
    assert run("score", file, "--out", out) == ""
    assert out.read_text() == (whole := run("score", file, "--format", "csv"))
    assert "pass --skip-bad-rows" in run("score", file, "--scale", "2:5", "--out", out, fails=True)
    assert "write over the ratings" in run("score", file, "--out", file, fails=True)
    assert "cannot write .xlsx" in run("score", file, "--out", "scores.xlsx", fails=True)
    command = f"ulimit -f 1; trustroot score {file} --out {out}"
    failed = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert (failed.returncode, out.read_text()) == (1, whole)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["market.csv", "scores.csv"]
    run("score", file, "--out", tmp_path / "scores.json")
    assert len(json.loads((tmp_path / "scores.json").read_text())["scores"]) == 60


@pytest.mark.parametrize(("form", "buffering"), [("csv", ""), ("json", "-u")])
def test_a_full_disk_on_standard_output_is_one_line(form, buffering, file, tmp_path):
    main = f"{sys.executable} -B {buffering} -c 'from trustroot.cli import main; main()'"
    command = f"ulimit -f 1; {main} score {file} --seeds 1 --format {form} > {tmp_path}/out"
    failed = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert failed.returncode == 1
    assert failed.stderr.splitlines()[2:] == [
        "Error: the disk is full (File too large): free some space"
    ]
