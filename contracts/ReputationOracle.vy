# pragma version ~=0.4.3
"""
@title ReputationOracle
@notice Holds the Merkle root of everyone's scores, epoch by epoch. Anyone opens an epoch, which
        snapshots the ledgers, and anyone proposes its root, with a bond. A proposal becomes final
        once its window has passed, no dispute of it is open, and no rival blocks it. So one
        proposal of the true root stops every wrong one. There are two ways to have a proposal
        rejected, each of which starts a game in Disputes: anyone can dispute it, with a bond, and
        a rival's proposer can challenge it, with a deposit for gas. The contract has no owner.
"""

from .interfaces import IDisputes
from .interfaces import IFeEx
from .interfaces import ILedger
from .interfaces import IReputationOracle
from .interfaces import IRiskOracle
from .interfaces import IStandingOracle
from .modules import escrow
from .modules import facts
from .modules import fixed_point
from .modules import gas_prices
from .modules import merkle
from .modules import payouts
from .modules import rivalry

implements: IReputationOracle
implements: IRiskOracle
implements: IStandingOracle

initializes: payouts
initializes: rivalry
initializes: escrow[payouts := payouts]

exports: (escrow.__interface__, payouts.__interface__, rivalry.__interface__)


interface Games:
    def REFEREE() -> address: view


event EpochOpened:
    epoch: indexed(uint256)
    block_number: uint256


event Proposed:
    proposal: indexed(uint256)
    epoch: indexed(uint256)
    proposer: indexed(address)
    root: bytes32
    window_ends: uint256


event Finalised:
    proposal: indexed(uint256)
    epoch: indexed(uint256)
    root: bytes32
    account_count: uint256


event Superseded:
    proposal: indexed(uint256)


event Disputed:
    dispute: indexed(uint256)
    proposal: indexed(uint256)
    challenger: indexed(address)


# Follows the `Disputed` of a game that is a challenge.
event Challenged:
    dispute: indexed(uint256)
    rival: indexed(uint256)  # the challenger's own proposal


event ToppedUp:
    dispute: indexed(uint256)
    amount: uint256


event DisputeClosed:
    dispute: indexed(uint256)
    winner: indexed(address)  # zero if the proposal's fate was settled without this game


event Rejected:
    proposal: indexed(uint256)


struct Terms:
    bond: uint256  # in wei
    epoch_length: uint256  # the fewest blocks between two snapshots
    window: uint256  # blocks that a proposal must stand
    reputation_weight: uint256  # the part of trust that is reputation; the rest is experience


struct Epoch:
    snapshot_block: uint256
    first_proposal: uint256
    rejected_count: uint256
    finalised_at: uint256  # 0 unless the epoch has a final root
    account_count: uint256  # set with the root
    root: bytes32


struct Dispute:
    proposal: uint256
    challenger: address  # zero once the dispute is closed


# Version 1 had no rivalry, challenges or repaid gas, and did not have this constant.
VERSION: public(constant(uint256)) = 4

ONE: constant(uint256) = fixed_point.ONE
MAX_DEPTH: constant(uint256) = merkle.MAX_DEPTH
MAX_LEDGERS: constant(uint256) = 8
MAX_BLOCKS: constant(uint256) = 2**32

ACCOUNTS: immutable(ILedger)
FEEX: immutable(IFeEx)
LEDGERS: immutable(DynArray[ILedger, MAX_LEDGERS])
DISPUTES: public(immutable(IDisputes))
TERMS: immutable(Terms)

# Epochs and disputes are numbered from 1. A challenge has a dispute's number too.
epoch: public(uint256)
final_epoch: public(uint256)
epochs: public(HashMap[uint256, Epoch])
dispute_count: public(uint256)
disputes: public(HashMap[uint256, Dispute])
is_challenge: public(HashMap[uint256, bool])
# The latest challenge by one proposal of another.
challenges: public(HashMap[uint256, HashMap[uint256, uint256]])

# The bonded disputes of standing proposals. Their games read the snapshot, so it stays until they
# end. A challenge holds nothing back: it ends when the epoch has a final root.
open_disputes: public(uint256)
# How many `Challenged`, `Rejected` and `DisputeClosed` have been logged, which tells an index
# whether it has seen them all.
game_event_count: public(uint256)


