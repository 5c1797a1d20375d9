import pytest

from tests.helpers.agents import malleated, offer, trade
from tests.helpers.contracts import ZERO, call, reverts
from trustroot.support.addresses import checksummed
from trustroot.trustchain import Agent, Domain, Fraud, Key

KEY = Key()


@pytest.fixture
def domain(trust):
    return Domain(trust.deployment.chain_id, trust.deployment.addresses["FraudRegistry"])


@pytest.fixture
def new(domain):
    return lambda key=None, domain=domain: Agent(key or Key(), domain=domain)


@pytest.fixture
def report(trust, stranger):
    def report(first, second, agent=KEY.address):
        return trust.report_fraud(Fraud(agent, first, second), sender=stranger)

    return report


def test_fork_across_both_roles_is_proven_once(trust, new, report):
    honest = new()
    records = trade(new(KEY), honest), trade(new(), new(KEY))
    assert not trust.has_forked(checksummed(KEY.address))
    report(*records)
    assert trust.has_forked(checksummed(KEY.address))
    assert not trust.has_forked(checksummed(honest.address))
    with reverts("FraudRegistry: already proven"):
        report(*records)


def test_broken_back_pointer_is_proof_too(trust, new, report):
    twin = new(KEY)
    trade(twin, new())
    report(trade(new(KEY), new()), trade(twin, new()))
    assert trust.has_forked(checksummed(KEY.address))


def test_honest_chain_and_the_same_record_twice_prove_nothing(new, report):
    agent = new(KEY)
    records = [trade(agent, new()) for _ in range(3)]
    for i, j in [(0, 0), (0, 1), (1, 0), (0, 2)]:
        with reverts("FraudRegistry: records do not conflict"):
            report(records[i], records[j])


def test_malleated_signature_proves_nothing(new, report):
    record = trade(new(KEY), new())
    with reverts("FraudRegistry: malleated signature"):
        report(record, record._replace(proposer_signature=malleated(record.proposer_signature)))


def test_record_of_another_network_proves_nothing(new, domain, report):
    for other in (Domain(domain.chain_id + 1, domain.registry), Domain(domain.chain_id)):
        with reverts("FraudRegistry: not signed by the agent"):
            report(trade(new(KEY), new()), trade(new(KEY, other), new(domain=other)))


def test_strangers_cannot_frame_an_agent(trust, new, domain, report, stranger):
    victim = new(KEY)
    unsigned = [offer(new(), victim) for _ in range(2)]
    with reverts("FraudRegistry: not signed by the agent"):
        report(*(r._replace(partner_signature=r.proposer_signature) for r in unsigned))

    registry, record = trust.contracts["FraudRegistry"], unsigned[0][:3]
    blank = bytes(32), bytes(32), 27
    with reverts("FraudRegistry: not signed by the agent"):
        call(registry, "report", ZERO, record, blank, record, blank, sender=stranger)

    others = trade(new(), new())
    raw = KEY.sign(domain.digest(others))
    signed = others[:3], (raw[:32], raw[32:64], raw[64])
    assert registry.read("digest", others[:3]) == domain.digest(others)
    with reverts("FraudRegistry: not the agent's record"):
        call(registry, "report", checksummed(KEY.address), *signed, *signed, sender=stranger)
