import pytest

from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.fields import Field
from trustroot.node.ape_bridge import provider

CLOCK, WINDOW = 30, 10


@pytest.fixture
def free_gas(monkeypatch):
    """With no gas to repay, every payout is a round number."""
    monkeypatch.setattr(type(provider()), "priority_fee", 0)


@pytest.fixture
def times():
    return {"clock": CLOCK, "window": WINDOW}


@pytest.fixture
def trust(deploy, times, rate, owner, client, seller, stranger):
    trust = deploy(rounds=2, **times)
    rate(trust, client, seller, 0.9)
    rate(trust, stranger, seller, 0.8)
    trust.oracle.open_epoch(sender=owner)
    return trust


@pytest.fixture
def oracle(trust):
    return trust.contracts["ReputationOracle"]


@pytest.fixture
def disputes(trust):
    return trust.contracts["Disputes"]


@pytest.fixture
def lies(trust):
    return LyingTrace(trust.epochs.trace(1).engine, Lie(3, 1, Field.POSITIVE_RANK, 85))
