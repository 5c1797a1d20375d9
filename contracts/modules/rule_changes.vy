# pragma version ~=0.4.3
"""
@title Rules that change by public notice
@notice A *rulebook* is a Disputes contract, with its referee, and the oracle's terms. The
        *steward*, who is the oracle's owner, schedules one, and it applies from the first epoch
        that opens after the notice. Rulebooks are numbered from 1, and a number never stands for
        another. The limits are fixed at deployment.
"""

from ..interfaces import IDisputes
from . import deadlines
from . import fixed_point
from . import ownership

uses: ownership


event RulesScheduled:
    rulebook: indexed(uint256)
    disputes: indexed(address)
    from_block: uint256
    from_time: uint256  # 0 if the notice is only a number of blocks


event RulesCancelled:
    rulebook: indexed(uint256)


event RulesApplied:
    rulebook: indexed(uint256)
    epoch: indexed(uint256)


struct Terms:
    bond: uint256  # in wei
    epoch_length: deadlines.Period  # the least between two snapshots
    window: deadlines.Period  # for which a proposal must stand
    clock: deadlines.Period  # each side's time in a game, as Disputes has it
    reputation_weight: uint256  # the part of trust that is reputation, with 9 decimals
    tip_allowance: uint256  # wei for each unit of gas that are repaid beyond 1.25 base fees
    covered_gas: uint256  # what a stake must be able to repay before each answer
    entry_gas: uint256  # of opening a game and closing it, which are too far apart to be metered
    data_fee: uint256  # wei that are repaid for each move beside its gas


struct Rulebook:
    disputes: IDisputes
    terms: Terms


struct Limits:
    least: Terms
    most: Terms
    notice: deadlines.Period
    void_after: deadlines.Period  # from a snapshot, until anyone can void an undecided epoch


TERM_COUNT: constant(uint256) = 12  # the numbers in `Terms`
# One change can at most double the bond, or halve it.
BOND_STEP: public(constant(uint256)) = 2

LIMITS: immutable(Limits)

# This counts every rulebook that was ever scheduled, the cancelled ones included.
rulebook_count: public(uint256)
# This gives each rulebook by its number, from 1.
rulebooks: public(HashMap[uint256, Rulebook])
# This is the number of the latest epoch's rulebook, or 1 before the first epoch.
current_rulebook: public(uint256)
# This is the number of the rulebook that is scheduled, or 0 if none is.
pending_rulebook: public(uint256)
notice_ends: uint256
# This counts how many `RulesScheduled` and `RulesApplied` have been logged, which tells an index
# whether it has seen them all.
rules_event_count: public(uint256)


@deploy
def __init__(first: Rulebook, limits: Limits):
    """
    @notice Fix the limits, and put the first rulebook in force.
    @dev Reverts if a limit is out of range, if `void_after` is less than the longest epoch, window
         and two clocks together, if a term is outside the limits, or if the Disputes has no code or
         another clock than the terms.
    @param first Rulebook 1, in the units of `Terms`.
    @param limits The bounds of every rulebook, the notice, and the deadline for voiding an epoch.
    """
    least: Terms = limits.least
    most: Terms = limits.most
    assert least.bond > 0, "Oracle: bond out of range"
    assert (
        least.epoch_length.blocks > 0 and deadlines._is_valid(most.epoch_length)
    ), "Oracle: epoch length out of range"
    assert least.window.blocks > 0 and deadlines._is_valid(
        most.window
    ), "Oracle: window out of range"
    assert least.clock.blocks > 0 and deadlines._is_valid(most.clock), "Oracle: clock out of range"
    assert most.reputation_weight <= fixed_point.ONE, "Oracle: reputation weight out of range"
    assert deadlines._is_valid(limits.notice), "Oracle: notice out of range"
    longest_epoch: uint256 = (
        deadlines._packed(most.epoch_length)
        + deadlines._packed(most.window)
        + 2 * deadlines._packed(most.clock)
    )
    assert not deadlines._is_before(
        deadlines._packed(limits.void_after), longest_epoch
    ), "Oracle: an epoch could be voided too soon"
    LIMITS = limits
    self.current_rulebook = self._add(first, limits, 0)


