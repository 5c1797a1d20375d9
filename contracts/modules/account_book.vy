# pragma version ~=0.4.3
"""
@title How accounts and their wallets are stored
@notice This keeps the books of Accounts, and knows none of its rules.
@dev    Each address has an entry, and each account that has moved has a location:

            entry    = account, if this is a later wallet (160 bits) | HAS_RECORD | index + 1 (32)
            location = wallet (160 bits) | Unix time (40) | block (36)

        The first move after a snapshot puts the old location aside, for the referee.
"""

from . import snapshots

uses: snapshots


event Registered:
    account: indexed(address)
    index: uint256
    block_number: uint256


# Other ledgers pack an index plus one into 31 bits.
MAX_ACCOUNTS: constant(uint256) = 2**31 - 1
INDEX_MASK: constant(uint256) = 2**32 - 1
HAS_RECORD: constant(uint256) = 2**32
ACCOUNT_SHIFT: constant(uint256) = 33
TIME_SHIFT: constant(uint256) = snapshots.BLOCK_BITS
TIME_MASK: constant(uint256) = 2**40 - 1
WALLET_SHIFT: constant(uint256) = TIME_SHIFT + 40

# This gives the first address of the account at an index, or zero for an unused index.
address_at: public(HashMap[uint256, address])

entries: HashMap[address, uint256]
locations: HashMap[address, uint256]
earlier_locations: HashMap[address, uint256]


@internal
def _register(wallet: address, entry: uint256, flags: uint256) -> uint256:
    """
    @dev Return the wallet's `entry`, which now has an index and the bits of `flags`.
    """
    if entry == 0:
        index: uint256 = self._count()
        assert wallet != empty(address), "Accounts: zero address"
        assert index < MAX_ACCOUNTS, "Accounts: full"
        snapshots._count_write()
        self.address_at[index] = wallet
        log Registered(account=wallet, index=index, block_number=block.number)
        entry = index + 1
    self.entries[wallet] = entry | flags
    return entry | flags


@internal
def _move(account: address, wallet: address):
    """
    @dev Make `wallet` the account's wallet. It has to be one of the account's own, or to have no
         record.
    """
    entry: uint256 = self._register(account, self.entries[account], HAS_RECORD)
    if self._account(wallet) != account:
        if self.entries[wallet] != 0:
            # Its own empty leaves must not name it, or the account could show those as its record.
            self._set_location(wallet, empty(address), 0)
        self.entries[wallet] = convert(account, uint256) << ACCOUNT_SHIFT | entry
    self._set_location(account, wallet, block.timestamp)


@internal
def _set_location(account: address, wallet: address, time: uint256):
    old: uint256 = self.locations[account]
    if old & snapshots.BLOCK_MASK <= snapshots._snapshot_block():
        self.earlier_locations[account] = old
    self.locations[account] = (
        convert(wallet, uint256) << WALLET_SHIFT | time << TIME_SHIFT | block.number
    )


@internal
@view
def _count() -> uint256:
    # Registering is the only write that this ledger counts.
    return snapshots._latest(snapshots.write_counter).value


@internal
@view
def _account(wallet: address) -> address:
    return self._account_in(self.entries[wallet], wallet)


@internal
@view
def _has_record(wallet: address) -> bool:
    return self.entries[wallet] & HAS_RECORD != 0


@internal
@view
def _wallet(account: address) -> address:
    return self._wallet_in(self.locations[account], account)


@internal
@view
def _location_at_snapshot(account: address) -> uint256:
    location: uint256 = self.locations[account]
    if location & snapshots.BLOCK_MASK <= snapshots._snapshot_block():
        return location
    return self.earlier_locations[account]


@internal
@pure
def _account_in(entry: uint256, wallet: address) -> address:
    return wallet if entry >> ACCOUNT_SHIFT == 0 else convert(entry >> ACCOUNT_SHIFT, address)


@internal
@pure
def _wallet_in(location: uint256, account: address) -> address:
    return account if location == 0 else convert(location >> WALLET_SHIFT, address)


@internal
@pure
def _time_in(location: uint256) -> uint256:
    return location >> TIME_SHIFT & TIME_MASK
