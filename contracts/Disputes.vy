# pragma version ~=0.4.3
"""
@title Disputes
@notice This contract runs the games that decide whether a proposed root is right. A proposer and a
        challenger take turns, by the rules of `bisection`, and a side whose clock runs out loses.
        The oracle holds the money. It is told the gas of every move, and the verdict.
@dev    Only a game's hash is stored. A move passes back the state that the last `Moved` logged,
        which also keeps it from landing on a state that it was not meant for.
"""

from .interfaces import IDisputes
from .interfaces import IReferee
from .modules import bisection
from .modules import clocks
from .modules import deadlines
from .modules import wiring

implements: IDisputes

initializes: bisection
initializes: clocks
initializes: wiring

exports: (bisection.REFEREE, clocks.CLOCK, clocks.CLOCK_SECONDS, wiring.wire, wiring.oracle)


interface Oracle:
    def can_move(dispute: uint256, is_choice: bool) -> bool: view
    def record_gas(dispute: uint256, mover: address, gas_used: uint256, is_choice: bool): nonpayable
    def record_verdict(dispute: uint256, proposer_won: bool): nonpayable


event Moved:
    dispute: indexed(uint256)
    game: bisection.Game


# One move of a batch. The game's state says which kind it is, and so which fields are read.
struct Move:
    game: bisection.Game
    words: uint256[16]  # the claims or the row; for a choice, the part comes first
    previous: uint256[16]
    proof: DynArray[bytes32, 32]


# The gas that a move costs where it cannot be metered. It depends on the chain.
struct Allowances:
    transaction_gas: uint256  # shared by the moves of a batch
    move_gas: uint256  # its calldata but for hashes, and the oracle's book-keeping
    repayment_gas: uint256  # crediting it, and its part of a `collect`
    hash_gas: uint256  # sending one hash
    upholding_gas: uint256  # a verdict for the proposer
    rejecting_gas: uint256  # a verdict for the challenger


WAYS: constant(uint256) = bisection.WAYS
MAX_DEPTH: constant(uint256) = bisection.MAX_DEPTH
BATCH: constant(uint256) = 16

ALLOWANCES: immutable(Allowances)

# This gives the hash of each game's state by the dispute's number, or zero once it has a verdict.
games: public(HashMap[uint256, bytes32])
# This counts how many `Moved` have been logged, which tells an index whether it has seen them all.
move_count: public(uint256)


@deploy
def __init__(referee: IReferee, clock: deadlines.Period, allowances: Allowances):
    """
    @notice Fix the referee, the clock and the gas allowances. The deployer then has to `wire` it.
    @dev Reverts if `referee` has no code, or if the clock has no blocks, or has 2**32 or more
         blocks or seconds.
    @param referee The Referee that states the computation.
    @param clock The blocks and the seconds that each side has for all of its moves together.
    @param allowances What is repaid for the parts of a move that cannot be metered, in units of
           gas.
    """
    ALLOWANCES = allowances
    clocks.__init__(clock)
    bisection.__init__(referee)
    wiring.__init__()


@external
def start(
    dispute: uint256,
    proposer: address,
    challenger: address,
    root: bytes32,
    account_count: uint256,
    games_ahead: uint256 = 0,
):
    """
    @notice Begin a game, with the proposer to move.
    @dev Reverts if the caller is not the oracle.
    @param dispute The oracle's number for the game.
    @param proposer The only address that can defend the root.
    @param challenger The only address that can `choose`.
    @param root The proposed root.
    @param account_count How many accounts the snapshot has.
    @param games_ahead The games that are already open against the same proposal.
    """
    wiring._check_oracle()
    game: bisection.Game = bisection._new_game(root, account_count)
    game.dispute = dispute
    game.proposer = proposer
    game.challenger = challenger
    self._save(clocks._start_clocks(game, games_ahead))


@external
def split(game: bisection.Game, claims: uint256[WAYS]):
    """
    @notice As the proposer, break what is disputed into parts that together make it up.
    @dev Reverts if `game` is not the current state, if this is not the caller's move or its time
         has run out, if the parts do not make the whole, if a part of a sum is 2**64 or more, or if
         the game no longer matters to the oracle.
    @param game The state that the game's last `Moved` logged.
    @param claims The roots of steps, the hashes of nodes or the parts of a sum, as the phase asks.
           With fewer than 16 parts, the rest are ignored.
    """
    self._split(game, claims, msg.gas + ALLOWANCES.transaction_gas)


