# pragma version ~=0.4.3
"""
@title The one import of a history that FeEx allows, before the first epoch
@notice The owner names a history by its hash and its length, and then sends it in batches. The
        count of rows that have arrived is kept here, so no batch can count twice. Until the last
        has arrived, or the owner gives up, the oracle opens no epoch.
"""

from . import ownership
from . import snapshots

uses: ownership
uses: snapshots


event ImportAwaited:
    is_awaited: bool


event ImportBegun:
    digest: bytes32
    rows: uint256
    as_of: uint256
    block_number: uint256


struct Progress:
    digest: bytes32  # of the history; it is the owner's word, and is not checked
    rows: uint256  # 0 if no import has begun
    done: uint256
    passed_over: uint256  # rows done that were older than their pair's feedback, or of one account
    as_of: uint256  # the Unix time from which ages are counted
    block_number: uint256  # the block that stands for that time


# While this is true, the oracle does not open its first epoch.
awaits_import: public(bool)
# All its fields are zero until `begin_import`.
import_progress: public(Progress)
# This is the Unix time of the block in which the import began.
import_time: public(uint256)


@external
def await_import(is_awaited: bool):
    """
    @notice Hold back the first epoch, which anyone could otherwise open, or let it go ahead.
    @dev Reverts if the caller is not the owner, if the first epoch has opened, or if it would await
         an import that is finished.
    @param is_awaited True holds the epoch back. False lets it open, even in the middle of an
           import.
    """
    self._check_may_import()
    assert not (is_awaited and self._is_finished()), "FeEx: already imported"
    self._set_awaited(is_awaited)


@external
def begin_import(digest: bytes32, rows: uint256, as_of: uint256):
    """
    @notice Announce the history, and hold back the first epoch until it has arrived. Its ages count
            back from this block.
    @dev Reverts if the caller is not the owner, if the first epoch has opened, if an import has
         begun before, or if `rows` is 0.
    @param digest A hash of the history, which is published and not checked.
    @param rows How many ratings will be sent.
    @param as_of The Unix time from which the history's ages were counted.
    """
    self._check_may_import()
    assert self.import_progress.rows == 0, "FeEx: import has begun"
    assert rows > 0, "FeEx: nothing to import"
    self.import_progress = Progress(
        digest=digest, rows=rows, done=0, passed_over=0, as_of=as_of, block_number=block.number
    )
    self.import_time = block.timestamp
    self._set_awaited(True)
    log ImportBegun(digest=digest, rows=rows, as_of=as_of, block_number=block.number)


@internal
def _count_batch(first_row: uint256, size: uint256):
    self._check_may_import()
    assert first_row == self.import_progress.done, "FeEx: not the next rows"
    assert size > 0 and first_row + size <= self.import_progress.rows, "FeEx: rows not announced"
    self.import_progress.done = first_row + size
    if self._is_finished():
        self._set_awaited(False)


@internal
def _set_awaited(is_awaited: bool):
    self.awaits_import = is_awaited
    log ImportAwaited(is_awaited=is_awaited)


@internal
@view
def _is_finished() -> bool:
    return self.import_progress.rows != 0 and self.import_progress.done == self.import_progress.rows


@internal
@view
def _check_may_import():
    ownership._check_owner()
    assert snapshots._snapshot_block() == 0, "FeEx: the first epoch has opened"
