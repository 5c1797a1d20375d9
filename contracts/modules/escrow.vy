# pragma version ~=0.4.3
"""
@title The money in a game
@notice A challenger's stake repays the proposer's gas, move by move. If the challenger loses, the
        rest of the stake is forfeit. If the proposal loses, its bond first repays what its games
        have cost their challengers, and the rest is forfeit. Half of a forfeit is the prize, and
        half is burnt. A quarter of a bond is burnt whatever the games have cost, so that losing
        to oneself is never free.
"""

from . import gas_prices
from . import payouts

uses: gas_prices
uses: payouts


struct Stake:
    left: uint256  # what is left of the challenger's bond or deposit
    spent: uint256  # what the game has cost the challenger: its own gas, and the gas it repaid


# A proposal's games that are not yet closed, taken together.
struct Pool:
    games: uint256
    spent: uint256
    amount: uint256  # the part of the proposal's bond that they are to share


# This gives each game's stake in wei, by the dispute's number.
stakes: public(HashMap[uint256, Stake])
# This gives each pool by the proposal's number. Its `spent` and `amount` are in wei.
pools: public(HashMap[uint256, Pool])
# This much wei is owed to nobody, and stays here for ever.
burnt: public(uint256)


@internal
def _open(dispute: uint256, proposal: uint256, amount: uint256):
    self.stakes[dispute].left = amount
    self.pools[proposal].games += 1
    self._record_challenger_gas(dispute, proposal, gas_prices._entry_gas())


@internal
def _record_challenger_gas(dispute: uint256, proposal: uint256, gas_used: uint256):
    """
    @dev Note the challenger's own gas, and check that it can pay for the proposer's answer.
    """
    assert self._is_covered(dispute), "escrow: too little to repay the proposer"
    self._add_cost(dispute, proposal, gas_prices._cost(gas_used))


@internal
def _repay(dispute: uint256, proposal: uint256, mover: address, gas_used: uint256):
    cost: uint256 = min(gas_prices._cost(gas_used), self.stakes[dispute].left)
    self.stakes[dispute].left -= cost
    self._add_cost(dispute, proposal, cost)
    payouts._credit(mover, cost)


@internal
def _fill_pool(proposal: uint256, amount: uint256) -> uint256:
    """
    @dev Set aside what a proposal's challengers have spent, and return the rest of `amount`.
    """
    repaid: uint256 = min(self.pools[proposal].spent, amount)
    self.pools[proposal].amount = repaid
    return amount - repaid


@internal
def _forfeit_bond(proposal: uint256, bond: uint256) -> uint256:
    """
    @dev Fill a rejected proposal's pool, burn what is to be burnt, and return the prize.
    """
    least_burnt: uint256 = bond // 4
    unclaimed: uint256 = self._fill_pool(proposal, bond - least_burnt)
    prize: uint256 = min((unclaimed + least_burnt) // 2, unclaimed)
    self.burnt += unclaimed + least_burnt - prize
    return prize


@internal
def _share(proposal: uint256, prize: uint256):
    """
    @dev Add a prize to what a proposal's games share. With no games, it is burnt.
    """
    if self.pools[proposal].games == 0:
        self.burnt += prize
    else:
        self.pools[proposal].amount += prize


@internal
def _forfeit_stake(amount: uint256) -> uint256:
    """
    @dev Burn half, and return the prize.
    """
    prize: uint256 = amount // 2
    self.burnt += amount - prize
    return prize


@internal
def _close(dispute: uint256, proposal: uint256) -> uint256:
    """
    @dev Return what is left of a stake, with its share of the pool. Shares follow what each game
         cost, or are equal where gas is free. The last game takes what rounding has left.
    """
    stake: Stake = self.stakes[dispute]
    pool: Pool = self.pools[proposal]
    share: uint256 = pool.amount // pool.games
    if pool.spent != 0:
        share = pool.amount * stake.spent // pool.spent
    self.stakes[dispute] = empty(Stake)
    self.pools[proposal] = Pool(
        games=pool.games - 1, spent=pool.spent - stake.spent, amount=pool.amount - share
    )
    return stake.left + share


@internal
def _add_cost(dispute: uint256, proposal: uint256, cost: uint256):
    self.stakes[dispute].spent += cost
    self.pools[proposal].spent += cost


@internal
@view
def _is_covered(dispute: uint256) -> bool:
    return self.stakes[dispute].left >= gas_prices._cover(block.basefee)