@external
def open_row(
    game: bisection.Game,
    row: uint256[WAYS],
    previous: uint256[WAYS],
    proof: DynArray[bytes32, MAX_DEPTH],
):
    """
    @notice As the proposer, reveal the disputed row. If a field that should have carried over from
            `previous` has not, the challenger wins at once.
    @dev Reverts if `game` is not the current state, if this is not the caller's move or its time
         has run out, if `row` does not have the disputed hash, if `previous` is not proven to be
         the account's, or if the game no longer matters to the oracle.
    @param game The state that the game's last `Moved` logged.
    @param row The account's row in the disputed step, packed as the module `rows` says.
    @param previous Its row in the step before. Step 1 ignores it.
    @param proof The Merkle proof of `previous`, against the agreed root.
    """
    self._open_row(game, row, previous, proof, msg.gas + ALLOWANCES.transaction_gas)


@external
def choose(game: bisection.Game, part: uint256):
    """
    @notice As the challenger, pick a part of the proposer's claims that is wrong. Among steps, that
            must be the first wrong one, since the one before it becomes agreed. The challenger's
            stake must hold enough to repay the answer: see the oracle's `top_up`.
    @dev Reverts if `game` is not the current state, if this is not the caller's move or its time
         has run out, if there is no such part, if the field is not a sum, if the stake is too
         small, or if the game no longer matters to the oracle.
    @param game The state that the game's last `Moved` logged.
    @param part The place of a claim, from 0. After `open_row` it is a field, from 0 to 63.
    """
    self._choose(game, part, msg.gas + ALLOWANCES.transaction_gas)


@external
def conclude(game: bisection.Game, row: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH]):
    """
    @notice As the proposer, supply the one row that the referee needs to decide the game.
    @dev Reverts if `game` is not the current state, if this is not the caller's move or its time
         has run out, if `row` is not proven to be the account's, or if the game no longer matters
         to the oracle.
    @param game The state that the game's last `Moved` logged.
    @param row The row in the step before: that of the account `game.index` for a leaf, and of
           `game.low` for a term.
    @param proof The Merkle proof of `row`, against the agreed root.
    """
    self._conclude(game, row, proof, msg.gas + ALLOWANCES.transaction_gas)


@external
def time_out(game: bisection.Game):
    """
    @notice End a game whose side to move has run out of time. Anyone may, and is repaid the gas.
    @dev Reverts if `game` is not the current state, if there is still time, or if the game no
         longer matters to the oracle.
    @param game The state that the game's last `Moved` logged.
    """
    self._time_out(game, msg.gas + ALLOWANCES.transaction_gas)


@external
def play(moves: DynArray[Move, BATCH]):
    """
    @notice Make moves in several games. A move that events have overtaken is passed over, so that
            an opponent who ends one game cannot spoil the moves in the others.
    @dev Reverts if a move that is not passed over would revert by itself.
    @param moves Up to 16 moves, each with the state that it answers.
    """
    for move: Move in moves:
        meter: uint256 = msg.gas + ALLOWANCES.transaction_gas // len(moves)
        game: bisection.Game = move.game
        if not self._is_live(game, game.challenger_to_move) or clocks._has_run_out(game):
            continue
        if game.challenger_to_move:
            self._choose(game, move.words[0], meter)
        elif game.phase == bisection.Phase.ROW:
            self._open_row(game, move.words, move.previous, move.proof, meter)
        elif game.phase in bisection.Phase.LEAF | bisection.Phase.TERM:
            self._conclude(game, move.words, move.proof, meter)
        else:
            self._split(game, move.words, meter)


@external
def time_out_many(games: DynArray[bisection.Game, BATCH]):
    """
    @notice End several games on time, passing over those that have moved on or ended.
    @dev Reverts if one of the others still has time.
    @param games Up to 16 states, each as the game's last `Moved` logged it.
    """
    for game: bisection.Game in games:
        meter: uint256 = msg.gas + ALLOWANCES.transaction_gas // len(games)
        if self._is_live(game, False):
            self._time_out(game, meter)


