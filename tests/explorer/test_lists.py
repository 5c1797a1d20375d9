"""Whom the lists put first, whom they leave out, and which nodes a wallet is offered."""

import threading
from itertools import pairwise, permutations

import pytest
from evmchains import PUBLIC_CHAIN_META
from fastapi.testclient import TestClient

from trustroot import read_ratings
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.chain.wallets import public_nodes
from trustroot.explorer.network import rings
from trustroot.explorer.unproven import file
from trustroot.explorer.web.routes import create_app
from trustroot.scoring.options import Options


def served(explorer):
    http = TestClient(create_app(explorer))
    return lambda path, **query: http.get(f"/api/{path}", params=query).json()


def test_no_pick_on_bitcoin_alpha_has_a_warning_on_its_profile(alpha):
    api = served(file.FileExplorer(alpha, Options()))
    for truster in ("597", "1", "7"):
        for sort in ("risk", "trust"):
            picks = api("picks", truster=truster, sort=sort, size=200)
            assert len(picks) >= 10
            assert {pick["verdict"] for pick in picks} <= {"low", "moderate", "unknown"}
            assert not [p for p in picks if p["ring"] or (p["last_rating"] or 0) < 0]


def test_pick_gives_the_askers_last_rating_and_drops_one_that_let_it_down():
    rows = [*[("me", "fell", 1)] * 30, ("me", "fell", 0.03), ("me", "fine", 0.98)]
    rows += [(f"other{n}", shop, 1) for n in range(60) for shop in ("fell", "fine")]
    api = served(file.FileExplorer(read_ratings(rows), Options()))
    assert api("trust", truster="me", account="fell")["experience"] > 0.5
    assert {pick["account"] for pick in api("picks", sort="risk")} == {"fell", "fine"}
    found = api("picks", truster="me", sort="risk")
    assert [(pick["account"], pick["last_rating"]) for pick in found] == [("fine", 0.98)]


def test_marked_accounts_are_the_worst_by_every_score(
    trust, crowd, application, moderator, client, seller, cheat
):
    raters = [crowd.address(str(n)) for n in range(9)]
    batch = [(rater, rated, 1, 1) for rater in raters for rated in (seller, cheat)]
    trust.rate_batch([*batch, (raters[0], client, 1, 0)], sender=application)
    trust.endorsements.flag(seller, sender=moderator)
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    api = served(ChainExplorer(trust.epochs, "a test"))
    assert api("health")["proves_risk"]
    for sort in ("risk", "reputation", "reliability"):
        best, worst = (
            [found["account"] for found in api("accounts", sort=sort, worst_first=flip)["items"]]
            for flip in (False, True)
        )
        assert best[-2:] == [seller.address, cheat.address]
        assert worst[:3] == [cheat.address, seller.address, client.address]


def test_large_network_is_served_while_its_rings_are_sought(monkeypatch):
    may_search, of_ratings = threading.Event(), file.of_ratings
    monkeypatch.setattr(rings, "FIRST_LINKS", 0)
    monkeypatch.setattr(file, "of_ratings", lambda *args: may_search.wait() and of_ratings(*args))
    rows = [(*pair, 1) for pair in (*permutations("abcd", 2), *pairwise("efghijklmnopq"))]
    api = served(file.FileExplorer(read_ratings(rows), Options()))
    before = api("health")
    assert (before["has_rings"], api("accounts/a")["ring"]) == (False, None)
    may_search.set()
    assert api("rings", of="c")["rings"][0]["members"] == list("abcd")
    assert (api("health")["has_rings"], api("accounts/a")["ring"]) == (True, 1)
    assert api("health")["version"] != before["version"]
    assert "in no suspected ring" in api("rings", of="e")["detail"]


@pytest.mark.parametrize(
    ("ecosystem", "network", "first"),
    [
        ("base", "mainnet", "https://mainnet.base.org/"),
        ("arbitrum", "mainnet", "https://arb1.arbitrum.io/rpc"),
        ("optimism", "sepolia", "https://sepolia.optimism.io"),
    ],
)
def test_wallet_is_offered_a_chains_own_nodes_and_no_others(ecosystem, network, first):
    nodes = public_nodes(PUBLIC_CHAIN_META[ecosystem][network])
    assert nodes[0] == first
    assert all(f".{first.split('/')[2].split('.', 1)[1]}" in node for node in nodes)