@deploy
def __init__(ledgers: DynArray[ILedger, MAX_LEDGERS], disputes: IDisputes, terms: Terms):
    """
    @param ledgers Accounts, then FeEx, then every other contract whose state bears on a score.
    """
    assert len(ledgers) >= 2, "Oracle: too few ledgers"
    for ledger: ILedger in ledgers:
        assert ledger.address.is_contract, "Oracle: ledger is not a contract"
    assert disputes.address.is_contract, "Oracle: disputes is not a contract"
    assert terms.bond > 0, "Oracle: bond out of range"
    assert (
        terms.epoch_length > 0 and terms.epoch_length < MAX_BLOCKS
    ), "Oracle: epoch length out of range"
    assert terms.window > 0 and terms.window < MAX_BLOCKS, "Oracle: window out of range"
    assert terms.reputation_weight <= ONE, "Oracle: reputation weight out of range"
    ACCOUNTS = ledgers[0]
    FEEX = IFeEx(ledgers[1].address)
    LEDGERS = ledgers
    DISPUTES = disputes
    TERMS = terms


@external
def open_epoch():
    """
    @notice Start the next epoch, with the end of this block as its snapshot. The last one must
            have run its length, have no open dispute, and have either a final root or no
            standing proposal. The first waits for any import of a history.
    """
    assert block.number >= self._next_epoch_at(), "Oracle: too early for a new epoch"
    assert not self._undecided(), "Oracle: the open epoch is undecided"
    assert not self._awaits_import(), "Oracle: an import is awaited"
    assert staticcall DISPUTES.oracle() == self, "Oracle: disputes is not wired"

    epoch: uint256 = self.epoch + 1
    self.epoch = epoch
    self.epochs[epoch].snapshot_block = block.number
    self.epochs[epoch].first_proposal = rivalry.proposal_count + 1
    rivalry._start_list()
    for ledger: ILedger in LEDGERS:
        extcall ledger.take_snapshot()
    log EpochOpened(epoch=epoch, block_number=block.number)


@external
@payable
def propose(epoch: uint256, root: bytes32) -> uint256:
    """
    @notice Post the bond and claim that `root` commits to the open epoch's scores. The root of
            a network with no accounts is zero.
    @return The proposal's number.
    """
    assert self._is_open(epoch), "Oracle: epoch is not open"
    assert block.number > self.epochs[epoch].snapshot_block, "Oracle: snapshot block has not ended"
    assert msg.value == TERMS.bond, "Oracle: wrong bond"
    no_accounts: bool = staticcall ACCOUNTS.writes_at_snapshot() == 0
    assert no_accounts == (root == empty(bytes32)), "Oracle: only an empty network has a zero root"

    window_ends: uint256 = block.number + TERMS.window
    proposal: uint256 = rivalry._add(epoch, root, window_ends)
    log Proposed(
        proposal=proposal, epoch=epoch, proposer=msg.sender, root=root, window_ends=window_ends
    )
    return proposal


@external
@payable
def dispute(proposal: uint256, root: bytes32) -> uint256:
    """
    @notice Post the bond and start a game against a proposal. Any number may run at once.
    @param root The proposal's root, so that a reorganisation cannot turn this on another.
    @return The dispute's number.
    """
    standing: rivalry.Proposal = self._contestable(proposal)
    assert block.number <= standing.window_ends, "Oracle: window has passed"
    assert root == standing.root, "Oracle: not that proposal's root"
    assert root != empty(bytes32), "Oracle: an empty network's root is right"
    assert msg.value == TERMS.bond, "Oracle: wrong bond"

    rivalry.proposals[proposal].open_disputes += 1
    self.open_disputes += 1
    return self._start_game(proposal, standing, msg.value)


