import json
from dataclasses import replace
from decimal import Decimal

import pytest

from tests.admin.real_safe import Safe
from tests.helpers.contracts import ETHER, ROOT, call, read
from tests.helpers.stewards import Steward
from trustroot import ChainError, Settings
from trustroot.admin import drafts, rulebook_contracts
from trustroot.cli.admin_acting import Operator
from trustroot.deployment.rulebook import read_rulebook
from trustroot.deployment.settings import GasSettings
from trustroot.deployment.terms import USUAL_ALLOWANCES, USUAL_COVERED_GAS
from trustroot.epoch.deadlines import Period
from trustroot.models.fixed_point import ONE
from trustroot.models.risk import SHIPPED

STRANGER = "--account", "TEST::5"


@pytest.fixture
def trust(deploy):
    return deploy(rounds=2, risk={"bias": -2}, window="2m")


@pytest.fixture
def schedule(admin, tmp_path):
    def schedule(text, *options, fails=None):
        (tmp_path / "new.toml").write_text(text)
        return admin("rules", "schedule", "--settings", "new.toml", "--yes", *options, fails=fails)

    return schedule


@pytest.fixture
def rulebook(trust):
    """Reads the present or the pending rulebook, as a keeper does."""
    oracle = trust.contracts["ReputationOracle"]
    return lambda which: read_rulebook(trust.contracts, read(oracle, f"{which}_rulebook"))


@pytest.fixture
def apply(trust, crowd, commit, rate, client, seller):
    def apply():
        rate(trust, client, seller, 0.9)
        crowd.wait(10)
        trust.oracle.open_epoch(sender=client)

    return apply


def changes(admin):
    return json.loads(admin("rules", "--format", "json"))["pending"]["changes"]


def test_refit_changes_only_the_weights_and_counts_the_verdicts(
    admin, schedule, trust, rulebook, rate, client, seller, cheat, owner, apply
):
    admin("seed", "add", client, "--yes")
    rate(trust, client, seller, 0.9)
    rate(trust, client, cheat, 0.1)
    first, nonce = rulebook("current"), owner.nonce
    assert "No change is pending" in admin("rules")

    said = schedule(
        "risk.bias = -8\nrisk.bad_ever = 0\nrisk.bad_lately = 0\nrisk.bad_this_week = 0"
    )
    assert "Verdicts would change for 1 of 3 accounts.\n  1 from caution to unknown" in said
    assert owner.nonce == nonce + 3
    assert changes(admin)["risk.bias"] == {"from": -2, "to": -8}
    assert len(changes(admin)) == 4
    assert "Rulebook 2 is pending, and applies to the first epoch" in admin("rules", "show")

    apply()
    second = rulebook("current")
    assert (second.number, second.fault, second.terms) == (2, None, first.terms)
    assert second.rules.risk.bias == -8 * ONE
    assert "already" in schedule("risk.bias = -8")
    schedule("rounds = 3")
    assert changes(admin) == {"rounds": {"from": 2, "to": 3}}


def test_only_what_is_needed_is_deployed(schedule, rulebook, owner):
    first, nonce = rulebook("current"), owner.nonce
    assert "Verdicts would change for 0 of 0" in schedule("bond = 0.5")
    assert owner.nonce == nonce + 1
    assert rulebook("pending").disputes.address == first.disputes.address

    assert "replaces the pending rulebook 2" in schedule("clock = 200")
    third = rulebook("pending")
    assert owner.nonce == nonce + 3
    assert third.terms == first.terms._replace(clock=Period(200))
    assert third.disputes.read("REFEREE") == first.disputes.read("REFEREE")

    assert "pending already" in schedule("clock = 200")
    schedule("clock = 100", fails="`trustroot admin rules cancel` withdraws it")
    schedule("clock = 200\nbond = 0.125")
    assert owner.nonce == nonce + 4


def test_risk_off_keeps_the_standings_weights_and_true_ships_them(schedule, rulebook, admin, apply):
    first = rulebook("current").rules
    assert "becomes plain reliability" in schedule("risk = false")
    apply()
    assert rulebook("current").rules == replace(first, risk=None)
    schedule("rounds = 3")
    assert list(changes(admin)) == ["rounds"]
    assert "becomes one minus its risk" in schedule("risk = true")
    assert rulebook("pending").rules.risk == SHIPPED


def test_new_block_time_converts_times_once(schedule, admin, apply):
    assert "from 12 s a block to 2 s" in schedule("block_time = 2")
    assert {name: both["to"] for name, both in changes(admin).items()} == {
        "window": {"blocks": 60, "seconds": 120},
        "risk.day": 43_200,
        "reliability_half_life": 45 * 43_200,
    }
    apply()
    assert "already" in schedule("block_time = 2")
    assert "converted at 2 s a block" in schedule('window = "3m"')
    assert changes(admin)["window"]["to"] == {"blocks": 90, "seconds": 180}


