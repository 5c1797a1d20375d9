import json

import pytest
from fastapi.testclient import TestClient

from tests.helpers.samples import random_rows
from trustroot import Proof, ScoreTree, read_ratings, score
from trustroot.explorer.chain import ChainExplorer
from trustroot.explorer.file import FileExplorer
from trustroot.explorer.routes import create_app
from trustroot.scoring.options import Options


@pytest.fixture
def api(trust, rate, commit, crowd, client, seller, cheat, voucher, watcher, moderator):
    for rater, rated, value in [
        (client, seller, 1),
        (voucher, seller, 0.9),
        (voucher, cheat, 1),
        (seller, voucher, 0.8),
        (client, voucher, 0.1),
    ]:
        rate(trust, rater, rated, value)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(seller, sender=voucher)
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    trust.oracle.open_epoch(sender=cheat)
    trust.oracle.dispute(trust.oracle.propose(b"\x42" * 32, sender=cheat), sender=watcher)
    crowd.wait(100)
    trust.oracle.play(sender=watcher)
    commit(trust)
    rate(trust, client, seller, 0.95)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))
    return lambda path, **query: http.get(f"/api/{path}", params=query)


def test_answers_agree_with_the_chain(api, trust, client, seller, stranger, tmp_path):
    found = api(f"proofs/{seller.address.lower()}").json()
    leaf = tuple(v if v.startswith("0x") else int(v) for v in found["leaf"])
    assert trust.verify(Proof(found["epoch"], leaf, [bytes.fromhex(n[2:]) for n in found["path"]]))
    (tmp_path / "tree.json").write_text(json.dumps(api("epochs/2/tree").json()))
    assert ScoreTree.load(tmp_path / "tree.json").root == trust.oracle.root()
    for truster in (client, stranger):
        proven = api("trust", truster=truster.address, account=seller.address).json()["proven"]
        assert proven == pytest.approx(trust.trust(truster, seller), abs=2e-9)

    assert [e["root"] is None for e in api("epochs").json()["items"]] == [False, True]
    assert [d["winner"] for d in api("disputes").json()["items"]] == ["challenger"]
    # The cheat is expelled, and the voucher let this client down.
    assert [p["account"] for p in api("picks", truster=client.address).json()] == [seller.address]


def test_profile_explains_each_live_score_beside_the_proven_one(api, trust, seller):
    profile = api(f"accounts/{seller.address}").json()
    assert profile["proven"]["reputation"] == trust.proof(seller).scores.reputation
    assert [point["label"] for point in profile["history"]] == ["epoch 2"]
    assert {kind: links["total"] for kind, links in profile["incoming"].items()} == {
        "ratings": 2,
        "endorsements": 0,
        "vouches": 1,
    }
    rest = {name: sum(why["other"].values()) for name, why in profile["explanations"].items()}
    assert rest == pytest.approx(
        {"reputation": 0, "reliability": 0.5, "impact": 0, "vouch_rank": 0.15}, abs=1e-6
    )
    for name, why in profile["explanations"].items():
        total = sum(part["value"] for part in why["parts"]) + rest[name]
        assert total == pytest.approx(getattr(trust.scores()[seller], name), abs=1e-7)


def test_bad_requests_get_a_4xx_with_a_reason(api, stranger):
    for path, query, status, reason in [
        ("accounts/0x12", {}, 400, "is not an address"),
        (f"accounts/{stranger.address}", {}, 404, "has no record"),
        ("proofs/bob", {}, 400, "is not an address"),
        (f"proofs/{stranger.address}", {}, 404, "not registered"),
        ("standings/x", {}, 400, "is not an address"),
        ("picks", {"truster": "x"}, 400, "is not an address"),
        ("accounts", {"size": 0}, 422, "size"),
        ("accounts", {"size": 201}, 422, "size"),
        ("disputes", {"page": "x"}, 422, "page"),
        ("accounts", {"sort": "luck"}, 400, "sort must be"),
        ("epochs/1/tree", {}, 404, "root is final"),
    ]:
        answer = api(path, **query)
        assert (answer.status_code, reason in answer.json()["detail"]) == (status, True), path
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]


def test_file_is_searched_sorted_and_paged():
    ratings = read_ratings(random_rows(0))
    http = TestClient(create_app(FileExplorer(ratings, Options())))
    pages = [http.get(f"/api/accounts?sort=pagerank&size=8&page={n}").json() for n in range(1, 6)]
    assert [i["account"] for page in pages for i in page["items"]] == list(
        score(ratings, "pagerank")
    )
    assert http.get("/api/accounts?search=N2").json()["total"] == 11
    profile = http.get("/api/accounts/n3").json()
    assert profile["history"][-1]["scores"]["reputation"] == score(ratings, "der")["n3"]
    assert "/api/accounts" in http.get("/api/openapi.json").json()["paths"]


def test_refreshing_outlives_an_unexpected_error(trust, monkeypatch, caplog):
    explorer, errors = ChainExplorer(trust.epochs, "test"), [SystemExit(), TypeError("odd")]

    def failing_refresh():
        raise errors.pop()

    monkeypatch.setattr(explorer, "refresh", failing_refresh)
    with pytest.raises(SystemExit):
        explorer.keep_fresh(0)
    assert "in failing_refresh" in caplog.text
    assert not explorer.health().is_current


@pytest.mark.parametrize("is_proven", [False, True])
def test_risk_is_served_with_its_reasons(
    is_proven, deploy, rate, commit, client, seller, cheat, voucher
):
    trust = deploy(seeds=[client.address], risk=is_proven)
    for rater, rated, value in [(client, seller, 1), (client, voucher, 1), (voucher, cheat, 0)]:
        rate(trust, rater, rated, value)
    commit(trust)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))

    def api(path, **query):
        return http.get(f"/api/{path}", params=query).json()

    safe, risky = (api("risk", account=a.address, viewer=client.address) for a in (seller, cheat))
    assert safe["personal_risk"] < safe["risk"] < 0.1 < 0.5 < risky["risk"]
    assert any(reason.startswith("Raised by bad ratings") for reason in risky["reasons"])
    assert ("risk" in api("health")["scores"]) == is_proven
    if is_proven:
        assert risky["risk"] == pytest.approx(1 - trust.scores()[cheat].reliability)
        assert api("accounts", sort="risk")["items"][2]["account"] == cheat.address
        profile = api(f"accounts/{cheat.address}")
        for name in ("risk", "reliability"):
            parts = profile["explanations"][name]
            total = sum(part["value"] for part in parts["parts"]) + sum(parts["other"].values())
            assert total == pytest.approx(profile["scores"][name], abs=1e-7)
