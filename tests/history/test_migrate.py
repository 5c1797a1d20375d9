"""Moving deployments of earlier contracts, from their real bytecode."""

import csv
import io
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from testbed.standin import send_at_once
from tests.helpers.agents import trade
from tests.helpers.contracts import ETHER, call, create, released_contracts
from tests.helpers.processes import environment
from tests.helpers.samples import DAY, random_rows
from trustroot import Settings
from trustroot.admin.powers import powers
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import RiskSettings
from trustroot.deployment.steps import OWNED
from trustroot.deployment.versions import LATEST
from trustroot.history.identities import derived_address
from trustroot.migration.carrying import exit_delay
from trustroot.migration.files import Files
from trustroot.migration.move import Move
from trustroot.migration.plan import Plan
from trustroot.migration.settings import PROTECTIVE_DURATIONS, carried_settings
from trustroot.node.wallet import Wallet
from trustroot.trustchain import Agent, Domain, Fraud, Key

RECORD = Path("deployments/ethereum-local.json")
KEPT = Path("deployments/ethereum-local.v3.json")
PLAN = Path("deployments/ethereum-local.move.json")


@pytest.fixture
def older(deploy, on_chain):
    def older(version=3, **settings):
        with released_contracts(version):
            trust = deploy(**{"rounds": 10} | settings)
        trust.deployment.save(RECORD)
        return trust

    return older


@pytest.fixture
def run(on_chain):
    def run(*args, fails=None):
        result = on_chain(*args)
        said = " ".join((result.stdout + result.stderr).split())
        assert result.exit_code == (1 if fails else 0), said
        assert (fails or "") in said
        return said

    return run


@pytest.fixture
def exported(on_chain):
    def exported(*args):
        rows = csv.DictReader(io.StringIO(on_chain("export", *args).stdout))
        return [(row["rater"], row["rated"], row["rating"], int(row["time"])) for row in rows]

    return exported


def history(count):
    rows = random_rows(1, 12, count)
    return [
        (a, b, value, time.time() - (count - n) * DAY) for n, (a, b, value, _) in enumerate(rows)
    ]


def powers_of(trust):
    return powers(trust.contracts, trust.deployment.block)


@contextmanager
def stopping(monkeypatch, owner, name, is_due):
    """Interrupt the command just after a call of a method for which `is_due` holds."""
    method = getattr(owner, name)

    def then_stop(self, *args):
        result = method(self, *args)
        if is_due(self, *args):
            raise KeyboardInterrupt
        return result

    with monkeypatch.context() as patches:
        patches.setattr(owner, name, then_stop)
        yield


@pytest.mark.long
@pytest.mark.parametrize("version", [1, 2, 3])
def test_scores_from_ratings_are_exactly_the_same_when_ages_go_by_blocks(
    version, older, run, rate, crowd, commit, client, seller, stranger, voucher
):
    old = older(version, seeds=[client.address], reliability_half_life=300, decay_period=50)
    pairs = [(client, seller), (client, stranger), (stranger, seller), (seller, voucher)]
    for pair, score in zip(pairs * 2, [1, 0.9, 0, 1, 0.2, 1, 0.8, 0.75], strict=True):
        rate(old, *pair, score)
        crowd.wait(20)
    written = RECORD.read_bytes()

    run("migrate", "--by-blocks")
    new = InternalClient.connect(RECORD)
    assert new.deployment.contract_version == LATEST
    assert RECORD.with_suffix(f".v{version}.json").read_bytes() == written
    before, after = (
        (set(trust.scores()), [trust.experience(*pair) for pair in pairs]) for trust in (old, new)
    )
    assert after == before
    assert len({scores.reliability for scores in after[0]}) == 4
    commit(new)
    assert new.verify(new.proof(seller))


def test_committed_risk_is_worked_out_afresh_by_the_new_rule(
    older, run, rate, commit, client, seller
):
    old = older(seeds=[client.address], risk=True)
    for _ in range(5):
        rate(old, client, seller, 0.5)
    run("migrate")
    new = InternalClient.connect(RECORD)
    scores, facts = commit(new)[seller], new.standing(seller).facts
    assert scores.reliability == pytest.approx(1 - facts.risk)
    before = old.scores()[seller]  # Version 3 counts middling ratings against an account.
    assert before.evidence > scores.evidence == 0
    assert before.reliability < scores.reliability
    assert (facts.volume, facts.complaints) == (0, 0)


def test_ratings_keep_their_dates_also_those_that_were_imported(
    older, run, exported, rate, crowd, owner, client, seller
):
    old = older()
    old.import_history(history(30), sender=owner, derive_addresses=True)
    rate(old, client, seller, 0.123456789)
    old.node.request("evm_increaseTime", 3 * DAY)
    crowd.wait(1)
    assert "pass --by-blocks" in run("migrate")
    before, after = exported("--record", KEPT), exported()
    assert after == before


