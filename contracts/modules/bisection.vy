# pragma version ~=0.4.3
"""
@title How a disagreement about a root is narrowed down to one thing that the referee can check
@notice The proposer splits what is in dispute up to 16 ways, and the challenger picks a part that
        it disagrees with: first a step of the computation, then an account, a field, and at last
        one term of a sum.
@dev    Each move checks itself and returns what follows from it. Turns and time are not its
        concern.
"""

from ..interfaces import IReferee
from . import merkle
from . import rows


struct Game:
    dispute: uint256
    proposer: address
    challenger: address
    account_count: uint256
    phase: Phase
    challenger_to_move: bool
    moved_at: uint256
    proposer_clock: uint256  # in blocks
    challenger_clock: uint256
    step: uint256
    index: uint256
    field: uint256  # the number of the sum that the disputed field holds
    low: uint256
    high: uint256
    agreed: bytes32  # the root of the latest step that the challenger has accepted
    disputed: uint256  # the hash or the number that the proposer is defending
    claims: uint256[16]  # what the proposer has split it into


flag Phase:
    STEP  # `split`: the roots of the steps between `low` and `high`
    NODE  # `split`: the descendants of the tree's node `low`, counting from 1 at the root
    ROW  # `open_row`: the row of the account `index`, of which the challenger picks a field
    SUM  # `split`: the parts of a sum over the accounts from `low` up to `high`
    LEAF  # `conclude`: the leaf of the account `index`
    TERM  # `conclude`: the term of the account `low`

LEVELS: constant(uint256) = 4
WAYS: constant(uint256) = 2**LEVELS
MAX_DEPTH: constant(uint256) = merkle.MAX_DEPTH
# No true sum comes near this, and nothing below it can overflow the referee.
MAX_VALUE: constant(uint256) = rows.MAX_VALUE

# This contract works out the one number or leaf to which a game is narrowed down.
REFEREE: public(immutable(IReferee))


@deploy
def __init__(referee: IReferee):
    """
    @notice Fix the contract that decides every game.
    @dev Reverts if `referee` has no code.
    @param referee The Referee that states the computation.
    """
    assert referee.address.is_contract, "Disputes: referee is not a contract"
    REFEREE = referee


@internal
@view
def _new_game(root: bytes32, account_count: uint256) -> Game:
    game: Game = empty(Game)
    game.account_count = account_count
    game.phase = Phase.STEP
    game.high = staticcall REFEREE.last_step()
    game.disputed = convert(root, uint256)
    return game


@internal
@view
def _check_split(game: Game, claims: uint256[WAYS]):
    ways: uint256 = self._part_count(game)
    combined: uint256 = claims[ways - 1]
    if game.phase == Phase.NODE:
        combined = self._ancestor(claims, ways)
    elif game.phase == Phase.SUM:
        combined = self._total(game, claims, ways)
    assert combined == game.disputed, "Disputes: parts do not make the whole"


@internal
@view
def _row_carries_over(
    game: Game, row: uint256[WAYS], previous: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    assert convert(self._row_hash(row), uint256) == game.disputed, "Disputes: not the disputed row"
    self._check_agreed(game, game.index, previous, proof)
    return staticcall REFEREE.carries_over(game.step, game.index, row, previous)


@internal
@view
def _narrow(game: Game, part: uint256) -> Game:
    ways: uint256 = self._part_count(game)
    assert part < ways, "Disputes: no such part"

    after: Game = game
    after.claims = empty(uint256[WAYS])
    if game.phase == Phase.ROW:
        after.disputed = rows._field(game.claims, part)
        after.phase = Phase.SUM
        after.field = staticcall REFEREE.sum_in(game.step, part)
        assert after.field != 0, "Disputes: field is not a sum"
        after.low = 0
        after.high = game.account_count
        return after

    after.disputed = game.claims[part]
    if game.phase == Phase.NODE:
        return self._at_node(after, game.low * ways + part)

    after.low = game.low + (game.high - game.low) * part // ways
    after.high = game.low + (game.high - game.low) * (part + 1) // ways
    if game.phase == Phase.STEP and part > 0:
        after.agreed = convert(game.claims[part - 1], bytes32)
    if after.high - after.low == 1:
        if game.phase == Phase.STEP:
            after.step = after.high
            return self._at_node(after, 1)
        after.phase = Phase.TERM
    return after


@internal
@view
def _is_claim_right(game: Game, row: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]) -> bool:
    """
    @dev Tell whether the disputed leaf or term is what the referee makes of `row`.
    """
    if game.phase == Phase.LEAF:
        self._check_agreed(game, game.index, row, proof)
        return game.disputed == convert(staticcall REFEREE.leaf_hash(row), uint256)
    self._check_agreed(game, game.low, row, proof)
    return game.disputed == staticcall REFEREE.term(game.field, game.index, game.low, row)


@internal
@view
def _hash_count(game: Game) -> uint256:
    """
    @dev Return how many of the claims are hashes, which cost more to send than numbers do.
    """
    return self._part_count(game) if game.phase in Phase.STEP | Phase.NODE else 0


@internal
@view
def _at_node(game: Game, node: uint256) -> Game:
    # With n leaves, nodes 1 to n - 1 are inner ones, and the leaves follow, last account first.
    game.low = node
    game.phase = Phase.NODE
    if node >= game.account_count:
        game.index = 2 * game.account_count - 1 - node
        game.phase = Phase.LEAF if game.step == staticcall REFEREE.last_step() else Phase.ROW
    return game


@internal
@view
def _total(game: Game, parts: uint256[WAYS], ways: uint256) -> uint256:
    total: uint256 = 0
    for part: uint256 in range(ways, bound=WAYS):
        assert parts[part] <= MAX_VALUE, "Disputes: value too large"
        total += parts[part]
    if game.high - game.low == game.account_count:
        return staticcall REFEREE.from_sum(game.field, game.index, total)
    return total


@internal
@view
def _part_count(game: Game) -> uint256:
    if game.phase == Phase.ROW:
        return rows.FIELDS
    if game.phase != Phase.NODE:
        return min(game.high - game.low, WAYS)
    # Go down as many levels as have inner nodes only above them.
    ways: uint256 = 2
    for _: uint256 in range(LEVELS - 1):
        if (game.low + 1) * ways > game.account_count:
            break
        ways *= 2
    return ways


@internal
@pure
def _ancestor(nodes: uint256[WAYS], ways: uint256) -> uint256:
    tree: bytes32[2 * WAYS] = empty(bytes32[2 * WAYS])
    for place: uint256 in range(ways, bound=WAYS):
        tree[ways + place] = convert(nodes[place], bytes32)
    for done: uint256 in range(ways - 1, bound=WAYS):
        node: uint256 = ways - 1 - done
        tree[node] = merkle._parent(tree[2 * node], tree[2 * node + 1])
    return convert(tree[1], uint256)


@internal
@pure
def _check_agreed(
    game: Game, index: uint256, row: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]
):
    if game.step == 1:
        return  # Step 0 is all zero, and nothing reads it.
    assert rows._field(row, rows.INDEX) == index, "Disputes: row of another account"
    assert merkle._root(self._row_hash(row), proof) == game.agreed, "Disputes: invalid proof"


@internal
@pure
def _row_hash(row: uint256[WAYS]) -> bytes32:
    return merkle._leaf(keccak256(abi_encode(row)))
