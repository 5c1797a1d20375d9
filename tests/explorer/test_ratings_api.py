"""The list of an account's ratings, and what the API says of a moved account."""

import pytest
from fastapi.testclient import TestClient

from tests.helpers.contracts import call
from trustroot import read_ratings
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.unproven.file import FileExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.scoring.options import Options


def served(explorer):
    http = TestClient(create_app(explorer))
    return lambda path, **query: http.get(f"/api/{path}", params=query)


@pytest.fixture
def api(trust):
    return lambda path, **query: served(ChainExplorer(trust.epochs, "a test"))(path, **query)


@pytest.fixture
def listed(api, seller):
    return lambda **query: api("ratings", account=seller.address, **query).json()["items"]


def test_every_rating_is_listed_with_its_deal_texts_and_fate(
    trust, api, listed, owner, application, moderator, client, seller, cheat
):
    trust.set_priced(application, sender=owner)
    trust.rate(client, seller, 2**255, 0, 1.5, sender=application)
    trust.amend(seller, 0.8, sender=client)
    trust.reviews.write(seller, "First try", "speed", sender=client)
    trust.reviews.write(seller, "<b>Quick</b>", "delivery", sender=client)
    trust.reviews.reply(client, "ipfs://thanks", provider=seller, sender=application)
    trust.rate(client, seller, 2, 0.1, sender=application)
    trust.amend(seller, 0.2, sender=client)
    trust.withdraw_feedback(seller, sender=client)
    trust.rate(cheat, seller, 3, 0, sender=application)
    trust.strike(cheat, seller, "extortion", sender=moderator)

    struck, withdrawn, amended = every = listed(all=True)
    assert [(r["deal"], r["status"], r["first_value"], r["value"]) for r in every] == [
        ("3", "struck", 0, 0),
        ("2", "withdrawn", 0.1, 0.2),
        (str(2**255), "amended", 0, 0.8),
    ]
    assert (struck["strike_reason"], withdrawn["strike_reason"]) == ("extortion", None)
    assert (amended["application"], amended["price"]) == (application.address, 1.5)
    shown = {"hidden_because": None}
    assert amended["review"] == shown | {"number": 2, "text": "<b>Quick</b>", "is_own": True}
    assert amended["reply"] == shown | {"number": 3, "text": "ipfs://thanks", "is_own": False}
    assert len({rating["transaction"] for rating in every} - {None}) == 3

    assert listed() == listed(tag="delivery") == listed(all=True, size=2, page=2) == [amended]
    assert listed(tag="speed") == listed(only_bad=True) == []
    assert listed(all=True, only_bad=True) == [struck, withdrawn]
    links = api(f"accounts/{seller.address}").json()["incoming"]["ratings"]
    assert [(link["account"], link["value"]) for link in links["first"]] == [(client.address, 0.8)]
    reasons = api("risk", account=seller.address, viewer=cheat.address).json()["reasons"]
    assert not [reason for reason in reasons if "bad" in reason]


def test_hidden_text_stays_hidden_when_it_is_written_again(
    trust, listed, application, moderator, client, seller
):
    trust.rate(client, seller, 1, 0, sender=application)
    trust.reviews.write(seller, "Rude", "insult", sender=client)
    trust.reviews.reply(client, "Sorry", sender=seller)
    trust.reviews.hide(1, "abuse", sender=moderator)
    trust.reviews.write(seller, "Ruder", "insult", sender=client)
    (found,) = listed()
    assert (found["review"]["text"], found["review"]["hidden_because"]) == ("", "abuse")
    assert (found["tag"], found["reply"]["text"], listed(tag="insult")) == (None, "Sorry", [])
    trust.reviews.hide(found["review"]["number"], "on appeal", False, sender=moderator)
    trust.reviews.reply(client, "", sender=seller)
    (found,) = listed()
    assert (found["review"]["text"], found["reply"]) == ("Ruder", None)


def test_old_address_leads_to_the_account_and_is_marked_as_left(
    trust, api, commit, owner, application, client, seller, stranger, cheat
):
    old, new = seller.address, stranger.address
    call(trust.contracts["Accounts"], "register", new, sender=owner)
    trust.rate(client, seller, 1, 1, sender=application)
    trust.grant(seller, client, 1, sender=application)
    trust.accounts.offer_move(new, sender=seller)
    assert api(f"standings/{old}").json()["offered_to"] == new
    trust.accounts.accept_move(old, sender=stranger)
    trust.accounts.set_registrar(owner, sender=owner)
    commit(trust)
    trust.accounts.ask_recoveries({old: cheat}, sender=owner)
    api = served(ChainExplorer(trust.epochs, "a test"))

    left, present = api("scores", account=[old, new.lower()]).json()["accounts"]
    assert left == present | {"moved_from": old}
    assert (present["account"], present["moved_from"], present["evidence"]) == (
        new,
        None,
        pytest.approx(1, abs=0.01),
    )
    assert [api("risk", account=a).json()["moved_to"] for a in (old, new)] == [new, None]
    assert "moved away" in api(f"badges/{old}.svg").text
    assert "moved away" not in api(f"badges/{new}.svg").text
    assert api(f"proofs/{old}").json()["detail"] == f"the account has moved to {new}"
    assert api(f"proofs/{new}/standing").json()["facts"]["moved_at"] == present["moved_at"]
    assert {found["account"] for found in api("accounts").json()["items"]} == {new, client.address}
    own = api(f"standings/{new}").json()
    assert (own["wallet"], own["recovery"]["wallet"], len(own["due_feedback"])) == (
        new,
        cheat.address,
        1,
    )
    overview = api("overview").json()
    assert overview["lately"][0]["words"][0] == "The registrar asked to recover "
    assert overview["roles"]["registrar"][0]["account"] == owner.address


def test_file_lists_all_its_ratings_and_has_no_tags():
    api = served(FileExplorer(read_ratings([("a", "b", 0.0), ("a", "b", 1.0)]), Options()))
    for query, values in (({}, [1]), ({"all": True}, [1, 0])):
        assert [r["value"] for r in api("ratings", account="b", **query).json()["items"]] == values
    assert api("ratings", account="b", tag="x").status_code == 400
