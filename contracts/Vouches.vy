# pragma version ~=0.4.3
"""
@title Vouches
@notice A deposit buys 100 vouch tokens, which cannot be transferred. An account whose power is
        above 50 can vouch for others. When the moderator expels an account, each of its vouchers
        loses tokens, and the ether behind them goes to the treasury. The rest can be withdrawn
        after the exit delay. A vouch that was taken back stays liable for that same delay, so
        a vouch that has had any power within the exit delay answers for an expulsion.

        When an account moves, its stake and its liabilities go with it, but the ether stays that
        of the *depositor*, the wallet that paid it. No other wallet can put it at new risk.
@dev    An expulsion only records itself. Its links count for nothing from then on, and `settle`
        or the voucher's own `withdraw` removes each of them and charges its penalty.
"""

from .interfaces import IAccounts
from .interfaces import ILedger
from .interfaces import IVouches
from .modules import deadlines
from .modules import fixed_point
from .modules import moderation
from .modules import ownership
from .modules import payouts
from .modules import snapshots
from .modules import vouch_book as book
from .modules import wallets
from .modules import wiring

implements: ILedger
implements: IVouches

initializes: ownership
initializes: moderation[ownership := ownership]
initializes: payouts
initializes: wallets
initializes: wiring
initializes: snapshots[wiring := wiring]
initializes: book[snapshots := snapshots]

exports: (
    moderation.set_moderator,
    moderation.set_paused,
    moderation.moderator,
    moderation.paused,
    ownership.transfer_ownership,
    ownership.accept_ownership,
    ownership.owner,
    ownership.next_owner,
    payouts.collect,
    payouts.owed,
    snapshots.take_snapshot,
    snapshots.snapshot_block,
    snapshots.writes,
    snapshots.writes_at_snapshot,
    wallets.ACCOUNTS,
    wiring.wire,
    wiring.oracle,
)


event StakeChanged:
    account: indexed(address)
    tokens: uint256
    active_at: uint256
    leaving: bool
    expelled: bool
    block_number: uint256


event Vouched:
    voucher: indexed(address)
    account: indexed(address)
    block_number: uint256


event VouchEnded:
    voucher: indexed(address)
    account: indexed(address)
    liable_until: uint256
    block_number: uint256


# This follows a VouchEnded whose liability also lasts until a time.
event VouchLiabilityTimed:
    voucher: indexed(address)
    account: indexed(address)
    liable_until_time: uint256


# This comes before every Expelled, if the exit delay can have seconds.
event ExpulsionTimed:
    account: indexed(address)
    time: uint256


event Expelled:
    account: indexed(address)
    penalty: uint256
    reason: String[256]


event Penalised:
    voucher: indexed(address)
    account: indexed(address)
    tokens: uint256


event ExitDelaySet:
    exit_delay: uint256


event ExitSecondsSet:
    exit_seconds: uint256


event MaxPenaltySet:
    max_penalty: uint256


event TreasurySet:
    treasury: indexed(address)


struct Terms:
    deposit: uint256  # in wei, a multiple of 10**6
    min_penalty: uint256  # in tokens
    half_life: uint256  # in blocks; 0 turns fading off
    max_exit_delay: uint256  # in blocks; also the first exit delay


FULL_TOKENS: constant(uint256) = book.FULL_TOKENS
MIN_POWER: constant(uint256) = 50 * fixed_point.ONE
# One `settle` or `withdraw` deals with this many accounts at most.
MAX_BATCH: public(constant(uint256)) = 100

TERMS: immutable(Terms)
# The owner cannot set `exit_seconds` above this.
MAX_EXIT_SECONDS: public(immutable(uint256))

# Penalties are credited to this address.
treasury: public(address)
# The exit delay is over when both this many blocks and `exit_seconds` have passed.
exit_delay: public(uint256)
exit_seconds: public(uint256)
# One expulsion takes at most this many tokens from a voucher, with 9 decimals.
max_penalty: public(uint256)
exits: HashMap[address, uint256]  # the moment from which a leaving account can withdraw
depositors: HashMap[address, address]  # of deposits that were paid after a move


