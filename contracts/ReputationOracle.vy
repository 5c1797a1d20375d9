# pragma version ~=0.4.3
"""
@title ReputationOracle
@notice This contract holds the Merkle root of everyone's scores, epoch by epoch. Anyone opens an
        epoch, which snapshots the ledgers, and anyone proposes its root, with a bond. A proposal
        becomes final once its window has passed, no dispute of it is open, and no rival blocks it.
        So one proposal of the true root stops every wrong one. There are two ways to have a
        proposal rejected, each of which starts a game in Disputes: anyone can dispute it, with a
        bond, and a rival's proposer can challenge it, with a deposit for gas.

        Each epoch keeps the rulebook that it opened with, until all of its money is paid. The
        owner, called the steward, has no power but to change the rules by notice.
@dev    Only the latest epoch's games can be played. Its Disputes decides them, and is trusted with
        nothing else: it cannot reach another epoch's money, or keep the next epoch from opening.
"""

from .interfaces import IFeEx
from .interfaces import ILedger
from .interfaces import IReputationOracle
from .interfaces import IRiskOracle
from .interfaces import IStandingOracle
from .modules import deadlines
from .modules import escrow
from .modules import facts
from .modules import fixed_point
from .modules import gas_prices
from .modules import merkle
from .modules import ownership
from .modules import payouts
from .modules import rivalry
from .modules import rule_changes

implements: IReputationOracle
implements: IRiskOracle
implements: IStandingOracle

initializes: ownership
initializes: payouts
initializes: rivalry
initializes: rule_changes[ownership := ownership]
initializes: gas_prices[rule_changes := rule_changes]
initializes: escrow[gas_prices := gas_prices, payouts := payouts]

exports: (
    escrow.stakes,
    escrow.pools,
    escrow.burnt,
    gas_prices.cover,
    gas_prices.price_ceiling,
    ownership.transfer_ownership,
    ownership.accept_ownership,
    ownership.owner,
    ownership.next_owner,
    payouts.collect,
    payouts.owed,
    rivalry.proposals,
    rivalry.window_ends_time,
    rivalry.proposal_count,
    rule_changes.schedule_rules,
    rule_changes.cancel_rules,
    rule_changes.freeze_rules,
    rule_changes.limits,
    rule_changes.BOND_STEP,
    rule_changes.rulebook_count,
    rule_changes.rulebooks,
    rule_changes.current_rulebook,
    rule_changes.pending_rulebook,
    rule_changes.rules_event_count,
)


interface Games:
    def REFEREE() -> address: view


event EpochOpened:
    epoch: indexed(uint256)
    block_number: uint256


event EpochVoided:
    epoch: indexed(uint256)


event Proposed:
    proposal: indexed(uint256)
    epoch: indexed(uint256)
    proposer: indexed(address)
    root: bytes32
    window_ends: uint256


# This follows every `Proposed`.
event WindowTimed:
    proposal: indexed(uint256)
    window_ends_time: uint256  # 0 if only blocks count


event Finalised:
    proposal: indexed(uint256)
    epoch: indexed(uint256)
    root: bytes32
    account_count: uint256


event Superseded:
    proposal: indexed(uint256)


# This comes before the `Superseded` of a proposal that had blocked the final root.
event BondForfeited:
    proposal: indexed(uint256)


event Disputed:
    dispute: indexed(uint256)
    proposal: indexed(uint256)
    challenger: indexed(address)


# This follows the `Disputed` of a game that is a challenge.
event Challenged:
    dispute: indexed(uint256)
    rival: indexed(uint256)  # the challenger's own proposal


event ToppedUp:
    dispute: indexed(uint256)
    amount: uint256


event DisputeClosed:
    dispute: indexed(uint256)
    winner: indexed(address)  # zero if the proposal's fate was settled without this game


# This follows every `DisputeClosed`, with the wei that the closing has credited and burnt.
event DisputePaid:
    dispute: indexed(uint256)
    recipient: address
    amount: uint256
    burnt: uint256


event Rejected:
    proposal: indexed(uint256)


