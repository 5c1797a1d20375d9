"""This module picks a game's moves. Its strategy wins for the side that has the true trace."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from trustroot.epoch.game import WAYS, Game, Phase
from trustroot.epoch.trace import Trace


class Move(NamedTuple):
    """This is a call to `Disputes`: a function's name, and its arguments after the game."""

    function: str
    args: tuple[Any, ...]


def next_move(game: Game, trace: Trace) -> Move:
    """Return the move of the side whose turn it is, if that side believes `trace`."""
    if game.challenger_to_move:
        # Only a challenger who is in the wrong finds nothing to disagree with.
        choose = _wrong_field if game.phase == Phase.ROW else _wrong_part
        return Move("choose", (choose(game, trace),))

    if game.phase == Phase.ROW:
        row = trace.row(game.step, game.account_index)
        return Move("open_row", (row, *_agreed_row(game, trace, game.account_index)))
    if game.phase == Phase.LEAF:
        return Move("conclude", _agreed_row(game, trace, game.account_index))
    if game.phase == Phase.TERM:
        return Move("conclude", _agreed_row(game, trace, game.low))
    return Move("split", ([*_parts(game, trace), *[0] * WAYS][:WAYS],))


def _wrong_part(game: Game, trace: Trace) -> int:
    pairs = enumerate(zip(_parts(game, trace), game.claims, strict=False))
    return next((part for part, (ours, theirs) in pairs if ours != theirs), 0)


def _wrong_field(game: Game, trace: Trace) -> int:
    """Return the first sum that differs. The referee has checked the row's other fields."""
    layout, sums = trace.engine.layout, trace.engine.summed(game.step)
    row = trace.row(game.step, game.account_index)
    wrong = (f for f in sums if layout.value(row, f) != layout.value(game.claims, f))
    return layout.part(next(wrong, sums[0]))


def _parts(game: Game, trace: Trace) -> Iterator[int]:
    """Yield our value for each part of what is disputed, lazily, as a step's root costs a tree."""
    if game.phase == Phase.STEP:
        yield from (int.from_bytes(trace.root(last)) for _, last in game.ranges())
    elif game.phase == Phase.NODE:
        yield from (int.from_bytes(trace.tree(game.step).node(k)) for k in game.descendants())
    else:
        other, amount = trace.terms(game.step, game.field, game.account_index)
        yield from (
            int(amount[(low <= other) & (other < high)].sum()) for low, high in game.ranges()
        )


def _agreed_row(game: Game, trace: Trace, index: int) -> tuple[list[int], list[bytes]]:
    """Return an account's row in the last step that both sides agree on, with its proof."""
    step = game.step - 1
    return trace.row(step, index), trace.tree(step).proof(index) if step else []
