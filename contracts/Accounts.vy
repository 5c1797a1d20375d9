# pragma version ~=0.4.3
"""
@title Accounts
@notice Gives each address a permanent index, which is its place in every epoch's Merkle tree.
        The ledgers register the addresses they meet. Anyone else may too: an account with no
        links changes nobody's standing.
"""

from .interfaces import IAccounts
from .interfaces import ILedger
from .modules import snapshots
from .modules import wiring

implements: IAccounts
implements: ILedger

initializes: wiring
initializes: snapshots[wiring := wiring]

exports: (wiring.__interface__, snapshots.__interface__)


event Registered:
    account: indexed(address)
    index: uint256
    block_number: uint256


# Other ledgers pack an index plus one into 31 bits.
MAX_ACCOUNTS: constant(uint256) = 2**31 - 1

address_at: public(HashMap[uint256, address])
index_plus_one: HashMap[address, uint256]


@deploy
def __init__():
    wiring.__init__()
    snapshots.__init__()


@external
def register(account: address) -> uint256:
    """
    @notice Return the index of `account`, giving it the next one if it has none.
    """
    known: uint256 = self.index_plus_one[account]
    if known != 0:
        return known - 1
    return self._add(account)


@external
def register_pair(first: address, second: address):
    """
    @notice Register both ends of a link in one call.
    """
    if self.index_plus_one[first] == 0:
        self._add(first)
    if self.index_plus_one[second] == 0:
        self._add(second)


@external
@view
def count() -> uint256:
    """
    @notice How many accounts are registered.
    """
    return self._count()


@external
@view
def is_registered(account: address) -> bool:
    """
    @notice Whether `account` has an index.
    """
    return self.index_plus_one[account] != 0


@external
@view
def index_of(account: address) -> uint256:
    """
    @notice The index of a registered account.
    """
    assert self.index_plus_one[account] != 0, "Accounts: not registered"
    return self.index_plus_one[account] - 1


@internal
def _add(account: address) -> uint256:
    index: uint256 = self._count()
    assert account != empty(address), "Accounts: zero address"
    assert index < MAX_ACCOUNTS, "Accounts: full"
    snapshots._count_write()
    self.index_plus_one[account] = index + 1
    self.address_at[index] = account
    log Registered(account=account, index=index, block_number=block.number)
    return index


@internal
@view
def _count() -> uint256:
    # Registering is this ledger's only write.
    return snapshots._latest(snapshots.clock).value