# The terms that all versions have. `rulebooks` gives the others.
struct Terms:
    bond: uint256  # in wei
    epoch_length: uint256  # the fewest blocks between two snapshots
    window: uint256  # blocks that a proposal must stand
    reputation_weight: uint256  # the part of trust that is reputation; the rest is experience


struct Epoch:
    snapshot_block: uint256  # a moment in storage, and its block in `epochs`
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

ACCOUNTS: immutable(ILedger)
FEEX: immutable(IFeEx)
LEDGERS: immutable(DynArray[ILedger, MAX_LEDGERS])
FIRST_WINDOW: immutable(deadlines.Period)

# This is the latest epoch's number, or 0 before the first.
epoch: public(uint256)
# This is the number of the latest epoch that has a final root, or 0 if none has.
final_epoch: public(uint256)
records: HashMap[uint256, Epoch]
# This gives the number of each epoch's rulebook, or 0 for an epoch that has not opened.
rulebook_of: public(HashMap[uint256, uint256])
# Disputes are numbered from 1. A challenge has a dispute's number too.
dispute_count: public(uint256)
disputes: public(HashMap[uint256, Dispute])
# This tells, by a dispute's number, whether a rival's proposer started it with `challenge`.
is_challenge: public(HashMap[uint256, bool])
# This gives the number of the latest challenge, by the challenger's proposal and then by its rival.
challenges: public(HashMap[uint256, HashMap[uint256, uint256]])

# This counts the bonded disputes of standing proposals. Their games read the snapshot, so it stays
# until they end. A challenge holds nothing back: it ends when the epoch has a final root.
open_disputes: public(uint256)
# This counts how many `Challenged`, `Rejected` and `DisputeClosed` have been logged, which tells an
# index whether it has seen them all.
game_event_count: public(uint256)


@deploy
def __init__(
    ledgers: DynArray[ILedger, MAX_LEDGERS],
    first: rule_changes.Rulebook,
    limits: rule_changes.Limits,
):
    """
    @notice Fix the ledgers and the limits, and make the deployer the steward. No epoch is open yet.
    @dev Reverts if there are fewer than two ledgers or one has no code, or if `rule_changes`
         refuses the rulebook or the limits.
    @param ledgers Accounts, then FeEx, then every other contract whose state bears on a score.
    @param first Rulebook 1, in the units of `rule_changes.Terms`.
    @param limits The bounds of every rulebook, the notice, and the deadline for voiding an epoch.
    """
    assert len(ledgers) >= 2, "Oracle: too few ledgers"
    for ledger: ILedger in ledgers:
        assert ledger.address.is_contract, "Oracle: ledger is not a contract"
    ACCOUNTS = ledgers[0]
    FEEX = IFeEx(ledgers[1].address)
    LEDGERS = ledgers
    FIRST_WINDOW = first.terms.window
    ownership.__init__()
    rule_changes.__init__(first, limits)


@external
def open_epoch():
    """
    @notice Start the next epoch, with the end of this block as its snapshot. Anyone may.
    @dev Reverts if the last epoch has not run its length, has an open dispute, or has a standing
         proposal and no final root. For the first epoch, it reverts if FeEx awaits an import, or if
         Disputes or a ledger is not wired to this oracle.
    """
    assert self._is_next_epoch_due(), "Oracle: too early for a new epoch"
    assert not self._is_undecided(), "Oracle: the open epoch is undecided"
    assert not self._awaits_import(), "Oracle: an import is awaited"
    assert (
        self.epoch != 0 or staticcall rule_changes._disputes().oracle() == self
    ), "Oracle: disputes is not wired"
    self._open_epoch()


@external
def void_epoch():
    """
    @notice Give up on an epoch that is still undecided after the `void_after` of `limits`, and open
            the next. Its games end with no verdict, and `refund` and `refund_dispute` free their
            money. If it has a final root, that stays.
    @dev Reverts if the epoch is decided, or if `void_after` has not passed since its snapshot.
    """
    assert self._is_undecided(), "Oracle: the epoch is decided"
    assert self._has_epoch_lasted(
        rule_changes.LIMITS.void_after
    ), "Oracle: too early to void the epoch"
    self.open_disputes = 0
    log EpochVoided(epoch=self.epoch)
    self._open_epoch()


