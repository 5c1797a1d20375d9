# pragma version ~=0.4.3
"""
@title A game's two chess clocks
@notice Each side has a number of blocks for all of its moves together. Only the clock of the side
        to move runs.
"""

from . import bisection


@internal
@view
def _wound(game: bisection.Game, clock: uint256, games_ahead: uint256) -> bisection.Game:
    """
    @dev The proposer gets a block for each game ahead. If it answers the oldest first, and gets one
         game's gas into each block, it loses no time to a queue, however long. The extra time is
         fixed here, so games that are opened later can never lengthen this one.
    """
    game.proposer_clock = clock + games_ahead
    game.challenger_clock = clock
    game.moved_at = block.number
    return game


@internal
@view
def _pressed(game: bisection.Game) -> bisection.Game:
    """
    @dev Charge the side to move for its time, and give the other side the move.
    """
    if game.challenger_to_move:
        game.challenger_clock -= block.number - game.moved_at
    else:
        game.proposer_clock -= block.number - game.moved_at
    game.challenger_to_move = not game.challenger_to_move
    game.moved_at = block.number
    return game


@internal
@view
def _has_run_out(game: bisection.Game) -> bool:
    clock: uint256 = game.challenger_clock if game.challenger_to_move else game.proposer_clock
    return block.number - game.moved_at > clock
