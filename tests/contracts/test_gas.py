from testbed.meter import epoch_gas, trustroot_gas
from tests.helpers.contracts import call
from trustroot.demo.replay import Replayer
from trustroot.deployment.costs import EPOCH

CAPS = {
    "deal_new_accounts": 195_000,
    "deal_new_pair": 95_000,
    "deal_repeat": 55_000,
    "deal_repeat_any_id": 80_000,
    "deal_idle_extra": 15_000,
    "deal_bad_extra": 25_000,
    "rate_new_accounts": 195_000,
    "rate_new_pair": 95_000,
    "rate_repeat": 55_000,
    "rate_repeat_any_id": 80_000,
    "batch_new_pair": 64_000,
    "batch_repeat": 26_000,
    "signature_extra": 10_000,
    # A grant and the client's own feedback, which has to read whether the client has moved.
    "feedback_new_pair": 131_000,
    "feedback_repeat": 62_000,
    "feedback_idle_extra": 15_000,
    "endorse": 160_000,
    "vouch": 100_000,
    "expel": 100_000,
    "propose": 161_000,
    "verify_depth20": 60_000,
}


def test_gas_stays_under_its_caps():
    gas = trustroot_gas(10)
    assert {name: gas[name] for name, cap in CAPS.items() if gas[name] > cap} == {}


def test_undisputed_epoch_stays_under_its_cap():
    now = epoch_gas()
    assert now["epoch"] <= 550_000
    assert now["epoch"] <= 1.05 * EPOCH.usual_gas  # `deploy` must not quote too little.
    assert now["propose_again"] < 220_000


def test_contracts_and_their_largest_batches_fit_a_public_network(trust, crowd, owner, moderator):
    for contract in trust.contracts.values():
        assert len(trust.node.request("eth_getCode", contract.address, "latest")) // 2 <= 24_576

    others = [str(n) for n in range(100)]
    links = [("hub", n) for n in others] + [(n, "hub") for n in others]
    Replayer(trust, crowd, owner).vouch(links + [("leaver", n) for n in others])
    trust.vouches.expel(crowd.address("hub"), "fraud", sender=moderator)
    (settling,) = trust.vouches.settle(sender=owner)
    expel = trust.contracts["Vouches"].call
    crowd.act([(moderator.address, expel("expel", crowd.address(n), "fraud")) for n in others])
    trust.vouches.request_withdrawal(sender=crowd.account("leaver"))
    crowd.wait(trust.deployment.settings.exit_delay)
    withdrawing = call(trust.contracts["Vouches"], "withdraw", sender=crowd.account("leaver"))
    assert max(settling.gas_used, withdrawing.gas_used) < 16_777_216 // 2
