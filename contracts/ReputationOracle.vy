# pragma version ~=0.4.3
"""
@title ReputationOracle
@notice Holds the Merkle root of everyone's scores, epoch by epoch. Anyone opens an epoch, which
        snapshots the ledgers. Anyone proposes its root, with a bond, and rival proposals stand
        side by side. Anyone disputes one within its window, with the same bond, and Disputes
        decides. The loser's bond pays the winner, but for a half that is burnt, so that losing to
        oneself is never free. The first proposal to outlast its window and all of its disputes is
        the epoch's root. The contract has no owner.
"""

from .interfaces import IDisputes
from .interfaces import IFeEx
from .interfaces import ILedger
from .interfaces import IReputationOracle
from .modules import fixed_point
from .modules import merkle
from .modules import payouts

implements: IReputationOracle

initializes: payouts

exports: payouts.__interface__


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


event DisputeClosed:
    dispute: indexed(uint256)
    winner: indexed(address)  # zero if another dispute had already beaten the proposal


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


struct Proposal:
    epoch: uint256
    proposer: address
    root: bytes32
    window_ends: uint256
    open_disputes: uint256
    outcome: Outcome  # empty while the proposal stands


struct Dispute:
    proposal: uint256
    challenger: address  # zero once the dispute is closed


flag Outcome:
    FINAL
    SUPERSEDED
    REJECTED

ONE: constant(uint256) = fixed_point.ONE
MAX_DEPTH: constant(uint256) = merkle.MAX_DEPTH
MAX_LEDGERS: constant(uint256) = 8
MAX_BLOCKS: constant(uint256) = 2**32

ACCOUNTS: immutable(ILedger)
FEEX: immutable(IFeEx)
LEDGERS: immutable(DynArray[ILedger, MAX_LEDGERS])
DISPUTES: public(immutable(IDisputes))
TERMS: immutable(Terms)

# Epochs, proposals and disputes are numbered from 1.
epoch: public(uint256)
final_epoch: public(uint256)
epochs: public(HashMap[uint256, Epoch])
proposal_count: public(uint256)
proposals: public(HashMap[uint256, Proposal])
dispute_count: public(uint256)
disputes: public(HashMap[uint256, Dispute])

# The disputes of standing proposals. Their games read the snapshot, so it stays until they end.
open_disputes: public(uint256)
# Wei that is owed to nobody, and stays here for ever.
burnt: public(uint256)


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
            standing proposal.
    """
    assert block.number >= self._next_epoch_at(), "Oracle: too early for a new epoch"
    assert not self._undecided(), "Oracle: the open epoch is undecided"
    assert staticcall DISPUTES.oracle() == self, "Oracle: disputes is not wired"

    epoch: uint256 = self.epoch + 1
    self.epoch = epoch
    self.epochs[epoch].snapshot_block = block.number
    self.epochs[epoch].first_proposal = self.proposal_count + 1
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

    proposal: uint256 = self.proposal_count + 1
    window_ends: uint256 = block.number + TERMS.window
    self.proposal_count = proposal
    self.proposals[proposal].epoch = epoch
    self.proposals[proposal].proposer = msg.sender
    self.proposals[proposal].root = root
    self.proposals[proposal].window_ends = window_ends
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
    standing: Proposal = self._standing(proposal)
    assert self._is_open(standing.epoch), "Oracle: epoch is not open"
    assert block.number <= standing.window_ends, "Oracle: window has passed"
    assert root == standing.root, "Oracle: not that proposal's root"
    assert root != empty(bytes32), "Oracle: an empty network's root is right"
    assert msg.value == TERMS.bond, "Oracle: wrong bond"

    dispute: uint256 = self.dispute_count + 1
    self.dispute_count = dispute
    self.disputes[dispute] = Dispute(proposal=proposal, challenger=msg.sender)
    self.proposals[proposal].open_disputes += 1
    self.open_disputes += 1
    account_count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    extcall DISPUTES.start(dispute, standing.proposer, msg.sender, root, account_count)
    log Disputed(dispute=dispute, proposal=proposal, challenger=msg.sender)
    return dispute


@external
def record_verdict(dispute: uint256, proposer_won: bool):
    """
    @notice Move the bonds at the end of a game. Only Disputes may call. A proposer's win clears
            that one dispute and no other, and a loss rejects the proposal.
    """
    assert msg.sender == DISPUTES.address, "Oracle: not the disputes contract"
    closed: Dispute = self._close(dispute)
    standing: Proposal = self._standing(closed.proposal)
    reward: uint256 = TERMS.bond // 2
    self.burnt += TERMS.bond - reward

    if proposer_won:
        self.proposals[closed.proposal].open_disputes -= 1
        self.open_disputes -= 1
        payouts._credit(standing.proposer, reward)
        log DisputeClosed(dispute=dispute, winner=standing.proposer)
    else:
        self.proposals[closed.proposal].open_disputes = 0
        self.proposals[closed.proposal].outcome = Outcome.REJECTED
        self.epochs[standing.epoch].rejected_count += 1
        self.open_disputes -= standing.open_disputes
        payouts._credit(closed.challenger, TERMS.bond + reward)
        log Rejected(proposal=closed.proposal)
        log DisputeClosed(dispute=dispute, winner=closed.challenger)


@external
def refund_dispute(dispute: uint256):
    """
    @notice Free the bond of a dispute whose proposal another challenger has beaten.
    """
    closed: Dispute = self._close(dispute)
    assert self.proposals[closed.proposal].outcome == Outcome.REJECTED, "Oracle: game is not over"
    payouts._credit(closed.challenger, TERMS.bond)
    log DisputeClosed(dispute=dispute, winner=empty(address))


@external
def finalise(proposal: uint256):
    """
    @notice Make a proposal that has outlasted its window the epoch's root, and free its bond.
    """
    standing: Proposal = self._standing(proposal)
    assert self._is_open(standing.epoch), "Oracle: epoch is not open"
    assert block.number > standing.window_ends, "Oracle: window has not passed"
    assert standing.open_disputes == 0, "Oracle: proposal is disputed"

    account_count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    self.proposals[proposal].outcome = Outcome.FINAL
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
    @notice Free the bond of a proposal whose rival was finalised first.
    """
    standing: Proposal = self._standing(proposal)
    assert not self._is_open(standing.epoch), "Oracle: epoch is still open"
    assert standing.open_disputes == 0, "Oracle: proposal is disputed"

    self.proposals[proposal].outcome = Outcome.SUPERSEDED
    payouts._credit(standing.proposer, TERMS.bond)
    log Superseded(proposal=proposal)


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
    return block.number >= self._next_epoch_at() and not self._undecided()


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
def _close(dispute: uint256) -> Dispute:
    found: Dispute = self.disputes[dispute]
    assert found.challenger != empty(address), "Oracle: dispute is not open"
    self.disputes[dispute].challenger = empty(address)
    return found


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
def _standing(proposal: uint256) -> Proposal:
    found: Proposal = self.proposals[proposal]
    assert found.epoch != 0 and found.outcome == empty(Outcome), "Oracle: proposal is not standing"
    return found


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
    proposed: uint256 = self.proposal_count + 1 - self.epochs[epoch].first_proposal
    standing: bool = self._is_open(epoch) and proposed > self.epochs[epoch].rejected_count
    return standing or self.open_disputes != 0
