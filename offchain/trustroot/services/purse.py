"""This module limits the ether that each duty may use, so that enough stays to defend a bond."""

from dataclasses import dataclass

from trustroot.deployment.rulebook import Rulebook
from trustroot.node.fees import Market, worst_price
from trustroot.services.duty import Duty, Purpose

# These amounts are for the usual prices of gas, and grow with a rulebook's.
COLLECT_GAS = 100_000
DEFENCE_GAS = 700_000
"""This covers the dearest move, collecting its repayment, and cancelling what is in its way."""
CLOSING_GAS = 300_000
"""This covers ending one game that has been won, which brings in the money to end the next."""
BATCH_GAS = 2_000_000
"""This covers a full batch of moves, which are repaid before the next."""
PROPOSAL_GAS = 250_000
GAME_GAS = 2_500_000
"""This covers both sides of a game about a few thousand accounts."""


def default_worst_fee(rulebook: Rulebook) -> int:
    """Return the base fee at which a game costs a bond, and so no longer pays for itself."""
    return rulebook.terms.bond // rulebook.gas(GAME_GAS)


@dataclass(frozen=True)
class Exposure:
    """This sums up what an account's bond and games may still cost it."""

    worst_fee: int
    """This is the highest base fee at which a bond must still be defended."""
    has_proposal: bool
    """This is true if a bond is staked, and may have to be defended."""
    unrepaid: int
    """This is the wei that the moves which are due for a bond will cost beyond their repayment."""
    later_cost: int
    """This is the wei that the open games will still take, and that is not repaid at once."""


class Purse:
    """This divides an account's funds, in wei, among its duties."""

    def __init__(self, funds: int, rulebook: Rulebook, market: Market, exposure: Exposure) -> None:
        bond, gas = rulebook.terms.bond, rulebook.gas
        self.funds = funds
        self._bond = bond
        self._has_proposal = exposure.has_proposal
        self._later_cost = exposure.later_cost
        self._worst_price = worst_price(max(exposure.worst_fee, market.base_fee))
        self._batch = gas(BATCH_GAS) * market.generous_fees.cap
        # A node that overstates the base fee must not be able to hold back the whole purse.
        self._collecting = min(gas(COLLECT_GAS) * market.generous_fees.cap, funds // 4)
        self._defence = max(gas(DEFENCE_GAS) * self._worst_price, bond // 20) + exposure.unrepaid
        at_worst = gas(DEFENCE_GAS + CLOSING_GAS) * self._worst_price
        self._staking = bond + gas(PROPOSAL_GAS) * self._worst_price
        self.reserve = max(at_worst, self._batch, bond // 10) + exposure.unrepaid

    @property
    def wanted(self) -> int:
        """This is enough to stake a bond if none is staked, defend it, and finish the games."""
        return (0 if self._has_proposal else self._staking) + self.reserve + self._later_cost

    def spare(self, duty: Duty) -> int:
        """Return the most that a duty may pay in fees."""
        return self.funds - self._reserved_from(duty.purpose) - duty.call.value - duty.later_cost

    def commit(self, duty: Duty) -> None:
        """Allow for what a duty that has been sent will lead to."""
        self._later_cost += duty.later_cost
        self._has_proposal |= duty.stakes_bond

    def _reserved_from(self, purpose: Purpose) -> int:
        blocking = self._bond if not self._has_proposal and self.funds >= self._bond else 0
        return {
            Purpose.COLLECT: 0,
            Purpose.DEFEND: self._collecting,
            Purpose.BLOCK: 0,
            Purpose.PROPOSE: self._batch + self._later_cost,
            Purpose.OPEN: self._batch + self._later_cost + blocking,
            Purpose.RECOVER: self._defence if self._has_proposal else self._collecting,
            Purpose.ADVANCE: self.reserve,
            Purpose.CHALLENGE: self.reserve + self._later_cost,
            Purpose.CHORE: self.reserve + self._later_cost + blocking,
            Purpose.RELAY_FOR_SEED: self._batch + self._later_cost + blocking,
            Purpose.RELAY: self.wanted + self.reserve,
        }[purpose]