@external
@view
def allowances() -> Allowances:
    """
    @notice Return what is added to the metered gas, for each part of a move.
    @return The allowances in units of gas, which are fixed at deployment.
    """
    return ALLOWANCES


# In all that follows, `meter` less the gas that is left is what the move has cost so far.


@internal
def _split(game: bisection.Game, claims: uint256[WAYS], meter: uint256):
    self._check_move(game, False, bisection.Phase.STEP | bisection.Phase.NODE | bisection.Phase.SUM)
    bisection._check_split(game, claims)
    game.claims = claims
    self._pass_turn(game, meter + ALLOWANCES.hash_gas * bisection._hash_count(game))


@internal
def _open_row(
    game: bisection.Game,
    row: uint256[WAYS],
    previous: uint256[WAYS],
    proof: DynArray[bytes32, MAX_DEPTH],
    meter: uint256,
):
    self._check_move(game, False, bisection.Phase.ROW)
    meter += ALLOWANCES.hash_gas * len(proof)
    if bisection._row_carries_over(game, row, previous, proof):
        game.claims = row
        self._pass_turn(game, meter)
    else:
        self._decide(game.dispute, False, meter)


@internal
def _choose(game: bisection.Game, part: uint256, meter: uint256):
    self._check_move(game, True, game.phase)
    meter += ALLOWANCES.hash_gas * bisection._hash_count(game)
    self._pass_turn(bisection._narrow(game, part), meter)


@internal
def _conclude(
    game: bisection.Game, row: uint256[WAYS], proof: DynArray[bytes32, MAX_DEPTH], meter: uint256
):
    self._check_move(game, False, bisection.Phase.LEAF | bisection.Phase.TERM)
    meter += ALLOWANCES.hash_gas * len(proof)
    self._decide(game.dispute, bisection._is_claim_right(game, row, proof), meter)


@internal
def _time_out(game: bisection.Game, meter: uint256):
    assert self._is_current(game), "Disputes: not the current state"
    assert clocks._has_run_out(game), "Disputes: there is still time"
    self._decide(game.dispute, game.challenger_to_move, meter)


@internal
def _pass_turn(game: bisection.Game, meter: uint256):
    self._save(clocks._end_turn(game))
    self._record_gas(game.dispute, meter, game.challenger_to_move)


@internal
def _decide(dispute: uint256, proposer_won: bool, meter: uint256):
    self.games[dispute] = empty(bytes32)
    meter += ALLOWANCES.upholding_gas if proposer_won else ALLOWANCES.rejecting_gas
    self._record_gas(dispute, meter, False)
    extcall Oracle(wiring.oracle).record_verdict(dispute, proposer_won)


@internal
def _record_gas(dispute: uint256, meter: uint256, is_choice: bool):
    gas_used: uint256 = meter - msg.gas + ALLOWANCES.move_gas
    if not is_choice:
        gas_used += ALLOWANCES.repayment_gas
    extcall Oracle(wiring.oracle).record_gas(dispute, msg.sender, gas_used, is_choice)


@internal
def _save(game: bisection.Game):
    self.games[game.dispute] = keccak256(abi_encode(game))
    self.move_count += 1
    log Moved(dispute=game.dispute, game=game)


@internal
@view
def _check_move(game: bisection.Game, by_challenger: bool, phases: bisection.Phase):
    assert self._is_current(game), "Disputes: not the current state"
    assert game.challenger_to_move == by_challenger and game.phase in phases, "Disputes: wrong move"
    player: address = game.challenger if by_challenger else game.proposer
    assert msg.sender == player, "Disputes: not your move"
    assert not clocks._has_run_out(game), "Disputes: out of time"


@internal
@view
def _is_live(game: bisection.Game, is_choice: bool) -> bool:
    if not self._is_current(game):
        return False
    return staticcall Oracle(wiring.oracle).can_move(game.dispute, is_choice)


@internal
@view
def _is_current(game: bisection.Game) -> bool:
    return self.games[game.dispute] == keccak256(abi_encode(game))
