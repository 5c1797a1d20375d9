# pragma version ~=0.4.3
"""
@title Accounts
@notice An account is named by its first address, and has a permanent index, which is its place in
        every epoch's Merkle tree. It acts through one *wallet*, at first that same address.

        An account *moves* to a new wallet when both wallets consent. If its key is lost, a
        *registrar* can ask for its *recovery*, which is a move after a public delay. The owner of
        FeEx names the registrar, and there is none at first.

        Every wallet that an account has had stands for it for good. A new wallet must have no
        *record*, which it gets with its first rating, grant, membership, flag, deposit, vouch,
        expulsion or place as a seed. Being registered is no record, since anyone can register
        anyone.
"""

from .interfaces import IAccounts
from .interfaces import ILedger
from .modules import account_book as book
from .modules import deadlines
from .modules import snapshots
from .modules import wiring

implements: IAccounts
implements: ILedger

initializes: wiring
initializes: snapshots[wiring := wiring]
initializes: book[snapshots := snapshots]

exports: (
    book.address_at,
    snapshots.take_snapshot,
    snapshots.snapshot_block,
    snapshots.writes,
    snapshots.writes_at_snapshot,
    wiring.oracle,
)


interface Follower:
    def follow_move(account: address, wallet: address, is_recovery: bool): nonpayable


interface Owned:
    def owner() -> address: view


event MoveOffered:
    account: indexed(address)
    wallet: indexed(address)


event AccountMoved:
    account: indexed(address)
    wallet: indexed(address)
    is_recovery: bool
    time: uint256
    block_number: uint256


event RegistrarSet:
    registrar: indexed(address)


event RecoveryAsked:
    account: indexed(address)
    wallet: indexed(address)
    from_block: uint256
    from_time: uint256


event RecoveryVetoed:
    account: indexed(address)
    sender: indexed(address)


struct Claim:
    account: address
    wallet: address


# It can be finished once both the block and the Unix time have come.
struct Recovery:
    wallet: address
    from_block: uint256
    from_time: uint256


# One call can ask for, or finish, this many recoveries.
MAX_BATCH: public(constant(uint256)) = 50
# Addresses that begin with these bytes stand for entries of other registries, and have no key.
BRIDGED_PREFIX: public(constant(bytes8)) = 0x627269646765643a  # "bridged:"

# A recovery waits until both these blocks and these seconds have passed.
RECOVERY_DELAY: public(immutable(deadlines.Period))

# This is the zero address while the post is empty.
registrar: public(address)
# This counts how many AccountMoved and RecoveryAsked have been logged.
move_event_count: public(uint256)

is_ledger: HashMap[address, bool]
offers: HashMap[address, address]
# This rises with each change of registrar, which so ends every recovery that is pending.
registrar_term: uint256
recovery_wallets: HashMap[address, address]
recovery_moments: HashMap[address, uint256]  # the term, above the moment at which the delay ends
recovered_to: HashMap[address, address]  # the account that a wallet was last asked for


@deploy
def __init__(recovery_delay: deadlines.Period):
    """
    @notice Start with no accounts and no registrar.
    @dev Reverts if the delay has no blocks, or has 2**32 or more blocks or seconds.
    @param recovery_delay The blocks and the seconds that must both pass before a recovery can be
           finished.
    """
    assert deadlines._is_valid(recovery_delay), "Accounts: recovery delay out of range"
    RECOVERY_DELAY = recovery_delay
    wiring.__init__()
    snapshots.__init__()


@external
def wire(oracle: address):
    """
    @notice As the deployer, name the oracle for good. From then on only its ledgers can `enrol`.
    @dev Reverts if the caller is not the deployer, if the oracle is named already, or if `oracle`
         has no code.
    @param oracle The deployment's ReputationOracle.
    """
    wiring._wire(oracle)
    ledgers: DynArray[ILedger, wiring.MAX_LEDGERS] = wiring._ledgers()
    for ledger: ILedger in ledgers:
        self.is_ledger[ledger.address] = True