@external
def schedule_rules(rulebook: Rulebook) -> uint256:
    """
    @notice As the steward, give notice of a rulebook. It takes the place of any that is pending,
            and its notice starts afresh.
    @dev Reverts if the caller is not the steward, if a term is outside the limits, if the bond
         would more than double or halve, or if the Disputes has no code, has another clock than the
         terms or is not wired to this oracle.
    @param rulebook A Disputes, and terms in the units of `Terms`. Keepers stake under it only if
           the Disputes and its Referee are the first rulebook's, or were built by the Factory from
           known code.
    @return The rulebook's number.
    """
    ownership._check_owner()
    bond: uint256 = self.rulebooks[self.current_rulebook].terms.bond
    assert max(bond, rulebook.terms.bond) <= BOND_STEP * min(
        bond, rulebook.terms.bond
    ), "Oracle: bond changes too much"
    self.notice_ends = deadlines._after(LIMITS.notice)
    self.pending_rulebook = self._add(rulebook, LIMITS, self.notice_ends)
    assert staticcall rulebook.disputes.oracle() == self, "Oracle: disputes is not wired"
    return self.pending_rulebook


@external
def cancel_rules():
    """
    @notice As the steward, withdraw the pending rulebook.
    @dev Reverts if the caller is not the steward, or if none is pending.
    """
    ownership._check_owner()
    assert self.pending_rulebook != 0, "Oracle: no rules are pending"
    log RulesCancelled(rulebook=self.pending_rulebook)
    self.pending_rulebook = 0


@external
def freeze_rules():
    """
    @notice As the steward, give up the power for good, which leaves the oracle without an owner.
    @dev Reverts if the caller is not the steward, or if a rulebook is pending, so frozen rules
         never change.
    """
    ownership._check_owner()
    assert self.pending_rulebook == 0, "Oracle: rules are pending"
    ownership._renounce()


@external
@view
def limits() -> Limits:
    """
    @notice Return the limits on the steward, which are fixed at deployment.
    @return The least and the most of every term, the notice, and the deadline for voiding an epoch.
    """
    return LIMITS


@internal
def _add(rulebook: Rulebook, limits: Limits, notice_ends: uint256) -> uint256:
    numbers: uint256[TERM_COUNT] = self._numbers(rulebook.terms)
    least: uint256[TERM_COUNT] = self._numbers(limits.least)
    most: uint256[TERM_COUNT] = self._numbers(limits.most)
    for term: uint256 in range(TERM_COUNT):
        assert (
            numbers[term] >= least[term] and numbers[term] <= most[term]
        ), "Oracle: a term is outside the limits"
    self._check_disputes(rulebook)

    number: uint256 = self.rulebook_count + 1
    self.rulebook_count = number
    self.rulebooks[number] = rulebook
    self.rules_event_count += 1
    log RulesScheduled(
        rulebook=number,
        disputes=rulebook.disputes.address,
        from_block=deadlines._block(notice_ends),
        from_time=deadlines._time(notice_ends),
    )
    return number


@internal
def _rulebook_for(epoch: uint256) -> uint256:
    """
    @dev Apply the pending rulebook if its notice is over, and return the one in force. Call it as
         an epoch opens. It asks nothing of any Disputes, which could refuse to answer.
    """
    pending: uint256 = self.pending_rulebook
    if pending != 0 and deadlines._is_reached(self.notice_ends):
        self.current_rulebook = pending
        self.pending_rulebook = 0
        self.rules_event_count += 1
        log RulesApplied(rulebook=pending, epoch=epoch)
    return self.current_rulebook


@internal
@view
def _disputes() -> IDisputes:
    return self.rulebooks[self.current_rulebook].disputes


@internal
@view
def _check_disputes(rulebook: Rulebook):
    """
    @dev Revert unless the Disputes has the rulebook's clock. Hostile code can answer anything, so
         this only holds code that keepers know to the limits.
    """
    disputes: IDisputes = rulebook.disputes
    assert disputes.address.is_contract, "Oracle: disputes is not a contract"
    assert (
        staticcall disputes.CLOCK() == rulebook.terms.clock.blocks
        and staticcall disputes.CLOCK_SECONDS() == rulebook.terms.clock.seconds
    ), "Oracle: disputes has another clock"


@internal
@pure
def _numbers(terms: Terms) -> uint256[TERM_COUNT]:
    return abi_decode(abi_encode(terms), uint256[TERM_COUNT])
