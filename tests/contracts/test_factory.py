"""The Factory remembers which creation code made each contract."""

from types import SimpleNamespace

import pytest

from tests.helpers.contracts import ZERO, call, create, read, reverts
from trustroot.deployment.factory import Build, is_ours
from trustroot.deployment.terms import USUAL_ALLOWANCES
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Contract
from trustroot.support.addresses import keccak

EMPTY_CONTRACT = bytes.fromhex("60015ff3")


@pytest.fixture
def disputes_with(trust):
    referee = trust.contracts["Referee"].address
    return lambda clock: Build(trust.contracts, "Disputes", referee, (clock, 0), USUAL_ALLOWANCES)


def test_anyone_builds_a_disputes_that_is_wired_and_known_and_only_once(
    trust, disputes_with, stranger, cheat
):
    build = disputes_with(7)
    assert build.address() is None
    assert send(build.call, stranger).logs
    disputes = Contract(trust.node, "Disputes", build.address())
    assert read(disputes, "oracle") == trust.contracts["ReputationOracle"].address
    assert is_ours(trust.contracts, "Disputes", disputes.address)
    assert not is_ours(trust.contracts, "Referee", disputes.address)

    assert not send(build.call, cheat).logs
    assert (build.address(), disputes_with(8).address()) == (disputes.address, None)


@pytest.mark.parametrize(
    ("name", "code_hash"),
    [
        ("Disputes", "5a1defee15009e903efd2a8368d2032a28360fbaf5525884442395aada6de30a"),
        ("Referee", "552f63d0334595aaff5b90e682b830c15b00b6573303d3277c1b14c7c16f91a8"),
    ],
)
def test_code_of_version_4s_rulebooks_is_still_known(name, code_hash):
    """If this fails, keepers would refuse to stake on deployments that exist. Teach `is_ours`."""
    factory = SimpleNamespace(read=lambda *args, block: bytes.fromhex(code_hash))
    contracts = {name: SimpleNamespace(address=ZERO), "Factory": factory}
    assert is_ours(contracts, name, "0x" + "11" * 20)


def test_constructor_that_refuses_gives_its_reason(disputes_with, stranger):
    with reverts("Disputes: clock out of range"):
        send(disputes_with(0).call, stranger)


def test_other_code_is_recorded_as_what_it_is(trust, stranger):
    factory = trust.contracts["Factory"]
    call(factory, "build", EMPTY_CONTRACT, b"", False, sender=stranger)
    made = read(factory, "find", keccak(EMPTY_CONTRACT), keccak(b""), False)
    assert read(factory, "built_from", made) == keccak(EMPTY_CONTRACT)
    assert read(factory, "find", keccak(EMPTY_CONTRACT), keccak(b""), True) == ZERO
    assert not is_ours(trust.contracts, "Disputes", made)


def test_factory_without_an_oracle_reverts(stranger):
    with reverts("Factory: oracle is not a contract"):
        create("Factory", stranger, sender=stranger)
