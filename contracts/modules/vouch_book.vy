# pragma version ~=0.4.3
"""
@title How stakes, vouches and expulsions are stored
@notice This keeps the books of Vouches, and knows none of its rules.
@dev    Stakes and links are snapshot cells:

            stake      value = steps | active_at | LEAVING | EXPELLED    spare = top | MOVED | links
            link       value = VOUCHED, or the block at which liability ends    spare = next | 1
            expulsion  steps | liable_until | expelled_at

        Liabilities end at a moment, as `deadlines` has it. A link's time has a slot of its own.

        Everyone that a voucher has vouched for since its deposit forms a stack, which costs no
        slot of its own. `top` and `next` are an account's index plus one.
"""

from ..interfaces import IAccounts
from . import deadlines
from . import fixed_point
from . import snapshots

uses: snapshots


struct Stake:
    tokens: uint256
    active_at: uint256  # the block of the latest action; 0 without a deposit
    leaving: bool
    expelled: bool


struct Expulsion:
    expelled_at: uint256
    penalty: uint256  # in tokens, for each voucher
    liable_until: uint256  # for the vouches that the expelled account had given


FULL_TOKENS: constant(uint256) = 100 * fixed_point.ONE
# Tokens move in steps of a millionth of a deposit.
STEPS: constant(uint256) = 10**6
STEP: constant(uint256) = FULL_TOKENS // STEPS

BLOCK_BITS: constant(uint256) = snapshots.BLOCK_BITS
BLOCK_MASK: constant(uint256) = snapshots.BLOCK_MASK
MOMENT_BITS: constant(uint256) = deadlines.MOMENT_BITS
MOMENT_MASK: constant(uint256) = 2**MOMENT_BITS - 1
INDEX_BITS: constant(uint256) = 31
LINKS_MASK: constant(uint256) = 2**30 - 1
MOVED: constant(uint256) = 2**30  # the account has had more than one wallet
ONE_LINK: constant(uint256) = 1 << snapshots.SPARE_SHIFT  # within a whole cell
EXPELLED: constant(uint256) = 1
EXPELLED_BIT: constant(uint256) = EXPELLED << BLOCK_BITS  # the same, within a whole cell
LEAVING: constant(uint256) = 2
VOUCHED: constant(uint256) = BLOCK_MASK

stakes: HashMap[address, uint256]
links: HashMap[address, HashMap[address, uint256]]
liable_until_times: HashMap[address, HashMap[address, uint256]]
expulsions: HashMap[address, uint256]
graph_size_plus_one: uint256  # never zero, so that no voucher pays for a new slot


@deploy
def __init__():
    """
    @notice Start with an empty graph.
    """
    self.graph_size_plus_one = 1


