"""Deals, texts and statuses through an export and an import, and imported users' claims."""

import csv
import io
import json
import time

import pytest
from eth_abi import abi as eth_abi
from fastapi.testclient import TestClient
from hypothesis import given
from hypothesis import strategies as st

import trustroot
from tests.helpers.contracts import released_contracts
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.web.routes import create_app
from trustroot.history.identities import derived_address
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Call
from trustroot.support.text import escaped_cell, unescaped_cell

TEXTS = [
    "=cmd()",
    "'quoted",
    ' a, "b";\tc\r\n# d\0 ',
    "C:\\new\\u0041",
    "👨‍👩‍👧 é",
    "NA",
    "-1",
    "é" * 512,
]


def rows_of(text):
    return sorted(csv.DictReader(io.StringIO(text)), key=lambda row: (row["rater"], row["deal"]))


@given(st.text())
def test_any_text_comes_back_from_its_cell_and_is_no_formula(text):
    cell = escaped_cell(text)
    assert unescaped_cell(cell) == text
    assert cell.isprintable()
    assert not cell.lstrip().startswith(("=", "@"))


def test_export_and_import_keep_all_that_the_api_lists(
    deploy, command, crowd, owner, application, moderator, client, seller, cheat, stranger, tmp_path
):
    old, path = deploy(), tmp_path / "feedback.csv"
    old.set_priced(application, sender=owner)
    old.rate_batch([(client, seller, n, n / 8, n + 0.5) for n in range(8)], sender=application)
    for deal, text in enumerate(TEXTS):
        old.reviews.write(seller, text, text[:8], deal=deal, sender=client)
        old.reviews.reply(client, text[::-1], deal=deal, sender=seller)
    old.amend(seller, 1, sender=client)
    old.rate(client, seller, 8, 0, sender=application)
    old.reviews.write(seller, "Wrong shop", sender=client)
    old.withdraw_feedback(seller, sender=client)
    old.rate(cheat, seller, 9, 0, sender=application)
    old.reviews.write(seller, "Pay me", sender=cheat)
    old.reviews.hide(18, "extortion", sender=moderator)
    old.strike(cheat, seller, "extortion", sender=moderator)
    selector = old.contracts["Reviews"].call("reply", *[cheat.address] * 3, 0, "").data[:4]
    named = [application.address, cheat.address, seller.address, 9, b"\xff" * 1024]
    data = eth_abi.encode(["address"] * 3 + ["uint256", "bytes"], named)
    send(Call(old.contracts["Reviews"].address, selector + data), seller)
    old.accounts.offer_move(stranger, sender=seller)
    old.accounts.accept_move(seller, sender=stranger)

    path.write_text(command(old, "export").stdout)
    rows = rows_of(path.read_text())
    assert {row["rated"] for row in rows} == {stranger.address}
    by_deal = {int(row["deal"]): row for row in rows}
    assert [unescaped_cell(by_deal[deal]["review"]) for deal in range(8)] == TEXTS
    assert [by_deal[deal]["status"] for deal in (6, 7, 8, 9)] == [
        "stands",
        "amended",
        "withdrawn",
        "struck",
    ]
    assert by_deal[9]["review"] == ""
    assert len(trustroot.read_ratings(path)) == 8

    new = deploy()
    said = command(new, "import", path)
    assert "18 reviews and replies go on chain too" in said.stderr
    assert "Imported 8 ratings" in said.stdout
    assert rows_of(command(new, "export").stdout) == [row | {"given_by": "import"} for row in rows]
    assert new.experience(client, stranger) == old.experience(client, stranger)
    assert new.experience(cheat, stranger) is None
    assert "imported already" in command(new, "import", path).stdout

    with released_contracts(3):
        released = deploy()
    assert "keeps no deal, tag or text" in command(released, "import", path).stderr