@external
@payable
def challenge(proposal: uint256, own: uint256) -> uint256:
    """
    @notice As the maker of the standing proposal `own`, start a game against a rival, within its
            window or after it. The ether sent is a deposit for the rival's gas, and must be at
            least `cover`. Losing costs the deposit, and nothing else.
    @return The dispute's number.
    """
    standing: rivalry.Proposal = self._contestable(proposal)
    rival: rivalry.Proposal = self._contestable(own)
    assert msg.sender == rival.proposer, "Oracle: not your proposal"
    assert rival.root != standing.root, "Oracle: not a rival"
    assert not self._is_unclosed(self.challenges[own][proposal]), "Oracle: already challenged"

    dispute: uint256 = self._start_game(proposal, standing, msg.value)
    self.is_challenge[dispute] = True
    self.challenges[own][proposal] = dispute
    self.game_event_count += 1
    log Challenged(dispute=dispute, rival=own)
    return dispute


@external
@payable
def top_up(dispute: uint256):
    """
    @notice As the challenger, add to the stake of a game in which it has fallen below `cover`.
    """
    assert msg.sender == self.disputes[dispute].challenger, "Oracle: not your dispute"
    escrow.stakes[dispute].left += msg.value
    log ToppedUp(dispute=dispute, amount=msg.value)


@external
def record_gas(dispute: uint256, mover: address, gas_used: uint256, is_choice: bool):
    """
    @notice Account for a move. A challenger's choice is repaid if the proposal loses, and any other
            move at once. Only Disputes may call.
    """
    self._check_disputes()
    proposal: uint256 = self.disputes[dispute].proposal
    assert rivalry._stands(proposal), "Oracle: proposal is not standing"
    assert self._is_live(dispute), "Oracle: epoch is not open"
    if is_choice:
        escrow._spend(dispute, proposal, gas_used)
    else:
        escrow._repay(dispute, proposal, mover, gas_used)


@external
def record_verdict(dispute: uint256, proposer_won: bool):
    """
    @notice Move the money at the end of a game. Only Disputes may call, after `record_gas`. A
            proposer's win closes that one game and no other, and a loss rejects the proposal.
    """
    self._check_disputes()
    game: Dispute = self.disputes[dispute]
    if not proposer_won:
        prize: uint256 = self._reject(game.proposal)
        payouts._credit(game.challenger, prize + self._close(dispute, game.challenger))
        return

    if not self.is_challenge[dispute]:
        rivalry.proposals[game.proposal].open_disputes -= 1
        self.open_disputes -= 1
    proposer: address = rivalry.proposals[game.proposal].proposer
    payouts._credit(proposer, escrow._forfeit_stake(self._close(dispute, proposer)))


@external
def refund_dispute(dispute: uint256):
    """
    @notice Close a game whose proposal no longer stands. Its challenger gets what is left of its
            stake, and its share of what the proposal's bond has to pay.
    """
    game: Dispute = self.disputes[dispute]
    assert self._is_unclosed(dispute), "Oracle: dispute is not open"
    assert not rivalry._stands(game.proposal), "Oracle: game is not over"
    payouts._credit(game.challenger, self._close(dispute, empty(address)))


@external
def finalise(proposal: uint256):
    """
    @notice Make a proposal that has outlasted its window, its disputes and its rivals the epoch's
            root, and free its bond.
    """
    standing: rivalry.Proposal = self._contestable(proposal)
    assert block.number > standing.window_ends, "Oracle: window has not passed"
    assert standing.open_disputes == 0, "Oracle: proposal is disputed"
    assert rivalry._blocker(proposal, TERMS.window) == 0, "Oracle: a rival blocks the proposal"

    account_count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    rivalry.proposals[proposal].outcome = rivalry.Outcome.FINAL
    self.final_epoch = standing.epoch
    self.epochs[standing.epoch].finalised_at = block.number
    self.epochs[standing.epoch].account_count = account_count
    self.epochs[standing.epoch].root = standing.root
    payouts._credit(standing.proposer, TERMS.bond)
    log Finalised(
        proposal=proposal, epoch=standing.epoch, root=standing.root, account_count=account_count
    )


