# pragma version ~=0.4.3
"""
@title ReputationOracle
@notice Holds the Merkle root of everyone's scores, epoch by epoch. Anyone opens an epoch, which
        snapshots the ledgers. Anyone proposes its root, with a bond, and rival proposals stand
        side by side. The first to be finalised after its window is the epoch's root. The
        contract has no owner.
"""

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


struct Terms:
    bond: uint256  # in wei
    epoch_length: uint256  # the fewest blocks between two snapshots
    window: uint256  # blocks that a proposal must stand
    reputation_weight: uint256  # the part of trust that is reputation; the rest is experience


struct Epoch:
    snapshot_block: uint256
    first_proposal: uint256
    finalised_at: uint256  # 0 unless the epoch has a final root
    account_count: uint256  # set with the root
    root: bytes32


struct Proposal:
    epoch: uint256
    proposer: address
    root: bytes32
    window_ends: uint256
    outcome: Outcome  # empty while the proposal stands


flag Outcome:
    FINAL
    SUPERSEDED

ONE: constant(uint256) = fixed_point.ONE
MAX_DEPTH: constant(uint256) = merkle.MAX_DEPTH
MAX_LEDGERS: constant(uint256) = 8
MAX_BLOCKS: constant(uint256) = 2**32

ACCOUNTS: immutable(ILedger)
FEEX: immutable(IFeEx)
LEDGERS: immutable(DynArray[ILedger, MAX_LEDGERS])
TERMS: immutable(Terms)

# Epochs and proposals are numbered from 1.
epoch: public(uint256)
final_epoch: public(uint256)
epochs: public(HashMap[uint256, Epoch])
proposal_count: public(uint256)
proposals: public(HashMap[uint256, Proposal])


@deploy
def __init__(ledgers: DynArray[ILedger, MAX_LEDGERS], terms: Terms):
    """
    @param ledgers Accounts, then FeEx, then every other contract whose state bears on a score.
    """
    assert len(ledgers) >= 2, "Oracle: too few ledgers"
    for ledger: ILedger in ledgers:
        assert ledger.address.is_contract, "Oracle: ledger is not a contract"
    assert terms.bond > 0, "Oracle: bond out of range"
    assert (
        terms.epoch_length > 0 and terms.epoch_length < MAX_BLOCKS
    ), "Oracle: epoch length out of range"
    assert terms.window > 0 and terms.window < MAX_BLOCKS, "Oracle: window out of range"
    assert terms.reputation_weight <= ONE, "Oracle: reputation weight out of range"
    ACCOUNTS = ledgers[0]
    FEEX = IFeEx(ledgers[1].address)
    LEDGERS = ledgers
    TERMS = terms


@external
def open_epoch():
    """
    @notice Start the next epoch, with the end of this block as its snapshot. The last one must
            have run its length, and either have a final root or no standing proposal.
    """
    assert block.number >= self._next_epoch_at(), "Oracle: too early for a new epoch"
    assert not self._undecided(), "Oracle: the open epoch is undecided"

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
def finalise(proposal: uint256):
    """
    @notice Make a proposal that has outlasted its window the epoch's root, and free its bond.
    """
    standing: Proposal = self._standing(proposal)
    assert self._is_open(standing.epoch), "Oracle: epoch is not open"
    assert block.number > standing.window_ends, "Oracle: window has not passed"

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
    return self._is_open(epoch) and self.proposal_count >= self.epochs[epoch].first_proposal
