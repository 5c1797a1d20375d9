# pragma version ~=0.4.3
"""
@title Disputes
@notice The game that decides whether a proposed root is right. The proposer splits what is in
        dispute up to 16 ways, and the challenger picks a part that it disagrees with: first a step
        of the computation, then an account, a field, and at last one term of a sum, which the
        referee works out. Each side has a chess clock, and loses when it runs out. The oracle
        holds the bonds, and is told the verdict.
@dev    Only a game's hash is stored. A move passes back the state that the last `Moved` logged,
        which also keeps it from landing on a state that it was not meant for.
"""

from .interfaces import IDisputes
from .interfaces import IReferee
from .modules import merkle
from .modules import wiring

implements: IDisputes

initializes: wiring

exports: wiring.__interface__


interface Oracle:
    def record_verdict(dispute: uint256, proposer_won: bool): nonpayable


flag Phase:
    STEP  # `split`: the roots of the steps between `low` and `high`
    NODE  # `split`: the descendants of the tree's node `low`, counting from 1 at the root
    ROW  # `open_row`: the fields of the account `index`
    SUM  # `split`: the parts of a sum over the accounts from `low` up to `high`
    LEAF  # `conclude`: the leaf of the account `index`
    TERM  # `conclude`: the term of the account `low`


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
    field: uint256
    low: uint256
    high: uint256
    agreed: bytes32  # the root of the latest step that the challenger has accepted
    disputed: uint256  # the hash or the number that the proposer is defending
    claims: uint256[16]  # what the proposer has split it into


event Moved:
    dispute: indexed(uint256)
    game: Game


LEVELS: constant(uint256) = 4
WAYS: constant(uint256) = 2**LEVELS
MAX_DEPTH: constant(uint256) = merkle.MAX_DEPTH
# No true field or sum comes near this, and nothing below it can overflow the referee.
MAX_VALUE: constant(uint256) = 2**64 - 1

REFEREE: public(immutable(IReferee))
CLOCK: public(immutable(uint256))

# The hash of each game's state, or zero once it has a verdict.
games: public(HashMap[uint256, bytes32])


@deploy
def __init__(referee: IReferee, clock: uint256):
    """
    @param clock The blocks that each side has for all of its moves together.
    """
    assert referee.address.is_contract, "Disputes: referee is not a contract"
    assert clock > 0 and clock < 2**32, "Disputes: clock out of range"
    REFEREE = referee
    CLOCK = clock
    wiring.__init__()


@external
def start(
    dispute: uint256, proposer: address, challenger: address, root: bytes32, account_count: uint256
):
    """
    @notice Begin a game, with the proposer to move. Only the oracle may.
    """
    wiring._check_oracle()
    game: Game = empty(Game)
    game.dispute = dispute
    game.proposer = proposer
    game.challenger = challenger
    game.account_count = account_count
    game.phase = Phase.STEP
    game.proposer_clock = CLOCK
    game.challenger_clock = CLOCK
    game.high = staticcall REFEREE.last_step()
    game.disputed = convert(root, uint256)
    self._save(game)


@external
def split(game: Game, claims: uint256[WAYS]):
    """
    @notice As the proposer, break what is disputed into parts that together make it up.
    """
    self._check_move(game, False, Phase.STEP | Phase.NODE | Phase.SUM)
    ways: uint256 = self._ways(game)
    made_up: uint256 = claims[ways - 1]
    if game.phase == Phase.NODE:
        made_up = self._ancestor(claims, ways)
    elif game.phase == Phase.SUM:
        made_up = self._total(game, claims, ways)
    assert made_up == game.disputed, "Disputes: parts do not make the whole"
    self._offer(game, claims)


@external
def open_row(
    game: Game, row: uint256[WAYS], previous: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]
):
    """
    @notice As the proposer, reveal the disputed row. If a field that should have carried over from
            `previous` has not, the challenger wins at once.
    @param proof Of `previous`, against the agreed root.
    """
    self._check_move(game, False, Phase.ROW)
    assert convert(self._row_hash(row), uint256) == game.disputed, "Disputes: not the disputed row"
    self._check_agreed(game, game.index, previous, proof)
    if staticcall REFEREE.carries_over(game.step, game.index, row, previous):
        self._offer(game, row)
    else:
        self._decide(game.dispute, False)