@external
@payable
def propose(epoch: uint256, root: bytes32) -> uint256:
    """
    @notice Claim that a root commits to the open epoch's scores, and send the bond with the call.
    @dev Reverts if the epoch is not the latest or has a final root, if this is its snapshot's
         block, if the ether sent is not exactly its bond, or if the root is zero for a network with
         accounts or is not zero for one with none.
    @param epoch The epoch's number, from 1.
    @param root The Merkle root of all leaves. That of a network with no accounts is zero.
    @return The proposal's number.
    """
    return self._propose(epoch, root, msg.value)


@external
@payable
def propose_in_time(epoch: uint256, root: bytes32) -> uint256:
    """
    @notice Propose a root only if that blocks every standing rival. A bond that comes later than
            that can be lost, even if its root is right.
    @dev Reverts if `propose` would, or if a standing rival's window has passed.
    @param epoch The epoch's number, from 1.
    @param root The Merkle root of all leaves, as for `propose`.
    @return The proposal's number.
    """
    proposal: uint256 = self._propose(epoch, root, msg.value)
    rival: uint256 = rivalry._oldest_rival(proposal)
    assert (
        rival == 0 or not deadlines._has_passed(rivalry.entries[rival].window_ends)
    ), "Oracle: too late to block a rival"
    return proposal


@external
@payable
def dispute(proposal: uint256, root: bytes32) -> uint256:
    """
    @notice Post the bond and start a game against a proposal. Any number may run at once.
    @dev Reverts if the proposal does not stand, if its epoch is not open or its window has passed,
         if `root` is zero or not the proposal's, or if the ether sent is not exactly the bond or is
         less than `cover`.
    @param proposal The proposal's number, from 1.
    @param root The proposal's root, so that a reorganisation cannot turn this on another.
    @return The dispute's number.
    """
    standing: rivalry.Proposal = self._live_proposal(proposal)
    assert not deadlines._has_passed(standing.window_ends), "Oracle: window has passed"
    assert root == standing.root, "Oracle: not that proposal's root"
    assert root != empty(bytes32), "Oracle: an empty network's root is right"
    assert msg.value == self._bond(standing.epoch), "Oracle: wrong bond"

    rivalry.entries[proposal].open_disputes += 1
    self.open_disputes += 1
    return self._start_game(self._add_dispute(proposal, msg.value), proposal, standing)


@external
@payable
def challenge(proposal: uint256, own: uint256) -> uint256:
    """
    @notice As the maker of the standing proposal `own`, start a game against a rival, within its
            window or after it. The ether sent is a deposit for the rival's gas, and must be at
            least `cover`. Losing costs the deposit, and nothing else.
    @dev Reverts if either proposal does not stand in the open epoch, if the caller did not make
         `own`, if the two have one root, if an earlier challenge between them by `own` is not
         closed, or if the deposit is too small.
    @param proposal The number of the rival to be rejected.
    @param own The number of the caller's proposal.
    @return The dispute's number.
    """
    standing: rivalry.Proposal = self._live_proposal(proposal)
    rival: rivalry.Proposal = self._live_proposal(own)
    assert msg.sender == rival.proposer, "Oracle: not your proposal"
    assert rival.root != standing.root, "Oracle: not a rival"
    assert not self._is_unclosed(self.challenges[own][proposal]), "Oracle: already challenged"

    dispute: uint256 = self._add_dispute(proposal, msg.value)
    self.is_challenge[dispute] = True
    self.challenges[own][proposal] = dispute
    self.game_event_count += 1
    log Challenged(dispute=dispute, rival=own)
    return self._start_game(dispute, proposal, standing)


@external
@payable
def top_up(dispute: uint256):
    """
    @notice As the challenger, add the ether sent to the stake of a game in which it has fallen
            below `cover`.
    @dev Reverts if the caller is not the game's challenger, or if the game is closed.
    @param dispute The game's number, from 1.
    """
    assert msg.sender == self.disputes[dispute].challenger, "Oracle: not your dispute"
    escrow.stakes[dispute].left += msg.value
    log ToppedUp(dispute=dispute, amount=msg.value)


