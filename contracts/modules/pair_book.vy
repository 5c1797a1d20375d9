# pragma version ~=0.4.3
"""
@title How FeEx stores one account's ratings of another
@dev    Each client and provider have a snapshot cell, whose spare bits are `deal_book`'s note:

            value = GOOD | experience before the latest feedback (30 bits) | after it (30)

        A second slot has what the pair remembers, as two records of `pair_memory`. It is always
        written with the cell, whose date therefore tells which record the snapshot holds:

            slot = unused (54 bits) | older record (101) | latest record (101)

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

MAX_AGE: constant(uint256) = 2**32
EXPERIENCE_BITS: constant(uint256) = 30
EXPERIENCE_MASK: constant(uint256) = 2**EXPERIENCE_BITS - 1
GOOD: constant(uint256) = 2**(2 * EXPERIENCE_BITS)

cells: HashMap[address, HashMap[address, uint256]]
memories: HashMap[address, HashMap[address, uint256]]


@internal
def _rate(
    client: address, provider: address, cell: uint256, score: uint256, age: uint256
) -> model.State:
    """
    @dev Stores the pair's `cell` with one more feedback, whose moment has to be above 0.
    """
    assert score <= fixed_point.ONE, "FeEx: score out of range"
    # Unchecked: block numbers are far below 2**36.
    moment: uint256 = unsafe_sub(unsafe_add(block.number, MAX_AGE), age)
    state: model.State = model._initial()
    if cell & snapshots.BLOCK_MASK != 0:
        state = self._state(snapshots._latest(cell), moment)
    state = model._after_feedback(state, score)
    packed: uint256 = (state.before << EXPERIENCE_BITS) | state.now
    if score > fixed_point.ONE // 2:
        packed |= GOOD
    snapshot: uint256 = unsafe_add(snapshots._count_write(), MAX_AGE)
    self.cells[client][provider] = snapshots._written(cell, packed, snapshot, moment)
    return state


@internal
def _remember(
    client: address, provider: address, cell: uint256, score: uint256, price: uint256, time: uint256
) -> uint256:
    """
    @dev Adds a rating to the pair's memory, and returns the new record. `cell` is as it was before
         that rating, and `price` is in millionths of a token.
    """
    written_at: uint256 = cell & snapshots.BLOCK_MASK
    if written_at == 0:
        first: uint256 = pair_memory._first(score, price, time)
        self.memories[client][provider] = first
        return first

    slot: uint256 = self.memories[client][provider]
    latest: uint256 = slot & pair_memory.RECORD_MASK
    older: uint256 = slot >> pair_memory.RECORD_BITS
    if written_at <= self._snapshot_moment():
        older = latest
    record: uint256 = pair_memory._next(latest, score, price, time)
    self.memories[client][provider] = older << pair_memory.RECORD_BITS | record
    return record


@internal
@view
def _memory_at_snapshot(client: address, provider: address) -> pair_memory.Memory:
    slot: uint256 = self.memories[client][provider]
    if self.cells[client][provider] & snapshots.BLOCK_MASK > self._snapshot_moment():
        slot >>= pair_memory.RECORD_BITS
    if self._at_snapshot(client, provider).written_at == 0:
        slot = pair_memory.UNRATED
    return pair_memory._unpacked(slot & pair_memory.RECORD_MASK)


@internal
@view
def _at_snapshot(client: address, provider: address) -> snapshots.Record:
    return snapshots._as_of(self.cells[client][provider], self._snapshot_moment())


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
    @dev A block's number: 0 with no feedback, and 1 for feedback that is older than the chain.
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
