"""The bound on a challenger's moves, from which a keeper works out what a game will cost."""

import pytest

from trustroot.epoch.game import Game, Phase, most_choices


def successors(game):
    """Every state that a choice can lead to, by the rules of docs/protocol.md."""

    def at_node(node):
        phase = Phase.NODE if node < game.account_count else Phase.ROW
        return game._replace(phase=phase, low=node, high=0)

    if game.phase == Phase.NODE:
        return [at_node(position + 1) for position in game.descendants()]
    if game.phase == Phase.ROW:
        return [game._replace(phase=Phase.SUM, low=0, high=game.account_count)]
    ending = at_node(1) if game.phase == Phase.STEP else game._replace(phase=Phase.TERM)
    sizes = {high - low for low, high in game.ranges()}
    return [game._replace(low=0, high=size) if size > 1 else ending for size in sizes]


def longest(game):
    found = 0 if game.phase == Phase.TERM else 1 + max(map(longest, successors(game)))
    assert found <= game.choices_left <= found + 2
    return found


@pytest.mark.parametrize("accounts", [1, 2, 3, 15, 16, 17, 31, 33, 255, 256, 257, 700])
@pytest.mark.parametrize("steps", [4, 16, 17, 103])
def test_no_game_is_longer_than_its_bound_nor_much_shorter(steps, accounts):
    game = Game(*[0] * len(Game._fields))._replace(
        phase=Phase.STEP, high=steps, account_count=accounts
    )
    assert longest(game) <= most_choices(steps, accounts)