@external
def record_gas(dispute: uint256, mover: address, gas_used: uint256, is_choice: bool):
    """
    @notice Account for a move. A challenger's choice is repaid if the proposal loses, and any other
            move at once.
    @dev Reverts if the caller is not the latest epoch's Disputes, if the game is closed or no
         longer matters, or if the move is a choice and the stake is below `cover`.
    @param dispute The game's number, from 1.
    @param mover Who sent the move, and is credited unless it is a choice.
    @param gas_used What the move cost, in units of gas.
    @param is_choice Whether the move is the challenger's `choose`.
    """
    self._check_may_record(dispute)
    proposal: uint256 = self.disputes[dispute].proposal
    if is_choice:
        escrow._record_challenger_gas(dispute, proposal, gas_used)
    else:
        escrow._repay(dispute, proposal, mover, gas_used)


@external
def record_verdict(dispute: uint256, proposer_won: bool):
    """
    @notice Move the money at the end of a game.
    @dev Reverts if the caller is not the latest epoch's Disputes, or if the game is closed or no
         longer matters.
    @param dispute The game's number, from 1.
    @param proposer_won True closes this one game and no other. False rejects the proposal.
    """
    self._check_may_record(dispute)
    game: Dispute = self.disputes[dispute]
    burnt: uint256 = escrow.burnt
    if not proposer_won:
        prize: uint256 = self._reject(game.proposal)
        self._pay(dispute, game.challenger, prize + self._close(dispute, game.challenger), burnt)
        return

    if not self.is_challenge[dispute]:
        rivalry.entries[game.proposal].open_disputes -= 1
        self.open_disputes -= 1
    proposer: address = rivalry.entries[game.proposal].proposer
    self._pay(dispute, proposer, escrow._forfeit_stake(self._close(dispute, proposer)), burnt)


@external
def refund_dispute(dispute: uint256):
    """
    @notice Close a game whose proposal no longer stands. Its challenger gets what is left of its
            stake, and its share of what the proposal's bond has to pay.
    @dev Reverts if the game is closed or does not exist, or if its proposal still stands.
    @param dispute The game's number, from 1.
    """
    game: Dispute = self.disputes[dispute]
    assert self._is_unclosed(dispute), "Oracle: dispute is not open"
    assert not rivalry._stands(game.proposal), "Oracle: game is not over"
    self._pay(dispute, game.challenger, self._close(dispute, empty(address)), escrow.burnt)


@external
def finalise(proposal: uint256):
    """
    @notice Make a proposal that has outlasted its window, its disputes and its rivals the epoch's
            root, and free its bond.
    @dev Reverts if the proposal does not stand, if its epoch is not open, if its window has not
         passed, if it has an open dispute, or if a rival blocks it.
    @param proposal The proposal's number, from 1.
    """
    standing: rivalry.Proposal = self._live_proposal(proposal)
    assert deadlines._has_passed(standing.window_ends), "Oracle: window has not passed"
    assert standing.open_disputes == 0, "Oracle: proposal is disputed"
    assert (
        rivalry._blocker(proposal, self._window(standing.epoch)) == 0
    ), "Oracle: a rival blocks the proposal"

    account_count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    rivalry.entries[proposal].outcome = rivalry.Outcome.FINAL
    self.final_epoch = standing.epoch
    self.records[standing.epoch].finalised_at = block.number
    self.records[standing.epoch].account_count = account_count
    self.records[standing.epoch].root = standing.root
    payouts._credit(standing.proposer, self._bond(standing.epoch))
    log Finalised(
        proposal=proposal, epoch=standing.epoch, root=standing.root, account_count=account_count
    )


