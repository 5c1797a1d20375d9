# pragma version ~=0.4.3
"""
@title Ledger state that can be read as of the open epoch's snapshot
@notice The snapshot is the state at the end of the block in which the epoch was opened. Only the
        open epoch can be disputed, so one older copy of a value is enough, and it shares the
        value's storage slot.
@dev    A cell is one word, and a record is a value with the block of its write:

            cell   = spare (62 bits) | older record (97) | latest record (97)
            record = value (61 bits) | block number (36)

        The spare bits belong to the ledger, and are not part of the snapshot. A ledger logs
        exactly one event for each `_write`, so `writes_at_snapshot` tells an index whether it
        has seen them all.
"""

from . import wiring

uses: wiring


struct Record:
    value: uint256
    written_at: uint256  # 0 if the cell was never written


BLOCK_BITS: constant(uint256) = 36
BLOCK_MASK: constant(uint256) = 2**BLOCK_BITS - 1
RECORD_BITS: constant(uint256) = 97
RECORD_MASK: constant(uint256) = 2**RECORD_BITS - 1
SPARE_SHIFT: constant(uint256) = 2 * RECORD_BITS

# This cell's value counts the ledger's writes, and its spare bits hold the snapshot's block.
write_counter: uint256


@deploy
def __init__():
    """
    @notice Start the count of writes at 0, with no snapshot.
    """
    # Filling the slot here spares the first user the cost of a new one.
    self.write_counter = block.number


@external
def take_snapshot():
    """
    @notice Make the end of this block the snapshot. The oracle calls this to open an epoch.
    @dev Reverts if the caller is not the oracle.
    """
    self._take()


@external
@view
def snapshot_block() -> uint256:
    """
    @notice Return the block whose end is the open epoch's snapshot.
    @return Its number, or 0 before the first epoch.
    """
    return self._snapshot_block()


@external
@view
def writes() -> uint256:
    """
    @notice Count the events that bear on a score, so that an index can tell whether it has them
            all.
    @return How many this ledger has logged so far.
    """
    return self._latest(self.write_counter).value


@external
@view
def writes_at_snapshot() -> uint256:
    """
    @notice Count the events that bear on a score, as of the open epoch's snapshot.
    @return What `writes` was at the end of the snapshot's block.
    """
    return self._at_snapshot(self.write_counter).value


@internal
def _take():
    wiring._check_oracle()
    self.write_counter = self._with_spare(self.write_counter, block.number)


@internal
def _write(cell: uint256, new_value: uint256) -> uint256:
    """
    @dev Return `cell` holding `new_value`, which must fit 61 bits, for the caller to store.
    """
    snapshot: uint256 = self._count_write()
    return self._with_value(cell, new_value, snapshot, block.number)


@internal
def _count_write() -> uint256:
    """
    @dev Count one more write, and return the snapshot's block, which is in the same slot.
    """
    counter: uint256 = self.write_counter
    # Unchecked: the count has 61 bits.
    count: uint256 = unsafe_add((counter & RECORD_MASK) >> BLOCK_BITS, 1)
    self.write_counter = self._with_value(counter, count, counter >> SPARE_SHIFT, block.number)
    return counter >> SPARE_SHIFT


@internal
@pure
def _with_value(cell: uint256, new_value: uint256, snapshot: uint256, now: uint256) -> uint256:
    if cell & BLOCK_MASK <= snapshot:
        cell = cell & ~(RECORD_MASK << RECORD_BITS) | (cell & RECORD_MASK) << RECORD_BITS
    return cell & ~RECORD_MASK | new_value << BLOCK_BITS | now


@internal
@view
def _snapshot_block() -> uint256:
    return self.write_counter >> SPARE_SHIFT


@internal
@view
def _at_snapshot(cell: uint256) -> Record:
    return self._as_of(cell, self._snapshot_block())


@internal
@pure
def _as_of(cell: uint256, snapshot: uint256) -> Record:
    if cell & BLOCK_MASK <= snapshot:
        return self._latest(cell)
    return self._latest(cell >> RECORD_BITS)


@internal
@pure
def _latest(cell: uint256) -> Record:
    return Record(value=(cell & RECORD_MASK) >> BLOCK_BITS, written_at=cell & BLOCK_MASK)


@internal
@pure
def _spare(cell: uint256) -> uint256:
    return cell >> SPARE_SHIFT


@internal
@pure
def _with_spare(cell: uint256, spare: uint256) -> uint256:
    return (spare << SPARE_SHIFT) | (cell & (2**SPARE_SHIFT - 1))
