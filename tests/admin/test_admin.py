import pytest

from tests.admin.real_safe import Safe
from tests.helpers.contracts import read, released_contracts

MODERATOR, CHEAT = ("--account", "TEST::8"), ("--account", "TEST::10")


def test_owner_does_each_of_its_jobs(admin, trust, application, monitor, seller, stranger, owner):
    for kind, account in (("application", stranger), ("monitor", monitor), ("seed", seller)):
        assert f"Add the {kind} {account}" in admin(kind, "add", account, "--yes")
    admin("application", "remove", application, "--yes")
    for job in (["pause"], ["treasury", seller], ["exit-delay", "1m"], ["moderator", "none"]):
        admin(*job, "--yes")
    assert admin.powers() == {
        "clients_only": [],
        "priced": [],
        "registrar": None,
        "strikes": True,
        "max_penalty": 100,
        "owner": dict.fromkeys(
            ["FeEx", "Endorsements", "Vouches", "Seeds", "Stipend"], owner.address
        ),
        "next_owner": {},
        "moderator": {},
        "treasury": seller.address,
        "applications": [stranger.address],
        "monitors": [monitor.address],
        "seeds": [seller.address],
        "paused": {"Endorsements": True, "Vouches": True},
        "exit_delay": 5,
        "exit_seconds": 0,
        "steward": owner.address,
        "next_steward": None,
        "stipend": {
            "address": trust.contracts["Stipend"].address,
            "amount": 0,
            "funds": 0,
            "funded_epochs": None,
            "payees": [],
        },
    }
    assert "Paused: Endorsements and Vouches. A withdrawal waits 1 minute." in admin("show")
    admin("unpause", "--yes")
    assert "already" in admin("unpause")
    admin("expel", seller, "--reason", "x", "--yes", fails="there is no moderator")


def test_moderator_and_application_flag_and_only_the_moderator_expels(admin, trust, cheat, voucher):
    trust.endorsements.join("cheat", sender=cheat)
    trust.vouches.deposit(sender=voucher)
    trust.vouches.vouch(cheat, sender=voucher)
    application = "--account", "TEST::1"
    admin("flag", cheat, "--reason", "late", *application, "--yes")
    assert read(trust.contracts["Endorsements"], "is_flagged", cheat)
    admin("unflag", cheat, *MODERATOR, "--yes")
    assert not read(trust.contracts["Endorsements"], "is_flagged", cheat)
    admin("expel", cheat, "--reason", "fraud", *application, "--yes", fails="only the moderator")
    said = admin("expel", cheat, "--reason", "fraud", *MODERATOR, "--yes")
    assert "loses 50.0% of a deposit, 0.5 ETH" in said
    trust.vouches.settle(sender=voucher)
    assert trust.vouches.tokens(voucher) == 50


def test_nothing_is_sent_without_consent_or_that_would_fail(admin, owner, seller):
    before = owner.nonce
    admin("pause", fails="pass --yes")
    admin("pause", *CHEAT, "--yes", fails=f"only the owner, {owner}, can")
    admin(
        "expel", seller, "--reason", "", *MODERATOR, "--yes", fails="would fail: Vouches: no reason"
    )
    admin("expel", seller, "--reason", "x" * 300, *MODERATOR, "--yes", fails="the limit is 256")
    admin("treasury", seller.address[:-1] + "f", "--yes", fails="probably mistyped")
    admin("exit-delay", "30d", "--yes", fails="from 1 to 10 blocks")
    admin("accept-ownership", "--yes", fails="no contract is on offer")
    assert owner.nonce == before


def test_ownership_is_offered_taken_back_and_accepted(admin, cheat):
    admin("transfer-ownership", cheat, "--yes")
    admin("transfer-ownership", "none", "--yes")
    assert (admin.powers()["next_owner"], admin.powers()["next_steward"]) == ({}, None)
    admin("transfer-ownership", cheat, "--yes")
    admin("accept-ownership", *CHEAT, "--yes")
    assert set(admin.powers()["owner"].values()) == {cheat.address}
    assert admin.powers()["steward"] == cheat.address


def test_batch_files_execute_through_a_real_safe(admin, stranger, seller, cheat, trust, tmp_path):
    safe, batch = Safe(stranger), tmp_path / "safe-batch.json"
    admin("transfer-ownership", safe, "--yes")
    for job in (
        ["accept-ownership"],
        ["moderator", safe],
        ["seed", "add", seller],
        ["application", "add", seller],
        ["priced", "on", seller],
        ["pause"],
        ["expel", cheat, "--reason", 'tricheur "é"'],
    ):
        assert "Transaction Builder" in admin(*job)
        safe.execute(batch)
    powers = admin.powers()
    assert {*powers["owner"].values(), *powers["moderator"].values()} == {safe.address}
    assert (powers["seeds"], all(powers["paused"].values())) == ([seller.address], True)
    assert powers["priced"] == [seller.address]
    assert read(trust.contracts["Vouches"], "is_expelled", cheat)
    admin("unpause")
    admin("unpause", fails="may be awaiting signatures")


def test_owner_limits_an_application_and_caps_penalties(admin, application):
    admin("clients-only", "on", application, "--yes")
    admin("max-penalty", 12.5, "--yes")
    admin("max-penalty", 13, "--yes", fails="from 5 to 12.5 tokens")
    powers = admin.powers()
    assert (powers["clients_only"], powers["max_penalty"]) == ([application.address], 12.5)


