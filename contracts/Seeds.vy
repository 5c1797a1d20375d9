# pragma version ~=0.4.3
"""
@title Seeds
@notice This contract lists the accounts from which the seeded rank spreads, and with it every
        rater's voice in reliability. The owner may change them, but never for an epoch that is
        already open. With no seeds every rater has a full voice, and nothing bounds a ring of
        Sybils.
"""

from .interfaces import IAccounts
from .interfaces import ILedger
from .interfaces import ISeeds
from .modules import ownership
from .modules import snapshots
from .modules import wallets
from .modules import wiring

implements: ILedger
implements: ISeeds

initializes: ownership
initializes: wallets
initializes: wiring
initializes: snapshots[wiring := wiring]

exports: (
    ownership.transfer_ownership,
    ownership.accept_ownership,
    ownership.owner,
    ownership.next_owner,
    snapshots.take_snapshot,
    snapshots.snapshot_block,
    snapshots.writes,
    snapshots.writes_at_snapshot,
    wallets.ACCOUNTS,
    wiring.wire,
    wiring.oracle,
)


event SeedSet:
    account: indexed(address)
    is_seed: bool
    block_number: uint256


# Both hold cells of `snapshots`.
seeds: HashMap[address, uint256]
count: uint256


@deploy
def __init__(accounts: IAccounts, seeds: DynArray[address, 64]):
    """
    @notice Name the first seeds, and make the deployer the owner.
    @dev Reverts if `accounts` has no code, or if a seed is the zero address or is listed twice.
    @param accounts The deployment's Accounts.
    @param seeds Up to 64 accounts. `set_seed` can add more.
    """
    assert accounts.address.is_contract, "Seeds: accounts is not a contract"
    wallets.__init__(accounts)
    ownership.__init__()
    wiring.__init__()
    snapshots.__init__()
    for account: address in seeds:
        self._set(wallets._enrol(account), True)


@external
def set_seed(account: address, is_seed: bool):
    """
    @notice Add or remove a seed, from the next snapshot on.
    @dev Reverts if the caller is not the owner, if nothing would change, or if `account` is the
         zero address.
    @param account Any wallet that the account has had.
    @param is_seed True adds the seed, and False removes it.
    """
    ownership._check_owner()
    self._set(wallets._enrol(account), is_seed)


@external
def follow_move(account: address, wallet: address, is_recovery: bool):
    """
    @notice Remove a seed that has been recovered, or a registrar could take its voice.
    @dev Reverts if the caller is not Accounts.
    @param account The first address of the account that has moved.
    @param wallet Its new wallet, which is not used here.
    @param is_recovery False for a move by consent, after which a seed stays one.
    """
    wallets._check_accounts()
    if is_recovery and snapshots._latest(self.seeds[account]).value != 0:
        self._set(account, False)


@external
@view
def is_seed(account: address) -> bool:
    """
    @notice Tell whether an account is a seed now.
    @param account Any wallet that the account has had.
    @return True if a snapshot taken now would have it as a seed.
    """
    return snapshots._latest(self.seeds[wallets._account(account)]).value != 0


@external
@view
def is_seed_at_snapshot(account: address) -> bool:
    """
    @notice Tell whether an account is a seed for the open epoch.
    @param account The account's first address.
    @return True if it was a seed at the snapshot, whatever has changed since.
    """
    return snapshots._at_snapshot(self.seeds[account]).value != 0


@external
@view
def count_at_snapshot() -> uint256:
    """
    @notice Count the seeds of the open epoch.
    @return How many there were at the snapshot.
    """
    return snapshots._at_snapshot(self.count).value


@internal
def _set(account: address, is_seed: bool):
    old: uint256 = snapshots._latest(self.seeds[account]).value
    new: uint256 = convert(is_seed, uint256)
    assert new != old, "Seeds: no change"

    count: uint256 = snapshots._latest(self.count).value + new - old
    self.count = snapshots._with_value(self.count, count, snapshots._snapshot_block(), block.number)
    self.seeds[account] = snapshots._write(self.seeds[account], new)
    log SeedSet(account=account, is_seed=is_seed, block_number=block.number)