@external
def refund(proposal: uint256):
    """
    @notice Free the bond of a proposal when another has been finalised. If its root was not the
            final one, the bond first repays those who were still challenging it.
    """
    standing: rivalry.Proposal = rivalry._standing(proposal)
    assert not self._is_open(standing.epoch), "Oracle: epoch is still open"
    assert standing.open_disputes == 0, "Oracle: proposal is disputed"

    rivalry.proposals[proposal].outcome = rivalry.Outcome.SUPERSEDED
    bond: uint256 = TERMS.bond
    if standing.root != self.epochs[standing.epoch].root:
        bond = escrow._fill_pool(proposal, bond)
    payouts._credit(standing.proposer, bond)
    log Superseded(proposal=proposal)


@external
@view
def blocker(proposal: uint256) -> uint256:
    """
    @notice The oldest rival that keeps a standing proposal from becoming final, or 0.
    """
    self._contestable(proposal)
    return rivalry._blocker(proposal, TERMS.window)


@external
@view
def can_move(dispute: uint256, is_choice: bool) -> bool:
    """
    @notice Whether a game still matters and, for a challenger's choice, has the stake for it.
    """
    return self._is_live(dispute) and (not is_choice or escrow._is_covered(dispute))


@external
@pure
def cover(base_fee: uint256) -> uint256:
    """
    @notice The wei that a stake must hold to open a game, or to choose in one, at this base fee.
    """
    return gas_prices._cover(base_fee)


@external
@pure
def price_ceiling(base_fee: uint256) -> uint256:
    """
    @notice The highest price at which gas is repaid, at this base fee.
    """
    return gas_prices._ceiling(base_fee)


@external
@view
def terms() -> Terms:
    """
    @notice The oracle's parameters, fixed at deployment.
    """
    return TERMS


@external
@view
def ledgers() -> DynArray[ILedger, MAX_LEDGERS]:
    """
    @notice The contracts that an epoch snapshots.
    """
    return LEDGERS


@external
@view
def commits_risk() -> bool:
    """
    @notice Whether a leaf's `reliability` is one minus its risk, the chance that the account's next
            rating is bad.
    """
    return staticcall IRiskOracle(staticcall Games(DISPUTES.address).REFEREE()).commits_risk()


@external
@view
def current_block() -> uint256:
    """
    @notice The block number that contracts see, which on Arbitrum is not the node's.
    """
    return block.number


@external
@view
def can_open_epoch() -> bool:
    """
    @notice Whether `open_epoch` would succeed in this block.
    """
    return block.number >= self._next_epoch_at() and not (
        self._undecided() or self._awaits_import()
    )


@external
@view
def verify(scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]) -> bool:
    """
    @notice Whether `scores` is a leaf of the latest final root. Check `scores.account` and
            `root_age` yourself.
    """
    return self._verify(self.final_epoch, scores, proof)


