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
        expulsion or place as a seed. Being registered is no record, since anyone can register anyone.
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

exports: (book.address_at, snapshots.__interface__, wiring.oracle)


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


MAX_BATCH: public(constant(uint256)) = 50
# Addresses that begin with these bytes stand for entries of other registries, and have no key.
BRIDGED_PREFIX: public(constant(bytes8)) = 0x627269646765643a  # "bridged:"

RECOVERY_DELAY: public(immutable(deadlines.Period))

registrar: public(address)
# How many AccountMoved and RecoveryAsked have been logged.
move_event_count: public(uint256)

is_ledger: HashMap[address, bool]
offers: HashMap[address, address]
# Rises with each change of registrar, which so ends every recovery that is pending.
term: uint256
recovery_wallets: HashMap[address, address]
recovery_moments: HashMap[address, uint256]  # the term, above the moment at which the delay ends
recovered_to: HashMap[address, address]  # the account that a wallet was last asked for


@deploy
def __init__(recovery_delay: deadlines.Period):
    assert deadlines._is_valid(recovery_delay), "Accounts: recovery delay out of range"
    RECOVERY_DELAY = recovery_delay
    wiring.__init__()
    snapshots.__init__()


@external
def wire(oracle: address):
    """
    @notice As the deployer, name the oracle, and so its ledgers. It reverts the second time.
    """
    wiring._wire(oracle)
    ledgers: DynArray[ILedger, wiring.MAX_LEDGERS] = wiring._ledgers()
    for ledger: ILedger in ledgers:
        self.is_ledger[ledger.address] = True


@external
def register(account: address) -> uint256:
    """
    @notice Give `account` the next index, if it has none. It reverts for the zero address.
    @return The index, which for a later wallet is that of its account.
    """
    return (book._register(account, book.entries[account], 0) & book.INDEX_MASK) - 1


@external
def register_pair(first: address, second: address):
    """
    @notice `register` two accounts in one call.
    """
    book._register(first, book.entries[first], 0)
    book._register(second, book.entries[second], 0)


@external
def enrol(wallet: address) -> address:
    """
    @notice As a ledger, `register` a wallet's account and note that it has a record. It reverts
            for any other caller, unless there is nothing to change.
    @return The account.
    """
    return book._account_in(self._enrol(wallet), wallet)


@external
def enrol_unasked(wallet: address) -> (address, uint256):
    """
    @notice `enrol`, for a record that any stranger can give. It also reverts for the new wallet of
            a pending recovery, or strangers could block every recovery.
    @return The account, and its index plus one.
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
    @notice `enrol` both ends of a link in one call.
    @return Their accounts.
    """
    account: address = book._account_in(self._enrol(first), first)
    return account, book._account_in(self._enrol(second), second)


@external
def offer_move(wallet: address):
    """
    @notice Offer the caller's account to a new wallet, which has to `accept_move`. It reverts if
            the account has left the caller, or if `wallet` has another record.
    @param wallet The zero address takes an offer back.
    """
    account: address = self._held_by(msg.sender)
    if wallet != empty(address):
        self._check_free(wallet, account)
    self.offers[account] = wallet
    log MoveOffered(account=account, wallet=wallet)


@external
def accept_move(account: address):
    """
    @notice Become the wallet of an account. No ether moves with it. It reverts unless the account
            is on offer to the caller, or if the caller has another record.
    @param account Any of its wallets.
    """
    name: address = book._account(account)
    assert self.offers[name] == msg.sender, "Accounts: not offered"
    self._move(name, msg.sender, False)


@external
def set_registrar(registrar: address):
    """
    @notice As the owner of FeEx, name the registrar. This ends every pending recovery.
    @param registrar The zero address leaves the post empty.
    """
    assert msg.sender == self._owner(), "Accounts: not the owner"
    self.registrar = registrar
    self.term += 1
    log RegistrarSet(registrar=registrar)


