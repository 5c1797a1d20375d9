"""The limits that are fixed at deployment, and the terms that they admit."""

import pytest

from tests.helpers.contracts import create, read, reverts
from trustroot.deployment.terms import USUAL_ALLOWANCES, Limits, Terms
from trustroot.epoch.deadlines import Period
from trustroot.models.fixed_point import ONE

NAMES = [
    f"{name}.{part}" if kind is Period else name
    for name, kind in Terms.__annotations__.items()
    for part in (Period._fields if kind is Period else [None])
]
PERIODS = "epoch_length", "window", "clock"


def numbered_terms(first):
    """Return terms whose numbers all differ, so that none can stand in for another."""
    bond, *rest = range(first, first + 10 * len(NAMES), 10)
    return Terms(bond, Period(*rest[0:2]), Period(*rest[2:4]), Period(*rest[4:6]), *rest[6:])


def changed(value, path, new):
    name, _, rest = path.partition(".")
    return value._replace(**{name: changed(getattr(value, name), rest, new) if rest else new})


FIRST = numbered_terms(100)
LIMITS = Limits(numbered_terms(99), numbered_terms(101), Period(5), Period(10**12, 10**12))


@pytest.fixture(scope="module")
def deploy_oracle(driver, owner):
    disputes = driver.new_disputes(FIRST.clock, wired=False)

    def deploy_oracle(limits=LIMITS, terms=FIRST):
        ledgers = driver.read("ledgers")
        return create("ReputationOracle", ledgers, (disputes.address, terms), limits, sender=owner)

    return deploy_oracle


@pytest.mark.parametrize("direction", [-1, 1])
def test_each_term_can_reach_its_limit_and_not_pass_it(direction, driver, deploy_oracle, owner):
    oracle = deploy_oracle()
    disputes = create("HostileDisputes", oracle, *FIRST.clock, sender=owner)
    assert Limits.of(read(oracle, "limits")) == LIMITS

    def schedule(terms):
        driver.chain.call(disputes, "set_clock", *terms.clock, sender=owner)
        driver.chain.call(oracle, "schedule_rules", (disputes.address, terms), sender=owner)
        return Terms.of(read(oracle, "rulebooks", read(oracle, "pending_rulebook")).terms)

    for place, name in enumerate(NAMES):
        with reverts("Oracle: a term is outside the limits"):
            schedule(changed(FIRST, name, FIRST.bond + 10 * place + 2 * direction))
    at_the_limits = numbered_terms(FIRST.bond + direction)
    assert schedule(at_the_limits) == at_the_limits


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("bond", 0),
        ("epoch_length.blocks", 0),
        ("epoch_length.blocks", 2**32),
        ("window.blocks", 0),
        ("window.blocks", 2**32),
        ("reputation_weight", ONE + 1),
    ],
)
def test_first_rulebook_outside_the_limits_reverts(name, value, deploy_oracle):
    with reverts("Oracle: a term is outside the limits"):
        deploy_oracle(terms=changed(FIRST, name, value))


def test_limits_that_admit_no_bond_or_too_much_weight_revert(deploy_oracle):
    with reverts("Oracle: bond out of range"):
        deploy_oracle(changed(LIMITS, "least.bond", 0))
    with reverts("Oracle: reputation weight out of range"):
        deploy_oracle(changed(LIMITS, "most.reputation_weight", ONE + 1))


@pytest.mark.parametrize(
    ("path", "value"),
    [("least.{}.blocks", 0), ("most.{}.blocks", 2**32), ("most.{}.seconds", 2**32)],
)
def test_limits_that_admit_an_empty_or_endless_period_revert(path, value, deploy_oracle):
    with reverts("Oracle: epoch length out of range"):
        deploy_oracle(changed(LIMITS, path.format("epoch_length"), value))
    with reverts("Oracle: window out of range"):
        deploy_oracle(changed(LIMITS, path.format("window"), value))
    with reverts("Oracle: clock out of range"):
        deploy_oracle(changed(LIMITS, path.format("clock"), value))


def test_longest_clock_cannot_wrap_around_to_allow_an_early_void(deploy_oracle):
    limits = changed(LIMITS, "most.clock.seconds", 2**192)
    with reverts("Oracle: clock out of range"):
        deploy_oracle(changed(limits, "void_after.seconds", 300))


@pytest.mark.parametrize("period", [Period(0, 1), Period(2**32), Period(1, 2**32)])
def test_empty_or_endless_notice_or_clock_reverts(period, driver, deploy_oracle):
    with reverts("Oracle: notice out of range"):
        deploy_oracle(LIMITS._replace(notice=period))
    with reverts("Disputes: clock out of range"):
        driver.new_disputes(period)


def test_widest_limits_and_clock_are_accepted(driver, deploy_oracle):
    longest = Period(2**32 - 1, 2**32 - 1)
    limits = LIMITS._replace(
        least=LIMITS.least._replace(bond=1, **dict.fromkeys(PERIODS, Period(1))),
        most=LIMITS.most._replace(reputation_weight=ONE, **dict.fromkeys(PERIODS, longest)),
        notice=longest,
    )
    assert Limits.of(read(deploy_oracle(limits), "limits")) == limits
    disputes = driver.new_disputes(longest)
    assert (read(disputes, "CLOCK"), read(disputes, "CLOCK_SECONDS")) == longest
    assert read(disputes, "allowances") == USUAL_ALLOWANCES


def test_void_has_to_wait_for_the_longest_length_window_and_both_clocks(deploy_oracle):
    blocks, seconds = 111 + 131 + 2 * 151, 121 + 141 + 2 * 161
    for too_soon in (Period(blocks - 1, seconds), Period(blocks, seconds - 1)):
        with reverts("Oracle: an epoch could be voided too soon"):
            deploy_oracle(LIMITS._replace(void_after=too_soon))
    oracle = deploy_oracle(LIMITS._replace(void_after=Period(blocks, seconds)))
    assert read(oracle, "limits").void_after == (blocks, seconds)