def test_day_of_risk_that_is_set_by_itself_is_not_taken_for_a_block_time(schedule, admin, apply):
    schedule('risk.day = "2d"')
    apply()
    schedule('window = "4m"')
    assert changes(admin)["window"]["to"] == {"blocks": 20, "seconds": 240}


def test_block_time_has_to_be_the_chains(schedule, monkeypatch):
    monkeypatch.setattr(drafts, "real_block_time", lambda *_: 2)
    for text in ('window = "3m"', "block_time = 6"):
        schedule(text, fails="this chain makes a block every 2 s")
    assert "Set block_time in the file" in schedule("bond = 0.3")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("alpha = 0.1\ndeposit = 2\nrules_notice = 3", "can change alpha, deposit, rules_notice:"),
        ('rules_notice = "2m"', "no rulebook can change rules_notice"),
        ("exit_delay = 3", "`trustroot admin exit-delay` changes exit_delay"),
        ("bond = 0.51", "bond is 0.51 ETH, and must be from 0.125 ETH to 0.5 ETH"),
        ("bond = 0.124", "by a factor of 2 at most"),
        ("clock = 24", "clock is 24 blocks, and must be from 25 blocks to"),
        ("window = 10", "give it as a time"),
        ("gas.tip_allowance = 17", "from 0.0625 gwei to 16 gwei"),
        ("gas.move_gas = 1", "gas.move_gas is 1, and should be from"),
        ("gas.move_gas = 200000\ngas.covered_gas = 750000", "these allowances call for"),
        ("risk.bais = 1", "risk: bais"),
        ("risk = 3", "risk must be true, false"),
        ("rounds = 0", "rounds"),
        ("seconds = 4", "seconds must be"),
        ('block_time = "x"', "block_time must be"),
        ('owner = "0x12"', "owner"),
        ("windw = 3", "no setting called windw"),
        ("bond =", "new.toml: Invalid value"),
        ("", "new.toml has no settings"),
    ],
)
def test_bad_file_is_refused_before_any_gas_is_spent(schedule, owner, text, error):
    nonce = owner.nonce
    schedule(text, fails=error)
    assert owner.nonce == nonce


def test_nothing_is_deployed_without_consent_power_or_money(
    admin, schedule, trust, owner, stranger
):
    nonces = owner.nonce, stranger.nonce
    schedule("rounds = 3", *STRANGER, fails=f"only the steward, {owner}")
    admin("rules", "schedule", "--settings", "new.toml", fails="pass --yes")
    admin("rules", "schedule", "--settings", "none.toml", fails="cannot read none.toml")
    trust.node.request("anvil_setBalance", owner.address, "0x1")
    schedule("rounds = 3", fails="and this needs about")
    assert (owner.nonce, stranger.nonce) == nonces


def test_terms_under_which_a_liar_could_wear_a_keeper_down_are_refused(schedule, owner):
    nonce = owner.nonce
    lavish = "gas.tip_allowance = 16\ngas.covered_gas = 1_000_000"
    schedule(lavish, fails="tips and data fees could take 27% of the bond")
    assert owner.nonce == nonce


def test_options_before_the_command_are_not_dropped_in_silence(on_chain):
    assert "after `cancel`" in on_chain("admin", "rules", "--record", "x", "cancel").stderr


def test_roles_and_seeds_are_reported_and_not_acted_on(admin, schedule, owner, seller):
    admin("max-penalty", 20, "--yes")
    before = admin.powers()
    roles = f'owner = "{owner}"\nsteward = "{seller}"\nseeds = ["{seller}"]'
    said = schedule(f"{roles}\nmax_penalty = 20\nbond = 0.3")
    assert [f"`{name}` differs" in said for name in ("owner", "steward", "seeds")] == [0, 1, 1]
    assert admin.powers() == before


class TestTheFileThatWasDeployed:
    @pytest.fixture
    def trust(self, deploy):
        return deploy(**Settings.load(ROOT / "settings.toml").model_dump(exclude={"moderator"}))

    def test_changes_nothing_and_takes_a_new_block_time(self, schedule, admin):
        text = (ROOT / "settings.toml").read_text()
        assert "already" in schedule(text)
        schedule(text.replace("block_time = 12", "block_time = 6"))
        assert changes(admin)["clock"]["to"] == {"blocks": 7200, "seconds": 43_200}