def test_owner_lets_an_application_state_prices_and_stops_it(admin, application, stranger):
    assert "cost nothing to fake" in admin("priced", "on", application, "--yes")
    assert "already" in admin("priced", "on", application)
    rows = [row.split()[:2] for row in admin("show").splitlines()]
    assert ["priced", application.address] in rows
    admin("priced", "off", application, *CHEAT, "--yes", fails="only the owner")
    admin("priced", "off", application, "--yes")
    assert admin.powers()["priced"] == []
    assert "no application yet" in admin("priced", "on", stranger, "--yes")


def test_moderator_takes_over_an_applications_flag(admin, trust, application, moderator, cheat):
    trust.endorsements.join("cheat", sender=cheat)
    trust.endorsements.flag(cheat, sender=application)
    assert "Take over" in admin("flag", cheat, "--reason", "confirmed", "--yes", *MODERATOR)
    assert read(trust.contracts["Endorsements"], "flagger", cheat) == moderator.address


def test_new_steward_and_new_owner_each_accept_only_their_own_offer(admin, cheat, moderator, owner):
    admin("transfer-ownership", moderator, "--yes")
    assert f"ends the offer to {moderator}" in admin("steward", cheat, "--yes")
    admin("accept-ownership", "--yes", fails="only the next owner")
    assert f"The next owner, {moderator}, has to" in admin("accept-ownership", *CHEAT, "--yes")
    assert set(admin.powers()["owner"].values()) == {owner.address}
    assert ["steward", cheat.address] in [row.split()[:2] for row in admin("show").splitlines()]

    assert f"{cheat}, is not the owner" in admin("transfer-ownership", "none", "--yes")
    admin("steward", owner, "--yes", fails=f"only the steward, {cheat}")
    assert (admin.powers()["steward"], admin.powers()["next_steward"]) == (cheat.address, None)


class TestExitDelayThatWasGivenAsATime:
    @pytest.fixture
    def trust(self, deploy):
        return deploy(exit_delay="7d")

    @pytest.fixture
    def delay(self, trust):
        return lambda: [read(trust.contracts["Vouches"], f"exit_{v}") for v in ("delay", "seconds")]

    def test_time_sets_seconds_too_and_a_number_only_blocks(self, admin, delay):
        admin("exit-delay", "3d", "--yes")
        assert delay() == [21_600, 259_200]
        assert "already" in admin("exit-delay", "3d")
        assert "Only the blocks count" in admin("exit-delay", 21_600, "--yes")
        assert delay() == [21_600, 0]
        for wrong in ("8d", "off"):
            admin("exit-delay", wrong, "--yes", fails="from 1 second to 7 days")
        admin("exit-delay", 50_401, "--yes", fails="from 1 to 50,400 blocks")

    def test_holds_when_blocks_are_faster(self, admin, delay, monkeypatch):
        admin("exit-delay", "1d", "--yes")
        monkeypatch.setattr("trustroot.node.timing.real_block_time", lambda *_: 1.2)
        admin("exit-delay", "7d", "--yes")
        assert delay() == [50_400, 604_800]
        assert "A withdrawal waits 7 days." in admin("show")


class TestEarlierContracts:
    @pytest.fixture(params=[1, 2])
    def trust(self, deploy, request):
        with released_contracts(request.param):
            return deploy()

    def test_do_what_they_can_and_say_what_they_cannot(
        self, admin, trust, application, cheat, tmp_path
    ):
        trust.endorsements.join("cheat", sender=cheat)
        trust.endorsements.flag(cheat, sender=application)
        admin(
            "flag", cheat, "--reason", "x", *MODERATOR, "--yes", fails="cannot take over the flag"
        )
        for job in (["exit-delay", "1m"], ["transfer-ownership", cheat]):
            admin(*job, "--yes")
        admin("accept-ownership", *CHEAT, "--yes")
        powers = admin.powers()
        assert (powers["exit_delay"], powers["steward"], powers["stipend"]) == (5, None, None)
        assert "These contracts have no steward" in admin("rules")

        (tmp_path / "new.toml").write_text("rounds = 3")
        for job in (["cancel"], ["freeze"], ["schedule", "--settings", "new.toml"]):
            admin("rules", *job, "--yes", fails="cannot change their rules")
        admin("steward", cheat, "--yes", fails="cannot have a steward")
        admin("priced", "on", application, "--yes", fails="cannot take prices")
        for job in (["show"], ["add", cheat], ["amount", 1], ["fund", 1]):
            admin("stipend", *job, fails="cannot pay stipends")


def test_moderator_strikes_and_hides_until_the_owner_renounces_strikes(
    admin, trust, application, cheat, client, seller
):
    for rater in (cheat, client):
        trust.rate(rater, seller, 1, 0, sender=application)
    trust.reviews.write(seller, "Pay me", sender=cheat)
    why = "--reason", "extortion", "--yes"
    admin("strike", cheat, seller, *why, fails="only the moderator")
    admin("strike", seller, cheat, *why, *MODERATOR, fails="has no rating of")
    assert "cannot be undone" in admin("strike", cheat, seller, *why, *MODERATOR)
    assert trust.experience(cheat, seller) is None
    assert "The chain keeps it" in admin("hide", 1, *why, *MODERATOR)
    assert "again" in admin("hide", 1, "--undo", *why, *MODERATOR)
    admin("hide", 9, *why, *MODERATOR, fails="no such text")
    admin("flag", cheat, *why, *MODERATOR)
    assert trust.scores().standing(cheat).facts.flagged

    admin("renounce-strikes", "--yes")
    admin("strike", client, seller, *why, *MODERATOR, fails="strikes are renounced")
    assert "No moderator can strike ratings." in admin("show")
