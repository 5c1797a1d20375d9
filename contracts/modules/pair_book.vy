# pragma version ~=0.4.3
"""
@title How FeEx stores one account's ratings of another
@dev    Each client and provider have a snapshot cell, whose spare bits are `deal_book`'s note:

            value = GOOD | experience before the latest feedback (30 bits) | after it (30)

        A second slot has what the pair remembers, as two records of `pair_memory`. It is always
        written with the cell, whose date therefore tells which record the snapshot holds:

            slot = undo (54 bits) | older record (101) | latest record (101)
            undo = tag (22 bits) | COMPLAINED | WAS_GOOD | `before` ahead of the rating, plus 1 (30)

        The *undo* is what it takes to correct the latest rating. The *tag* is a short hash of its
        application and its deal, and 0 if it cannot be corrected. A pair's first rating has no
        `before`, and stores 0.

        A correction keeps the rating's date, so that date no longer tells what the snapshot holds.
        It therefore copies that into a third slot, which only corrected pairs have:

            copy = count of corrections (22 bits) | snapshot's moment (36) | cell's record (97)
                   | memory's record (101)

        Imported feedback can be older than the chain, so these cells are dated in *moments*: a
        moment is a block's number plus MAX_AGE.
"""

from ..interfaces import IFeEx
from . import experience as model
from . import fixed_point
from . import pair_memory
from . import snapshots

uses: model
uses: snapshots


struct Rating:
    score: uint256
    price: uint256  # in millionths of a token
    age: uint256  # in blocks
    time: uint256
    tag: uint256


struct Stored:
    experience: uint256
    experience_before: uint256
    record: uint256  # of `pair_memory`


MAX_AGE: constant(uint256) = 2**32
EXPERIENCE_BITS: constant(uint256) = 30
EXPERIENCE_MASK: constant(uint256) = 2**EXPERIENCE_BITS - 1
GOOD: constant(uint256) = 2**(2 * EXPERIENCE_BITS)

UNDO_SHIFT: constant(uint256) = 2 * pair_memory.RECORD_BITS
WAS_GOOD: constant(uint256) = 2**(UNDO_SHIFT + EXPERIENCE_BITS)
# An earlier score of the rating was bad, so the provider's complaints count the deal already.
COMPLAINED: constant(uint256) = 2 * WAS_GOOD
TAG_SHIFT: constant(uint256) = UNDO_SHIFT + EXPERIENCE_BITS + 2
APPLICATION_TAGS: constant(uint256) = 2**8 - 1
DEAL_TAG_BITS: constant(uint256) = 14
DEAL_TAGS: constant(uint256) = 2**DEAL_TAG_BITS - 3  # a prime
OLDER_MASK: constant(uint256) = pair_memory.RECORD_MASK << pair_memory.RECORD_BITS

MOMENT_SHIFT: constant(uint256) = snapshots.RECORD_BITS + pair_memory.RECORD_BITS
COUNT_SHIFT: constant(uint256) = MOMENT_SHIFT + snapshots.BLOCK_BITS

cells: HashMap[address, HashMap[address, uint256]]
memories: HashMap[address, HashMap[address, uint256]]
copies: HashMap[address, HashMap[address, uint256]]


@internal
def _rate(client: address, provider: address, cell: uint256, rating: Rating) -> Stored:
    """
    @dev Store the pair's `cell` and its memory with one more rating, whose moment is above 0.
    """
    # Unchecked: block numbers are far below 2**36, and experience is below ONE.
    moment: uint256 = unsafe_sub(unsafe_add(block.number, MAX_AGE), rating.age)
    snapshot: uint256 = unsafe_add(snapshots._count_write(), MAX_AGE)
    slot: uint256 = rating.tag << TAG_SHIFT
    state: model.State = empty(model.State)
    record: uint256 = 0
    if cell & snapshots.BLOCK_MASK == 0:
        state = model._initial()
        record = pair_memory._first(rating.score, rating.price, rating.time)
    else:
        state = self._state(snapshots._latest(cell), moment)
        slot |= unsafe_add(state.before, 1) << UNDO_SHIFT
        if cell & GOOD << snapshots.BLOCK_BITS != 0:
            slot |= WAS_GOOD
        old: uint256 = self.memories[client][provider]
        record = old & pair_memory.RECORD_MASK
        is_in_snapshot: bool = cell & snapshots.BLOCK_MASK <= snapshot
        slot |= record << pair_memory.RECORD_BITS if is_in_snapshot else old & OLDER_MASK
        record = pair_memory._next(record, rating.score, rating.price, rating.time)
    packed: uint256 = self._value_after(state, rating.score)
    self.cells[client][provider] = snapshots._with_value(cell, packed, snapshot, moment)
    self.memories[client][provider] = slot | record
    return Stored(experience=packed & EXPERIENCE_MASK, experience_before=state.now, record=record)


@internal
def _amend(client: address, provider: address, score: uint256) -> bool:
    """
    @dev Return whether the rating is bad now for the first time.
    """
    slot: uint256 = self.memories[client][provider]
    cell: uint256 = self.cells[client][provider]
    packed: uint256 = self._value_after(self._state_before_rating(cell, slot), score)
    if pair_memory._is_bad(slot):
        slot |= COMPLAINED
    slot = pair_memory._amended(slot, score)
    self._correct(
        client, provider, packed << snapshots.BLOCK_BITS | cell & snapshots.BLOCK_MASK, slot
    )
    return pair_memory._is_bad(slot) and slot & COMPLAINED == 0


