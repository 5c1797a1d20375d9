# pragma version ~=0.4.3
"""
@title Endorsements
@notice Members join under a pseudonym and endorse each other. An endorser has one point to share
        among those it endorses, and the point fades while it is idle. Applications and the
        moderator can flag a member, which costs that member half of its impact, and its endorsers
        a quarter of theirs. An endorser who has withdrawn still answers for a flag raised within
        `LIABILITY` blocks.
"""

from .interfaces import IAccounts
from .interfaces import IEndorsements
from .interfaces import IFeEx
from .interfaces import ILedger
from .modules import fixed_point
from .modules import impact as model
from .modules import moderation
from .modules import ownership
from .modules import snapshots
from .modules import wiring

implements: IEndorsements
implements: ILedger

initializes: ownership
initializes: moderation[ownership := ownership]
initializes: wiring
initializes: snapshots[wiring := wiring]

exports: (
    moderation.__interface__,
    ownership.__interface__,
    snapshots.__interface__,
    wiring.__interface__,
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


event RefusalSet:
    endorser: indexed(address)
    member: indexed(address)
    refused: bool


event Flagged:
    member: indexed(address)
    flagger: address
    reason: String[256]
    block_number: uint256


event Unflagged:
    member: indexed(address)
    block_number: uint256


struct Profile:
    pseudonym: String[64]
    uri: String[256]


# Two numbers that share a cell's spare bits: one for the endorsees, and one for the endorsers.
struct Sides:
    given: uint256
    received: uint256


# There is no cap on those received, since strangers could fill it.
MAX_GIVEN: public(constant(uint256)) = 300
MAX_PAGE: constant(uint256) = 256
SIDE_BITS: constant(uint256) = 31
SIDE_MASK: constant(uint256) = 2**SIDE_BITS - 1
ENDORSED: constant(uint256) = 1

ACCOUNTS: public(immutable(IAccounts))
FEEX: immutable(IFeEx)
HALF_LIFE: public(immutable(uint256))
LIABILITY: public(immutable(uint256))

member_count: public(uint256)
profiles: public(HashMap[address, Profile])
flagger: public(HashMap[address, address])
refuses: public(HashMap[address, HashMap[address, bool]])

# Snapshot cells. `activity` is written at each of a member's actions, and its spare bits count
# the member's links. A link's value is liable_until | ENDORSED, and its spare bits are its
# places in the two lists.
activity: HashMap[address, uint256]
flags: HashMap[address, uint256]
links: HashMap[address, HashMap[address, uint256]]

member_at: HashMap[uint256, address]
endorsee_at: HashMap[address, HashMap[uint256, address]]
endorser_at: HashMap[address, HashMap[uint256, address]]
former_count: HashMap[address, uint256]
former_endorsee_at: HashMap[address, HashMap[uint256, address]]


@deploy
def __init__(accounts: IAccounts, feex: IFeEx, half_life: uint256, liability: uint256):
    """
    @param feex Its authorised applications may flag members.
    @param half_life In blocks; 0 turns fading off.
    """
    assert accounts.address.is_contract, "Endorsements: accounts is not a contract"
    assert feex.address.is_contract, "Endorsements: feex is not a contract"
    assert half_life < 2**32, "Endorsements: half life out of range"
    assert liability > 0 and liability < 2**32, "Endorsements: liability out of range"
    ACCOUNTS = accounts
    FEEX = feex
    HALF_LIFE = half_life
    LIABILITY = liability
    ownership.__init__()
    moderation.__init__()
    wiring.__init__()
    snapshots.__init__()


@external
def join(pseudonym: String[64], uri: String[256]):
    """
    @notice Become a member. Pseudonyms are not unique: only an address tells members apart.
    @param uri Where a profile can be found, such as an IPFS address; may be empty.
    """
    moderation._check_not_paused()
    assert not self._is_member(msg.sender), "Endorsements: already a member"
    extcall ACCOUNTS.register(msg.sender)
    self.member_at[self.member_count] = msg.sender
    self.member_count += 1
    self._set_profile(pseudonym, uri)


@external
def edit_profile(pseudonym: String[64], uri: String[256]):
    """
    @notice Replace the caller's pseudonym and profile URI.
    """
    self._check_member(msg.sender)
    self._set_profile(pseudonym, uri)


@external
def endorse(member: address):
    """
    @notice Endorse another member. The caller's other endorsements each lose weight.
    """
    moderation._check_not_paused()
    self._check_member(msg.sender)
    self._check_member(member)
    assert member != msg.sender, "Endorsements: self-endorsement"
    assert not self._endorses(msg.sender, member), "Endorsements: already endorsed"
    assert not self.refuses[member][msg.sender], "Endorsements: refused"
    assert not self._is_flagged(member), "Endorsements: member is flagged"
    assert self._counts(msg.sender).given < MAX_GIVEN, "Endorsements: too many given"
    self._renew()
    self._link(msg.sender, member)


@external
def withdraw_endorsement(member: address):
    """
    @notice Take back an endorsement. The caller's other endorsements each gain weight.
    """
    assert self._endorses(msg.sender, member), "Endorsements: not endorsed"
    self._renew()
    self._unlink(msg.sender, member)


@external
def set_refusal(endorser: address, refused: bool):
    """
    @notice Drop any endorsement by `endorser` and bar new ones, or lift the bar.
    """
    self._check_member(msg.sender)
    self._renew()
    self.refuses[msg.sender][endorser] = refused
    if refused and self._endorses(endorser, msg.sender):
        self._unlink(endorser, msg.sender)
    log RefusalSet(endorser=endorser, member=msg.sender, refused=refused)


@external
def renew():
    """
    @notice Bring the caller's endorsements back to full strength, as any other action does.
    """
    self._check_member(msg.sender)
    self._renew()


@external
def flag_member(member: address, reason: String[256]):
    """
    @notice Mark a member as having misbehaved, as the moderator or an authorised application.
    """
    self._check_may_flag()
    self._check_member(member)
    assert not self._is_flagged(member), "Endorsements: member is flagged"
    self.flagger[member] = msg.sender
    self.flags[member] = snapshots._write(self.flags[member], 1)
    log Flagged(member=member, flagger=msg.sender, reason=reason, block_number=block.number)


@external
def unflag_member(member: address):
    """
    @notice Lift a flag, as the moderator or as the application that raised it.
    """
    self._check_may_flag()
    assert self._is_flagged(member), "Endorsements: member is not flagged"
    assert msg.sender in [moderation.moderator, self.flagger[member]], "Endorsements: not your flag"
    self.flagger[member] = empty(address)
    self.flags[member] = snapshots._write(self.flags[member], 0)
    log Unflagged(member=member, block_number=block.number)


@external
@view
def is_member(account: address) -> bool:
    """
    @notice Whether `account` has joined.
    """
    return self._is_member(account)


@external
@view
def is_flagged(member: address) -> bool:
    """
    @notice Whether a flag stands against `member`.
    """
    return self._is_flagged(member)


@external
@view
def endorses(endorser: address, member: address) -> bool:
    """
    @notice Whether the endorsement stands.
    """
    return self._endorses(endorser, member)


@external
@view
def counts(member: address) -> Sides:
    """
    @notice How many endorsements `member` gives and receives.
    """
    return self._counts(member)


@external
@view
def members(start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice A page of at most 256 members, in the order that they joined.
    """
    page: DynArray[address, MAX_PAGE] = []
    for offset: uint256 in range(self._page(start, size, self.member_count), bound=MAX_PAGE):
        page.append(self.member_at[start + offset])
    return page


@external
@view
def endorsees(member: address, start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice A page of those whom `member` endorses. A withdrawal changes the order.
    """
    page: DynArray[address, MAX_PAGE] = []
    length: uint256 = self._counts(member).given
    for offset: uint256 in range(self._page(start, size, length), bound=MAX_PAGE):
        page.append(self.endorsee_at[member][start + offset])
    return page


@external
@view
def endorsers(member: address, start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice A page of those who endorse `member`. A withdrawal changes the order.
    """
    page: DynArray[address, MAX_PAGE] = []
    length: uint256 = self._counts(member).received
    for offset: uint256 in range(self._page(start, size, length), bound=MAX_PAGE):
        page.append(self.endorser_at[member][start + offset])
    return page


@external
@view
def points(member: address) -> uint256:
    """
    @notice The sum of the shares that `member` gets from its endorsers, in fixed point.
    """
    return self._points(member)


@external
@view
def ratio(member: address) -> uint256:
    """
    @notice The smaller of the member's two counts over the larger, in fixed point.
    """
    counts: Sides = self._counts(member)
    larger: uint256 = max(max(counts.given, counts.received), 1)
    return min(counts.given, counts.received) * fixed_point.ONE // larger


@external
@view
def impact(member: address) -> uint256:
    """
    @notice Points times ratio, less any penalty, in fixed point.
    """
    counts: Sides = self._counts(member)
    return model._impact(
        self._points(member),
        counts.given,
        counts.received,
        self._is_flagged(member),
        self._is_tainted(member),
    )


@external
@view
def member_at_snapshot(member: address) -> IEndorsements.Member:
    """
    @notice A member as of the open epoch's snapshot.
    """
    active_at: uint256 = snapshots._at_snapshot(self.activity[member]).written_at
    return IEndorsements.Member(
        strength=fixed_point._fade(snapshots._snapshot_block() - active_at, HALF_LIFE),
        flagged=snapshots._at_snapshot(self.flags[member]).value != 0,
    )


@external
@view
def link_at_snapshot(endorser: address, member: address) -> IEndorsements.Link:
    """
    @notice A link as of the open epoch's snapshot.
    """
    link: uint256 = snapshots._at_snapshot(self.links[endorser][member]).value
    return IEndorsements.Link(
        endorsed=link & ENDORSED != 0,
        tainted=self._taints(link, snapshots._at_snapshot(self.flags[member])),
    )


@internal
def _set_profile(pseudonym: String[64], uri: String[256]):
    assert len(pseudonym) > 0, "Endorsements: empty pseudonym"
    self._renew()
    self.profiles[msg.sender] = Profile(pseudonym=pseudonym, uri=uri)
    log ProfileSet(member=msg.sender, pseudonym=pseudonym, uri=uri)


@internal
def _renew():
    self.activity[msg.sender] = snapshots._write(self.activity[msg.sender], 0)
    log Renewed(member=msg.sender, block_number=block.number)


@internal
def _link(endorser: address, member: address):
    places: Sides = Sides(
        given=self._counts(endorser).given, received=self._counts(member).received
    )
    self.endorsee_at[endorser][places.given] = member
    self.endorser_at[member][places.received] = endorser
    self.activity[endorser] = self._with_given(self.activity[endorser], places.given + 1)
    self.activity[member] = self._with_received(self.activity[member], places.received + 1)

    cell: uint256 = self.links[endorser][member]
    cell = self._with_given(self._with_received(cell, places.received), places.given)
    self.links[endorser][member] = snapshots._write(cell, snapshots._latest(cell).value | ENDORSED)
    log Endorsed(endorser=endorser, member=member, block_number=block.number)


@internal
def _unlink(endorser: address, member: address):
    # In each list, the last entry takes the place of the one that goes.
    places: Sides = self._sides(self.links[endorser][member])

    last: uint256 = self._counts(endorser).given - 1
    moved: address = self.endorsee_at[endorser][last]
    self.endorsee_at[endorser][places.given] = moved
    self.links[endorser][moved] = self._with_given(self.links[endorser][moved], places.given)
    self.activity[endorser] = self._with_given(self.activity[endorser], last)

    last = self._counts(member).received - 1
    moved = self.endorser_at[member][last]
    self.endorser_at[member][places.received] = moved
    self.links[moved][member] = self._with_received(self.links[moved][member], places.received)
    self.activity[member] = self._with_received(self.activity[member], last)

    cell: uint256 = self.links[endorser][member]
    never_withdrawn: bool = snapshots._latest(cell).value == ENDORSED
    if never_withdrawn:
        self.former_endorsee_at[endorser][self.former_count[endorser]] = member
        self.former_count[endorser] += 1
    liable_until: uint256 = block.number + LIABILITY
    self.links[endorser][member] = snapshots._write(cell, liable_until << 1)
    log EndorsementWithdrawn(
        endorser=endorser, member=member, liable_until=liable_until, block_number=block.number
    )


@internal
@view
def _points(member: address) -> uint256:
    points: uint256 = 0
    for place: uint256 in range(self._counts(member).received, bound=SIDE_MASK):
        cell: uint256 = self.activity[self.endorser_at[member][place]]
        idle: uint256 = block.number - snapshots._latest(cell).written_at
        points += fixed_point._fade(idle, HALF_LIFE) // self._sides(cell).given
    return points


@internal
@view
def _is_tainted(endorser: address) -> bool:
    for place: uint256 in range(self._counts(endorser).given, bound=MAX_GIVEN):
        if self._is_flagged(self.endorsee_at[endorser][place]):
            return True
    for place: uint256 in range(self.former_count[endorser], bound=SIDE_MASK):
        member: address = self.former_endorsee_at[endorser][place]
        link: uint256 = snapshots._latest(self.links[endorser][member]).value
        if self._taints(link, snapshots._latest(self.flags[member])):
            return True
    return False


@internal
@pure
def _taints(link: uint256, raised: snapshots.Record) -> bool:
    return raised.value != 0 and (link & ENDORSED != 0 or raised.written_at < link >> 1)


@internal
@view
def _check_member(account: address):
    assert self._is_member(account), "Endorsements: not a member"


@internal
@view
def _check_may_flag():
    assert (
        msg.sender == moderation.moderator or staticcall FEEX.is_application(msg.sender)
    ), "Endorsements: not allowed to flag"


@internal
@view
def _is_member(account: address) -> bool:
    return self.activity[account] != 0


@internal
@view
def _is_flagged(member: address) -> bool:
    return snapshots._latest(self.flags[member]).value != 0


@internal
@view
def _endorses(endorser: address, member: address) -> bool:
    return snapshots._latest(self.links[endorser][member]).value & ENDORSED != 0


@internal
@view
def _counts(member: address) -> Sides:
    return self._sides(self.activity[member])


@internal
@pure
def _sides(cell: uint256) -> Sides:
    spare: uint256 = snapshots._spare(cell)
    return Sides(given=spare >> SIDE_BITS, received=spare & SIDE_MASK)


@internal
@pure
def _with_given(cell: uint256, given: uint256) -> uint256:
    return snapshots._with_spare(cell, (given << SIDE_BITS) | self._sides(cell).received)


@internal
@pure
def _with_received(cell: uint256, received: uint256) -> uint256:
    return snapshots._with_spare(cell, (self._sides(cell).given << SIDE_BITS) | received)


@internal
@pure
def _page(start: uint256, size: uint256, length: uint256) -> uint256:
    assert size <= MAX_PAGE, "Endorsements: page too large"
    return min(size, length - min(start, length))
