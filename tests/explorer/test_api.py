import json
from dataclasses import asdict
from xml.etree import ElementTree

import pytest
from fastapi.testclient import TestClient
from scipy.special import expit

from testbed.duel import duel
from tests.helpers.contracts import released_contracts
from tests.helpers.samples import random_rows
from trustroot import Proof, ScoreTree, StandingProof, read_ratings, score
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.fields import Field
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.models.risk import SHIPPED
from trustroot.node.ape_bridge import send
from trustroot.oracle import moves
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
    return lambda path, headers=None, **query: http.get(
        f"/api/{path}", params=query, headers=headers
    )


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


def test_standing_is_served_with_a_proof_that_the_oracle_accepts(api, trust, cheat, stranger):
    answer = api(f"proofs/{cheat.address.lower()}/standing")
    epoch, facts, (account, numbers), path = answer.json().values()
    proof = StandingProof(
        epoch, (account, [*map(int, numbers)]), [bytes.fromhex(n[2:]) for n in path]
    )
    assert trust.verify(proof)
    assert (facts, facts["expelled"]) == (asdict(trust.standing(cheat).facts), True)
    again = api(f"proofs/{cheat}/standing", {"If-None-Match": answer.headers["ETag"]}, epoch=2)
    assert (again.status_code, "immutable" in again.headers["Cache-Control"]) == (304, True)
    refused = [
        api(f"proofs/{who}/standing", epoch=n) for who, n in [(stranger, 2), (cheat, 9), (1, 2)]
    ]
    assert [found.status_code for found in refused] == [404, 404, api("proofs/1").status_code]


def test_older_deployment_says_that_it_has_no_standings(deploy, rate, commit, client, seller):
    with released_contracts(3):
        trust = deploy()
    rate(trust, client, seller, 1)
    commit(trust)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))
    answer = http.get(f"/api/proofs/{seller}/standing")
    assert (answer.status_code, "version 4" in answer.json()["detail"]) == (404, True)


@pytest.mark.parametrize(
    ("step", "field", "words"),
    [
        (1, 17, "adds to the weight of the bad ratings that it gave"),
        (4, 24, "what one account adds to its "),
        (4, 40, "one that may not change has changed"),
        (3, 26, "adds to the voice that flows to it from the seeds"),
        (4, 25, "adds to the price of its well-rated deals"),
        (5, 28, "adds to the whole network's recent good ratings"),
        (6, 5, "One account's results are left in dispute"),
    ],
)
def test_story_tells_of_lies_about_risk(step, field, words, deploy, rate, crowd, client, seller):
    trust = deploy(rounds=2)
    rate(trust, client, seller, 0)
    trust.oracle.open_epoch(sender=client)
    duel(trust, crowd, LyingTrace(trust.epochs.trace(1).engine, Lie(step, 1, field, 1)), True)
    told = ChainExplorer(trust.epochs, "a test").story(1).told
    assert any(words in move.words[0] for move in told)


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
    newcomer = expit(SHIPPED.bias / 10**9)
    assert rest == pytest.approx(
        {"reputation": 0, "reliability": 0.5, "impact": 0, "vouch_rank": 0.15, "risk": newcomer},
        abs=1e-6,
    )
    for name, why in profile["explanations"].items():
        total = sum(part["value"] for part in why["parts"]) + rest[name]
        score = profile["risk"] if name == "risk" else getattr(trust.scores()[seller], name)
        assert total == pytest.approx(score, abs=1e-7)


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
        ("scores", {"account": [stranger.address] * 101}, 422, "at most 100"),
        ("proofs", {"account": ["x"]}, 400, "is not an address"),
        ("epochs/1/tree", {}, 404, "root is final"),
    ]:
        answer = api(path, **query)
        assert (answer.status_code, reason in answer.json()["detail"]) == (status, True), path
        assert "default-src 'none'" in answer.headers["Content-Security-Policy"]
        assert answer.headers["Access-Control-Allow-Origin"] == "*"


def test_many_accounts_are_answered_in_order_and_only_what_is_final_is_cached(
    api, seller, stranger
):
    both, single = [stranger.address, seller.address], api(f"proofs/{seller.address}")
    assert api("proofs", account=both).json() == {"epoch": 2, "proofs": [None, single.json()]}
    nobody, found = api("scores", account=both).json()["accounts"]
    assert nobody is None
    assert found.items() <= api(f"accounts/{seller.address}").json().items()
    assert found["proven_epoch"] == 2

    for path, query, is_final in [
        (f"proofs/{seller.address}", {}, False),
        (f"proofs/{seller.address}", {"epoch": 2}, True),
        ("proofs", {"account": both, "epoch": 2}, True),
        ("epochs/2/tree", {}, True),
    ]:
        headers = api(path, **query).headers
        assert ("max-age" in headers["Cache-Control"]) == is_final
        assert api(path, {"If-None-Match": headers["ETag"]}, **query).status_code == 304
        assert api(path, {"If-None-Match": '"1-00"'}, **query).status_code == 200
    for path in ("epochs/3/tree", f"accounts/{seller.address}"):
        assert api(path).headers["Cache-Control"] == "no-cache"


