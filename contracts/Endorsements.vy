# pragma version ~=0.4.3
"""
@title Endorsements
@notice Members join under a pseudonym and endorse each other. An endorser has one point to share
        among those it endorses, and the point fades while it is idle. Applications and the
        moderator can flag any account, which costs it half of its impact, and its endorsers a
        quarter of theirs. An endorser who has withdrawn still answers for a flag raised before
        both `LIABILITY` blocks and `LIABILITY_SECONDS` have passed. A member can refuse an
        endorser, or require its consent to each.
"""

from .interfaces import IAccounts
from .interfaces import IEndorsements
from .interfaces import IFeEx
from .interfaces import ILedger
from .modules import deadlines
from .modules import endorsement_book as book
from .modules import fixed_point
from .modules import impact as model
from .modules import moderation
from .modules import ownership
from .modules import snapshots
from .modules import wallets
from .modules import wiring

implements: IEndorsements
implements: ILedger

initializes: ownership
initializes: moderation[ownership := ownership]
initializes: wallets
initializes: wiring
initializes: snapshots[wiring := wiring]
initializes: book[snapshots := snapshots, wallets := wallets]

exports: (
    book.members,
    book.endorsees,
    book.endorsers,
    book.member_count,
    moderation.set_moderator,
    moderation.set_paused,
    moderation.moderator,
    moderation.paused,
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


event ProfileSet:
    member: indexed(address)
    pseudonym: String[64]
    uri: String[256]


event Renewed:
    member: indexed(address)
    block_number: uint256


event Endorsed:
    endorser: indexed(address)
    member: indexed(address)
    block_number: uint256


event EndorsementWithdrawn:
    endorser: indexed(address)
    member: indexed(address)
    liable_until: uint256
    block_number: uint256


# This follows every EndorsementWithdrawn, if the liability has seconds.
event EndorsementLiabilityTimed:
    endorser: indexed(address)
    member: indexed(address)
    liable_until_time: uint256
    block_number: uint256


event RefusalSet:
    endorser: indexed(address)
    member: indexed(address)
    refused: bool


event ConsentRequired:
    member: indexed(address)
    is_required: bool


event ConsentSet:
    endorser: indexed(address)
    member: indexed(address)
    consents: bool


event Flagged:
    member: indexed(address)
    flagger: address
    reason: String[256]
    block_number: uint256


# This comes straight after a Flagged that continues an earlier flag.
event FlagBackdated:
    member: indexed(address)
    raised_at: uint256
    block_number: uint256


# This comes straight after any other Flagged, if the liability has seconds.
event FlagTimed:
    member: indexed(address)
    time: uint256
    block_number: uint256


event Unflagged:
    member: indexed(address)
    block_number: uint256


event StrikesRenounced:
    pass


struct Profile:
    pseudonym: String[64]
    uri: String[256]


# A member can endorse this many others. There is no cap on those received, since strangers could
# fill it.
MAX_GIVEN: public(constant(uint256)) = 300
MAX_MEMBERS: constant(uint256) = 2**31 - 1
STANDS: constant(uint256) = 1

FEEX: immutable(IFeEx)
# An endorser's point halves in this many idle blocks. With 0, it does not fade.
HALF_LIFE: public(immutable(uint256))
# A withdrawn endorsement answers for new flags until this many blocks have passed.
LIABILITY: public(immutable(uint256))
# These seconds have to pass too. With 0, only the blocks count.
LIABILITY_SECONDS: public(immutable(uint256))

# Once this is true, no moderator can ever strike a rating in FeEx.
strikes_renounced: public(bool)

profile_of: HashMap[address, Profile]
flagger_of: HashMap[address, address]
refusals: HashMap[address, HashMap[address, bool]]
consent_required: HashMap[address, bool]
consents_given: HashMap[address, HashMap[address, bool]]

# Snapshot cells, whose value is the block in which the latest flag was raised | STANDS. Their
# spare bits hold the time at which a flag was last lifted.
flags: HashMap[address, uint256]
# Snapshot cells of Unix times, which stay empty if the liability has no seconds.
flag_times: HashMap[address, uint256]
liable_until_times: HashMap[address, HashMap[address, uint256]]


@deploy
def __init__(accounts: IAccounts, feex: IFeEx, half_life: uint256, liability: deadlines.Period):
    """
    @notice Fix the periods, and make the deployer the owner and the moderator.
    @dev Reverts if `accounts` or `feex` has no code, if the liability has no blocks, or if a period
         is 2**32 or more.
    @param accounts The deployment's Accounts.
    @param feex The deployment's FeEx, whose authorised applications may flag members.
    @param half_life The idle blocks that halve an endorser's point. 0 turns fading off.
    @param liability The blocks and the seconds for which a withdrawn endorsement still answers for
           a flag.
    """
    assert accounts.address.is_contract, "Endorsements: accounts is not a contract"
    assert feex.address.is_contract, "Endorsements: feex is not a contract"
    assert half_life < 2**32, "Endorsements: half life out of range"
    assert deadlines._is_valid(liability), "Endorsements: liability out of range"
    wallets.__init__(accounts)
    FEEX = feex
    HALF_LIFE = half_life
    LIABILITY = liability.blocks
    LIABILITY_SECONDS = liability.seconds
    ownership.__init__()
    moderation.__init__()
    wiring.__init__()
    snapshots.__init__()


@external
def join(pseudonym: String[64], uri: String[256]):
    """
    @notice Become a member. Pseudonyms are not unique: only an address tells members apart.
    @dev Reverts if the ledger is paused, if the caller is a member already or its account has left
         it, or if the pseudonym is empty.
    @param pseudonym A name of 1 to 64 bytes.
    @param uri Where a profile can be found, such as an IPFS address; may be empty.
    """
    moderation._check_not_paused()
    caller: address = wallets._enrol(wallets._caller())
    assert not book._is_member(caller), "Endorsements: already a member"
    book._add_member(caller)
    self._set_profile(caller, pseudonym, uri)


@external
def edit_profile(pseudonym: String[64], uri: String[256]):
    """
    @notice As a member, replace the caller's pseudonym and profile URI.
    @dev Reverts if the caller is not a member's present wallet, or if the pseudonym is empty.
    @param pseudonym A name of 1 to 64 bytes.
    @param uri Where a profile can be found, such as an IPFS address. It may be empty.
    """
    self._set_profile(self._calling_member(), pseudonym, uri)


@external
def endorse(member: address):
    """
    @notice Endorse another member. The caller's other endorsements each lose weight.
    @dev Reverts if the ledger is paused, if the caller is not a member's present wallet or endorses
         300 others, or if `member` is the caller, is not a member, is endorsed by the caller
         already, is flagged, refuses the caller or has not given a consent that it requires.
    @param member Any wallet of the member.
    """
    moderation._check_not_paused()
    caller: address = self._calling_member()
    account: address = wallets._account(member)
    self._check_member(account)
    assert account != caller, "Endorsements: self-endorsement"
    assert not book._link(caller, account).stands, "Endorsements: already endorsed"
    assert not self.refusals[account][caller], "Endorsements: refused"
    assert (
        not self.consent_required[account] or self.consents_given[account][caller]
    ), "Endorsements: no consent"
    assert not self._is_flagged(account), "Endorsements: member is flagged"
    assert book._counts(caller).given < MAX_GIVEN, "Endorsements: too many given"
    self._renew(caller)
    book._start_link(caller, account)
    log Endorsed(endorser=caller, member=account, block_number=block.number)


@external
def withdraw_endorsement(member: address):
    """
    @notice Take back an endorsement. The caller's other endorsements each gain weight.
    @dev Reverts if the caller's account has left it, or does not endorse `member`.
    @param member Any wallet of the member.
    """
    caller: address = wallets._caller()
    account: address = wallets._account(member)
    assert book._link(caller, account).stands, "Endorsements: not endorsed"
    self._renew(caller)
    self._unlink(caller, account)


@external
def set_refusal(endorser: address, refused: bool):
    """
    @notice As a member, drop any endorsement by `endorser` and bar new ones, or lift the bar.
    @dev Reverts if the caller is not a member's present wallet.
    @param endorser Any wallet of the endorser.
    @param refused False lifts the bar, but does not bring back an endorsement that was dropped.
    """
    caller: address = self._calling_member()
    account: address = wallets._account(endorser)
    self._renew(caller)
    self.refusals[caller][account] = refused
    if refused and book._link(account, caller).stands:
        self._unlink(account, caller)
    log RefusalSet(endorser=account, member=caller, refused=refused)


@external
def require_consent(is_required: bool):
    """
    @notice As a member, accept new endorsements only from those consented to, or from all.
    @dev Reverts if the caller is not a member's present wallet.
    @param is_required True makes each new endorser need `set_consent`. Endorsements that stand are
           kept.
    """
    caller: address = self._calling_member()
    self._renew(caller)
    self.consent_required[caller] = is_required
    log ConsentRequired(member=caller, is_required=is_required)


@external
def set_consent(endorser: address, consents: bool):
    """
    @notice As a member, consent to being endorsed by `endorser`, or no longer. An endorsement that
            stands stays until it is withdrawn or refused.
    @dev Reverts if the caller is not a member's present wallet.
    @param endorser Any wallet of the endorser.
    @param consents Whether the caller consents, which matters only while it uses `require_consent`.
    """
    caller: address = self._calling_member()
    account: address = wallets._account(endorser)
    self._renew(caller)
    self.consents_given[caller][account] = consents
    log ConsentSet(endorser=account, member=caller, consents=consents)


@external
def renew():
    """
    @notice As a member, bring the caller's endorsements back to full strength, as any action does.
    @dev Reverts if the caller is not a member's present wallet.
    """
    self._renew(self._calling_member())


@external
def flag_member(member: address, reason: String[256]):
    """
    @notice Mark any account as having misbehaved, as the moderator or an authorised application.
            The moderator can take over another's flag. One that is taken over, or raised again
            within the liability of being lifted, keeps its date, so it clears no endorser.
    @dev Reverts if the caller is neither of those, if `member` is the zero address, or if a flag
         stands that the caller cannot take over.
    @param member Any wallet of the account, which need not be a member.
    @param reason A public explanation, which is only logged. It may be empty.
    """
    self._check_may_flag()
    account: address = wallets._enrol(member)
    earlier: snapshots.Record = snapshots._latest(self.flags[account])
    stands: bool = earlier.value & STANDS != 0
    takes_over: bool = msg.sender == moderation.moderator and msg.sender != self.flagger_of[account]
    assert takes_over or not stands, "Endorsements: member is flagged"

    self.flagger_of[account] = msg.sender
    self.flags[account] = snapshots._write(self.flags[account], block.number << 1 | STANDS)
    log Flagged(member=account, flagger=msg.sender, reason=reason, block_number=block.number)
    lifted_at: uint256 = snapshots._spare(self.flags[account]) << deadlines.TIME_SHIFT
    continues_until: uint256 = lifted_at + earlier.written_at + deadlines._packed(self._liability())
    if stands or (earlier.value != 0 and not deadlines._is_reached(continues_until)):
        self.flags[account] = snapshots._write(self.flags[account], earlier.value | STANDS)
        log FlagBackdated(member=account, raised_at=earlier.value >> 1, block_number=block.number)
    elif LIABILITY_SECONDS != 0:
        self.flag_times[account] = snapshots._write(self.flag_times[account], block.timestamp)
        log FlagTimed(member=account, time=block.timestamp, block_number=block.number)


@external
def unflag_member(member: address):
    """
    @notice Lift a flag, as the moderator or as the authorised application that raised it.
    @dev Reverts if the caller is neither of those, or if no flag stands.
    @param member Any wallet of the flagged account.
    """
    self._check_may_flag()
    account: address = wallets._account(member)
    assert self._is_flagged(account), "Endorsements: member is not flagged"
    assert (
        msg.sender in [moderation.moderator, self.flagger_of[account]]
    ), "Endorsements: not your flag"
    self.flagger_of[account] = empty(address)
    cell: uint256 = snapshots._with_spare(self.flags[account], block.timestamp)
    self.flags[account] = snapshots._write(cell, snapshots._latest(cell).value & ~STANDS)
    log Unflagged(member=account, block_number=block.number)


@external
def renounce_strikes():
    """
    @notice As the owner, take the power to strike ratings in FeEx from every moderator, for good.
    @dev Reverts if the caller is not the owner.
    """
    ownership._check_owner()
    self.strikes_renounced = True
    log StrikesRenounced()


@external
@view
def check_strike(sender: address, reason_length: uint256):
    """
    @notice Check that a sender may strike ratings. FeEx asks this, since it has no room for a
            moderator of its own.
    @dev Reverts if strikes are renounced, if `sender` is not the moderator, or if there is no
         reason.
    @param sender The address that called `strike` on FeEx.
    @param reason_length The length of its reason, in bytes.
    """
    assert not self.strikes_renounced, "FeEx: strikes are renounced"
    assert sender == moderation.moderator, "FeEx: not the moderator"
    assert reason_length > 0, "FeEx: no reason"


@external
@view
def profiles(member: address) -> Profile:
    """
    @notice Return a member's pseudonym and profile URI.
    @param member Any wallet of the member.
    @return The profile, which is empty for an account that has not joined.
    """
    return self.profile_of[wallets._account(member)]


@external
@view
def flagger(member: address) -> address:
    """
    @notice Return who raised, or took over, the flag that stands against an account.
    @param member Any wallet of the account, which need not be a member.
    @return The moderator's or the application's address, or the zero address if no flag stands.
    """
    return self.flagger_of[wallets._account(member)]


@external
@view
def refuses(member: address, endorser: address) -> bool:
    """
    @notice Tell whether `member` bars endorsements by `endorser`.
    @param member Any wallet of the member.
    @param endorser Any wallet of the endorser.
    @return True from `set_refusal` until the member lifts the bar.
    """
    return self.refusals[wallets._account(member)][wallets._account(endorser)]


@external
@view
def requires_consent(member: address) -> bool:
    """
    @notice Tell whether `member` takes endorsements only from those that it has consented to.
    @param member Any wallet of the member.
    @return What the member last passed to `require_consent`, and at first False.
    """
    return self.consent_required[wallets._account(member)]


@external
@view
def consents(member: address, endorser: address) -> bool:
    """
    @notice Tell whether `member` has consented to being endorsed by `endorser`.
    @param member Any wallet of the member.
    @param endorser Any wallet of the endorser.
    @return What the member last passed to `set_consent`, whether or not it requires consent.
    """
    return self.consents_given[wallets._account(member)][wallets._account(endorser)]


@external
@view
def is_member(account: address) -> bool:
    """
    @notice Tell whether `account` has joined.
    @param account Any wallet that the account has had.
    @return True from its `join` on, since a member cannot leave.
    """
    return book._is_member(wallets._account(account))


@external
@view
def is_flagged(member: address) -> bool:
    """
    @notice Tell whether a flag stands against `member`.
    @param member Any wallet of the account, which need not be a member.
    @return True from `flag_member` until `unflag_member`.
    """
    return self._is_flagged(wallets._account(member))


@external
@view
def endorses(endorser: address, member: address) -> bool:
    """
    @notice Tell whether one member endorses another now.
    @param endorser Any wallet of the endorser.
    @param member Any wallet of the member.
    @return False once the endorsement is withdrawn or refused, even while its endorser is still
            liable.
    """
    return book._link(wallets._account(endorser), wallets._account(member)).stands


@external
@view
def counts(member: address) -> book.Sides:
    """
    @notice Count the endorsements of a member that stand.
    @param member Any wallet of the member.
    @return How many it gives, and how many it receives.
    """
    return book._counts(wallets._account(member))


@external
@view
def points(member: address) -> uint256:
    """
    @notice Add up the faded shares that a member gets from its endorsers. The gas grows with their
            number.
    @param member Any wallet of the member.
    @return The sum, with 9 decimals.
    """
    return self._points(wallets._account(member))


@external
@view
def ratio(member: address) -> uint256:
    """
    @notice Return the smaller of the member's two `counts` over the larger.
    @param member Any wallet of the member.
    @return The ratio from 0 to 10**9, which is 0 if either count is.
    """
    counts: book.Sides = book._counts(wallets._account(member))
    larger: uint256 = max(max(counts.given, counts.received), 1)
    return min(counts.given, counts.received) * fixed_point.ONE // larger


@external
@view
def impact(member: address) -> uint256:
    """
    @notice Return the member's `points` times its `ratio`, less any penalty for a flag. The gas
            grows with its links.
    @param member Any wallet of the member.
    @return The impact with 9 decimals, which is 0 unless it gives and receives at least two
            endorsements.
    """
    account: address = wallets._account(member)
    counts: book.Sides = book._counts(account)
    return model._impact(
        self._points(account),
        counts.given,
        counts.received,
        self._is_flagged(account),
        self._is_tainted(account),
    )


@external
@view
def member_at_snapshot(member: address) -> IEndorsements.Member:
    """
    @notice Return a member as of the open epoch's snapshot.
    @param member The member's first address.
    @return What fading had left of its endorsements, from 0 to 10**9, and whether it was flagged.
    """
    active_at: uint256 = book._active_at_snapshot(member)
    return IEndorsements.Member(
        strength=fixed_point._fade(snapshots._snapshot_block() - active_at, HALF_LIFE),
        flagged=snapshots._at_snapshot(self.flags[member]).value & STANDS != 0,
    )


@external
@view
def link_at_snapshot(endorser: address, member: address) -> IEndorsements.Link:
    """
    @notice Return an endorsement as of the open epoch's snapshot.
    @param endorser The endorser's first address.
    @param member The first address of the member that it endorses.
    @return Whether the endorsement stood, and whether the endorser answered for a flag against the
            member.
    """
    link: book.Link = book._link_at_snapshot(endorser, member)
    tainted: bool = self._taints(link, endorser, member, snapshots._snapshot_block())
    return IEndorsements.Link(endorsed=link.stands, tainted=tainted)


@internal
def _set_profile(member: address, pseudonym: String[64], uri: String[256]):
    assert len(pseudonym) > 0, "Endorsements: empty pseudonym"
    self._renew(member)
    self.profile_of[member] = Profile(pseudonym=pseudonym, uri=uri)
    log ProfileSet(member=member, pseudonym=pseudonym, uri=uri)


@internal
def _renew(member: address):
    book._mark_active(member)
    log Renewed(member=member, block_number=block.number)


@internal
def _unlink(endorser: address, member: address):
    liable_until: uint256 = block.number + LIABILITY
    book._end_link(endorser, member, liable_until)
    log EndorsementWithdrawn(
        endorser=endorser, member=member, liable_until=liable_until, block_number=block.number
    )
    if LIABILITY_SECONDS != 0:
        time: uint256 = block.timestamp + LIABILITY_SECONDS
        cell: uint256 = self.liable_until_times[endorser][member]
        self.liable_until_times[endorser][member] = snapshots._write(cell, time)
        log EndorsementLiabilityTimed(
            endorser=endorser, member=member, liable_until_time=time, block_number=block.number
        )


@internal
@view
def _points(member: address) -> uint256:
    points: uint256 = 0
    active_at: uint256 = 0
    given: uint256 = 0
    for place: uint256 in range(book._counts(member).received, bound=MAX_MEMBERS):
        active_at, given = book._activity(book.endorser_at[member][place])
        points += fixed_point._fade(block.number - active_at, HALF_LIFE) // given
    return points


@internal
@view
def _is_tainted(endorser: address) -> bool:
    for place: uint256 in range(book._counts(endorser).given, bound=MAX_GIVEN):
        if self._is_flagged(book.endorsee_at[endorser][place]):
            return True
    for place: uint256 in range(book.former_count[endorser], bound=MAX_MEMBERS):
        member: address = book.former_endorsee_at[endorser][place]
        if self._taints(book._link(endorser, member), endorser, member, block.number):
            return True
    return False


@internal
@view
def _taints(link: book.Link, endorser: address, member: address, at_block: uint256) -> bool:
    """
    @dev Tell whether the endorser answers for a flag. `at_block` is this block, or the snapshot's.
    """
    flag_value: uint256 = snapshots._as_of(self.flags[member], at_block).value
    if flag_value & STANDS == 0:
        return False
    flagged: uint256 = snapshots._as_of(self.flag_times[member], at_block).value
    liable: uint256 = snapshots._as_of(self.liable_until_times[endorser][member], at_block).value
    return link.stands or deadlines._is_before(
        flagged << deadlines.TIME_SHIFT | flag_value >> 1,
        liable << deadlines.TIME_SHIFT | link.liable_until,
    )


@internal
@view
def _liability() -> deadlines.Period:
    return deadlines.Period(blocks=LIABILITY, seconds=LIABILITY_SECONDS)


@internal
@view
def _calling_member() -> address:
    caller: address = wallets._caller()
    self._check_member(caller)
    return caller


@internal
@view
def _check_member(account: address):
    assert book._is_member(account), "Endorsements: not a member"


@internal
@view
def _check_may_flag():
    assert (
        msg.sender == moderation.moderator or staticcall FEEX.is_application(msg.sender)
    ), "Endorsements: not allowed to flag"


@internal
@view
def _is_flagged(member: address) -> bool:
    return snapshots._latest(self.flags[member]).value & STANDS != 0