@deploy
def __init__(accounts: IAccounts, treasury: address, terms: Terms, max_exit_seconds: uint256):
    """
    @notice Fix the terms, and make the deployer the owner and the moderator.
    @dev Reverts if `accounts` has no code, if `treasury` is the zero address, or if a term is out
         of range.
    @param accounts The deployment's Accounts.
    @param treasury The address that penalties are credited to.
    @param terms The deposit in wei, the least penalty in tokens with 9 decimals, and two periods in
           blocks.
    @param max_exit_seconds The cap on the exit delay's seconds, and their first value. With 0, only
           blocks ever count.
    """
    assert accounts.address.is_contract, "Vouches: accounts is not a contract"
    assert terms.deposit > 0 and terms.deposit % book.STEPS == 0, "Vouches: deposit out of range"
    assert terms.min_penalty <= FULL_TOKENS, "Vouches: min penalty out of range"
    assert terms.half_life < 2**32, "Vouches: half life out of range"
    assert (
        max(terms.max_exit_delay, max_exit_seconds) <= deadlines.MAX_PERIOD
    ), "Vouches: exit delay out of range"
    wallets.__init__(accounts)
    TERMS = terms
    MAX_EXIT_SECONDS = max_exit_seconds
    ownership.__init__()
    moderation.__init__()
    wiring.__init__()
    snapshots.__init__()
    book.__init__()
    self._set_treasury(treasury)
    self._set_exit_delay(terms.max_exit_delay, max_exit_seconds)
    self.max_penalty = FULL_TOKENS


@external
def set_treasury(treasury: address):
    """
    @notice Name the account that later penalties are credited to.
    @dev Reverts if the caller is not the owner, or if `treasury` is the zero address.
    @param treasury The address that can `collect` them. What the old one is owed stays its own.
    """
    ownership._check_owner()
    self._set_treasury(treasury)


@external
def set_exit_delay(exit_delay: uint256, exit_seconds: uint256 = 0):
    """
    @notice Set the delay, up to the cap fixed at deployment. No delay that has begun grows, but a
            withdrawal under a shorter one ends the voucher's liabilities with it.
    @dev Reverts if the caller is not the owner, if `exit_delay` is 0, or if either number is above
         its cap.
    @param exit_delay The blocks that must pass.
    @param exit_seconds The seconds that must pass too. With 0, only the blocks count.
    """
    ownership._check_owner()
    self._set_exit_delay(exit_delay, exit_seconds)


@external
def lower_max_penalty(max_penalty: uint256):
    """
    @notice Cap what one later expulsion can take from a voucher. The cap can never rise again.
    @dev Reverts if the caller is not the owner, or if the new cap is above the present one or below
         the `min_penalty` of the terms.
    @param max_penalty The cap in tokens, with 9 decimals.
    """
    ownership._check_owner()
    assert (
        max_penalty >= TERMS.min_penalty and max_penalty <= self.max_penalty
    ), "Vouches: max penalty out of range"
    self.max_penalty = max_penalty
    log MaxPenaltySet(max_penalty=max_penalty)


@external
@payable
def deposit():
    """
    @notice Buy 100 tokens with the full deposit.
    @dev Reverts if the ether sent is not exactly the `deposit` of the terms, if the ledger is
         paused, or if the caller's account has a deposit already, is expelled or has left the
         caller.
    """
    caller: address = wallets._enrol(wallets._caller())
    assert book._stake(caller).active_at == 0, "Vouches: already deposited"
    self._take_deposit(caller, msg.value)


