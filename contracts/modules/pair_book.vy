# pragma version ~=0.4.3
"""
@title How FeEx stores one account's experience of another
@dev    Each client and provider have a snapshot cell, whose spare bits are `deal_book`'s note:

            value = GOOD | experience before the latest feedback (30 bits) | after it (30)

        Imported feedback can be older than the chain, so these cells are dated in *moments*: a
        moment is a block's number plus MAX_AGE.
"""

from ..interfaces import IFeEx
from . import experience as model
from . import fixed_point
from . import snapshots

uses: model
uses: snapshots

MAX_AGE: constant(uint256) = 2**32
EXPERIENCE_BITS: constant(uint256) = 30
EXPERIENCE_MASK: constant(uint256) = 2**EXPERIENCE_BITS - 1
GOOD: constant(uint256) = 2**(2 * EXPERIENCE_BITS)

cells: HashMap[address, HashMap[address, uint256]]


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
