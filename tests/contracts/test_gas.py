from benchmarks.gas import trustroot_gas

CAPS = {
    "feedback_new_pair": 100_000,
    "feedback_repeat": 50_000,
    "feedback_idle_extra": 15_000,
    "endorse": 160_000,
    "vouch": 100_000,
    "expel": 100_000,
    "propose": 160_000,
    "verify_depth20": 60_000,
}


def test_gas_stays_under_its_caps():
    gas = trustroot_gas(10)
    assert {name: gas[name] for name, cap in CAPS.items() if gas[name] > cap} == {}