@internal
def _withdraw(client: address, provider: address):
    """
    @dev Remove the latest rating. Experience goes back to what it was just ahead of the rating, and
         decays on from then.
    """
    slot: uint256 = self.memories[client][provider]
    record: uint256 = 0
    remembered: uint256 = 0
    if slot >> UNDO_SHIFT & EXPERIENCE_MASK != 0:
        cell: uint256 = self.cells[client][provider]
        state: model.State = self._state_before_rating(cell, slot)
        record = state.before << EXPERIENCE_BITS | state.now
        if slot & WAS_GOOD != 0:
            record |= GOOD
        record = record << snapshots.BLOCK_BITS | cell & snapshots.BLOCK_MASK
        remembered = pair_memory._withdrawn(slot & pair_memory.RECORD_MASK)
    self._correct(client, provider, record, remembered)


@internal
def _correct(client: address, provider: address, record: uint256, slot: uint256):
    """
    @dev Replace the cell's latest record, and the memory's slot. Zeros empty the pair.
    """
    copy: uint256 = self.copies[client][provider]
    # The count may wrap around, since a strike must not fail.
    copy = unsafe_add(copy, 1 << COUNT_SHIFT)
    if block.number > snapshots._count_write():
        then: snapshots.Record = self._at_snapshot(client, provider)
        copy = (
            copy >> COUNT_SHIFT << COUNT_SHIFT
            | self._snapshot_moment() << MOMENT_SHIFT
            | (then.value << snapshots.BLOCK_BITS | then.written_at) << pair_memory.RECORD_BITS
            | self._memory_at_snapshot(client, provider)
        )
    self.copies[client][provider] = copy
    self.cells[client][provider] = self.cells[client][provider] & ~snapshots.RECORD_MASK | record
    self.memories[client][provider] = slot


@internal
@view
def _nonce(client: address, provider: address) -> uint256:
    count: uint256 = self.copies[client][provider] >> COUNT_SHIFT
    return count << snapshots.BLOCK_BITS | self.cells[client][provider] & snapshots.BLOCK_MASK


@internal
@view
def _memory_at_snapshot(client: address, provider: address) -> uint256:
    """
    @dev Return the pair's record of `pair_memory` as of the snapshot.
    """
    if self._at_snapshot(client, provider).written_at == 0:
        return pair_memory.UNRATED
    slot: uint256 = self._copy(client, provider)
    if slot == 0:
        slot = self.memories[client][provider]
        if self.cells[client][provider] & snapshots.BLOCK_MASK > self._snapshot_moment():
            slot >>= pair_memory.RECORD_BITS
    return slot & pair_memory.RECORD_MASK


@internal
@view
def _at_snapshot(client: address, provider: address) -> snapshots.Record:
    copy: uint256 = self._copy(client, provider)
    if copy != 0:
        return snapshots._latest(copy >> pair_memory.RECORD_BITS)
    return snapshots._as_of(self.cells[client][provider], self._snapshot_moment())


@internal
@view
def _copy(client: address, provider: address) -> uint256:
    """
    @dev Return the pair's copy if it has been corrected since the snapshot, and otherwise 0.
    """
    copy: uint256 = self.copies[client][provider]
    return copy if copy >> MOMENT_SHIFT & snapshots.BLOCK_MASK == self._snapshot_moment() else 0


@internal
@view
def _value_after(state: model.State, score: uint256) -> uint256:
    """
    @dev Return a cell's value after one more feedback.
    """
    assert score <= fixed_point.ONE, "FeEx: score out of range"
    packed: uint256 = state.now << EXPERIENCE_BITS | model._after_feedback(state, score).now
    return packed | GOOD if score > fixed_point.ONE // 2 else packed


@internal
@view
def _state_before_rating(cell: uint256, slot: uint256) -> model.State:
    """
    @dev Return the experience just ahead of the latest rating, from the cell and the undo.
    """
    before: uint256 = slot >> UNDO_SHIFT & EXPERIENCE_MASK
    if before == 0:
        return model._initial()
    now: uint256 = cell >> snapshots.BLOCK_BITS + EXPERIENCE_BITS & EXPERIENCE_MASK
    return model.State(now=now, before=unsafe_sub(before, 1))


@internal
@pure
def _tag(application_number: uint256, deal: uint256) -> uint256:
    """
    @dev Return a rating's tag, which is never 0. An application chooses its ids but not its number,
         so it cannot make a tag of another's, unless their numbers are a multiple of 255 apart.
    """
    return unsafe_add(application_number % APPLICATION_TAGS, 1) << DEAL_TAG_BITS | deal % DEAL_TAGS


@internal
@view
def _experience(record: snapshots.Record, moment: uint256) -> IFeEx.Experience:
    return IFeEx.Experience(
        value=self._state(record, moment).now,
        rated_at=self._rated_at(record),
        good=record.value & GOOD != 0,
    )


@internal
@view
def _state(record: snapshots.Record, moment: uint256) -> model.State:
    if record.written_at == 0:
        return model._initial()
    stored: model.State = model.State(
        now=record.value & EXPERIENCE_MASK,
        before=(record.value >> EXPERIENCE_BITS) & EXPERIENCE_MASK,
    )
    return model._after_idle(stored, moment - record.written_at)


@internal
@pure
def _rated_at(record: snapshots.Record) -> uint256:
    """
    @dev Return the block of the feedback: 0 if there is none, and 1 if it is older than the chain.
    """
    if record.written_at == 0:
        return 0
    return max(record.written_at, MAX_AGE + 1) - MAX_AGE


@internal
@pure
def _moment(block_number: uint256) -> uint256:
    return block_number + MAX_AGE


@internal
@view
def _snapshot_moment() -> uint256:
    return self._moment(snapshots._snapshot_block())