@external
def refund(proposal: uint256):
    """
    @notice Settle the bond of a proposal whose epoch is over. It goes back whole if its root is the
            final one, or if there is none. If it blocked a proposal of the final root, it is
            forfeit, as if it had lost a game. Otherwise it first repays those who were still
            challenging it.
    @dev Reverts if the proposal does not stand, if its epoch is still open, or if it is of the
         latest epoch and has an open dispute.
    @param proposal The proposal's number, from 1.
    """
    standing: rivalry.Proposal = rivalry._standing_proposal(proposal)
    assert not self._is_open(standing.epoch), "Oracle: epoch is still open"
    assert (
        standing.open_disputes == 0 or standing.epoch != self.epoch
    ), "Oracle: proposal is disputed"

    rivalry.entries[proposal].outcome = rivalry.Outcome.SUPERSEDED
    bond: uint256 = self._bond(standing.epoch)
    root: bytes32 = self.records[standing.epoch].root
    if root in [standing.root, empty(bytes32)]:
        payouts._credit(standing.proposer, bond)
    elif rivalry._has_blocked(proposal, root, self._window(standing.epoch)):
        escrow._share(proposal, escrow._forfeit_bond(proposal, bond))
        log BondForfeited(proposal=proposal)
    else:
        payouts._credit(standing.proposer, escrow._fill_pool(proposal, bond))
    log Superseded(proposal=proposal)


@external
@view
def blocker(proposal: uint256) -> uint256:
    """
    @notice Return the oldest rival that keeps a proposal from becoming final.
    @dev Reverts if the proposal does not stand, or if its epoch is not open.
    @param proposal The proposal's number, from 1.
    @return The rival's number, or 0 if none blocks it.
    """
    return rivalry._blocker(proposal, self._window(self._live_proposal(proposal).epoch))


@external
@view
def can_move(dispute: uint256, is_choice: bool) -> bool:
    """
    @notice Tell whether the oracle would accept a move in a game that is not closed.
    @param dispute The game's number, from 1.
    @param is_choice Whether the move is the challenger's `choose`.
    @return True if the game still matters and, for a choice, has a stake of at least `cover`.
    """
    return self._is_live(dispute) and (not is_choice or escrow._is_covered(dispute))


@external
@view
def epochs(epoch: uint256) -> Epoch:
    """
    @notice Return an epoch's snapshot, its proposals so far and any final root.
    @param epoch The epoch's number, from 1.
    @return The epoch, or zeros if it has not been opened. `snapshot_block` and `finalised_at` are
            block numbers.
    """
    found: Epoch = self.records[epoch]
    found.snapshot_block = deadlines._block(found.snapshot_block)
    return found


@external
@view
def snapshot_time(epoch: uint256) -> uint256:
    """
    @notice Return when an epoch's snapshot was taken.
    @param epoch The epoch's number, from 1.
    @return A Unix time, or 0 if the epoch has not been opened.
    """
    return deadlines._time(self.records[epoch].snapshot_block)


@external
@view
def has_final_root(epoch: uint256, root: bytes32) -> bool:
    """
    @notice Tell whether a root is the final one of an epoch.
    @param epoch The epoch's number, from 1.
    @param root The root to compare, which is zero for a network with no accounts.
    @return False for every root while the epoch has no final one.
    """
    return self.records[epoch].finalised_at != 0 and self.records[epoch].root == root


@external
@view
def terms() -> Terms:
    """
    @notice Return the main terms of the latest epoch. `rulebooks` gives them all.
    @return The bond in wei, the epoch's length and the window in blocks, and the weight of
            reputation in trust with 9 decimals.
    """
    number: uint256 = rule_changes.current_rulebook
    return Terms(
        bond=rule_changes.rulebooks[number].terms.bond,
        epoch_length=rule_changes.rulebooks[number].terms.epoch_length.blocks,
        window=rule_changes.rulebooks[number].terms.window.blocks,
        reputation_weight=rule_changes.rulebooks[number].terms.reputation_weight,
    )


@external
@view
def DISPUTES() -> address:
    """
    @notice Return the contract in which the latest epoch's games are played.
    @return The address of the present rulebook's Disputes, which a change of rules can replace.
    """
    return rule_changes._disputes().address


@external
@view
def ledgers() -> DynArray[ILedger, MAX_LEDGERS]:
    """
    @notice Return the contracts that an epoch snapshots.
    @return Accounts, FeEx, Endorsements, Vouches and Seeds, in that order.
    """
    return LEDGERS


