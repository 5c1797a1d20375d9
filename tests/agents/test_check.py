"""The check before paying gives the gate's answer, by the SDK and by the route."""

from decimal import Decimal
from itertools import count, permutations, product

import pytest
from fastapi.testclient import TestClient

from testbed.server import serving
from tests.helpers.contracts import ETHER, create, read, released_contracts
from trustroot import ChainError, DealPolicy, InputError, check_account, read_ratings
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.models.fixed_point import to_fixed
from trustroot.models.risk import Verdict
from trustroot.node.rpc import RevertError
from trustroot.scoring.options import Options

WEI = Decimal("1e-18")
POLICIES = [
    DealPolicy(max_root_age=500),
    DealPolicy("high", volume_share=1, complaint_share=0.5, max_root_age=500),
    DealPolicy("low", volume_share=0.0333, complaint_limit=1, max_root_age=500),
    DealPolicy(max_root_age=1),
]


def asking(explorer):
    http = TestClient(create_app(explorer))
    return lambda account, price, **query: http.get(
        "/api/check", params={"account": str(account), "price": str(price), **query}
    )


def test_sdk_and_route_agree_with_the_gate_to_the_wei(
    deploy, commit, crowd, owner, application, moderator, client, seller, cheat, stranger, watcher
):
    trust, ids = deploy(seeds=[client.address], full_complaint=100), count(1)
    trust.set_priced(application, sender=owner)
    harness, oracle = create("VyperGate", sender=owner), trust.contracts["ReputationOracle"]
    explorer, refusals = ChainExplorer(trust.epochs, "a test"), set()
    ask = asking(explorer)

    def gate(account, price, held, policy):
        try:
            leaf, path = (proof := trust.standing(account)).leaf, proof.path
        except (ChainError, InputError):
            leaf, path = (account.address, [0] * 9), []
        terms = [Verdict[policy.min_verdict.upper()], to_fixed(policy.volume_share)]
        terms += [to_fixed(policy.complaint_share), policy.complaint_limit, policy.max_root_age]
        amounts = int(price * ETHER), int(held * ETHER)
        try:
            read(harness, "check_deal", oracle, terms, account, *amounts, leaf, path)
        except RevertError as error:
            return str(error).removeprefix("ScoreGate: ")

    def compare(*accounts):
        explorer.refresh()
        for account, policy in product(accounts, POLICIES):
            limit = Decimal(trust.check_account(account, 0, policy=policy).limit or 0)
            for price, held in [(0, 0), (limit, 0), (limit + WEI, 0), (limit, WEI)]:
                found = trust.check_account(account, price, held, policy)
                expected = gate(account, price, held, policy)
                assert (bool(found), found.refusal) == (expected is None, expected)
                assert ask(account, price, open_deals=held, **vars(policy)).json() == vars(found)
                refusals.add(expected)

    def deal(provider, score, price, buyer=client):
        trust.rate(buyer, provider, next(ids), score, price=price, sender=application)

    for _ in range(4):
        deal(seller, 1, "1234.56")
        deal(cheat, 1, 7)
    compare(seller)
    commit(trust)
    compare(seller, client, stranger)
    found = trust.check_account(seller, 200)
    assert (found.may_pay, found.proven, found.epoch) == (True, True, 1)

    deal(seller, 0, 3, buyer=crowd.address("first"))
    trust.endorsements.flag(cheat, sender=moderator)
    compare(seller, cheat)
    assert "1 bad rating, of deals worth 3." in trust.check_account(seller, 1).reasons[-1]
    deal(seller, 0, 300, buyer=crowd.address("second"))
    trust.vouches.expel(cheat, "fraud", sender=moderator)
    compare(seller, cheat)

    trust.accounts.offer_move(watcher, sender=seller)
    trust.accounts.accept_move(seller, sender=watcher)
    compare(seller, watcher)
    commit(trust)
    compare(seller, watcher)
    assert "do not pay this address" in trust.check_account(seller, 0).reasons[0]
    assert refusals == {
        None,
        "root is stale",
        "invalid proof",
        "account has moved",
        "expelled",
        "flagged",
        "verdict too poor",
        "new complaints",
        "deal too large",
        "too much in open deals",
    }


