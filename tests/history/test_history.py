import csv
import io
import os
import subprocess
import time
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

import trustroot
from tests.helpers.contracts import call, read, released_contracts, reverts
from tests.helpers.processes import BIN, environment
from tests.helpers.samples import DAY, random_rows
from tests.history.conftest import RECORD
from trustroot import ChainError, InputError
from trustroot.deployment.versions import LATEST
from trustroot.history.identities import addresses_of, derived_address
from trustroot.history.importing import HistoryImport
from trustroot.node.ape_bridge import send
from trustroot.node.wallet import Wallet
from trustroot.services.roles import Keeper
from trustroot.services.service import Service

DERIVED = "--derive-addresses", "--ages-from", "last-row"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in random_rows(1, 12, 260)))
    return path


def begin(trust, data, ages_from="last-row"):
    ratings = trustroot.read_ratings(data)
    return HistoryImport(trust.contracts, 12, ratings, addresses_of(ratings, {}, True), ages_from)


def reliability(tree):
    return {scores.account: scores.reliability for scores in tree}


def of_file(path, **options):
    return {derived_address(n): value for n, value in trustroot.score(path, **options).items()}


def test_history_older_than_the_chain_is_proven_as_the_file_is_scored(
    deploy, command, commit, file, tmp_path
):
    trust = deploy(seeds=[derived_address("n0")])
    result = command(trust, "import", file, *DERIVED)
    assert result.stderr.index(" gas, or ") < result.stderr.index("address is in")
    expected = of_file(file, seeds=["n0"])
    assert reliability(commit(trust)) == pytest.approx(expected, abs=1e-4)
    assert max(expected.values()) - min(expected.values()) > 0.1
    assert (
        f"n0,{derived_address('n0')}"
        in (tmp_path / RECORD).with_suffix(".addresses.csv").read_text()
    )
    assert (
        read(trust.contracts["FeEx"], "experience", *map(derived_address, ["n1", "n2"])).rated_at
        == 1
    )
    assert "imported already" in command(trust, "import", file, *DERIVED).stdout


def test_ages_count_from_now_unless_told_otherwise(trust, owner, client, seller):
    trust.import_history(
        [(client.address, seller.address, 1, time.time() - 45 * DAY)], sender=owner
    )
    assert trust.scores()[seller].evidence == pytest.approx(0.5, abs=1e-3)


def test_interrupted_import_holds_back_the_epoch_and_resumes(
    trust, command, serve, file, owner, stranger
):
    history, feex = begin(trust, file), trust.contracts["FeEx"]
    transactions, estimate = history.remaining()
    spent = send(history.next_call(), owner).gas_used
    spent += send(batch := history.next_call(), owner).gas_used
    with reverts("FeEx: not the next rows"):
        send(batch, owner)
    with reverts("Oracle: an import is awaited"):
        trust.oracle.open_epoch(sender=stranger)
    assert not trust.contracts["ReputationOracle"].read("can_open_epoch")
    assert "import of a history" in command(trust, "status", "--check").stdout
    command(trust, "import", file, "--derive-addresses", fails="another history")

    first = trust.node.head()
    assert "Resuming: 100 of" in command(trust, "import", file, *DERIVED).stderr
    blocks = range(first + 1, trust.node.head() + 1)
    spent += sum(int(trust.node.header(block)["gasUsed"], 16) for block in blocks)
    assert (feex.read("writes"), len(blocks) + 2) == (len(history), transactions)
    assert spent == pytest.approx(estimate, rel=0.1)
    serve(Keeper, stranger).tick()
    assert feex.read("snapshot_block")


def test_two_imports_that_race_do_not_mix(trust, file, owner):
    first, same, other = begin(trust, file, "now"), begin(trust, file, "now"), begin(trust, file)
    first.as_of -= DAY
    send(first.next_call(), owner)
    with pytest.raises(ChainError, match="another history"):
        other.next_call()
    assert same.next_call() == begin(trust, file, "now").next_call()
    assert same.as_of == first.as_of