@external
def choose(game: Game, part: uint256):
    """
    @notice As the challenger, pick a part of the proposer's claims that is wrong. Among steps, that
            must be the first wrong one, since the one before it becomes agreed.
    """
    self._check_move(game, True, game.phase)
    ways: uint256 = self._ways(game)
    assert part < ways, "Disputes: no such part"

    after: Game = game
    after.challenger_to_move = False
    after.challenger_clock -= block.number - game.moved_at
    after.disputed = game.claims[part]
    after.claims = empty(uint256[WAYS])
    if game.phase == Phase.NODE:
        self._save(self._at_node(after, game.low * ways + part))
        return

    if game.phase == Phase.ROW:
        assert staticcall REFEREE.is_sum(game.step, part), "Disputes: field is not a sum"
        after.phase = Phase.SUM
        after.field = part
        after.low = 0
        after.high = game.account_count
        self._save(after)
        return

    after.low = game.low + (game.high - game.low) * part // ways
    after.high = game.low + (game.high - game.low) * (part + 1) // ways
    if game.phase == Phase.STEP and part > 0:
        after.agreed = convert(game.claims[part - 1], bytes32)
    if after.high - after.low == 1:
        if game.phase == Phase.STEP:
            after.step = after.high
            after = self._at_node(after, 1)
        else:
            after.phase = Phase.TERM
    self._save(after)


@external
def conclude(game: Game, row: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]):
    """
    @notice As the proposer, supply the one row that the referee needs to decide the game.
    @param proof Of `row`, against the agreed root.
    """
    self._check_move(game, False, Phase.LEAF | Phase.TERM)
    truth: uint256 = 0
    if game.phase == Phase.LEAF:
        self._check_agreed(game, game.index, row, proof)
        truth = convert(staticcall REFEREE.leaf_hash(row), uint256)
    else:
        self._check_agreed(game, game.low, row, proof)
        truth = staticcall REFEREE.term(game.field, game.index, game.low, row)
    self._decide(game.dispute, truth == game.disputed)


@external
def time_out(game: Game):
    """
    @notice End a game whose side to move has run out of time. Anyone may.
    """
    self._check_current(game)
    assert self._is_out_of_time(game), "Disputes: there is still time"
    self._decide(game.dispute, game.challenger_to_move)


@internal
def _offer(game: Game, claims: uint256[WAYS]):
    after: Game = game
    after.challenger_to_move = True
    after.proposer_clock -= block.number - game.moved_at
    after.claims = claims
    self._save(after)


@internal
def _save(game: Game):
    game.moved_at = block.number
    self.games[game.dispute] = keccak256(abi_encode(game))
    log Moved(dispute=game.dispute, game=game)


@internal
def _decide(dispute: uint256, proposer_won: bool):
    self.games[dispute] = empty(bytes32)
    extcall Oracle(wiring.oracle).record_verdict(dispute, proposer_won)


@internal
@view
def _check_current(game: Game):
    assert self.games[game.dispute] == keccak256(
        abi_encode(game)
    ), "Disputes: not the current state"


@internal
@view
def _check_move(game: Game, by_challenger: bool, phases: Phase):
    self._check_current(game)
    assert game.challenger_to_move == by_challenger and game.phase in phases, "Disputes: wrong move"
    player: address = game.challenger if by_challenger else game.proposer
    assert msg.sender == player, "Disputes: not your move"
    assert not self._is_out_of_time(game), "Disputes: out of time"


@internal
@view
def _is_out_of_time(game: Game) -> bool:
    clock: uint256 = game.challenger_clock if game.challenger_to_move else game.proposer_clock
    return block.number - game.moved_at > clock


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
def _ways(game: Game) -> uint256:
    if game.phase == Phase.ROW:
        return WAYS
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
    assert row[0] == index, "Disputes: row of another account"
    assert merkle._root(self._row_hash(row), proof) == game.agreed, "Disputes: invalid proof"


@internal
@pure
def _row_hash(row: uint256[WAYS]) -> bytes32:
    for field: uint256 in row:
        assert field <= MAX_VALUE, "Disputes: value too large"
    return merkle._leaf(keccak256(abi_encode(row)))
