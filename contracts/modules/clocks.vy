# pragma version ~=0.4.3
"""
@title A game's two chess clocks
@notice Each side has a period for all of its moves together. Only the clock of the side to move
        runs, and it has run out when both its blocks and its seconds are used up.
@dev    A game's clocks are packed periods, and its `moved_at` is a moment, as in `deadlines`.
"""

from . import bisection
from . import deadlines

# Each side has this many blocks for all of its moves together.
CLOCK: public(immutable(uint256))
# It has this many seconds too. With 0, only the blocks count.
CLOCK_SECONDS: public(immutable(uint256))


@deploy
def __init__(clock: deadlines.Period):
    """
    @notice Fix the time that each side has for all of its moves together.
    @dev Reverts if the clock has no blocks, or has 2**32 or more blocks or seconds.
    @param clock The blocks and the seconds. With 0 seconds, only the blocks count.
    """
    assert deadlines._is_valid(clock), "Disputes: clock out of range"
    CLOCK = clock.blocks
    CLOCK_SECONDS = clock.seconds


@internal
@view
def _start_clocks(game: bisection.Game, games_ahead: uint256) -> bisection.Game:
    """
    @dev Return the game with both clocks set. The proposer gets a block, and a block's time, for
         each game ahead. If it answers the oldest first, and gets one game's gas into each block,
         it loses no time to a queue, however long. The extra is fixed here, so games that are
         opened later can never lengthen this one.
    """
    longer: uint256 = CLOCK + games_ahead
    game.proposer_clock = deadlines._packed(
        deadlines.Period(blocks=longer, seconds=CLOCK_SECONDS * longer // CLOCK)
    )
    game.challenger_clock = deadlines._packed(deadlines.Period(blocks=CLOCK, seconds=CLOCK_SECONDS))
    game.moved_at = self._now()
    return game


@internal
@view
def _end_turn(game: bisection.Game) -> bisection.Game:
    """
    @dev Charge the side to move for its time, and give the other side the move.
    """
    now: uint256 = self._now()
    if game.challenger_to_move:
        game.challenger_clock = self._time_left(game.challenger_clock, now - game.moved_at)
    else:
        game.proposer_clock = self._time_left(game.proposer_clock, now - game.moved_at)
    game.challenger_to_move = not game.challenger_to_move
    game.moved_at = now
    return game


@internal
@view
def _has_run_out(game: bisection.Game) -> bool:
    clock: uint256 = game.challenger_clock if game.challenger_to_move else game.proposer_clock
    return deadlines._has_passed(game.moved_at + clock)


@internal
@view
def _now() -> uint256:
    return deadlines._now() if CLOCK_SECONDS != 0 else block.number


@internal
@pure
def _time_left(clock: uint256, used: uint256) -> uint256:
    blocks: uint256 = min(deadlines._block(used), deadlines._block(clock))
    seconds: uint256 = min(deadlines._time(used), deadlines._time(clock))
    return clock - deadlines._packed(deadlines.Period(blocks=blocks, seconds=seconds))