@external
def register(account: address) -> uint256:
    """
    @notice Give an address the next index, if it has none. Anyone may, and it makes no record.
    @dev Reverts if `account` is the zero address, or if all 2**31 - 1 indexes are taken.
    @param account Any address. A later wallet of an account has that account's index already.
    @return The index, which counts from 0.
    """
    return (book._register(account, book.entries[account], 0) & book.INDEX_MASK) - 1


@external
def register_pair(first: address, second: address):
    """
    @notice Register two addresses in one call.
    @dev Reverts if `register` would for either.
    @param first The address that gets the lower index, if both are new.
    @param second The other address.
    """
    book._register(first, book.entries[first], 0)
    book._register(second, book.entries[second], 0)


@external
def enrol(wallet: address) -> address:
    """
    @notice As a ledger, `register` a wallet's account and note that it has a record.
    @dev Reverts if `register` would, or if the account has no record yet and the caller is not a
         ledger. Before `wire`, any caller counts as one.
    @param wallet Any wallet that the account has had.
    @return The account's first address.
    """
    return book._account_in(self._enrol(wallet), wallet)


@external
def enrol_unasked(wallet: address) -> (address, uint256):
    """
    @notice As a ledger, `enrol` a wallet for a record that any stranger can give it, such as a
            vouch.
    @dev Reverts if `enrol` would, or if the wallet has no record and is the new wallet of a pending
         recovery. Otherwise strangers could block every recovery.
    @param wallet Any wallet that the account has had.
    @return The account's first address.
    @return Its index plus one.
    """
    entry: uint256 = book.entries[wallet]
    if entry & book.HAS_RECORD == 0:
        account: address = self.recovered_to[wallet]
        assert (
            account == empty(address) or self._recovery(account).wallet != wallet
        ), "Accounts: wallet awaits a recovery"
        entry = self._enrol(wallet)
    return book._account_in(entry, wallet), entry & book.INDEX_MASK


@external
def enrol_pair(first: address, second: address) -> (address, address):
    """
    @notice As a ledger, `enrol` both ends of a link in one call.
    @dev Reverts if `enrol` would for either.
    @param first Any wallet of one account.
    @param second Any wallet of the other.
    @return The first address of the account of `first`.
    @return The first address of the account of `second`.
    """
    account: address = book._account_in(self._enrol(first), first)
    return account, book._account_in(self._enrol(second), second)


@external
def offer_move(wallet: address):
    """
    @notice Offer the caller's account to a new wallet, which has to `accept_move`. This replaces
            any earlier offer.
    @dev Reverts if the account has left the caller, or if `wallet` is the caller, is a bridged
         address or has the record of another account.
    @param wallet The new wallet. The zero address takes an offer back.
    """
    account: address = self._held_by(msg.sender)
    if wallet != empty(address):
        self._check_new_wallet(wallet, account)
    self.offers[account] = wallet
    log MoveOffered(account=account, wallet=wallet)


@external
def accept_move(account: address):
    """
    @notice Become the wallet of an account. No ether moves with it.
    @dev Reverts if the account is not on offer to the caller, or if the caller has the record of
         another account.
    @param account Any of its wallets.
    """
    first_address: address = book._account(account)
    assert self.offers[first_address] == msg.sender, "Accounts: not offered"
    self._move(first_address, msg.sender, False)


@external
def set_registrar(registrar: address):
    """
    @notice As the owner of FeEx, name the registrar. This ends every pending recovery.
    @dev Reverts if the caller is not the owner of FeEx.
    @param registrar The zero address leaves the post empty.
    """
    assert msg.sender == self._owner(), "Accounts: not the owner"
    self.registrar = registrar
    self.registrar_term += 1
    log RegistrarSet(registrar=registrar)


@external
def ask_recoveries(claims: DynArray[Claim, MAX_BATCH]):
    """
    @notice As the registrar, start the delay for several recoveries: all of them, or none. Asking
            again starts it afresh.
    @dev Reverts if the caller is not the registrar, if an account has no record or is bridged, or
         if a new wallet is zero, is bridged, holds that account already or has the record of
         another.
    @param claims Up to 50 accounts, each named by any of its wallets, with the wallet that it is to
           get.
    """
    assert msg.sender == self.registrar, "Accounts: not the registrar"
    ends: uint256 = deadlines._after(RECOVERY_DELAY)
    for claim: Claim in claims:
        account: address = book._account(claim.account)
        assert book._has_record(account), "Accounts: no record to recover"
        assert not self._is_bridged(account), "Accounts: bridged account"
        self._check_new_wallet(claim.wallet, account)
        self.recovery_wallets[account] = claim.wallet
        self.recovery_moments[account] = self.registrar_term << deadlines.MOMENT_BITS | ends
        self.recovered_to[claim.wallet] = account
        self.move_event_count += 1
        log RecoveryAsked(
            account=account,
            wallet=claim.wallet,
            from_block=deadlines._block(ends),
            from_time=deadlines._time(ends),
        )