def test_badge_keeps_a_name_as_text(trust, rate, client, seller, stranger):
    trust.endorsements.join("</text><script>\x00", sender=seller)
    rate(trust, client, seller, 0)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))

    def texts(account):
        answer = http.get(f"/api/badges/{account}.svg")
        assert answer.headers["Content-Type"] == "image/svg+xml"
        elements = [(e.tag.split("}")[1], e.text) for e in ElementTree.XML(answer.content).iter()]
        assert {tag for tag, _ in elements} == {"svg", "title", "rect", "text"}
        return [text for tag, text in elements if tag == "text"]

    risk = http.get("/api/risk", params={"account": seller.address}).json()["risk"]
    short = f"{seller.address[:6]}…{seller.address[-4:]}"
    assert texts(seller) == ["</text><script>\\x00", short, f"caution, risk {risk:.1%}"]
    assert texts(stranger)[-1] == "no evidence yet"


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


def test_exact_match_comes_first_and_an_idle_account_is_told_why_it_is_unknown():
    rows = [(a, b, 1, time) for b, time in (("11", 1e9), ("114", 1e9 + 3e7)) for a in "abc"]
    http = TestClient(create_app(FileExplorer(read_ratings(rows), Options())))
    idle, active = http.get("/api/accounts?search=11&sort=risk").json()["items"]
    assert (idle["account"], idle["risk"] > active["risk"]) == ("11", True)
    idle, active = (http.get(f"/api/accounts/{n}").json()["why"] for n in (11, 114))
    assert idle.endswith("but too few recent good ratings speak for it.")
    assert active.endswith("; good ratings speak for it.")


def test_refreshing_outlives_an_unexpected_error(trust, monkeypatch, caplog):
    explorer, errors = ChainExplorer(trust.epochs, "test"), [SystemExit(), TypeError("odd")]

    def failing_refresh():
        raise errors.pop()

    monkeypatch.setattr(explorer, "refresh", failing_refresh)
    with pytest.raises(SystemExit):
        explorer.keep_fresh(0)
    assert "in failing_refresh" in caplog.text
    http = TestClient(create_app(explorer))
    assert not http.get("/api/health").json()["is_current"]
    assert [http.get(f"/api/health?check={on}").status_code for on in (0, 1)] == [200, 503]


def test_played_out_dispute_is_told_move_by_move_and_health_fails_meanwhile(
    trust, rate, owner, client, seller, cheat, watcher
):
    trust.endorsements.join("Seller", sender=seller)
    rate(trust, client, seller, 1)
    trust.oracle.open_epoch(sender=owner)
    explorer = ChainExplorer(trust.epochs, "a test")
    http = TestClient(create_app(explorer))
    assert http.get("/api/health?check=true").status_code == 200

    lies = LyingTrace(trust.epochs.trace(1).engine, Lie(101, 0, Field.POSITIVE_RANK, 85))
    trust.oracle.dispute(trust.oracle.propose(lies.scores.root, sender=cheat), sender=watcher)
    explorer.refresh()
    assert http.get("/api/health?check=true").status_code == 503
    assert http.head("/api/health?check=true").status_code == 503
    while games := trust.epochs.games():
        if games[0].challenger_to_move:
            trust.oracle.play(sender=watcher)
        else:
            send(moves.single(trust.epochs, games[0], cheat.address, lies), cheat)
    explorer.refresh()

    story = http.get("/api/disputes/1").json()
    told = [
        "".join(w if isinstance(w, str) else w["account"] for w in m["words"])
        for m in story["told"]
    ]
    assert len(told) == story["moves"] + 1
    assert "The challenger says that step 101 is the first wrong one." in told
    assert f"The challenger disputes one account's results in step 101: those of {seller}." in told
    assert "the rank that good experiences give it" in told[-2]
    assert told[-1].endswith("The root is rejected, and its proposer loses the bond.")
    assert http.get("/api/disputes/2").status_code == 404


def test_picks_go_by_risk_and_take_a_name(trust, rate, client, seller, voucher, cheat, stranger):
    trust.endorsements.join("Åda", sender=stranger)
    for rated, values in [(seller, [1] * 4), (voucher, [1]), (cheat, [0])]:
        for value in values:
            rate(trust, client, rated, value)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))
    for query in ({}, {"truster": "ada"}):
        picks = http.get("/api/picks", params={"sort": "risk", **query}).json()
        assert [(p["account"], p["level"]) for p in picks] == [
            (seller, "low"),
            (voucher, "unknown"),
        ]
        assert (picks[0]["personal_risk"] is not None) == bool(query)
    worst = http.get("/api/accounts?sort=risk&worst_first=true").json()["items"]
    assert [item["account"] for item in worst[:3]] == [cheat, voucher, seller]


def test_ratings_say_when_where_and_on_whose_word_they_came(
    trust, rate, owner, application, client, seller, voucher, stranger
):
    past = read_ratings([(stranger.address, seller.address, 0.2, 10**9)], scale=(0, 1))
    trust.import_history(past, sender=owner)
    reported = trust.rate(voucher, seller, 1, 0.8, sender=application)
    rate(trust, client, seller, 0)
    spoken = rate(trust, client, seller, 1)
    http = TestClient(create_app(ChainExplorer(trust.epochs, "a test")))
    *live, imported = http.get(f"/api/ratings?account={seller}").json()["items"]
    assert [(r["value"], r["given_by"], r["transaction"], r["time"]) for r in live] == [
        (1, "client", spoken.txn_hash, spoken.timestamp),
        (0.8, "application", reported.txn_hash, reported.timestamp),
    ]
    assert (imported["given_by"], imported["is_bad"]) == ("import", True)
    assert imported["time"] == 10**9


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
