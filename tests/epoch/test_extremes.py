"""The referee and the engine at the ends of what the contracts accept."""

import random

import numpy as np

from tests.epoch.test_referee import create_like
from tests.helpers.contracts import call
from trustroot.deployment.wiring import read_rules
from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import FLOW, Field
from trustroot.epoch.trace import Trace

ONE, DAY = 10**9, 86_400
SCORES = 0, 1, ONE // 2 - 1, ONE // 2, ONE // 2 + 1, ONE - 1, ONE, ONE
PRICES = 0, 1, 9_999, 10_001, 123_456_789, 10**17 - 1, 10**17
AGES = 0, 1, DAY, 400 * DAY, 2**31, 2**33
RULES = (1, 2**32 - 1, 100, 1), (3, 1, 1, ONE)
RISKS = (
    (True, 10**7, 20 * ONE, [10 * ONE] * 6, ONE, 1, 10**17, 1),
    (True, 1, -20 * ONE, [1, 0, ONE - 1, ONE + 1, 3, 7], ONE - 1, ONE - 1, 3, 10**17),
)


def test_they_agree_on_imports_among_live_ratings(deploy, crowd, owner, moderator):
    everyone, rng = [crowd.address(str(n)) for n in range(5)], random.Random(0)
    trust = deploy(seeds=everyone[:2], price_decimals=6, decay_period=3)
    feex, deals = trust.contracts["FeEx"], iter(range(10**6))
    for function in ("set_application", "set_priced"):
        call(feex, function, owner, True, sender=owner)

    def rate(count):
        rows = [
            (*rng.sample(everyone, 2), next(deals), rng.choice(SCORES), rng.choice(PRICES))
            for _ in range(count)
        ]
        call(feex, "rate_deals", rows, sender=owner)

    call(feex, "grant_deal", everyone[3], everyone[4], next(deals), 5, sender=owner)
    rate(3)
    call(feex, "begin_import", bytes(32), 80, 0, sender=owner)
    for first_row in (0, 40):
        ages = sorted(rng.choices(AGES, k=40), reverse=True)
        rows = [(*rng.sample(everyone, 2), rng.choice(SCORES), a, rng.choice(PRICES)) for a in ages]
        call(feex, "import_deals", first_row, rows, sender=owner)
        rate(3)
    assert feex.read("import_progress").passed_over
    trust.vouches.expel(everyone[1], "a seed", sender=moderator)
    trust.oracle.open_epoch(sender=owner)
    snapshot = trust.epochs.trace(1).engine.snapshot
    rate(60)

    for rules, risk in zip(RULES, RISKS, strict=True):
        referee = create_like(trust.contracts["Referee"], owner, rules=rules, risk_model=risk)
        trace = Trace(Engine(snapshot, read_rules(trust.contracts, referee)))
        last, places = trace.engine.last_step, range(snapshot.count)
        for step in range(1, last):
            for field in trace.engine.summed(step):
                if field < Field.GOOD and step not in {1, last - 3}:
                    continue
                expected = np.zeros((len(places), len(places)), np.int64)
                for index in places:
                    other, amount = trace.terms(step, field, index)
                    expected[index, other] = amount
                assert expected.any() or field < Field.GOOD or risk[1] == 1
                cases = [(field, i, j, trace.row(step - 1, j)) for i in places for j in places]
                assert referee.read_many("term", cases) == expected.ravel().tolist(), field
                totals = [(field, i, int(expected[i].sum())) for i in places]
                assert referee.read_many("from_sum", totals) == trace.rows(step)[field].tolist()
        assert trace.rows(last - 1)[FLOW].any()
        leaves = referee.read_many("leaf_hash", [[trace.row(last - 1, i)] for i in places])
        assert leaves == [trace.tree(last).node(trace.tree(last).position(i)) for i in places]