@external
def veto_recovery(account: address):
    """
    @notice End a pending recovery.
    @dev Reverts if none is pending, or if the caller is not the account's wallet, the new wallet,
         the registrar or the owner of FeEx.
    @param account Any wallet that the account has had.
    """
    first_address: address = book._account(account)
    wallet: address = self._recovery(first_address).wallet
    assert wallet != empty(address), "Accounts: no recovery is pending"
    assert (
        msg.sender in [book._wallet(first_address), wallet, self.registrar, self._owner()]
    ), "Accounts: not allowed to veto"
    self._forget_recovery(first_address)
    log RecoveryVetoed(account=first_address, sender=msg.sender)


@external
def finish_recoveries(accounts: DynArray[address, MAX_BATCH]):
    """
    @notice Move accounts whose recovery delay has passed: all of them, or none. Anyone may. A seed
            stops being one.
    @dev Reverts if an account has no pending recovery, if its delay has not passed, or if its new
         wallet has got a record of its own meanwhile.
    @param accounts Up to 50 accounts, each named by any of its wallets.
    """
    for account: address in accounts:
        first_address: address = book._account(account)
        found: Recovery = self._recovery(first_address)
        assert found.wallet != empty(address), "Accounts: no recovery is pending"
        assert deadlines._is_reached(
            found.from_time << deadlines.TIME_SHIFT | found.from_block
        ), "Accounts: recovery delay has not passed"
        self._move(first_address, found.wallet, True)


@external
@view
def count() -> uint256:
    """
    @notice Count the indexes that have been given out.
    @return The count, which is also the next index.
    """
    return book._count()


@external
@view
def is_registered(account: address) -> bool:
    """
    @notice Tell whether an address has an index.
    @param account Any address.
    @return True also for a later wallet, which shares its account's index.
    """
    return book.entries[account] != 0


@external
@view
def has_record(wallet: address) -> bool:
    """
    @notice Tell whether a wallet is taken, so that no other account can move to it.
    @param wallet Any address.
    @return True if its account has a record, or has moved.
    """
    return book._has_record(wallet)


@external
@view
def index_of(account: address) -> uint256:
    """
    @notice Return an account's place in every epoch's Merkle tree.
    @dev Reverts if the account is not registered.
    @param account Any wallet that the account has had.
    @return The index, which counts from 0.
    """
    assert book.entries[account] != 0, "Accounts: not registered"
    return (book.entries[account] & book.INDEX_MASK) - 1


@external
@view
def account_of(wallet: address) -> address:
    """
    @notice Return the account that has or had a wallet. The answer never changes once the wallet
            has a record, so key your own books by it.
    @param wallet Any address.
    @return The account's first address, which is `wallet` itself if no account has moved to it.
    """
    return book._account(wallet)


@external
@view
def account_held_by(wallet: address) -> address:
    """
    @notice Return the account for which a wallet may act now.
    @dev Reverts if the account has left the wallet.
    @param wallet The wallet that is about to act, such as your caller.
    @return The account's first address.
    """
    return self._held_by(wallet)


@external
@view
def wallet_of(account: address) -> address:
    """
    @notice Return the one wallet that can send or sign for an account now.
    @param account Any wallet that the account has had.
    @return The present wallet, which is the first address if the account has never moved.
    """
    return book._wallet(book._account(account))


@external
@view
def moved_at(account: address) -> uint256:
    """
    @notice Return when an account last moved or was recovered.
    @param account Any wallet that the account has had.
    @return A Unix time, or 0 if it has never moved.
    """
    return book._time_in(book.locations[book._account(account)])