def test_api_and_export_give_the_same_dates_to_an_import_that_stored_none(
    deploy, command, crowd, owner, client, seller, cheat
):
    with released_contracts(3):
        old = deploy()
    dates = [int(time.time()) - days * 86_400 for days in (40, 3)]
    rows = [
        (rater.address, seller.address, 1, date)
        for rater, date in zip((client, cheat), dates, strict=True)
    ]
    old.import_history(rows, sender=owner)
    old.node.request("evm_increaseTime", 86_400)
    crowd.wait(1)

    api = TestClient(create_app(ChainExplorer(old.epochs, "a test")))
    listed = api.get("/api/ratings", params={"account": seller.address}).json()["items"]
    times = sorted(rating["time"] for rating in listed)
    assert times == sorted(int(row["time"]) for row in rows_of(command(old, "export").stdout))
    assert times == pytest.approx(dates, abs=3600)


def test_details_of_another_marketplace_find_their_ratings(trust, command, tmp_path):
    path = tmp_path / "shop.csv"
    rows = [f"ann,bob,{n % 2},1700000000,order-{n},{'Text ' * (n % 3)}" for n in range(70)]
    path.write_text(
        "\n".join(
            ["buyer,seller,rating,time,deal,review", *rows, f"cy,bob,1,1700000001,5,{'x' * 2000}"]
        )
    )
    said = command(trust, "import", path, "--derive-addresses").stderr
    assert 'deal is left out where it is not a whole number, as "order-0": 70' in said
    assert "review is cut to its first 1,024 bytes: 1, the first in line 72" in said
    *first, last = csv.DictReader(io.StringIO(command(trust, "export").stdout))
    assert [row["review"].count("Text") for row in first] == [n % 3 for n in range(70)]
    assert (last["deal"], len(last["review"]), first[0]["deal"]) == ("5", 1024, "")


def test_imported_users_claim_their_records_in_batches(trust, command, crowd, monitor, tmp_path):
    users = [f"user{n}" for n in range(55)]
    wallets = {user: crowd.address(user) for user in users}
    (tmp_path / "history.csv").write_text(
        "rater,rated,rating\n" + "".join(f"{u},shop,1\n" for u in users)
    )
    claims = tmp_path / "claims.csv"
    command(trust, "import", tmp_path / "history.csv", "--derive-addresses")

    def admin(*args, fails=None):
        return command(trust, "admin", *args, "--yes", fails=fails).stdout

    def ask(*pairs, fails=None):
        claims.write_text("id,address\n" + "".join(f"{name},{wallet}\n" for name, wallet in pairs))
        return admin("recover", "ask", claims, "--account", "TEST::2", fails=fails)

    ask(*wallets.items(), fails="there is no registrar: name one with `admin registrar`")
    assert "does not veto that within 10 blocks" in admin("registrar", monitor.address)
    ask(("nobody", monitor.address), fails='ids with no record to recover: 1, such as "nobody"')
    ask(("user0", "0x12"), fails='the id "user0"')
    ask(("user0", monitor.address), ("user1", monitor.address), fails="have the same wallet")
    ask(("user0", derived_address("shop")), fails="An account can only move to an unused one")
    assert ask(*wallets.items()).count("Done, in") == 2
    assert "already" in ask(*wallets.items())
    assert "55 cannot be finished now" in admin("recover", "finish")
    admin("recover", "veto", derived_address("user3"))

    crowd.wait(10)
    pending = json.loads(command(trust, "admin", "recover", "--format", "json").stdout)
    assert [found["is_due"] for found in pending] == [True] * 54
    assert "can be finished" in command(trust, "admin", "recover").stdout
    assert admin("recover", "finish", "--account", "TEST::5").count("Done, in") == 2
    assert [trust.experience(wallets[u], derived_address("shop")) for u in users[2:5]] == [
        0.525,
        None,
        0.525,
    ]
    said = admin("recover", "ask", "user3", wallets["user3"], "--account", "TEST::2")
    assert f"Ask to move {derived_address('user3')} to {wallets['user3']}" in said


@pytest.mark.parametrize("status", ["withdrawn", "struck"])
def test_history_with_nothing_that_counts_is_refused(status, trust, owner, client, seller):
    rows = [{"rater": client.address, "rated": seller.address, "rating": 1, "status": status}]
    with pytest.raises(trustroot.InputError, match="are withdrawn or struck"):
        trust.import_history(rows, sender=owner)