@external
@payable
def reset():
    """
    @notice Go back to 100 tokens with a new full deposit. What was left of the old one is credited
            to its depositor, and a request to withdraw is dropped. A penalty that is not settled
            yet falls on the new deposit.
    @dev Reverts if the ether sent is not exactly the `deposit` of the terms, if the ledger is
         paused, or if the caller's account has no deposit, is expelled or has left the caller.
    """
    caller: address = wallets._caller()
    payouts._credit(self._depositor(caller), self._in_wei(self._deposited_stake(caller).tokens))
    self.exits[caller] = 0
    self._take_deposit(caller, msg.value)


@external
def vouch(account: address):
    """
    @notice Vouch for an account. It spends no tokens, but puts them at risk.
    @dev Reverts if the ledger is paused, if the caller is not both its account's present wallet and
         its depositor, or if its power is not above 50. It also reverts if `account` is the
         caller's own, is expelled, is vouched for already, is zero or is the new wallet of a
         pending recovery.
    @param account Any wallet that the account has had.
    """
    moderation._check_not_paused()
    caller: address = msg.sender
    stake: book.Stake = book._stake(caller)
    # Only first addresses have stakes, so one that has never moved need not ask Accounts.
    if stake.active_at == 0 or book._has_moved(caller):
        caller = wallets._caller()
        stake = self._deposited_stake(caller)
        assert msg.sender == self._depositor(caller), "Vouches: deposit of an earlier wallet"
    target: address = empty(address)
    index_plus_one: uint256 = 0
    target, index_plus_one = extcall wallets.ACCOUNTS.enrol_unasked(account)
    assert target != caller, "Vouches: self-vouch"
    assert self._power(stake, block.number) > MIN_POWER, "Vouches: power too low"
    assert not book._is_expelled(target), "Vouches: expelled"
    assert book._link(caller, target) != book.VOUCHED, "Vouches: already vouched"
    book._start_link(caller, target, index_plus_one)
    self._renew(caller, stake)
    log Vouched(voucher=caller, account=target, block_number=block.number)


@external
def unvouch(account: address):
    """
    @notice Take back a vouch. It stays liable for the exit delay.
    @dev Reverts if the caller's account has left it, if it has no such vouch, or if either end is
         expelled.
    @param account Any wallet that the account has had.
    """
    caller: address = wallets._caller()
    target: address = wallets._account(account)
    assert self._vouches_for(caller, target), "Vouches: not vouched"
    self._renew(caller, book._stake(caller))
    self._end_vouch(caller, target, self._after_exit_delay())


@external
def renew():
    """
    @notice Bring the caller's power back up to its tokens, as vouching and unvouching do.
    @dev Reverts if the caller's account has left it, or has no deposit.
    """
    caller: address = wallets._caller()
    self._renew(caller, self._deposited_stake(caller))


@external
def request_withdrawal():
    """
    @notice As the account's wallet or its depositor, give up all power now, so as to withdraw after
            the exit delay.
    @dev Reverts if the caller is neither of those, if there is no deposit, or if a withdrawal is
         requested already.
    """
    account: address = self._withdrawing_account()
    stake: book.Stake = self._deposited_stake(account)
    assert not stake.leaving, "Vouches: already leaving"
    stake.leaving = True
    self.exits[account] = self._after_exit_delay()
    self._store_stake(account, stake)


@external
def withdraw() -> bool:
    """
    @notice End the account's vouches, charge any penalties due, and credit what is left to the
            depositor, for `collect`. One call deals with up to 100 accounts that it has vouched
            for.
    @dev Reverts if the caller is neither the account's wallet nor its depositor, if there was no
         `request_withdrawal`, or if the exit delay has not passed since then.
    @return Whether that was all. If not, call again.
    """
    account: address = self._withdrawing_account()
    assert book._stake(account).leaving, "Vouches: withdrawal not requested"
    assert deadlines._is_reached(self.exits[account]), "Vouches: exit delay has not passed"

    for _: uint256 in range(MAX_BATCH):
        if book._top(account) == 0:
            break
        self._settle_and_end(account, book._pop(account, wallets.ACCOUNTS))
    if book._top(account) != 0:
        return False

    stake: book.Stake = book._stake(account)
    payouts._credit(self._depositor(account), self._in_wei(stake.tokens))
    self.exits[account] = 0
    self._store_stake(
        account, book.Stake(tokens=0, active_at=0, leaving=False, expelled=stake.expelled)
    )
    return True