@external
@view
def verify_at(
    epoch: uint256, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Whether `scores` is a leaf of the final root of `epoch`.
    """
    return self._verify(epoch, scores, proof)


@external
@view
def verify_standing(
    standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Whether `standing` is a leaf of the latest final root. Check `standing.account` and
            `root_age` yourself.
    """
    return self._verify_standing(self.final_epoch, standing, proof)


@external
@view
def verify_standing_at(
    epoch: uint256, standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Whether `standing` is a leaf of the final root of `epoch`.
    """
    return self._verify_standing(epoch, standing, proof)


@external
@view
def final_rulebook() -> uint256:
    return min(self.final_epoch, 1)


@external
@view
def root_age() -> uint256:
    """
    @notice Blocks since the snapshot behind the latest final root; the largest number if there
            is no such root.
    """
    if self.final_epoch == 0:
        return max_value(uint256)
    return block.number - self.epochs[self.final_epoch].snapshot_block


@external
@view
def trust(
    truster: address, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> uint256:
    """
    @notice How far `truster` can trust `scores.account`, from 0 to 10**9: that account's proven
            standing, blended with the truster's own live experience of it, if there is any.
    """
    epoch: uint256 = self.final_epoch
    assert self._verify(epoch, scores, proof), "Oracle: invalid proof"

    # Standing keeps the order of reputation, and is a half at an average share.
    shares: uint256 = scores.reputation * self.epochs[epoch].account_count
    standing: uint256 = shares * ONE // (shares + fixed_point.WHOLE)
    own: IFeEx.Experience = staticcall FEEX.experience(truster, scores.account)
    if own.rated_at == 0:
        return standing
    weight: uint256 = TERMS.reputation_weight
    return (weight * standing + (ONE - weight) * own.value) // ONE


@internal
def _start_game(proposal: uint256, standing: rivalry.Proposal, stake: uint256) -> uint256:
    dispute: uint256 = self.dispute_count + 1
    games_ahead: uint256 = escrow.pools[proposal].games
    self.dispute_count = dispute
    self.disputes[dispute] = Dispute(proposal=proposal, challenger=msg.sender)
    escrow._open(dispute, proposal, stake)

    count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    extcall DISPUTES.start(
        dispute, standing.proposer, msg.sender, standing.root, count, games_ahead
    )
    log Disputed(dispute=dispute, proposal=proposal, challenger=msg.sender)
    return dispute


@internal
def _reject(proposal: uint256) -> uint256:
    """
    @dev Returns the winner's own prize. While any challenge is open, all games share the prize
         instead, since a liar's accomplice can always be the first to win.
    """
    lost: rivalry.Proposal = rivalry.proposals[proposal]
    rivalry._reject(proposal)
    self.epochs[lost.epoch].rejected_count += 1
    self.open_disputes -= lost.open_disputes
    self.game_event_count += 1
    log Rejected(proposal=proposal)

    prize: uint256 = escrow._forfeit_bond(proposal, TERMS.bond)
    if escrow.pools[proposal].games == lost.open_disputes:
        return prize
    escrow._share(proposal, prize)
    return 0


@internal
def _close(dispute: uint256, winner: address) -> uint256:
    """
    @dev Returns the game's money, for the caller to pay out.
    """
    self.disputes[dispute].challenger = empty(address)
    self.game_event_count += 1
    log DisputeClosed(dispute=dispute, winner=winner)
    return escrow._close(dispute, self.disputes[dispute].proposal)


@internal
@view
def _check_disputes():
    assert msg.sender == DISPUTES.address, "Oracle: not the disputes contract"


@internal
@view
def _is_unclosed(dispute: uint256) -> bool:
    return self.disputes[dispute].challenger != empty(address)


@internal
@view
def _is_live(dispute: uint256) -> bool:
    proposal: uint256 = self.disputes[dispute].proposal
    if not rivalry._stands(proposal):
        return False
    return not self.is_challenge[dispute] or self._is_open(rivalry.proposals[proposal].epoch)


@internal
@view
def _verify(
    epoch: uint256, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    # An epoch with no final root holds zero, to which nothing hashes.
    leaf: bytes32 = merkle._leaf(keccak256(abi_encode(scores)))
    return merkle._root(leaf, proof) == self.epochs[epoch].root


@internal
@view
def _verify_standing(
    epoch: uint256, standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    is_whole: bool = len(standing.facts) >= facts.COUNT
    return is_whole and merkle._root(facts._leaf(standing), proof) == self.epochs[epoch].root


@internal
@view
def _contestable(proposal: uint256) -> rivalry.Proposal:
    standing: rivalry.Proposal = rivalry._standing(proposal)
    assert self._is_open(standing.epoch), "Oracle: epoch is not open"
    return standing


@internal
@view
def _is_open(epoch: uint256) -> bool:
    return epoch == self.epoch and epoch != self.final_epoch


@internal
@view
def _next_epoch_at() -> uint256:
    if self.epoch == 0:
        return 0
    return self.epochs[self.epoch].snapshot_block + TERMS.epoch_length


@internal
@view
def _undecided() -> bool:
    epoch: uint256 = self.epoch
    proposed: uint256 = rivalry.proposal_count + 1 - self.epochs[epoch].first_proposal
    standing: bool = self._is_open(epoch) and proposed > self.epochs[epoch].rejected_count
    return standing or self.open_disputes != 0


@internal
@view
def _awaits_import() -> bool:
    return self.epoch == 0 and staticcall FEEX.awaits_import()
