import numpy as np
import pytest

from tests.helpers.contracts import create, read, reverts
from trustroot.epoch.engine import RANKS, Field


@pytest.mark.parametrize("seeds", [("0", "1"), ()])
def test_referee_and_engine_agree_on_every_term_and_leaf(seeds, world):
    trust = world(seeds)
    referee, trace = trust.contracts["Referee"], trust.epochs.trace(1)
    last, everyone = trace.engine.last_step, range(trace.engine.snapshot.count)

    for step in (1, last - 2, last - 1):
        previous = [trace.row(step - 1, index) for index in everyone]
        assert [f for f in Field if referee.read("is_sum", step, f)] == list(
            trace.engine.summed(step)
        )
        for field in trace.engine.summed(step):
            account, other, amount = trace.engine.terms(field, trace.rows(step - 1))
            expected = np.zeros((len(everyone), len(everyone)), np.int64)
            expected[account, other] = amount
            assert expected.any() or (field == Field.SEEDED_RANK and not seeds)
            cases = [(field, i, j, previous[j]) for i in everyone for j in everyone]
            assert referee.read_many("term", cases) == expected.ravel().tolist(), Field(field)
            sums = [(field, i, int(expected[i].sum())) for i in everyone]
            assert referee.read_many("from_sum", sums) == trace.rows(step)[field].tolist()

    leaves = referee.read_many("leaf_hash", [[trace.row(last - 1, i)] for i in everyone])
    assert leaves == [trace.tree(last).node(trace.tree(last).position(i)) for i in everyone]


@pytest.mark.parametrize("step", [1, 2])
def test_only_summed_fields_may_differ_from_the_step_before(step, trust):
    previous = [7, *[0 if step == 1 else 5] * 15]
    summed = range(1, RANKS[0]) if step == 1 else RANKS
    for field in Field:
        row = [value + (place == field) for place, value in enumerate(previous)]
        assert read(trust.contracts["Referee"], "carries_over", step, 7, row, previous) == (
            field in summed
        )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rounds", 0),
        ("rounds", 1001),
        ("half_life", 2**32),
        ("bad_weight", 0),
        ("bad_weight", 101),
        ("full_voice", 0),
        ("full_voice", 10**9 + 1),
    ],
)
def test_deployment_with_bad_rules_reverts(name, value, trust, owner):
    referee = trust.contracts["Referee"]
    rules = read(referee, "rules")._replace(**{name: value})
    with reverts(f"Referee: {name.replace('_', ' ')} out of range"):
        create("Referee", read(referee, "ledgers"), rules, sender=owner)


def test_deployment_with_a_bad_address_or_clock_reverts(trust, owner):
    referee = trust.contracts["Referee"]
    with reverts("Referee: ledger is not a contract"):
        create("Referee", [owner.address] * 5, read(referee, "rules"), sender=owner)
    with reverts("Disputes: referee is not a contract"):
        create("Disputes", owner, 1, sender=owner)
    for clock in (0, 2**32):
        with reverts("Disputes: clock out of range"):
            create("Disputes", referee, clock, sender=owner)
