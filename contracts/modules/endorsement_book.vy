# pragma version ~=0.4.3
"""
@title How members and endorsements are stored, and listed
@notice This keeps the books of Endorsements, and knows none of its rules.
@dev    Activity and links are snapshot cells:

            activity   written at each of a member's actions     spare = its two counts
            link       value = liable_until | ENDORSED           spare = its places in the two lists
"""

from . import snapshots
from . import wallets

uses: snapshots
uses: wallets


# Two numbers that share a cell's spare bits: one for the endorsees, and one for the endorsers.
struct Sides:
    given: uint256
    received: uint256


struct Link:
    stands: bool
    liable_until: uint256  # 0 unless it has been withdrawn before


MAX_PAGE: constant(uint256) = 256
SIDE_BITS: constant(uint256) = 31
SIDE_MASK: constant(uint256) = 2**SIDE_BITS - 1
ENDORSED: constant(uint256) = 1

member_count: public(uint256)

activity: HashMap[address, uint256]
links: HashMap[address, HashMap[address, uint256]]

member_at: HashMap[uint256, address]
endorsee_at: HashMap[address, HashMap[uint256, address]]
endorser_at: HashMap[address, HashMap[uint256, address]]
# Everyone from whom a member has ever withdrawn an endorsement.
former_count: HashMap[address, uint256]
former_endorsee_at: HashMap[address, HashMap[uint256, address]]


@external
@view
def members(start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice List a page of the members, in the order that they joined.
    @dev Reverts if `size` is above 256.
    @param start The place of the page's first entry, from 0.
    @param size The most entries to return, up to 256.
    @return Their first addresses, which are fewer than `size` at the end of the list.
    """
    page: DynArray[address, MAX_PAGE] = []
    for offset: uint256 in range(self._page(start, size, self.member_count), bound=MAX_PAGE):
        page.append(self.member_at[start + offset])
    return page


@external
@view
def endorsees(member: address, start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice List a page of those whom `member` endorses. A withdrawal changes the order.
    @dev Reverts if `size` is above 256.
    @param member Any wallet of the member.
    @param start The place of the page's first entry, from 0.
    @param size The most entries to return, up to 256.
    @return Their first addresses, which are fewer than `size` at the end of the list.
    """
    page: DynArray[address, MAX_PAGE] = []
    account: address = wallets._account(member)
    length: uint256 = self._counts(account).given
    for offset: uint256 in range(self._page(start, size, length), bound=MAX_PAGE):
        page.append(self.endorsee_at[account][start + offset])
    return page


@external
@view
def endorsers(member: address, start: uint256, size: uint256) -> DynArray[address, MAX_PAGE]:
    """
    @notice List a page of those who endorse `member`. A withdrawal changes the order.
    @dev Reverts if `size` is above 256.
    @param member Any wallet of the member.
    @param start The place of the page's first entry, from 0.
    @param size The most entries to return, up to 256.
    @return Their first addresses, which are fewer than `size` at the end of the list.
    """
    page: DynArray[address, MAX_PAGE] = []
    account: address = wallets._account(member)
    length: uint256 = self._counts(account).received
    for offset: uint256 in range(self._page(start, size, length), bound=MAX_PAGE):
        page.append(self.endorser_at[account][start + offset])
    return page


@internal
def _add_member(member: address):
    self.member_at[self.member_count] = member
    self.member_count += 1


@internal
def _mark_active(member: address):
    self.activity[member] = snapshots._write(self.activity[member], 0)


@internal
def _start_link(endorser: address, member: address):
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


@internal
def _end_link(endorser: address, member: address, liable_until: uint256):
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
    self.links[endorser][member] = snapshots._write(cell, liable_until << 1)


@internal
@view
def _is_member(account: address) -> bool:
    return self.activity[account] != 0


@internal
@view
def _activity(member: address) -> (uint256, uint256):
    """
    @dev Return the block of the member's latest action, and how many it endorses.
    """
    cell: uint256 = self.activity[member]
    return cell & snapshots.BLOCK_MASK, self._sides(cell).given


@internal
@view
def _active_at_snapshot(member: address) -> uint256:
    return snapshots._at_snapshot(self.activity[member]).written_at


@internal
@view
def _counts(member: address) -> Sides:
    return self._sides(self.activity[member])


@internal
@view
def _link(endorser: address, member: address) -> Link:
    return self._unpack(snapshots._latest(self.links[endorser][member]).value)


@internal
@view
def _link_at_snapshot(endorser: address, member: address) -> Link:
    return self._unpack(snapshots._at_snapshot(self.links[endorser][member]).value)


@internal
@pure
def _page(start: uint256, size: uint256, length: uint256) -> uint256:
    """
    @dev Return how many entries of a list fall on a page.
    """
    assert size <= MAX_PAGE, "Endorsements: page too large"
    return min(size, length - min(start, length))


@internal
@pure
def _unpack(packed: uint256) -> Link:
    return Link(stands=packed & ENDORSED != 0, liable_until=packed >> 1)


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