def test_older_contracts_give_an_answer_that_is_not_proven(deploy, crowd, application, seller):
    with released_contracts(3):
        trust = deploy()
    raters = [crowd.address(str(n)) for n in range(30)]
    trust.rate_batch([(rater, seller, 1, 1) for rater in raters], sender=application)
    found = asking(ChainExplorer(trust.epochs, "a test"))(seller, 5).json()
    assert (found["may_pay"], found["proven"], found["limit"]) == (True, False, None)
    assert "the price was not judged" in found["reasons"][1]
    with pytest.raises(ChainError, match="version"):
        trust.check_account(seller, 5)


def test_ring_of_1000_reviewers_gains_nothing_where_there_are_seeds():
    honest = [(f"buyer{n}", "shop", 1) for n in range(12)] + [("buyer0", "crook", 0)]
    ring = [(f"fake{n}", rated, 1) for n in range(1000) for rated in ("faker", f"fake{n + 1}")]
    rows, seeds = read_ratings(honest + ring), [f"buyer{n}" for n in range(12)]
    ask = asking(FileExplorer(rows, Options(seeds=seeds)))
    assert ask("shop", 5).json()["may_pay"]
    faker, nobody = ask("faker", 5).json(), ask("nobody", 5).json()
    assert (faker["may_pay"], faker["verdict"]) == (nobody["may_pay"], nobody["verdict"])
    assert (faker["may_pay"], faker["verdict"]) == (False, "unknown")
    assert "check its spelling" in nobody["reasons"][-1]

    unseeded = asking(FileExplorer(rows, Options()))("faker", 5).json()
    assert unseeded["may_pay"]
    assert "made-up raters can buy any verdict" in unseeded["reasons"][-1]


def test_member_of_a_suspected_ring_is_named_as_one():
    rows = [(*pair, 1) for pair in permutations("abcd", 2)] + [(n, n + 1, 1) for n in range(12)]
    ask = asking(FileExplorer(read_ratings(rows), Options()))
    said = {account: " ".join(ask(account, 1).json()["reasons"]) for account in ("a", "5")}
    assert ("may be a ring" in said["a"], "may be a ring" in said["5"]) == (True, False)


def test_function_asks_a_server_and_names_what_is_wrong(tmp_path):
    rows = "".join(f"buyer{n},shop,1,100\n" for n in range(20))
    (tmp_path / "deals.csv").write_text(f"buyer,seller,rating,price\n{rows}buyer0,crook,0,5\n")
    with serving(tmp_path / "deals.csv") as api:
        found = check_account(f"{api}/", "shop", 100)
        assert (found.may_pay, found.limit, found.proven) == (True, "100", False)
        assert check_account(api, "shop", "100.000001").refusal == "deal too large"
        assert check_account(api, "shop", 60, 41).refusal == "too much in open deals"
        assert check_account(api, "shop", 200, policy=DealPolicy(volume_share=0.1))
        assert not check_account(api, "crook", 0)
        for price in (-1, "nan", "1e999999", "five", None):
            with pytest.raises(InputError, match="price"):
                check_account(api, "shop", price)
        with pytest.raises(InputError, match="account: String should have at most 200"):
            check_account(api, "x" * 201, 1)
        with pytest.raises(ChainError, match="gave no answer of Trustroot's API"):
            check_account(f"{api}/api", "shop", 1)
    with pytest.raises(ChainError, match="cannot be reached"):
        check_account(api, "shop", 1)


@pytest.mark.parametrize(
    ("query", "named"),
    [
        ({"volume_share": 5}, "volume_share"),
        ({"complaint_share": "nan"}, "complaint_share"),
        ({"min_verdict": "fine"}, "min_verdict"),
        ({"max_root_age": -1}, "max_root_age"),
        ({"open_deals": "-1"}, "'-1'"),
    ],
)
def test_route_refuses_a_bad_policy(query, named):
    answer = asking(FileExplorer(read_ratings([("a", "b", 1), ("b", "a", 0)]), Options()))
    refusal = answer("a", 1, **query)
    assert refusal.status_code in {400, 422}
    assert named in refusal.json()["detail"]
