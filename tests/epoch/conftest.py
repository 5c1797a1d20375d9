import random
from contextlib import nullcontext

import pytest

from tests.helpers.contracts import call, released_contracts
from trustroot.demo.replay import Rating, Replayer

DRIFTING = {"drift": 0.5, "usual_rate": 0.2, "praise": 0.1}


def pay(trust, crowd, application, rng, pairs):
    """Deals at prices that differ a millionfold, some days and some months apart."""
    feex, deals = trust.contracts["FeEx"], iter(range(10**6, 10**7))
    call(feex, "set_priced", application, True, sender=application)
    regulars = rng.sample(pairs, 25)
    for days in (200, 3, 1):
        ratings = [
            (*map(crowd.address, pair), next(deals), score * 10**7, int(10 ** rng.uniform(4, 10)))
            for pair in rng.choices(regulars, k=30)
            for score in [rng.choice([0, 30, 50, 70, 100, 100, 100])]
        ]
        call(feex, "rate_deals", ratings, sender=application)
        trust.node.request("evm_increaseTime", days * 86_400)


@pytest.fixture
def world(deploy, crowd, owner, moderator):
    """An open epoch over 19 accounts, in which every rule of every ledger has a case."""

    def build(seeds=("0", "1"), risk=False, version=None, **settings):
        with released_contracts(version) if version else nullcontext():
            trust = deploy(
                seeds=[crowd.address(name) for name in seeds],
                **dict.fromkeys(["endorsement_half_life", "vouch_half_life"], 40),
                **{"decay_period": 3, "reliability_half_life": 25, "full_voice": 0.05},
                risk=({"day": 1} if version else DRIFTING) if risk else None,
                **{"rounds": 22, "clock": 40, "window": 30, "price_decimals": 6} | settings,
            )
        rng = random.Random(1)
        pairs = [(str(a), str(b)) for a in range(18) for b in range(18) if a != b]
        replayer = Replayer(trust, crowd, owner)
        replayer.replay([Rating(*rng.choice(pairs), rng.random() ** 0.5) for _ in range(150)])
        if risk:  # Ratings of another age, long runs of either kind, and the middle of the scale.
            crowd.wait(9)
            runs = [("2", "3", 0)] * 12 + [("3", "4", 1)] * 7 + [("4", "5", 0.5), ("5", "6", 0.51)]
            replayer.replay([Rating(*run) for run in runs])
        if not version:
            pay(trust, crowd, owner, rng, pairs)
        call(trust.contracts["Accounts"], "register", crowd.address("idle"), sender=owner)
        replayer.endorse(endorsed := rng.sample(pairs, 70))
        replayer.vouch(vouched := rng.sample(pairs, 30))

        endorser, flagged = endorsed[0]
        trust.endorsements.withdraw(crowd.address(flagged), sender=crowd.account(endorser))
        trust.endorsements.flag(crowd.address(flagged), sender=moderator)
        trust.vouches.expel(crowd.address(vouched[0][1]), "settled", sender=moderator)
        trust.vouches.settle(sender=owner)
        trust.vouches.expel(crowd.address(vouched[3][0]), "not settled", sender=moderator)
        trust.vouches.request_withdrawal(sender=crowd.account(vouched[2][0]))
        trust.oracle.open_epoch(sender=owner)
        trust.replayer, trust.pairs = replayer, pairs
        return trust

    return build