def test_setting_keeps_strangers_from_opening_the_first_epoch(deploy, command, file, stranger):
    trust = deploy(await_import=True)
    with reverts("Oracle: an import is awaited"):
        trust.oracle.open_epoch(sender=stranger)
    command(trust, "admin", "await-import", "off", "--yes")
    trust.oracle.open_epoch(sender=stranger)
    command(trust, "import", file, *DERIVED, fails="too late to import")
    command(trust, "admin", "await-import", "on", "--yes", fails="the first epoch has opened")


def test_contract_takes_one_announced_history_from_its_owner(trust, owner, client, seller):
    feex, row = trust.contracts["FeEx"], (client.address, seller.address, 10**9, 0)

    def refused(reason, *args, sender=owner):
        with reverts(reason):
            call(feex, *args, sender=sender)

    refused("FeEx: rows not announced", "import_feedback", 0, [row])
    refused("FeEx: nothing to import", "begin_import", bytes(32), 0, 0)
    for args in [
        ("begin_import", bytes(32), 2, 0),
        ("import_feedback", 0, [row]),
        ("await_import", True),
    ]:
        refused("ownership: not the owner", *args, sender=client)
    call(feex, "begin_import", bytes(32), 2, 0, sender=owner)
    refused("FeEx: import has begun", "begin_import", bytes(32), 2, 0)
    refused("FeEx: rows not announced", "import_feedback", 0, [row] * 3)
    refused("FeEx: rows not announced", "import_feedback", 0, [])
    refused("FeEx: age out of range", "import_feedback", 0, [(*row[:3], 2**32)])
    refused("FeEx: score out of range", "import_feedback", 0, [(*row[:2], 10**9 + 1, 0)])
    refused("FeEx: self-feedback", "import_feedback", 0, [(row[0], row[0], 0, 0)])
    call(feex, "import_feedback", 0, [(*row[:3], 2**32 - 1)], sender=owner)
    assert trust.experience(client, seller) == 0.5  # It is there, and has decayed to the floor.

    call(feex, "await_import", False, sender=owner)
    trust.oracle.open_epoch(sender=client)
    refused("FeEx: the first epoch has opened", "import_feedback", 1, [row])


def test_rows_older_than_live_feedback_are_passed_over_and_reported(
    trust, command, owner, application, client, seller, tmp_path
):
    trust.rate(client, seller, 1, 1, sender=application)
    (tmp_path / "old.csv").write_text("a,b,0,2020-01-01\nb,a,0,2020-01-01\nb,a,1,2020-01-02\n")
    (tmp_path / "ids.csv").write_text(f"user,wallet\na,{client.address}\nb,{seller.address}\n")
    result = command(trust, "import", "old.csv", "--addresses", "ids.csv")
    assert "Imported 2 ratings" in result.stdout
    assert "Passed over 1" in result.stdout
    assert trust.experience(client, seller) == 0.525
    with reverts("FeEx: deal already rated"):
        trust.rate(client, seller, 1, 1, sender=application)
    with reverts("FeEx: already imported"):
        call(trust.contracts["FeEx"], "await_import", True, sender=owner)


A, B = (f"0x{digit * 40}" for digit in "12")


@pytest.mark.parametrize(
    ("rows", "mapping", "options", "message"),
    [
        ("a,b,1", None, (), "--derive-addresses"),
        ("a,b,1", f"a,{A}", (), 'such as "b"'),
        ("a,b,1", f"a,{A}\nb,{A}", (), "nobody may rate itself"),
        ("a,b,1", f"a,{A}\nb,0x12", (), 'the id "b"'),
        ("a,b,1", f"a,{A}\na,{B}", (), "two addresses"),
        ("a,b,1", f"address,id\n{A},a", ("--derive-addresses",), "has no id of r.csv"),
        (f"{A},{B[:-1]},1", None, ("--derive-addresses",), "a mistyped address"),
        (f"{A},0x{'0' * 40},1", None, (), "zero address"),
        (f"{A},{B},3", None, (), "--scale"),
        (f"{A},{B},1,2099-01-01", None, (), "from the future"),
        (f"{A},{B},1", None, ("--account", "TEST::4"), "only the owner"),
    ],
)
def test_bad_import_is_refused_before_anything_is_sent(
    rows, mapping, options, message, trust, command, tmp_path
):
    (tmp_path / "r.csv").write_text(rows)
    if mapping:
        (tmp_path / "m.csv").write_text(mapping)
        options = "--addresses", "m.csv", *options
    head = trust.node.head()
    command(trust, "import", "r.csv", *options, fails=message)
    assert trust.node.head() == head


