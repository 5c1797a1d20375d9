"""Fitting the weights of risk to a deployment."""

import sys
import time
import tomllib

import pytest

from tests.helpers.processes import run
from tests.helpers.samples import DAY, random_rows
from trustroot import Settings
from trustroot.history.exporting import DatedRatings
from trustroot.history.identities import derived_address
from trustroot.models.risk import SHIPPED

RECORD = "deployments/ethereum-local.json"


def test_deployment_is_fitted_as_its_file_is_with_its_present_seeds(
    deploy, on_chain, owner, stranger, tmp_path
):
    trust = deploy(seeds=[derived_address("n2")])
    trust.deployment.save(tmp_path / RECORD)
    assert "no ratings yet" in on_chain("fit").stderr
    shift = int(time.time()) - 10**9 - 300 * DAY
    rows = [(a, b, value, then + shift) for a, b, value, then in random_rows(1, 30, 300)]
    (tmp_path / "r.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    trust.import_history(tmp_path / "r.csv", sender=owner, derive_addresses=True)
    trust.set_seed(derived_address("n2"), False, sender=owner)
    trust.set_seed(derived_address("n1"), sender=owner)

    fitted = on_chain("fit")
    assert "were fitted" in fitted.stderr
    assert "show plain reliability" in fitted.stderr
    weights = tomllib.loads(fitted.stdout)["risk"]
    same, other = (
        tomllib.loads(run("trustroot", "fit", "r.csv", "--seeds", seed).stdout)["risk"]
        for seed in ("n1", "n2")
    )
    assert weights == pytest.approx(same, abs=1e-3)
    assert weights != pytest.approx(other, abs=1e-2)
    trust.set_seed(stranger, sender=owner)  # A file could not name a seed that has no ratings.
    assert "31 accounts" in on_chain("fit").stderr


def test_deployment_is_fitted_with_its_full_prices_and_without_its_expelled_raters(
    deploy, on_chain, owner, moderator, client, seller, stranger, tmp_path
):
    trust = deploy(full_complaint=10, full_praise=10)
    trust.deployment.save(tmp_path / RECORD)
    given = {"rater": [client.address, stranger.address], "rated": [seller.address] * 2}
    trust.import_history(given | {"rating": [1, 0], "price": [5, None]}, sender=owner)
    assert "50.0% of the ratings have a voice" in on_chain("fit").stderr

    trust.vouches.expel(client, "fake deals", sender=moderator)
    notes = on_chain("fit").stderr
    assert "ratings by expelled raters are left out: 1" in notes
    assert "Note: 0.0% of the ratings have a voice" in notes
    assert "leave out full_complaint and full_praise" in notes


def test_fitted_lines_are_settings(tmp_path):
    (tmp_path / "r.csv").write_text("from,to,rating,price\na,b,1,5\nb,c,0,5\n")
    result = run("trustroot", "fit", "r.csv", "--full-complaint", "2.5", cwd=tmp_path)
    rules = Settings.of(**tomllib.loads(result.stdout)).rules.risk
    assert rules == SHIPPED._replace(full_complaint=2_500_000)
    assert "newcomer" not in result.stdout


def test_fitting_sees_the_prices_and_the_exact_times(trust, owner, client, seller):
    then = int(time.time()) - 9 * DAY
    given = {"rater": [client.address] * 2, "rated": [seller.address] * 2, "rating": [1, 0]}
    given |= {"time": [then, then + 5], "price": [19.99, None]}
    trust.import_history(given, sender=owner)
    index = trust.epochs.index
    found = index.synced(lambda: DatedRatings(index, 12, by_blocks=True).in_memory())
    assert (found.time.tolist(), found.price.tolist()) == (given["time"], [19.99, 0])


@pytest.mark.parametrize(
    ("args", "message"),
    [(["r.csv"], "not both"), (["--seeds", "a"], "--seeds needs a FILE"), ([], "deploy first")],
)
def test_options_that_do_not_fit_together_are_refused(args, message, on_chain):
    result = on_chain("fit", *args)
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


def test_file_is_fitted_without_loading_ape(tmp_path):
    (tmp_path / "r.csv").write_text("a,b,1\nb,c,0\n")
    code = (
        "import sys; from trustroot.cli import trustroot;"
        "trustroot(['fit', 'r.csv'], standalone_mode=False); sys.exit('ape.api' in sys.modules)"
    )
    result = run(sys.executable, "-c", code, cwd=tmp_path)
    assert (result.returncode, result.stdout.count("risk.")) == (0, 9)