@external
@view
def commits_risk() -> bool:
    """
    @notice Tell what a leaf's `reliability` means under the latest final root, or under the present
            rules if there is no such root.
    @return True if it is one minus the risk, the chance that the account's next rating is bad.
    """
    number: uint256 = self.rulebook_of[self.final_epoch]
    if number == 0:
        number = rule_changes.current_rulebook
    games: Games = Games(rule_changes.rulebooks[number].disputes.address)
    return staticcall IRiskOracle(staticcall games.REFEREE()).commits_risk()


@external
@view
def event_count() -> uint256:
    """
    @notice Count the events that an index of this contract has to hold, in one call.
    @return Two for each proposal, plus `dispute_count`, `game_event_count` and `rules_event_count`.
    """
    return (
        2 * rivalry.proposal_count
        + self.dispute_count
        + self.game_event_count
        + rule_changes.rules_event_count
    )


@external
@view
def current_block() -> uint256:
    """
    @notice Return the block number that contracts see, which on Arbitrum is not the node's.
    @return The value of `block.number`, in which all deadlines are counted.
    """
    return block.number


@external
@view
def can_open_epoch() -> bool:
    """
    @notice Tell whether `open_epoch` would succeed in this block.
    @return True if the latest epoch has run its length and is decided, and no import is awaited.
    """
    return self._is_next_epoch_due() and not (self._is_undecided() or self._awaits_import())


@external
@view
def can_void_epoch() -> bool:
    """
    @notice Tell whether `void_epoch` would succeed in this block.
    @return True if the latest epoch is undecided, and `void_after` has passed since its snapshot.
    """
    return self._is_undecided() and self._has_epoch_lasted(rule_changes.LIMITS.void_after)


@external
@view
def verify(scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]) -> bool:
    """
    @notice Tell whether `scores` is a leaf of the latest final root. Check `scores.account` and
            `root_age` yourself.
    @param scores An account's leaf of scores, as the API gives it.
    @param proof The hashes that lead from the leaf to the root.
    @return False if the proof is wrong, or if there is no final root.
    """
    return self._verify(self.final_epoch, scores, proof)


