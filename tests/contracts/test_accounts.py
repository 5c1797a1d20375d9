import pytest

from tests.helpers.contracts import ZERO, call, create, read, reverts


@pytest.fixture
def registry(trust):
    return trust.contracts["Accounts"]


def test_indexes_are_dense_and_permanent(registry, client, seller, stranger):
    for account in (client, seller, client):
        call(registry, "register", account, sender=stranger)
    assert read(registry, "count") == 2
    assert [read(registry, "index_of", account) for account in (client, seller)] == [0, 1]
    assert read(registry, "address_at", 1) == seller.address
    assert read(registry, "is_registered", client)
    assert not read(registry, "is_registered", stranger)


def test_index_of_an_unknown_account_reverts(registry, stranger):
    with reverts("Accounts: not registered"):
        call(registry, "index_of", stranger, sender=stranger)


def test_registering_the_zero_address_reverts(registry, stranger):
    with reverts("Accounts: zero address"):
        call(registry, "register", ZERO, sender=stranger)


def test_snapshot_count_ignores_later_accounts(trust, registry, client, seller):
    call(registry, "register", client, sender=client)
    trust.oracle.open_epoch(sender=client)
    call(registry, "register", seller, sender=client)
    assert (read(registry, "writes_at_snapshot"), read(registry, "writes")) == (1, 2)


def test_only_the_oracle_takes_snapshots(registry, owner):
    with reverts("wiring: not the oracle"):
        call(registry, "take_snapshot", sender=owner)


def test_only_the_deployer_wires_a_contract_and_only_once(trust, registry, owner, stranger):
    with reverts("Accounts: recovery delay out of range"):
        create("Accounts", (0, 1), sender=owner)
    fresh = create("Accounts", (1, 0), sender=owner)
    with reverts("wiring: not wired"):
        call(fresh, "set_registrar", owner, sender=owner)
    with reverts("wiring: not the deployer"):
        call(fresh, "wire", registry, sender=stranger)
    with reverts("wiring: oracle is not a contract"):
        call(fresh, "wire", stranger, sender=owner)
    call(fresh, "wire", trust.contracts["ReputationOracle"], sender=owner)
    with reverts("wiring: already wired"):
        call(fresh, "wire", fresh, sender=owner)


def test_registering_past_the_last_index_reverts(trust, registry, client, seller):
    clock_slot, one_short = "0x1", (2**31 - 2) << 36
    trust.node.request("anvil_setStorageAt", registry.address, clock_slot, f"0x{one_short:064x}")
    call(registry, "register", client, sender=client)
    assert read(registry, "index_of", client) == 2**31 - 2
    with reverts("Accounts: full"):
        call(registry, "register", seller, sender=client)