@pytest.mark.long
def test_lists_limits_and_roles_are_carried_and_a_safe_is_offered_the_contracts(
    older, run, rate, owner, application, monitor, client, seller, stranger, watcher
):
    old = older(seeds=[seller.address])
    rate(old, client, seller, 1)
    safe = create("SmartAccount", sender=owner)
    feex, vouches = old.contracts["FeEx"], old.contracts["Vouches"]
    for number in range(66):
        old.set_seed(derived_address(str(number)), sender=owner)
    old.set_seed(seller, False, sender=owner)
    for contract, *args in [
        (feex, "set_application", stranger, True),
        (feex, "set_clients_only", stranger, True),
        (feex, "set_application", application, False),
        (feex, "set_monitor", monitor, True),
        (vouches, "lower_max_penalty", 12_500_000_000),
        (vouches, "set_exit_delay", 4),
        (vouches, "set_treasury", watcher),
        (vouches, "set_paused", True),
        (vouches, "set_moderator", "0x" + "00" * 20),
    ]:
        call(contract, *args, sender=owner)
    old.node.request("anvil_setBalance", safe.address, hex(ETHER))
    for name in ("FeEx", "Endorsements", "Vouches"):
        call(old.contracts[name], "transfer_ownership", safe, sender=owner)
        send_at_once(old.node, safe.address, old.contracts[name].call("accept_ownership"))

    said = run("migrate", "--account", "TEST::3")
    before, after = powers_of(old), powers_of(InternalClient.connect(RECORD))
    assert len(before["seeds"]) == 66
    assert after.pop("owner") == dict.fromkeys(OWNED, client.address)
    oracle = InternalClient.connect(RECORD).contracts["ReputationOracle"]
    assert oracle.read("next_owner") == safe.address
    assert after.pop("next_owner") == dict.fromkeys(OWNED, safe.address) | {"Seeds": owner.address}
    assert (after.pop("steward"), after.pop("next_steward")) == (client.address, safe.address)
    assert after.pop("stipend")["payees"] == []
    assert (before["strikes"], after.pop("strikes")) == (False, True)
    assert after == {name: before[name] for name in after}
    assert f"Contracts on offer: {len(OWNED) + 1}. {client.address} owns them until" in said


def test_what_cannot_be_carried_is_counted_and_no_money_is_taken(
    older, run, rate, application, moderator, client, seller, voucher, cheat, proposer, treasury
):
    old = older()
    rate(old, client, seller, 1)
    for deal in (1, 2, 3):
        old.grant(client, seller, deal, sender=application)
    old.revoke(client, seller, 3, sender=application)
    for member in (client, seller, cheat):
        old.endorsements.join("someone", sender=member)
    for member in (seller, cheat):
        old.endorsements.endorse(member, sender=client)
        old.endorsements.flag(member, "spam", sender=moderator)
    old.endorsements.withdraw(cheat, sender=client)
    old.endorsements.unflag(seller, sender=moderator)
    old.vouches.deposit(sender=voucher)
    for account in (seller, cheat):
        old.vouches.vouch(account, sender=voucher)
    old.vouches.expel(cheat, "fraud", sender=moderator)
    old.vouches.settle(sender=moderator)
    old.oracle.open_epoch(sender=proposer)
    old.oracle.propose(sender=proposer)
    key, domain = Key(), Domain(old.deployment.chain_id, old.deployment.addresses["FraudRegistry"])
    forks = [trade(Agent(key, domain=domain), Agent(Key(), domain=domain)) for _ in range(2)]
    old.report_fraud(Fraud(key.address, *forks), sender=client)

    said = run("migrate")
    for line in [
        *("Applications: 1.", "Open grants: 2.", "Rated deals: 1.", "Members: 3."),
        *("Endorsements: 1.", "Flags not carried: 0.", "Deposits: 1."),
        *("Expulsions not carried: 0.", "Vouches: 1.", "Undecided proposals and games: 1."),
        *("Sums owed: 1.", f"{treasury.address} 0.333334 ETH in Vouches", "Contracts on offer: 0."),
        "Proven TrustChain forks: 1.",
    ]:
        assert line in said
    assert "Warning" not in said
    assert InternalClient.connect(RECORD).contracts["Vouches"].read("is_expelled", cheat.address)
    flags = InternalClient.connect(RECORD).contracts["Endorsements"]
    assert flags.read_many("is_flagged", [[cheat.address], [seller.address]]) == [True, False]