@external
@view
def offered_to(account: address) -> address:
    """
    @notice Return the wallet that can `accept_move` an account.
    @param account Any wallet that the account has had.
    @return The wallet, or the zero address if there is no offer.
    """
    return self.offers[book._account(account)]


@external
@view
def recovery(account: address) -> Recovery:
    """
    @notice Return an account's pending recovery.
    @param account Any wallet that the account has had.
    @return The new wallet, and the block and the Unix time from which it can be finished. All are
            zero if none is pending.
    """
    return self._recovery(book._account(account))


@external
@view
def ledger(place: uint256) -> address:
    """
    @notice Return one of the oracle's `ledgers`.
    @dev Reverts if `wire` has not been called, or if there is no such ledger.
    @param place 0 for Accounts, 1 for FeEx, 2 for Endorsements, 3 for Vouches and 4 for Seeds.
    @return The ledger's address.
    """
    return self._ledger(place)


@external
@view
def wallet_at_snapshot(index: uint256) -> (address, uint256):
    """
    @notice Return who held an index at the open epoch's snapshot.
    @param index An account's index, which counts from 0.
    @return The wallet. It is the zero address if the index was that of an address with no record,
            to which another account has moved.
    @return The account's `moved_at` at the snapshot, as a Unix time.
    """
    account: address = book.address_at[index]
    location: uint256 = book._location_at_snapshot(account)
    return book._wallet_in(location, account), book._time_in(location)


@internal
def _enrol(wallet: address) -> uint256:
    entry: uint256 = book.entries[wallet]
    if entry & book.HAS_RECORD != 0:
        return entry
    # Seeds enrols the first seeds before the oracle exists.
    assert self.is_ledger[msg.sender] or wiring.oracle == empty(address), "Accounts: not a ledger"
    return book._register(wallet, entry, book.HAS_RECORD)


@internal
def _move(account: address, wallet: address, is_recovery: bool):
    self._check_new_wallet(wallet, account)
    self.offers[account] = empty(address)
    self._forget_recovery(account)
    book._move(account, wallet)
    self.move_event_count += 1
    log AccountMoved(
        account=account,
        wallet=wallet,
        is_recovery=is_recovery,
        time=block.timestamp,
        block_number=block.number,
    )
    for place: uint256 in [wiring.FEEX, wiring.VOUCHES, wiring.SEEDS]:
        extcall Follower(self._ledger(place)).follow_move(account, wallet, is_recovery)


@internal
def _forget_recovery(account: address):
    self.recovery_wallets[account] = empty(address)
    self.recovery_moments[account] = 0


@internal
@view
def _recovery(account: address) -> Recovery:
    moment: uint256 = self.recovery_moments[account]
    if moment >> deadlines.MOMENT_BITS != self.registrar_term:
        return empty(Recovery)
    moment &= 2**deadlines.MOMENT_BITS - 1
    return Recovery(
        wallet=self.recovery_wallets[account],
        from_block=deadlines._block(moment),
        from_time=deadlines._time(moment),
    )


@internal
@view
def _held_by(wallet: address) -> address:
    account: address = book._account(wallet)
    assert book._wallet(account) == wallet, "Accounts: account has moved"
    return account


@internal
@view
def _check_new_wallet(wallet: address, account: address):
    """
    @dev Revert unless the account may move to `wallet`. It may go back to one that it had before.
    """
    assert wallet != empty(address), "Accounts: zero address"
    assert wallet != book._wallet(account), "Accounts: already its wallet"
    assert not self._is_bridged(wallet), "Accounts: bridged account"
    assert (
        not book._has_record(wallet) or book._account(wallet) == account
    ), "Accounts: wallet has a record"


@internal
@view
def _owner() -> address:
    return staticcall Owned(self._ledger(wiring.FEEX)).owner()


@internal
@view
def _ledger(place: uint256) -> address:
    ledgers: DynArray[ILedger, wiring.MAX_LEDGERS] = wiring._ledgers()
    assert place < len(ledgers), "Accounts: no such ledger"
    return ledgers[place].address


@internal
@pure
def _is_bridged(account: address) -> bool:
    return convert(account, uint256) >> 96 == convert(BRIDGED_PREFIX, uint256)