def test_gas_terms_rise_only_when_the_chain_needs_clearly_more(schedule, admin, monkeypatch):
    needs = {
        "move_gas": USUAL_ALLOWANCES.move_gas + 10_000,
        "covered_gas": USUAL_COVERED_GAS + 20_000,
        "hash_gas": USUAL_ALLOWANCES.hash_gas + 1,
        "tip_allowance": Decimal("0.5"),
        "data_fee": Decimal(1),
    }

    def suited_gas(node, given):
        return GasSettings.usual().model_copy(update=needs | given.model_dump(exclude_none=True))

    monkeypatch.setattr(drafts, "suited_gas", suited_gas)
    assert "This chain now needs more for gas" in schedule("gas.entry_gas = 400000")
    assert {name: both["to"] for name, both in changes(admin).items()} == {
        "gas.move_gas": needs["move_gas"],
        "gas.covered_gas": needs["covered_gas"],
        "gas.entry_gas": 400_000,
        "gas.data_fee": 0.00025,  # The most that the limits allow.
    }


def test_estimate_is_close_to_the_gas_that_is_used(schedule, trust):
    head = trust.node.head()
    said = schedule("rounds = 3")
    blocks = range(head + 1, trust.node.head() + 1)
    used = sum(int(trust.node.header(block)["gasUsed"], 16) for block in blocks)
    stated = int(said.partition("The node estimates ")[2].split()[0].replace(",", ""))
    assert stated == pytest.approx(used, rel=0.03)


@pytest.mark.parametrize("sent", [1, 2])
def test_interrupted_run_schedules_nothing_and_resumes(schedule, trust, owner, monkeypatch, sent):
    nonce, send = owner.nonce, Operator.send

    def failing(operator, call):
        if owner.nonce == nonce + sent:
            raise ChainError("the node is down")
        return send(operator, call)

    with monkeypatch.context() as patched:
        patched.setattr(Operator, "send", failing)
        schedule("rounds = 3", fails="Run the same command to resume")
    assert trust.oracle.pending_rulebook is None
    schedule("rounds = 3")
    assert (trust.oracle.pending_rulebook, owner.nonce) == (2, nonce + 3)


def test_contracts_that_a_keeper_would_refuse_are_not_scheduled(schedule, trust, monkeypatch):
    arguments = rulebook_contracts.referee_arguments

    def miswired(settings, at):
        return arguments(settings, at | {"Seeds": at["Vouches"]})

    monkeypatch.setattr(rulebook_contracts, "referee_arguments", miswired)
    schedule("rounds = 3", fails="not scheduled, as its Referee reads other ledgers")
    assert trust.oracle.pending_rulebook is None


def test_unknown_code_is_shown_as_a_fault_and_can_be_replaced(
    admin, schedule, trust, rulebook, owner, apply
):
    schedule("clock = 200")
    found = rulebook("pending")
    oracle = int(trust.contracts["ReputationOracle"].address, 16)
    rules = Steward(trust, owner).copy(found.disputes, [oracle]).address, found.terms
    call(trust.contracts["ReputationOracle"], "schedule_rules", rules, sender=owner)
    assert "has unknown code" in json.loads(admin("rules", "--format", "json"))["pending"]["fault"]

    apply()
    assert "PROBLEM: no keeper will stake under it" in admin("rules")
    assert "Rulebook 3 cannot be read" in schedule("clock = 200")
    new = rulebook("pending")
    assert (new.fault, new.rules, new.terms) == (None, found.rules, found.terms)


def test_cancel_and_freeze(admin, schedule, trust, cheat):
    admin("rules", "cancel", "--yes", fails="no change is pending: rulebook 1 applies")
    schedule("bond = 0.3")
    admin("rules", "freeze", "--yes", fails="rulebook 2 is pending")
    admin("rules", "cancel", *STRANGER, "--yes", fails="only the steward")
    admin("rules", "cancel", "--yes")
    assert "for good" in admin("rules", "freeze", "--yes")
    assert "already" in admin("rules", "freeze")
    assert all("The rules are frozen" in admin(command) for command in ("rules", "show"))
    schedule("bond = 0.3", fails="frozen for good")
    admin("steward", cheat, "--yes", fails="frozen for good")
    assert "steward" not in admin("transfer-ownership", cheat, "--yes")


def test_safe_schedules_cancels_and_freezes(admin, schedule, rulebook, trust, stranger, tmp_path):
    safe, batch = Safe(stranger), tmp_path / "safe-batch.json"
    admin("steward", safe, "--yes")
    admin("accept-ownership")
    safe.execute(batch)
    nonce = stranger.nonce
    schedule("rounds = 3", *STRANGER, "--batch", "new.toml", fails="may be awaiting signatures")
    assert stranger.nonce == nonce

    assert "Transaction Builder" in schedule("rounds = 3\nbond = 0.5", *STRANGER)
    assert len(json.loads(batch.read_text())["transactions"]) == 1
    assert trust.oracle.pending_rulebook is None
    safe.execute(batch)
    pending = rulebook("pending")
    assert (pending.fault, pending.rules.rounds, pending.terms.bond) == (None, 3, ETHER // 2)
    for job in ("cancel", "freeze"):
        admin("rules", job)
        safe.execute(batch)
    assert (trust.oracle.pending_rulebook, admin.powers()["steward"]) == (None, None)