def test_preview_tells_of_ids_with_no_key_or_with_one_address(trust, command, tmp_path):
    (tmp_path / "r.csv").write_text("a,b,1\nb,c,0")
    (tmp_path / "m.csv").write_text(f"a,{A}\nc,{A}")
    said = command(trust, "import", "r.csv", "--addresses", "m.csv", *DERIVED).stderr
    assert 'no key: 1 of 3, such as "b"' in said
    assert 'its ratings: 1, such as "c" with "a"' in said
    assert command(trust, "export", "--out", "-").stdout.count(A) == 2


def test_first_epoch_is_due_when_the_import_ends_and_wakes_a_resting_keeper(
    deploy, command, crowd, file, stranger
):
    trust = deploy(await_import=True)
    keeper = Service(Keeper(trust.epochs, stranger.address), Wallet(trust.node, stranger, 500))
    keeper.step(0)
    crowd.wait(100)
    command(trust, "import", file, *DERIVED)
    assert "overdue" not in command(trust, "status", "--check").stdout
    keeper.step(0)
    assert trust.contracts["ReputationOracle"].read("epoch") == 1


def test_export_says_who_gave_each_rating_and_when(
    trust, command, rate, owner, application, client, seller
):
    then = int(time.time()) - 30 * DAY
    trust.import_history([(client.address, seller.address, 0.123456789, then)], sender=owner)
    receipts = [
        rate(trust, client, seller, 1),
        trust.rate(seller, client, 5, 0, sender=application),
    ]
    result = command(trust, "export")
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    assert [(row["rater"], row["rating"], row["given_by"], row["deal"]) for row in rows] == [
        (client.address, "0.123456789", "import", ""),
        (client.address, "1", "client", "1000"),
        (seller.address, "0", "application", "5"),
    ]
    assert [int(row["time"]) for row in rows] == [
        then,
        *(receipt.timestamp for receipt in receipts),
    ]
    assert "Left behind: endorsements" in result.stderr


@pytest.mark.parametrize("version", [1, 2])
def test_export_of_earlier_contracts_can_be_imported(
    version, deploy, command, rate, crowd, application, client, seller, stranger
):
    settings = {"reliability_half_life": 300, "decay_period": 0}
    with released_contracts(version):
        old = deploy(**settings)
    for rater, score in [(client, 1), (client, 0), (stranger, 0.9)]:
        rate(old, rater, seller, score)
        crowd.wait(20)
    expected = old.scores()[seller]
    command(old, "export", "--out", "old.csv", "--by-blocks")
    command(old, "import", "old.csv", fails=f"version {version} of the contracts cannot")
    with pytest.raises(ChainError, match="trustroot migrate"):
        old.rate(client, seller, 1, 1, sender=application)

    new = deploy(**settings)
    command(new, "import", "old.csv", "--ages-from", "last-row")
    crowd.wait(18)  # With the import's two, as many blocks since the last rating as before.
    found = new.scores()[seller]
    assert (found.reliability, found.reputation) == (expected.reliability, expected.reputation)
    assert new.experience(client, seller) == old.experience(client, seller)


def priced_history(prices):
    """The ratings are a few seconds apart, which ages in blocks could not tell."""
    then = int(time.time()) - 400 * DAY
    rows = (f"{A},{B},{n % 3 / 2:g},{then + 7 * n},{price}\n" for n, price in enumerate(prices))
    return "rater,rated,rating,time,price\n" + "".join(rows)


def exported(command, trust):
    """The rows that `trustroot export` writes, with the columns of `priced_history`."""
    rows = csv.DictReader(io.StringIO(command(trust, "export").stdout))
    names = "rater", "rated", "rating", "time", "price"
    return [",".join(row[name] for name in names) for row in rows]