@external
def ask_recoveries(claims: DynArray[Claim, MAX_BATCH]):
    """
    @notice As the registrar, start the delay for up to 50 recoveries: all of them, or none. Asking
            again starts it afresh. It reverts if an account has no record or is bridged, or if a
            wallet has another record.
    """
    assert msg.sender == self.registrar, "Accounts: not the registrar"
    ends: uint256 = deadlines._after(RECOVERY_DELAY)
    for claim: Claim in claims:
        account: address = book._account(claim.account)
        assert book._has_record(account), "Accounts: no record to recover"
        assert not self._is_bridged(account), "Accounts: bridged account"
        self._check_free(claim.wallet, account)
        self.recovery_wallets[account] = claim.wallet
        self.recovery_moments[account] = self.term << deadlines.MOMENT_BITS | ends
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
    @notice End a pending recovery, as the account's wallet, the new wallet, the registrar or the
            owner of FeEx. It reverts for anyone else, or if none is pending.
    """
    name: address = book._account(account)
    wallet: address = self._recovery(name).wallet
    assert wallet != empty(address), "Accounts: no recovery is pending"
    assert (
        msg.sender in [book._wallet(name), wallet, self.registrar, self._owner()]
    ), "Accounts: not allowed to veto"
    self._forget_recovery(name)
    log RecoveryVetoed(account=name, sender=msg.sender)


@external
def finish_recoveries(accounts: DynArray[address, MAX_BATCH]):
    """
    @notice Move up to 50 accounts whose delay has passed: all of them, or none. Anyone may. A seed
            stops being one. It reverts if a new wallet has got a record of its own meanwhile.
    """
    for account: address in accounts:
        name: address = book._account(account)
        found: Recovery = self._recovery(name)
        assert found.wallet != empty(address), "Accounts: no recovery is pending"
        assert deadlines._is_reached(
            found.from_time << deadlines.TIME_SHIFT | found.from_block
        ), "Accounts: recovery delay has not passed"
        self._move(name, found.wallet, True)


@external
@view
def count() -> uint256:
    """
    @notice How many indexes have been given out.
    """
    return book._count()


@external
@view
def is_registered(account: address) -> bool:
    """
    @notice Whether `account` has an index.
    """
    return book.entries[account] != 0


@external
@view
def has_record(wallet: address) -> bool:
    """
    @notice Whether the wallet's account has a record, or has moved.
    """
    return book._has_record(wallet)


@external
@view
def index_of(account: address) -> uint256:
    """
    @notice The index of an account, given any of its wallets. It reverts if there is none.
    """
    assert book.entries[account] != 0, "Accounts: not registered"
    return (book.entries[account] & book.INDEX_MASK) - 1


@external
@view
def account_of(wallet: address) -> address:
    """
    @notice The first address of the account that has or had this wallet. It never changes once the
            wallet has a record, so key your own books by it.
    """
    return book._account(wallet)


@external
@view
def account_held_by(wallet: address) -> address:
    """
    @notice `account_of`, for a wallet that is about to act. It reverts if the account has left it.
    """
    return self._held_by(wallet)


@external
@view
def wallet_of(account: address) -> address:
    """
    @notice The present wallet of an account, given any of its wallets.
    """
    return book._wallet(book._account(account))


@external
@view
def moved_at(account: address) -> uint256:
    """
    @notice The Unix time of an account's latest move or recovery, or 0 if it has had none.
    """
    return book._time_in(book.locations[book._account(account)])


@external
@view
def offered_to(account: address) -> address:
    """
    @notice The wallet that can `accept_move` the account, or the zero address.
    """
    return self.offers[book._account(account)]


@external
@view
def recovery(account: address) -> Recovery:
    """
    @notice The account's pending recovery. Without one, all its fields are zero.
    """
    return self._recovery(book._account(account))


@external
@view
def ledger(place: uint256) -> address:
    """
    @notice One of the oracle's `ledgers`. It reverts before the wiring.
    """
    return self._ledger(place)


@external
@view
def wallet_at_snapshot(index: uint256) -> (address, uint256):
    """
    @notice Who held an index at the open epoch's snapshot.
    @return The wallet, and `moved_at`. The wallet is the zero address if the index was that of an
            address with no record, to which another account has moved.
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
    self._check_free(wallet, account)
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
    if moment >> deadlines.MOMENT_BITS != self.term:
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
def _check_free(wallet: address, account: address):
    """
    @dev An account may go back to a wallet that it had before.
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
