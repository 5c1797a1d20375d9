"""A deployment and a file of the same ratings give the same risk, and say the same of it."""

import csv
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner
from fastapi.testclient import TestClient

from tests.helpers.chain import Chain
from tests.helpers.contracts import ETHER, call, released_contracts
from trustroot import read_ratings
from trustroot.cli import trustroot
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.models.fixed_point import ONE
from trustroot.oracle import voices
from trustroot.scoring.risk.forecast import Forecast

DAY = 86_400
PRICES = {"full_complaint": 20, "full_praise": 100}


class Market:
    """Rates on a deployment, and keeps the rows that a file of the same ratings would have."""

    def __init__(self, trust, crowd, application, owner):
        self.trust, self.rows = trust, []
        self._feex, self._address, self._sender = (
            trust.contracts["FeEx"],
            crowd.address,
            application,
        )
        call(self._feex, "set_priced", application, True, sender=owner)

    def rate(self, ratings, days_later=0):
        """Each rating is a client's name, a provider's, a score and a price in whole tokens."""
        self.trust.node.request("evm_increaseTime", round(days_later * DAY))
        rows = [(self._address(a), self._address(b), *rest) for a, b, *rest in ratings]
        sent = [
            (a, b, deal, round(score * ONE), round(price * 100) * ETHER // 100)
            for deal, (a, b, score, price) in enumerate(rows, len(self.rows))
        ]
        call(self._feex, "rate_deals", sent, sender=self._sender)
        self.rows += [(*row, Chain(self.trust.node).now().time) for row in rows]

    def facts(self, name):
        self.trust.index.sync()
        return self.trust.epochs.live().scores.standing(self._address(name)).facts

    def file(self, path):
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([("rater", "rated", "rating", "price", "time"), *self.rows])
        return path


@pytest.fixture
def market(deploy, crowd, application, owner):
    def market(seeds=(), **settings):
        trust = deploy(seeds=[*map(crowd.address, seeds)], **settings)
        return Market(trust, crowd, application, owner)

    return market


@pytest.mark.parametrize(
    ("seeds", "prices"), [("ab", PRICES), ("ab", {}), ("", PRICES), ("", {})], ids=str
)
def test_file_has_the_roots_risks_to_the_last_bit_as_time_passes(
    seeds, prices, market, crowd, owner, tmp_path
):
    found, rng = market(seeds, risk={"drift": 0.5}, **prices), random.Random(4)
    trust, verdicts = found.trust, set()
    for epoch, idle_days in enumerate([0, 9, 400], 1):
        for _ in range(4):
            pairs = [rng.sample("abcdefghij", 2) for _ in range(25)]
            ratings = [
                (
                    a,
                    b,
                    rng.choice([0, 0.3] if b == "j" else [0.5, 0.8, 1, 1, 1]),
                    rng.randrange(10**4) / 100,
                )
                for a, b in pairs
            ]
            found.rate(ratings, days_later=rng.uniform(0, 70))
        trust.node.request("evm_increaseTime", idle_days * DAY)
        trust.oracle.open_epoch(sender=owner)
        tree, now = trust.oracle.tree(epoch), Chain(trust.node).now().time

        ratings = read_ratings(found.file(tmp_path / "ratings.csv"), scale=(0, 1), keep_dates=True)
        is_seed = np.isin(ratings.names, [*map(crowd.address, seeds)])
        result = Forecast(ratings, is_seed, now, trust.epochs.rules.standing).general()
        facts = [tree.standing(name).facts for name in ratings.names]
        assert result.scores.tolist() == [each.risk for each in facts]
        assert result.evidence.tolist() == [each.evidence for each in facts]
        assert result.volume.tolist() == [each.volume for each in facts]
        assert result.verdicts.tolist() == [tree.standing(n).leaf[1][8] for n in ratings.names]
        verdicts |= {each.verdict for each in facts}
    assert {"high", "unknown", "low"} <= verdicts


def test_verdict_is_the_same_in_the_standing_the_commands_the_api_and_the_badge(
    market, crowd, tmp_path
):
    found = market(**PRICES)
    scores = {"high": [0] * 5, "caution": [0], "unknown": [1], "low": [1] * 5}
    found.rate([(f"b{n}", name, s, 500) for name in scores for n, s in enumerate(scores[name])])
    file = str(found.file(tmp_path / "ratings.csv"))
    flags = "--model", "risk", "--scale=0:1", "--full-complaint", "20", "--full-praise", "100"

    def run(*arguments):
        return CliRunner(mix_stderr=False).invoke(trustroot, [*arguments, *flags]).stdout

    table = {
        row["account"]: row
        for row in csv.DictReader(run("score", file, "--format", "csv").splitlines())
    }
    found.trust.index.sync()
    http = TestClient(create_app(ChainExplorer(found.trust.epochs, "a test")))
    for verdict in scores:
        account = crowd.address(verdict)
        profile = http.get(f"/api/accounts/{account}").json()
        badge = ElementTree.XML(http.get(f"/api/badges/{account}.svg").content)[0].text
        assert verdict == found.facts(verdict).verdict == table[account]["verdict"]
        assert verdict == profile["verdict"] == profile["level"]
        assert verdict == http.get("/api/risk", params={"account": account}).json()["verdict"]
        assert verdict in run("explain", file, account)
        assert verdict in badge
        assert ("%" in badge) == (verdict != "unknown")
        assert profile["volume"] == pytest.approx(500 * sum(scores[verdict]), rel=1e-4)


def test_no_setting_of_experience_changes_risk(market, crowd):
    risks = set()
    odd = {"floor": 0, "decay_period": 1, "alpha": 0.5, "initial": 0.1, "cooperative": 1}
    for settings in ({}, odd):
        found = market(**settings)
        with Chain(found.trust.node).time_stopped():
            found.rate([("a", "b", 1, 0), ("c", "b", 0.6, 0), ("d", "b", 0.4, 0)])
            crowd.wait(500)
            found.rate([("a", "b", 1, 0), ("d", "b", 0.9, 0)])
            risks.add(found.facts("b").risk)
    assert len(risks) == 1


def test_expelled_seed_or_payer_has_no_voice_and_passes_none_on(market, crowd, moderator):
    found = market(["seed"], **PRICES)
    ratings = [("seed", "friend", 1, 0), ("seed", "one", 0, 0), ("friend", "two", 0, 0)]
    found.rate([*ratings, ("payer", "three", 0, 50), ("payer", "four", 1, 700)])
    victims = "one", "two", "three"
    assert [found.facts(name).verdict for name in victims] == ["caution"] * 3
    assert found.facts("four").volume == pytest.approx(700, rel=1e-4)

    for name in ("seed", "payer"):
        found.trust.vouches.expel(crowd.address(name), "extortion", sender=moderator)
    for facts in map(found.facts, (*victims, "four", "friend")):
        assert (facts.verdict, facts.evidence, facts.volume) == ("unknown", 0, 0)
    assert not found.trust.epochs.live().scores.columns["evidence"].any()
    assert found.facts("three").complaints == 1


def test_second_complaint_about_a_trifle_does_not_clear_a_cheat(market):
    found = market(**PRICES)
    found.rate([*((f"b{n}", "cheat", 1, 100) for n in range(3)), ("victim", "cheat", 0, 100)])
    first = found.facts("cheat")
    found.rate([("victim", "cheat", 0, 0.01)])
    second = found.facts("cheat")
    assert (first.verdict, second.verdict) == ("caution", "caution")
    assert second.risk == pytest.approx(first.risk, rel=0.01)


def test_status_says_what_share_of_ratings_has_a_voice(market, on_chain, tmp_path):
    found = market(["seed"], **PRICES)
    found.trust.deployment.save(record := tmp_path / "record.json")
    found.trust.index.sync()
    assert voices.describe(found.trust.epochs) is None

    found.rate([("seed", "shop", 1, 0), *((buyer, "shop", 0, 0) for buyer in "abc")])
    said = on_chain("status", "--record", record)
    assert "25.0% of the ratings have a voice" in said.stdout
    assert "Warning: Most ratings have no voice" in said.stderr
    assert "No rating has a price" in said.stderr

    found.rate([(buyer, "shop", 0, 5) for buyer in "ab"])
    said = on_chain("status", "--record", record)
    assert "75.0% of the ratings have a voice" in said.stdout
    assert "no voice" not in said.stderr


@pytest.mark.parametrize("risk", [{"newcomer": 0.04, "bias": -1}, None], ids=["proven", "not"])
def test_explorer_explains_the_risk_of_version_3(risk, deploy, rate, client, seller, stranger):
    with released_contracts(3):
        trust = deploy(risk=risk)
    rate(trust, client, seller, 0)
    rate(trust, stranger, seller, 0.9)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))
    profile = http.get(f"/api/accounts/{seller.address}").json()
    why = profile["explanations"]["risk"]
    parts = [*(part["value"] for part in why["parts"]), *why["other"].values()]
    assert sum(parts) == pytest.approx(profile["risk"])
    assert profile["verdict"] == ("high" if risk else "caution")
    if risk:
        assert profile["risk"] == pytest.approx(1 - profile["scores"]["reliability"])
    asked = {"account": seller.address, "viewer": client.address}
    assert 0 < http.get("/api/risk", params=asked).json()["personal_risk"] < 1
