import math

import pytest

from trustroot import ChainError, InputError, Trustroot
from trustroot.epoch.engine import Engine
from trustroot.index.queries import snapshot
from trustroot.node.artifacts import artifact


def test_feedback_uses_the_oldest_open_grant(trust, application, client, seller):
    for deal in (2**255, 5, 6):
        trust.grant(client, seller, deal, sender=application)
    trust.revoke(client, seller, 2**255, sender=application)
    trust.give_feedback(seller, 0.9, sender=client)
    feex = trust.contract("FeEx")
    assert [feex.is_granted(application, client, seller, deal) for deal in (5, 6)] == [False, True]


def test_feedback_without_a_grant_says_what_is_missing(trust, client, seller):
    with pytest.raises(ChainError, match="an application must grant one first"):
        trust.give_feedback(seller, 0.9, sender=client)


@pytest.mark.parametrize("score", [-0.1, 1.1, math.nan])
def test_score_out_of_range_is_refused(score, trust, client, seller):
    with pytest.raises(InputError, match="runs from 0 to 1"):
        trust.give_feedback(seller, score, sender=client)


def test_bad_address_and_bad_deal_are_refused(trust, application, client, seller):
    with pytest.raises(InputError, match="is not an address"):
        trust.experience("0x12", client)
    with pytest.raises(InputError, match="is not an id"):
        trust.grant(client, seller, -1, sender=application)


def test_proof_needs_a_final_root_that_holds_the_account(trust, commit, client):
    with pytest.raises(ChainError, match="no root is final yet"):
        trust.proof(client)
    commit(trust)
    with pytest.raises(InputError, match="was not registered"):
        trust.proof(client)


def test_engine_decays_each_pair_as_the_contract_does(deploy, rate, crowd, accounts):
    trust = deploy(decay_period=3)
    pairs = [(accounts[a], accounts[b]) for a, b in [(3, 4), (3, 5), (4, 5)]]
    for pair, score in zip(pairs * 3, [1, 1, 0.2, 1, 0.9, 0.6, 1, 0.6, 1], strict=True):
        rate(trust, *pair, score)
    crowd.wait(7)
    trust.index.sync()
    engine = Engine(
        snapshot(trust.index, trust.node.head(), trust.index.time), trust.deployment.settings.rules
    )
    assert list(engine.graphs.experience() / 1e9) == [trust.experience(*pair) for pair in pairs]


def test_live_scores_follow_a_chain_that_was_rewound(trust, rate, chain, client, seller, stranger):
    mark = chain.snapshot()
    rate(trust, client, seller, 1)
    assert seller in trust.scores()
    chain.restore(mark)
    rate(trust, client, stranger, 1)
    assert [scores.account for scores in trust.scores()] == [client.address, stranger.address]


def test_connect_opens_a_recorded_deployment(trust, rate, client, seller, tmp_path):
    rate(trust, client, seller, 0.9)
    trust.deployment.save(tmp_path / "record.json")
    again = Trustroot.connect(tmp_path / "record.json")
    assert again.deployment == trust.deployment
    assert again.experience(client, seller) == 0.5225


@pytest.mark.parametrize(
    ("change", "message"),
    [({"chain_id": 5}, "on chain 5"), ({"version": 99}, "upgrade"), ({"block": "x"}, "is not a")],
)
@pytest.mark.filterwarnings("ignore:Pydantic serializer")
def test_connect_refuses_a_record_it_cannot_use(change, message, trust, tmp_path):
    trust.deployment.model_copy(update=change).save(tmp_path / "record.json")
    with pytest.raises((ChainError, InputError), match=message):
        Trustroot.connect(tmp_path / "record.json")


@pytest.mark.long
def test_the_sdk_deploys_the_bytecode_that_ape_compiles(project):
    for name, container in project.load_contracts(use_cache=False).items():
        assert container.contract_type.deployment_bytecode.bytecode == artifact(name)["bytecode"]
    assert "FeEx" in project.contracts
