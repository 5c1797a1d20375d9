"""This module builds the calls with which one account plays its games."""

from collections.abc import Sequence

from trustroot.epoch.game import WAYS, Game
from trustroot.epoch.player import Move, next_move
from trustroot.epoch.trace import Trace
from trustroot.node.contract import Call
from trustroot.oracle.contest import Match, Proposal
from trustroot.oracle.epochs import Epochs

BATCH = 16
"""This is the most games that go into one `play` or `time_out_many`."""
ANSWER_GAS = 160_000
"""This is more gas than a proposer is repaid for a usual move, with the usual allowances."""


def deposit(epochs: Epochs, base_fee: int) -> int:
    """Return a challenge's deposit, in wei.

    It is enough to repay a rival's longest game, and to leave the cover for its last move.
    """
    return 3 * int(epochs.read("cover", base_fee))


def challenge(epochs: Epochs, proposal: int, own: int, base_fee: int) -> Call:
    return epochs.oracle.call("challenge", proposal, own, value=deposit(epochs, base_fee))


def stakes(epochs: Epochs, games: Sequence[Game]) -> list[int]:
    """Return the wei that is left of each game's stake, as of the chain's latest block."""
    return [stake.left for stake in epochs.oracle.read_many("stakes", [[g.dispute] for g in games])]


def stake_to_finish(epochs: Epochs, choices: int, base_fee: int) -> int:
    """Return the stake with which a challenger can make so many more moves, at this base fee."""
    if not (choices and (cover := _cover(epochs, base_fee))):
        return 0
    rulebook, price = epochs.rulebook, epochs.price_ceiling(base_fee)
    return cover + choices * (rulebook.answer_gas(ANSWER_GAS) * price + rulebook.terms.data_fee)


def top_ups(epochs: Epochs, games: Sequence[Game], base_fee: int) -> dict[int, Call]:
    """Return a call that refills each stake that may be too low for its challenger to choose."""
    return {
        game.dispute: epochs.oracle.call(
            "top_up",
            game.dispute,
            value=stake_to_finish(epochs, game.choices_left, base_fee) - left,
        )
        for game, left in zip(games, stakes(epochs, games), strict=True)
        if left < _cover(epochs, base_fee)
    }


def single(epochs: Epochs, game: Game, player: str, trace: Trace | None = None) -> Call | None:
    """Return the call that `player` can make in a game now, if there is one.

    The move follows `trace` if that is given, and otherwise the true computation.
    """
    match = epochs.contest.matches[game.dispute]
    if not match.is_live:
        return refund(epochs, match) if player == game.challenger else None
    if epochs.is_out_of_time(game):
        return epochs.disputes.call("time_out", game) if should_end(match, player) else None
    if game.mover != player:
        return None
    function, args = next_move(game, trace or epochs.trace(match.epoch))
    return epochs.disputes.call(function, game, *args)


def should_end(match: Match, player: str) -> bool:
    """Tell whether `player` should call time on a game that has run out of it."""
    game = match.game
    # Strangers' games too, since they hold up the next epoch and lengthen their proposer's clocks.
    # A challenge that we are losing as its proposer is left, as it lapses once a root is final.
    return not (match.is_challenge and player == game.proposer == game.mover)


def refund(epochs: Epochs, match: Match) -> Call | None:
    """Return the next call towards getting a stake out of a game that no longer matters."""
    proposal = epochs.read("proposals", match.proposal)
    if proposal.outcome:
        return epochs.oracle.call("refund_dispute", match.game.dispute)
    return None if is_disputed(epochs, proposal) else epochs.oracle.call("refund", match.proposal)


def is_disputed(epochs: Epochs, proposal: Proposal) -> bool:
    """Tell whether a dispute holds a proposal's bond. Those of a voided epoch no longer do."""
    return bool(proposal.open_disputes) and proposal.epoch == epochs.read("epoch")


def batch(epochs: Epochs, moves: Sequence[tuple[Game, Move]]) -> Call:
    """Return one call that makes all of these moves."""
    if len(moves) > 1:
        return epochs.disputes.call("play", [(game, *_fields(move)) for game, move in moves])
    ((game, (function, args)),) = moves
    return epochs.disputes.call(function, game, *args)


def time_outs(epochs: Epochs, games: Sequence[Game]) -> Call:
    """Return one call that calls time on all of these games."""
    if len(games) > 1:
        return epochs.disputes.call("time_out_many", games)
    return epochs.disputes.call("time_out", *games)


def _cover(epochs: Epochs, base_fee: int) -> int:
    """Return the cover for a move at a higher base fee, as the fee can rise before it is mined."""
    return int(epochs.read("cover", base_fee * 5 // 4))


def _fields(move: Move) -> tuple[Sequence[int], Sequence[int], Sequence[bytes]]:
    """Return a move's arguments as the `words`, `previous` and `proof` of the contract's `Move`."""
    unused = [0] * WAYS
    match move:
        case "choose", (part,):
            return [part, *unused[1:]], unused, []
        case "split", (claims,):
            return claims, unused, []
        case "conclude", (row, proof):
            return row, unused, proof
    row, previous, proof = move.args
    return row, previous, proof
