"""Measure the gas of whole transactions on Anvil, beside one attestation on EAS.

Each figure is the larger of a network of 10 accounts and one of 1,000, and a `_growth` figure is
the difference. Accounts have a record and have never moved, and deal ids are hashes, unless the
figure's name says otherwise. `testbed/meter.py` sends the transactions.
"""

from testbed.eas import Eas
from testbed.meter import epoch_gas, trustroot_gas
from trustroot.demo.crowd import connected_crowd
from trustroot.node.ape_bridge import private_chain

SIZES = (10, 1_000)
FLAT = ("propose", "endorse", "vouch", "expel", "rate_new_pair", "deal_new_pair")


def eas_attest() -> int:
    crowd = connected_crowd()
    eas = Eas(attester := crowd.account("attester"))
    schema = eas.register("uint256 score")
    return int(eas.attest(schema, crowd.address("1"), (90).to_bytes(32), attester).gas_used)


def measure() -> dict[str, int]:
    with private_chain():
        small, large = map(trustroot_gas, SIZES)
        return {
            **{name: max(small[name], large[name]) for name in small},
            **{f"{name}_growth": large[name] - small[name] for name in FLAT},
            **epoch_gas(),
            "eas_attest": eas_attest(),
        }