@external
def follow_move(account: address, wallet: address, is_recovery: bool):
    """
    @notice Note that an account has a new wallet, which need not be its depositor.
    @dev Reverts if the caller is not Accounts.
    @param account The first address of the account that has moved.
    @param wallet Its new wallet, which is not used here.
    @param is_recovery Whether the registrar asked for the move, which makes no difference here.
    """
    wallets._check_accounts()
    book._mark_moved(account)


@external
def expel(account: address, reason: String[256]):
    """
    @notice Put `account` out of the graph for good, as the moderator. Each of its vouchers owes 100
            tokens over the size of the graph, within the least and the most penalty. The account's
            own deposit stays its own, and still answers for the vouches that it gave.
    @dev Reverts if the caller is not the moderator, if the reason is empty, or if the account is
         expelled already or is the zero address.
    @param account Any wallet that the account has had.
    @param reason A public explanation, which is only logged.
    """
    assert msg.sender == moderation.moderator, "Vouches: not the moderator"
    assert len(reason) > 0, "Vouches: no reason"
    target: address = wallets._enrol(account)
    stake: book.Stake = book._stake(target)
    assert not stake.expelled, "Vouches: expelled"

    # A liable voucher and the account made a graph of two, even if both have left it since.
    size: uint256 = max(book._graph_size(), 2)
    shared: uint256 = min((FULL_TOKENS + size - 1) // size, self.max_penalty)
    penalty: uint256 = (max(shared, TERMS.min_penalty) + book.STEP - 1) // book.STEP * book.STEP
    book._record_expulsion(target, penalty, self._after_exit_delay())
    stake.expelled = True
    self._store_stake(target, stake)
    if MAX_EXIT_SECONDS != 0:
        snapshots._count_write()
        log ExpulsionTimed(account=target, time=block.timestamp)
    log Expelled(account=target, penalty=penalty, reason=reason)


@external
def settle(expelled: address, neighbours: DynArray[address, MAX_BATCH]):
    """
    @notice Remove the links between an expelled account and `neighbours`, and charge those who
            vouched for it. Anyone may call. A neighbour with nothing to settle is passed over.
    @dev Reverts if the account is not expelled.
    @param expelled Any wallet of the expelled account.
    @param neighbours Up to 100 accounts that vouched for it, or that it vouched for, by any of
           their wallets.
    """
    account: address = wallets._account(expelled)
    assert book._is_expelled(account), "Vouches: not expelled"
    for wallet: address in neighbours:
        neighbour: address = wallets._account(wallet)
        self._settle(neighbour, account)
        self._settle(account, neighbour)


@external
@view
def terms() -> Terms:
    """
    @notice Return the parameters that are fixed at deployment.
    @return The deposit in wei, the least penalty in tokens with 9 decimals, and two periods in
            blocks.
    """
    return TERMS


@external
@view
def withdrawable_at(account: address) -> uint256:
    """
    @notice Return the block before which a leaving account cannot withdraw.
    @param account Any wallet that the account has had.
    @return The block's number, or 0 if the account is not leaving.
    """
    return deadlines._block(self.exits[wallets._account(account)])


@external
@view
def withdrawable_at_time(account: address) -> uint256:
    """
    @notice Return the time before which a leaving account cannot withdraw.
    @param account Any wallet that the account has had.
    @return A Unix time, or 0 if the account is not leaving or only blocks count.
    """
    return deadlines._time(self.exits[wallets._account(account)])


@external
@view
def graph_size() -> uint256:
    """
    @notice Count the accounts that have a link. One whose links all lead to expelled accounts
            counts until those are settled.
    @return The count, by which `expel` divides 100 tokens to find the penalty.
    """
    return book._graph_size()


@external
@view
def stake(account: address) -> book.Stake:
    """
    @notice Return an account's whole state.
    @param account Any wallet that the account has had.
    @return Its tokens with 9 decimals, the block of its latest action or 0 with no deposit, and
            whether it is leaving or expelled.
    """
    return book._stake(wallets._account(account))


@external
@view
def depositor(account: address) -> address:
    """
    @notice Return the wallet that paid the account's latest deposit, and gets what is left of it.
    @param account Any wallet that the account has had.
    @return That wallet, or the account's first address if it has never deposited.
    """
    return self._depositor(wallets._account(account))


@external
@view
def tokens(account: address) -> uint256:
    """
    @notice Return what settled penalties have left of the account's 100 tokens.
    @param account Any wallet that the account has had.
    @return The tokens with 9 decimals, or 0 with no deposit.
    """
    return book._stake(wallets._account(account)).tokens


@external
@view
def power(account: address) -> uint256:
    """
    @notice Return an account's tokens, faded by its idle time.
    @param account Any wallet that the account has had.
    @return The power, from 0 to 100 with 9 decimals. It is 0 once the account is leaving or
            expelled.
    """
    return self._power(book._stake(wallets._account(account)), block.number)


@external
@view
def is_expelled(account: address) -> bool:
    """
    @notice Tell whether the moderator has expelled `account`.
    @param account Any wallet that the account has had.
    @return True for good from `expel` on.
    """
    return book._is_expelled(wallets._account(account))


@external
@view
def vouches_for(voucher: address, account: address) -> bool:
    """
    @notice Tell whether one account vouches for another now.
    @param voucher Any wallet of the account that vouches.
    @param account Any wallet of the account that is vouched for.
    @return True if the vouch stands, neither end is expelled, and the voucher is not leaving.
    """
    source: address = wallets._account(voucher)
    return self._vouches_for(source, wallets._account(account)) and not book._stake(source).leaving


@external
@view
def power_at_snapshot(account: address) -> uint256:
    """
    @notice Return `power` as of the open epoch's snapshot.
    @param account The account's first address.
    @return The power, from 0 to 100 with 9 decimals.
    """
    return self._power(book._stake_at_snapshot(account), snapshots._snapshot_block())


@external
@view
def is_expelled_at_snapshot(account: address) -> bool:
    """
    @notice Tell whether an account counts as expelled in the open epoch.
    @param account The account's first address.
    @return True if it was expelled by the end of the snapshot's block.
    """
    return book._was_expelled_at_snapshot(account)


@external
@view
def vouched_at_snapshot(voucher: address, account: address) -> bool:
    """
    @notice Tell whether the link was in the graph at the open epoch's snapshot. A leaving voucher's
            links are, with no power.
    @param voucher The first address of the account that vouches.
    @param account The first address of the account that is vouched for.
    @return True if the vouch stood, and neither end was expelled.
    """
    return (
        book._link_at_snapshot(voucher, account) == book.VOUCHED
        and not book._was_expelled_at_snapshot(voucher)
        and not book._was_expelled_at_snapshot(account)
    )


@internal
def _set_treasury(treasury: address):
    assert treasury != empty(address), "Vouches: treasury is the zero address"
    self.treasury = treasury
    log TreasurySet(treasury=treasury)


@internal
def _set_exit_delay(exit_delay: uint256, exit_seconds: uint256):
    assert exit_delay > 0 and exit_delay <= TERMS.max_exit_delay, "Vouches: exit delay out of range"
    assert exit_seconds <= MAX_EXIT_SECONDS, "Vouches: exit delay out of range"
    self.exit_delay = exit_delay
    self.exit_seconds = exit_seconds
    log ExitSecondsSet(exit_seconds=exit_seconds)
    log ExitDelaySet(exit_delay=exit_delay)


@internal
def _take_deposit(account: address, payment: uint256):
    moderation._check_not_paused()
    assert not book._is_expelled(account), "Vouches: expelled"
    assert payment == TERMS.deposit, "Vouches: wrong deposit"
    if book._has_moved(account):
        self.depositors[account] = msg.sender
    self._renew(account, book.Stake(tokens=FULL_TOKENS, active_at=0, leaving=False, expelled=False))


@internal
def _renew(account: address, stake: book.Stake):
    stake.active_at = block.number
    self._store_stake(account, stake)


@internal
def _settle_and_end(voucher: address, account: address):
    self._settle(voucher, account)
    if not deadlines._is_reached(book._link(voucher, account)):
        self._end_vouch(voucher, account, 0)


@internal
def _settle(voucher: address, account: address):
    link: uint256 = book._link(voucher, account)
    liable_until: uint256 = link
    if link == book.VOUCHED and book._is_expelled(voucher):
        liable_until = book._expulsion(voucher).liable_until

    if book._is_expelled(account):
        expulsion: book.Expulsion = book._expulsion(account)
        if deadlines._is_before(expulsion.expelled_at, liable_until):
            self._penalise(voucher, account, expulsion.penalty)
            liable_until = 0
    if liable_until != link:
        self._end_vouch(voucher, account, liable_until)


@internal
def _penalise(voucher: address, account: address, penalty: uint256):
    stake: book.Stake = book._stake(voucher)
    taken: uint256 = min(penalty, stake.tokens)
    stake.tokens -= taken
    self._store_stake(voucher, stake)
    payouts._credit(self.treasury, self._in_wei(taken))
    log Penalised(voucher=voucher, account=account, tokens=taken)


@internal
def _end_vouch(voucher: address, account: address, liable_until: uint256):
    book._end_link(voucher, account, liable_until)
    log VouchEnded(
        voucher=voucher,
        account=account,
        liable_until=deadlines._block(liable_until),
        block_number=block.number,
    )
    time: uint256 = deadlines._time(liable_until)
    if time != 0:
        snapshots._count_write()
        log VouchLiabilityTimed(voucher=voucher, account=account, liable_until_time=time)


@internal
def _store_stake(account: address, stake: book.Stake):
    book._set_stake(account, stake)
    log StakeChanged(
        account=account,
        tokens=stake.tokens,
        active_at=stake.active_at,
        leaving=stake.leaving,
        expelled=stake.expelled,
        block_number=block.number,
    )


@internal
@view
def _after_exit_delay() -> uint256:
    return deadlines._after(deadlines.Period(blocks=self.exit_delay, seconds=self.exit_seconds))


@internal
@view
def _depositor(account: address) -> address:
    wallet: address = self.depositors[account]
    return account if wallet == empty(address) else wallet


@internal
@view
def _withdrawing_account() -> address:
    """
    @dev Return the account for which the sender may withdraw. Taking out its own ether is all that
         a wallet can do once the account has left it.
    """
    account: address = wallets._account(msg.sender)
    return account if msg.sender == self._depositor(account) else wallets._caller()


@internal
@view
def _deposited_stake(account: address) -> book.Stake:
    stake: book.Stake = book._stake(account)
    assert stake.active_at != 0, "Vouches: no deposit"
    return stake


@internal
@view
def _power(stake: book.Stake, at_block: uint256) -> uint256:
    if stake.leaving or stake.expelled:
        return 0
    faded: uint256 = fixed_point._fade(at_block - stake.active_at, TERMS.half_life)
    return stake.tokens * faded // fixed_point.ONE


@internal
@view
def _vouches_for(voucher: address, account: address) -> bool:
    return (
        book._link(voucher, account) == book.VOUCHED
        and not book._is_expelled(voucher)
        and not book._is_expelled(account)
    )


@internal
@view
def _in_wei(tokens: uint256) -> uint256:
    return TERMS.deposit * tokens // FULL_TOKENS