@external
@view
def verify_at(
    epoch: uint256, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Tell whether `scores` is a leaf of the final root of `epoch`.
    @param epoch The epoch's number, from 1.
    @param scores An account's leaf of scores, as the API gives it.
    @param proof The hashes that lead from the leaf to the root.
    @return False if the proof is wrong, or if the epoch has no final root.
    """
    return self._verify(epoch, scores, proof)


@external
@view
def verify_standing(
    standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Tell whether `standing` is a leaf of the latest final root. Check `standing.account` and
            `root_age` yourself.
    @param standing An account's standing, as the API gives it.
    @param proof The hashes that lead from the leaf to the root.
    @return False if the proof is wrong, if facts are missing, or if there is no final root.
    """
    return self._verify_standing(self.final_epoch, standing, proof)


@external
@view
def verify_standing_at(
    epoch: uint256, standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    """
    @notice Tell whether `standing` is a leaf of the final root of `epoch`.
    @param epoch The epoch's number, from 1.
    @param standing An account's standing, as the API gives it.
    @param proof The hashes that lead from the leaf to the root.
    @return False if the proof is wrong, if facts are missing, or if the epoch has no final root.
    """
    return self._verify_standing(epoch, standing, proof)


@external
@view
def final_rulebook() -> uint256:
    """
    @notice Return the rulebook behind the latest final root. A consumer that has checked one
            rulebook can refuse roots under any other. With `verify_at`, it has to ask `rulebook_of`
            that epoch instead.
    @return The rulebook's number, or 0 if there is no final root.
    """
    return self.rulebook_of[self.final_epoch]


@external
@view
def root_age() -> uint256:
    """
    @notice Return the age of the snapshot behind the latest final root. If the first window was
            given as a time, it counts no more blocks than that window's block time would have made,
            so a limit on it outlasts faster blocks.
    @return The age in blocks, or the largest uint256 if there is no final root.
    """
    if self.final_epoch == 0:
        return max_value(uint256)
    age: uint256 = deadlines._now() - self.records[self.final_epoch].snapshot_block
    if FIRST_WINDOW.seconds == 0:
        return deadlines._block(age)
    by_time: uint256 = deadlines._time(age) * FIRST_WINDOW.blocks // FIRST_WINDOW.seconds
    return min(deadlines._block(age), by_time)


@external
@view
def trust(
    truster: address, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> uint256:
    """
    @notice Return how far `truster` can trust `scores.account`: that account's proven reputation,
            blended with the truster's own live experience of it, if there is any.
    @dev Reverts if `scores` is not a leaf of the latest final root.
    @param truster Any wallet of the account that asks.
    @param scores An account's leaf of scores, as the API gives it.
    @param proof The hashes that lead from the leaf to the root.
    @return The trust, from 0 to 10**9.
    """
    epoch: uint256 = self.final_epoch
    assert self._verify(epoch, scores, proof), "Oracle: invalid proof"

    # This keeps the order of reputation, and is a half at an average share.
    shares: uint256 = scores.reputation * self.records[epoch].account_count
    scaled: uint256 = shares * ONE // (shares + fixed_point.WHOLE)
    own: IFeEx.Experience = staticcall FEEX.experience(truster, scores.account)
    if own.rated_at == 0:
        return scaled
    weight: uint256 = rule_changes.rulebooks[self.rulebook_of[epoch]].terms.reputation_weight
    return (weight * scaled + (ONE - weight) * own.value) // ONE


@internal
def _open_epoch():
    epoch: uint256 = self.epoch + 1
    self.epoch = epoch
    self.rulebook_of[epoch] = rule_changes._rulebook_for(epoch)
    self.records[epoch].snapshot_block = deadlines._now()
    self.records[epoch].first_proposal = rivalry.proposal_count + 1
    rivalry._start_list()
    for ledger: ILedger in LEDGERS:
        extcall ledger.take_snapshot()
    log EpochOpened(epoch=epoch, block_number=block.number)


@internal
def _propose(epoch: uint256, root: bytes32, bond: uint256) -> uint256:
    assert self._is_open(epoch), "Oracle: epoch is not open"
    snapshot_block: uint256 = deadlines._block(self.records[epoch].snapshot_block)
    assert block.number > snapshot_block, "Oracle: snapshot block has not ended"
    assert bond == self._bond(epoch), "Oracle: wrong bond"
    no_accounts: bool = staticcall ACCOUNTS.writes_at_snapshot() == 0
    assert no_accounts == (root == empty(bytes32)), "Oracle: only an empty network has a zero root"

    window_ends: uint256 = deadlines._after(self._window(epoch))
    proposal: uint256 = rivalry._add(epoch, root, window_ends)
    log Proposed(
        proposal=proposal,
        epoch=epoch,
        proposer=msg.sender,
        root=root,
        window_ends=deadlines._block(window_ends),
    )
    log WindowTimed(proposal=proposal, window_ends_time=deadlines._time(window_ends))
    return proposal


@internal
def _add_dispute(proposal: uint256, stake: uint256) -> uint256:
    dispute: uint256 = self.dispute_count + 1
    self.dispute_count = dispute
    self.disputes[dispute] = Dispute(proposal=proposal, challenger=msg.sender)
    escrow._open(dispute, proposal, stake)
    log Disputed(dispute=dispute, proposal=proposal, challenger=msg.sender)
    return dispute


@internal
def _start_game(dispute: uint256, proposal: uint256, standing: rivalry.Proposal) -> uint256:
    """
    @dev Have Disputes start the game. Call it last, since a hostile Disputes can call back.
    """
    count: uint256 = staticcall ACCOUNTS.writes_at_snapshot()
    games_ahead: uint256 = escrow.pools[proposal].games - 1
    extcall rule_changes._disputes().start(
        dispute, standing.proposer, msg.sender, standing.root, count, games_ahead
    )
    return dispute


@internal
def _reject(proposal: uint256) -> uint256:
    """
    @dev Reject a proposal, and return the winner's own prize. While any challenge is open, all
         games share the prize instead, since a liar's accomplice can always be the first to win.
    """
    lost: rivalry.Proposal = rivalry.entries[proposal]
    rivalry._reject(proposal)
    self.records[lost.epoch].rejected_count += 1
    self.open_disputes -= lost.open_disputes
    self.game_event_count += 1
    log Rejected(proposal=proposal)

    prize: uint256 = escrow._forfeit_bond(proposal, self._bond(lost.epoch))
    if escrow.pools[proposal].games == lost.open_disputes:
        return prize
    escrow._share(proposal, prize)
    return 0


@internal
def _close(dispute: uint256, winner: address) -> uint256:
    """
    @dev Close a game, and return its money for the caller to pay out.
    """
    self.disputes[dispute].challenger = empty(address)
    self.game_event_count += 1
    log DisputeClosed(dispute=dispute, winner=winner)
    return escrow._close(dispute, self.disputes[dispute].proposal)


@internal
def _pay(dispute: uint256, recipient: address, amount: uint256, burnt_before: uint256):
    payouts._credit(recipient, amount)
    log DisputePaid(
        dispute=dispute, recipient=recipient, amount=amount, burnt=escrow.burnt - burnt_before
    )


@internal
@view
def _check_may_record(dispute: uint256):
    assert msg.sender == rule_changes._disputes().address, "Oracle: not the disputes contract"
    assert rivalry._stands(self.disputes[dispute].proposal), "Oracle: proposal is not standing"
    assert self._is_unclosed(dispute), "Oracle: dispute is not open"
    assert self._is_live(dispute), "Oracle: epoch is not open"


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
    epoch: uint256 = rivalry.entries[proposal].epoch
    return self._is_open(epoch) if self.is_challenge[dispute] else epoch == self.epoch


@internal
@view
def _verify(
    epoch: uint256, scores: IReputationOracle.Scores, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    # An epoch with no final root holds zero, to which nothing hashes.
    leaf: bytes32 = merkle._leaf(keccak256(abi_encode(scores)))
    return merkle._root(leaf, proof) == self.records[epoch].root


@internal
@view
def _verify_standing(
    epoch: uint256, standing: IStandingOracle.Standing, proof: DynArray[bytes32, MAX_DEPTH]
) -> bool:
    is_whole: bool = len(standing.facts) >= facts.COUNT
    return is_whole and merkle._root(facts._leaf(standing), proof) == self.records[epoch].root


@internal
@view
def _live_proposal(proposal: uint256) -> rivalry.Proposal:
    standing: rivalry.Proposal = rivalry._standing_proposal(proposal)
    assert self._is_open(standing.epoch), "Oracle: epoch is not open"
    return standing


@internal
@view
def _is_open(epoch: uint256) -> bool:
    return epoch == self.epoch and epoch != self.final_epoch


@internal
@view
def _bond(epoch: uint256) -> uint256:
    return rule_changes.rulebooks[self.rulebook_of[epoch]].terms.bond


@internal
@view
def _window(epoch: uint256) -> deadlines.Period:
    return rule_changes.rulebooks[self.rulebook_of[epoch]].terms.window


@internal
@view
def _is_next_epoch_due() -> bool:
    length: deadlines.Period = rule_changes.rulebooks[
        rule_changes.current_rulebook
    ].terms.epoch_length
    return self.epoch == 0 or self._has_epoch_lasted(length)


@internal
@view
def _has_epoch_lasted(period: deadlines.Period) -> bool:
    """
    @dev Tell whether `period` has passed since the latest snapshot.
    """
    snapshot: uint256 = self.records[self.epoch].snapshot_block
    return deadlines._is_reached(snapshot + deadlines._packed(period))


@internal
@view
def _is_undecided() -> bool:
    epoch: uint256 = self.epoch
    proposed: uint256 = rivalry.proposal_count + 1 - self.records[epoch].first_proposal
    standing: bool = self._is_open(epoch) and proposed > self.records[epoch].rejected_count
    return standing or self.open_disputes != 0


@internal
@view
def _awaits_import() -> bool:
    return self.epoch == 0 and staticcall FEEX.awaits_import()
