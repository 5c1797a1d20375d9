# pragma version ~=0.4.3
"""
@title Deadlines that hold when the block time changes
@notice A period is a number of blocks and a number of seconds, and is over only when both have
        passed. The seconds keep it from shrinking when blocks come faster, and the blocks keep it
        from running out while the chain stands still. With 0 seconds, only the blocks count.
@dev    A *moment* is one number: a Unix time in the high bits, and a block's number in the low 64.
        A period packs in the same way, so the two can be added.
"""


struct Period:
    blocks: uint256
    seconds: uint256


TIME_SHIFT: constant(uint256) = 64
BLOCK_MASK: constant(uint256) = 2**TIME_SHIFT - 1
MOMENT_BITS: constant(uint256) = 112
MAX_PERIOD: constant(uint256) = 2**32 - 1


@internal
@pure
def _is_valid(period: Period) -> bool:
    return period.blocks > 0 and max(period.blocks, period.seconds) <= MAX_PERIOD


@internal
@pure
def _packed(period: Period) -> uint256:
    return period.seconds << TIME_SHIFT | period.blocks


@internal
@pure
def _block(moment: uint256) -> uint256:
    return moment & BLOCK_MASK


@internal
@pure
def _time(moment: uint256) -> uint256:
    return moment >> TIME_SHIFT


@internal
@view
def _now() -> uint256:
    return block.timestamp << TIME_SHIFT | block.number


@internal
@view
def _after(period: Period) -> uint256:
    """
    @dev Return the end of a period that starts now. If it has no seconds, that is a plain block
         number.
    """
    return self._packed(period) + (self._now() if period.seconds != 0 else block.number)


@internal
@pure
def _is_before(moment: uint256, deadline: uint256) -> bool:
    return moment & BLOCK_MASK < deadline & BLOCK_MASK or (
        moment >> TIME_SHIFT < deadline >> TIME_SHIFT
    )


@internal
@view
def _is_reached(deadline: uint256) -> bool:
    return not self._is_before(self._now(), deadline)


@internal
@view
def _has_passed(deadline: uint256) -> bool:
    """
    @dev Tell whether a deadline is over, if its own block still counts as in time.
    """
    return self._is_reached(deadline + 1)