@internal
def _set_stake(account: address, stake: Stake):
    packed: uint256 = (((stake.tokens // STEP) << BLOCK_BITS) | stake.active_at) << 2
    if stake.leaving:
        packed |= LEAVING
    if stake.expelled:
        packed |= EXPELLED
    self.stakes[account] = snapshots._write(self.stakes[account], packed)


@internal
def _start_link(voucher: address, account: address, index_plus_one: uint256):
    """
    @dev Store a vouch, and put `account` on the voucher's stack unless it is there.
    """
    cell: uint256 = self.links[voucher][account]
    if cell < ONE_LINK:
        below: uint256 = self._swap_top(voucher, index_plus_one)
        cell = snapshots._with_spare(cell, (below << 1) | 1)
    self.links[voucher][account] = snapshots._write(cell, VOUCHED)
    self._count_link(voucher, True)
    self._count_link(account, True)


@internal
def _end_link(voucher: address, account: address, liable_until: uint256):
    cell: uint256 = self.links[voucher][account]
    if snapshots._latest(cell).value == VOUCHED:
        self._count_link(voucher, False)
        self._count_link(account, False)
    self.links[voucher][account] = snapshots._write(cell, deadlines._block(liable_until))
    if liable_until != 0:
        self.liable_until_times[voucher][account] = deadlines._time(liable_until)


@internal
def _pop(voucher: address, accounts: IAccounts) -> address:
    """
    @dev Take the top account off a stack that is not empty, and leave its link as it is.
    """
    account: address = staticcall accounts.address_at(self._top(voucher) - 1)
    cell: uint256 = self.links[voucher][account]
    self._swap_top(voucher, snapshots._spare(cell) >> 1)
    self.links[voucher][account] = snapshots._with_spare(cell, 0)
    return account


@internal
def _record_expulsion(account: address, penalty: uint256, liable_until: uint256):
    """
    @dev Store an expulsion, and take the account out of the graph's size. Its stake is for the
         caller to mark.
    """
    packed: uint256 = ((penalty // STEP) << MOMENT_BITS) | liable_until
    self.expulsions[account] = (packed << MOMENT_BITS) | deadlines._now()
    if snapshots._spare(self.stakes[account]) & LINKS_MASK != 0:
        self.graph_size_plus_one -= 1


@internal
def _mark_moved(account: address):
    self.stakes[account] |= MOVED << snapshots.SPARE_SHIFT


@internal
def _count_link(account: address, added: bool):
    cell: uint256 = self.stakes[account]
    if cell & EXPELLED_BIT != 0:
        return
    count: uint256 = (cell >> snapshots.SPARE_SHIFT) & LINKS_MASK
    if added:
        self.stakes[account] = cell + ONE_LINK
        if count == 0:
            self.graph_size_plus_one += 1
    else:
        self.stakes[account] = cell - ONE_LINK
        if count == 1:
            self.graph_size_plus_one -= 1


@internal
def _swap_top(voucher: address, top: uint256) -> uint256:
    cell: uint256 = self.stakes[voucher]
    spare: uint256 = snapshots._spare(cell)
    self.stakes[voucher] = snapshots._with_spare(
        cell, top << INDEX_BITS | spare & (MOVED | LINKS_MASK)
    )
    return spare >> INDEX_BITS


@internal
@view
def _top(voucher: address) -> uint256:
    """
    @dev Return the index plus one of the account on top of the stack, or 0 if that is empty.
    """
    return snapshots._spare(self.stakes[voucher]) >> INDEX_BITS


@internal
@view
def _has_moved(account: address) -> bool:
    return self.stakes[account] & MOVED << snapshots.SPARE_SHIFT != 0


@internal
@view
def _graph_size() -> uint256:
    return self.graph_size_plus_one - 1


@internal
@view
def _stake(account: address) -> Stake:
    return self._unpack(snapshots._latest(self.stakes[account]).value)


@internal
@view
def _stake_at_snapshot(account: address) -> Stake:
    return self._unpack(snapshots._at_snapshot(self.stakes[account]).value)


@internal
@view
def _is_expelled(account: address) -> bool:
    return self.stakes[account] & EXPELLED_BIT != 0


@internal
@view
def _was_expelled_at_snapshot(account: address) -> bool:
    return snapshots._at_snapshot(self.stakes[account]).value & EXPELLED != 0


@internal
@view
def _link(voucher: address, account: address) -> uint256:
    """
    @dev Return VOUCHED, or else the moment at which the voucher's liability ends.
    """
    link: uint256 = snapshots._latest(self.links[voucher][account]).value
    if link in [0, VOUCHED]:
        return link
    return self.liable_until_times[voucher][account] << deadlines.TIME_SHIFT | link


@internal
@view
def _link_at_snapshot(voucher: address, account: address) -> uint256:
    return snapshots._at_snapshot(self.links[voucher][account]).value


@internal
@view
def _expulsion(account: address) -> Expulsion:
    packed: uint256 = self.expulsions[account]
    return Expulsion(
        expelled_at=packed & MOMENT_MASK,
        penalty=(packed >> 2 * MOMENT_BITS) * STEP,
        liable_until=(packed >> MOMENT_BITS) & MOMENT_MASK,
    )


@internal
@pure
def _unpack(packed: uint256) -> Stake:
    return Stake(
        tokens=(packed >> (BLOCK_BITS + 2)) * STEP,
        active_at=(packed >> 2) & BLOCK_MASK,
        leaving=packed & LEAVING != 0,
        expelled=packed & EXPELLED != 0,
    )
