# pragma version ~=0.4.3
"""
@title How FeEx remembers which deals are granted, and which are rated
@notice Any ids can be used, in any order, and each deal counts once. A new storage slot costs
        more than all the rest of a rating, so a pair's deals go into its *note* for as long as
        they fit. The note is the 62 spare bits of the pair's own slot.
@dev    A note holds the pair's first deal. If that has a small id, it also holds one run of rated
        deals of the same application, with consecutive ids:

            note = application's number (5 bits) | run's length (8) | run's start (23) | id (23)
                   | OVERFLOWED | status of the first deal (2)

        With a large id, or an application whose number is too high, the number is 0 and the next
        54 bits are a hash of the deal. Another deal of the pair with the same hash would be taken
        for the first. Finding one takes 2**53 tries, or 2**27 for someone who chooses both ids.

        All other deals overflow into pages, each with the status of 128 consecutive ids.
"""


struct Deal:
    application: address
    client: address
    provider: address
    id: uint256


# The status of a deal. A revoked deal is UNGRANTED again, and a rated one never changes.
UNGRANTED: constant(uint256) = 0
GRANTED: constant(uint256) = 1
RATED: constant(uint256) = 2
GRANTED_AT_PRICE: constant(uint256) = 3
STATUS_MASK: constant(uint256) = 3

OVERFLOWED: constant(uint256) = 4
ID_SHIFT: constant(uint256) = 3
START_SHIFT: constant(uint256) = 26
LENGTH_SHIFT: constant(uint256) = 49
NUMBER_SHIFT: constant(uint256) = 57
MAX_ID: constant(uint256) = 2**23 - 1
MAX_LENGTH: constant(uint256) = 2**8 - 1
MAX_NUMBER: constant(uint256) = 2**5 - 1
HASH_MASK: constant(uint256) = 2**NUMBER_SHIFT - 2**ID_SHIFT
SMALL_IDENTITY_MASK: constant(uint256) = (MAX_NUMBER << NUMBER_SHIFT) | (MAX_ID << ID_SHIFT)

PAGE_BITS: constant(uint256) = 7
PAGE_MASK: constant(uint256) = 2**PAGE_BITS - 1

pages: HashMap[bytes32, uint256]
# This gives the price of each deal that is GRANTED_AT_PRICE, by its hash.
granted_prices: HashMap[bytes32, uint256]


@internal
def _change(note: uint256, deal: Deal, number: uint256, status: uint256) -> (uint256, uint256):
    """
    @dev Return the deal's old status, and the note for the caller to store. The caller has to
         revert if the deal was rated. `number` is that of the deal's application.
    """
    identity: uint256 = self._identity(deal, number)
    if note == 0:
        return UNGRANTED, identity | status
    if self._is_first(note, identity):
        return note & STATUS_MASK, note & ~STATUS_MASK | status

    can_join_run: bool = self._can_join_run(note, identity)
    old: uint256 = self._later_status(note, deal, can_join_run)
    if can_join_run and status == RATED:
        length: uint256 = note >> LENGTH_SHIFT & MAX_LENGTH
        if length == 0:
            return old, note | deal.id << START_SHIFT | 1 << LENGTH_SHIFT
        # Unchecked: these have at most 62 bits.
        if length < MAX_LENGTH and deal.id == unsafe_add(note >> START_SHIFT & MAX_ID, length):
            return old, unsafe_add(note, 1 << LENGTH_SHIFT)
    page: bytes32 = self._page(deal)
    place: uint256 = (deal.id & PAGE_MASK) << 1
    self.pages[page] = self.pages[page] & ~(STATUS_MASK << place) | status << place
    return old, note | OVERFLOWED


@internal
@view
def _status(note: uint256, deal: Deal, number: uint256) -> uint256:
    identity: uint256 = self._identity(deal, number)
    if self._is_first(note, identity):
        return note & STATUS_MASK
    return self._later_status(note, deal, self._can_join_run(note, identity))


@internal
@view
def _later_status(note: uint256, deal: Deal, can_join_run: bool) -> uint256:
    # Unchecked: an id below the run's start wraps around, and so is outside it.
    offset: uint256 = unsafe_sub(deal.id, note >> START_SHIFT & MAX_ID)
    if can_join_run and offset < note >> LENGTH_SHIFT & MAX_LENGTH:
        return RATED
    if note & OVERFLOWED == 0:
        return UNGRANTED
    return self.pages[self._page(deal)] >> ((deal.id & PAGE_MASK) << 1) & STATUS_MASK


@internal
def _take_price(deal: Deal) -> uint256:
    """
    @dev Forget the price of a deal's grant, and return it.
    """
    key: bytes32 = self._hash(deal)
    price: uint256 = self.granted_prices[key]
    self.granted_prices[key] = 0
    return price


@internal
@pure
def _is_open(status: uint256) -> bool:
    """
    @dev Tell whether the status is that of a grant, with a price or without.
    """
    return status & GRANTED != 0


@internal
@pure
def _hash(deal: Deal) -> bytes32:
    return keccak256(abi_encode(deal))


@internal
@pure
def _identity(deal: Deal, number: uint256) -> uint256:
    """
    @dev Return the bits that stand for a first deal in a note. They are never all zero.
    """
    if deal.id > MAX_ID or number > MAX_NUMBER:
        return convert(self._hash(deal), uint256) & HASH_MASK | 1 << ID_SHIFT
    return number << NUMBER_SHIFT | deal.id << ID_SHIFT


@internal
@pure
def _is_first(note: uint256, identity: uint256) -> bool:
    return identity == note & (SMALL_IDENTITY_MASK if note >> NUMBER_SHIFT != 0 else HASH_MASK)


@internal
@pure
def _can_join_run(note: uint256, identity: uint256) -> bool:
    """
    @dev Tell whether the deal has a small id, and is of the application that the note names.
    """
    return identity >> NUMBER_SHIFT != 0 and identity >> NUMBER_SHIFT == note >> NUMBER_SHIFT


@internal
@pure
def _page(deal: Deal) -> bytes32:
    return keccak256(abi_encode(deal.application, deal.client, deal.provider, deal.id >> PAGE_BITS))