def test_expulsion_that_would_cost_a_new_voucher_is_listed_instead(
    older, run, on_chain, monkeypatch, moderator, voucher, cheat
):
    older().vouches.expel(cheat, "fraud", sender=moderator)
    with stopping(monkeypatch, Move, "_deploy", lambda *_: True):
        on_chain("migrate")
    new = InternalClient.connect(RECORD.with_suffix(".next.json"))
    new.vouches.deposit(sender=voucher)
    new.vouches.vouch(cheat, sender=voucher)
    assert "Expulsions not carried: 1." in run("migrate")
    assert not new.contracts["Vouches"].read("is_expelled", cheat.address)
    assert new.contracts["ReputationOracle"].read("can_open_epoch")  # Though it has no ratings.


@pytest.mark.long
def test_move_that_stops_after_every_transaction_doubles_and_loses_nothing(
    older, run, on_chain, exported, monkeypatch, owner, moderator, cheat, client
):
    old = older(seeds=[derived_address("n0")])
    count = old.import_history(history(130), sender=owner, derive_addresses=True)
    old.vouches.expel(cheat, "fraud", sender=moderator)
    command, written = ("migrate", "--account", "TEST::3"), RECORD.read_bytes()
    start = old.node.request("evm_snapshot")
    first_nonce = old.node.nonce(client.address)
    run(*command)
    transactions = old.node.nonce(client.address) - first_nonce
    old.node.request("evm_revert", start)
    for path in RECORD.parent.iterdir():
        path.unlink()
    RECORD.write_bytes(written)

    stops = 0
    with stopping(monkeypatch, Wallet, "send", lambda *_: True):
        while (result := on_chain(*command)).exit_code:
            assert "Run the same command again" in result.stderr
            assert RECORD.read_bytes() == written
            stops += 1
            if new := Plan.load(PLAN).new:
                contracts = new.contracts(old.node)
                is_whole = contracts["FeEx"].read("writes") == count
                assert contracts["ReputationOracle"].read("can_open_epoch") == is_whole
                assert is_whole or not powers(contracts, new.block)["next_owner"]
    assert stops == transactions == old.node.nonce(client.address) - first_nonce
    assert [row[:3] for row in exported()] == [row[:3] for row in exported("--record", KEPT)]
    assert "moved already" in run(*command)
    assert old.node.nonce(client.address) - first_nonce == transactions


def test_move_that_stops_between_the_writes_of_its_files_is_finished(
    older, run, on_chain, rate, monkeypatch, client, seller
):
    rate(older(), client, seller, 1)
    run("export")
    written, made = RECORD.read_bytes(), set()
    for kind, method, is_due in [
        (Files, "keep_old_record", lambda _: True),
        (Deployment, "save", lambda _, path: path != RECORD),
        (Move, "_save", lambda move: move.plan.is_finished),
        (Files, "rename_old_indexes", lambda *_: True),
        (Deployment, "save", lambda _, path: path == RECORD),
    ]:
        with stopping(monkeypatch, kind, method, is_due):
            assert on_chain("migrate").exit_code
        made |= {path.read_text() for path in RECORD.parent.glob("*.next.json")}
    assert "Ratings carried: 1," in run("migrate")
    assert [json.loads(text)["addresses"] for text in made] == [Deployment.load(RECORD).addresses]
    assert KEPT.read_bytes() == written
    assert sorted(RECORD.parent.glob("*.json")) == [RECORD, PLAN, KEPT]


def test_ratings_and_changes_after_the_copy_are_reported_and_the_move_stays_the_same(
    older, run, on_chain, rate, monkeypatch, owner, client, seller, monitor
):
    old = older()
    rate(old, client, seller, 1)
    with stopping(monkeypatch, Move, "_save", lambda move: move.plan.copied):
        on_chain("migrate")
    rate(old, client, seller, 0)
    old.set_monitor(monitor, sender=owner)
    Path("other.toml").write_text("rounds = 3")
    run("migrate", "--account", "TEST::3", fails=f"begun with the account {owner.address}")
    run("migrate", "--settings", "other.toml", fails="begun with other settings")
    run("migrate", "--by-blocks", fails="begun with no --by-blocks")
    run("migrate", "--record", KEPT, fails="is the old record of the move")

    said = run("migrate")
    assert "after the copy, and the new one lacks: 1." in said
    assert "as they were: monitors." in said
    assert InternalClient.connect(RECORD).contracts["FeEx"].read("writes") == 1
    rate(old, seller, client, 1)
    assert "the new one lacks: 2." in run("migrate")