def test_export_and_import_keep_every_price_and_time(
    deploy, command, owner, application, client, seller, tmp_path
):
    first = deploy()
    history = priced_history(["19.99", "", "1.000000000000000001", "100000000000", "0.0000001"])
    (tmp_path / "r.csv").write_text(history)
    command(first, "import", "r.csv")
    first.set_priced(application, sender=owner)
    live = first.rate(client, seller, 1, 0.9, "0.123456789012345678", sender=application)
    rows = exported(command, first)
    assert rows[:-1] == history.splitlines()[1:]
    assert rows[-1] == f"{client},{seller},0.9,{live.timestamp},0.123456789012345678"

    command(first, "export", "--out", "all.csv")
    first.node.request("evm_increaseTime", 1_000)
    second = deploy()
    command(second, "import", "all.csv")
    assert exported(command, second) == rows
    assert second.complaints(B) == first.complaints(B)


def test_import_with_other_prices_is_another_history(trust, owner, tmp_path):
    for name, price in (("first.csv", 5), ("second.csv", 6)):
        (tmp_path / name).write_text(priced_history([price]))
    send(begin(trust, tmp_path / "first.csv").next_call(), owner)
    with pytest.raises(ChainError, match="another history"):
        begin(trust, tmp_path / "second.csv")


def test_version_3_resumes_an_import_and_says_that_it_drops_prices(
    deploy, command, owner, tmp_path
):
    with released_contracts(3):
        old = deploy()
    (tmp_path / "r.csv").write_text(priced_history([5] * 101))
    unpriced = trustroot.read_ratings(tmp_path / "r.csv", columns="price=-")
    begun = HistoryImport(old.contracts, 12, unpriced, [A, B])
    for _ in range(2):
        send(begun.next_call(), owner)
    said = command(old, "import", "r.csv").stderr
    assert "Resuming: 100 of" in said
    assert "takes no prices, so they are dropped" in said
    assert old.contracts["FeEx"].read("writes") == 101


@pytest.mark.parametrize("version", [3, 4])
def test_preview_of_a_priced_history_is_near_its_cost(version, deploy, owner):
    with released_contracts(version) if version < LATEST else nullcontext():
        trust = deploy()
    rows = random_rows(2, 25, 200)
    ratings = trustroot.read_ratings(rows)
    ratings = replace(ratings, price=np.linspace(0.5, 900, len(ratings)))
    addresses = addresses_of(ratings, {}, True)
    history = HistoryImport(trust.contracts, 12, ratings, addresses, "last-row")
    (_, estimate), spent = history.remaining(), 0
    while next_call := history.next_call():
        spent += send(next_call, owner).gas_used
    assert spent == pytest.approx(estimate, rel=0.1)


def test_unknown_reference_time_is_refused(trust, file):
    with pytest.raises(InputError, match="now or last-row"):
        begin(trust, file, "yesterday")


@pytest.mark.long
def test_bitcoin_alpha_survives_a_kill_and_a_round_trip(
    deploy, command, commit, alpha_file, tmp_path
):
    seeds = ["1", "2", "3", "4"]
    settings = {"seeds": [derived_address(name) for name in seeds], "await_import": True}
    first = deploy(**settings)
    first.deployment.save(tmp_path / RECORD)
    arguments = ["import", alpha_file, *DERIVED, "--network", "ethereum:local:node"]
    node = environment(WEB3_PROVIDER_URI=os.environ["APE_FOUNDRY_HOST"])
    process = subprocess.Popen([BIN / "trustroot", *arguments], env=node, cwd=tmp_path)
    try:
        while first.contracts["FeEx"].read("import_progress").done < 3_000:
            assert process.poll() is None
            time.sleep(0.05)
    finally:
        process.kill()
        process.wait()
    assert "Resuming" in command(first, "import", alpha_file, *DERIVED).stderr
    assert first.contracts["FeEx"].read("writes") == 24_186

    expected, proven = of_file(alpha_file, seeds=seeds), reliability(commit(first))
    assert proven == pytest.approx(expected, abs=0.001)
    command(first, "export", "--out", "alpha.csv")
    second = deploy(**settings)
    command(second, "import", "alpha.csv", "--ages-from", "last-row")
    again = reliability(commit(second))
    assert again == pytest.approx(expected, abs=0.001)
    assert again == pytest.approx(proven, abs=0.001)
    scored = trustroot.score(tmp_path / "alpha.csv", seeds=settings["seeds"])
    assert dict(scored) == pytest.approx(expected, abs=1e-6)
