"""How much of an account's ether each duty may use, so that none eats what its games need."""

from dataclasses import dataclass

from trustroot.node.fees import Market
from trustroot.services.duty import Duty, Purpose

COLLECT_GAS = 100_000
DEFENCE_GAS = 2_000_000
"""A full batch of moves, which are repaid before the next."""


@dataclass(frozen=True)
class Exposure:
    has_proposal: bool
    """Whether a bond is staked, and may have to be defended."""
    later_gas: int
    """What the open games will still take, and is not repaid at once."""


class Purse:
    def __init__(self, funds: int, bond: int, market: Market, exposure: Exposure) -> None:
        self.funds = funds
        self._bond = bond
        self._market = market
        self._has_proposal = exposure.has_proposal
        self._later_gas = exposure.later_gas

    @property
    def wanted(self) -> int:
        """Enough to stake a bond, if none is staked, to defend it, and to finish the open games."""
        return self._kept_from(Purpose.CHALLENGE) + (0 if self._has_proposal else self._bond)

    def spare(self, duty: Duty) -> int:
        """The most that a duty may pay for its gas."""
        later = duty.later_gas * self._market.price
        return self.funds - self._kept_from(duty.purpose) - duty.call.value - later

    def spend(self, duty: Duty, gas_cost: int) -> None:
        self.funds -= duty.call.value + gas_cost
        self.commit(duty)

    def commit(self, duty: Duty) -> None:
        """Allow for what a duty that has been sent will lead to."""
        self._later_gas += duty.later_gas
        self._has_proposal |= duty.purpose in {Purpose.BLOCK, Purpose.PROPOSE}

    @property
    def _can_block(self) -> bool:
        return not self._has_proposal and self.funds >= self._bond

    def _kept_from(self, purpose: Purpose) -> int:
        cap = self._market.roomy.cap
        # The tenth of a bond is for a day on which gas is far dearer than it is now.
        defence = max(DEFENCE_GAS * cap, self._bond // 10)
        games = self._later_gas * self._market.price
        return {
            Purpose.COLLECT: 0,
            Purpose.DEFEND: COLLECT_GAS * cap,
            Purpose.BLOCK: 0,
            Purpose.PROPOSE: DEFENCE_GAS * cap + games,
            Purpose.RECOVER: defence // 2 if self._has_proposal else COLLECT_GAS * cap,
            Purpose.ADVANCE: defence,
            Purpose.CHALLENGE: defence + games,
            Purpose.CHORE: defence + games + (self._bond if self._can_block else 0),
        }[purpose]