def test_old_files_are_kept_and_an_index_in_use_is_left_alone(older, run, rate, client, seller):
    old = older()
    rate(old, client, seller, 1)
    run("export")
    ids, held = RECORD.with_suffix(".addresses.csv"), RECORD.with_suffix(".keeper.sqlite")
    ids.write_text("id,address\n")
    KEPT.write_text("another deployment's record")
    kept = RECORD.with_suffix(".v3-2.json")
    hold = (
        "import sys; from pathlib import Path; from trustroot.index.tables import Store;"
        "store = Store(Path(sys.argv[1]), [], sys.argv[2]); print(flush=True); input();"
        "store.mark_verified(0)"
    )
    name = f"{old.deployment.addresses['ReputationOracle']} on chain {old.deployment.chain_id}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", hold, held, name], env=environment(), **pipes
    ) as user:
        user.stdout.readline()
        assert f"a process is using {held}" in run("migrate")
        assert held.exists()
        user.communicate(b"\n")
    assert user.returncode == 0
    assert kept.with_suffix(".sqlite").exists()
    assert ",import," in run("export")
    assert "Warning" not in run("migrate")
    assert RECORD.with_suffix(".sqlite").exists()  # It is the new deployment's by now.
    assert not held.exists()
    assert kept.with_suffix(".keeper.sqlite").exists()
    assert ",client," in run(
        "export", "--record", kept, "--index", kept.with_suffix(".keeper.sqlite")
    )
    assert (ids.read_text(), KEPT.read_text()) == ("id,address\n", "another deployment's record")


def test_settings_file_changes_only_what_it_names(older, run, client, seller, stranger):
    older(seeds=[client.address], bad_weight=3, risk={"praise": 0.5}, await_import=True)
    Path("new.toml").write_text(
        f'risk.bias = -2\nseeds = ["{seller.address}"]\nmoderator = "{stranger.address}"'
    )
    said = run("migrate", "--settings", "new.toml")
    assert "risk.bias -2.5 -2.0" in said
    assert "Weights of risk" in said
    assert "the old deployment awaits an import" in said
    new = InternalClient.connect(RECORD)
    settings, held = new.deployment.settings, powers_of(new)
    assert settings.risk == RiskSettings(day=7_200, bias=-2)
    assert (settings.bad_weight, held["seeds"]) == (3, [client.address, seller.address])
    assert set(held["moderator"].values()) == {stranger.address}


def test_on_a_public_chain_durations_keep_their_times_at_another_block_time(older):
    old = Settings.of(block_time=2, window=600, decay_period=0, risk=True)
    trust = older()
    deployment = trust.deployment.model_copy(update={"settings": old})
    held = powers_of(trust) | {"exit_delay": 100}
    new = carried_settings(old, held, {"block_time": 0.25}, is_local=False)
    plan = Plan.model_construct(old=deployment, settings=new, powers=held)
    assert exit_delay(plan) == (800, 200)
    for name in (*PROTECTIVE_DURATIONS, "reliability_half_life", "decay_period"):
        assert getattr(new, name) == 8 * getattr(old, name)
    assert new.risk.day == 8 * old.risk.day
    assert (new.period("window"), new.seconds.rules_notice) == ((4_800, 1_200), 7 * DAY)


def test_latest_contracts_are_not_moved(trust, run):
    trust.deployment.save(RECORD)
    run("migrate", fails="needs no move")


def test_bad_input_is_refused_before_anything_is_sent(older, run, monkeypatch, stranger):
    node = older().node
    head, written = node.head(), RECORD.read_text()
    for text, message in [
        ("bnod = 1", "new.toml: there is no setting called bnod"),
        ("bond = ", "new.toml: Invalid value"),
        ("seeds = 5", "seeds must be a list"),
    ]:
        Path("new.toml").write_text(text)
        run("migrate", "--settings", "new.toml", fails=message)
    run("migrate", "--settings", "none.toml", fails="cannot read none.toml")
    run("migrate", "--index", RECORD.with_suffix(".sqlite"), fails="pass a copy")
    for text, message in [("[]", "is not the plan of a move"), ('{"version": 2}', "upgrade")]:
        PLAN.write_text(text)
        run("migrate", fails=message)
    PLAN.unlink()
    edited = json.loads(written)
    edited["settings"]["rounds"] += 1
    RECORD.write_text(json.dumps(edited))
    run("migrate", fails="rules are not those in")
    RECORD.write_text(written)
    monkeypatch.setattr("trustroot.node.connection.LOCAL_CHAINS", set())
    run("migrate", "--account", "TEST::0", "--confirmations", 0, fails="pass --yes")
    assert node.head() == head
    assert [path.name for path in RECORD.parent.glob("*.json")] == [RECORD.name]
    assert Deployment.load(RECORD).contract_version == 3
