# pragma version ~=0.4.3
"""
@title Proposals, and which of them block which
@notice Two proposals of one epoch are rivals if their roots differ, so at least one is wrong. A
        standing rival blocks a proposal if it was made before that proposal's window ended.
@dev    The open epoch's standing proposals form a list, the oldest first. Neighbours with one root
        form a run, whose two ends point at each other. So the oldest rival of any proposal is
        either the first of the list or the one after the first run, however many there are.
"""

from . import deadlines


struct Proposal:
    epoch: uint256
    proposer: address
    root: bytes32
    window_ends: uint256  # a moment in storage, and its block in `proposals`
    open_disputes: uint256  # those with a bond; a challenge is not counted
    outcome: Outcome  # empty while the proposal stands


# A link that was never written is zero and takes its default, which keeps proposing cheap.
struct Links:
    earlier: uint256  # by default the proposal numbered one less
    later: uint256  # by default the proposal numbered one more, which may be yet to come
    other_end: uint256  # by default itself; kept true only at the two ends of a run


flag Outcome:
    FINAL
    SUPERSEDED
    REJECTED
# Proposals are numbered from 1.
proposal_count: public(uint256)

entries: HashMap[uint256, Proposal]
first: uint256
links: HashMap[uint256, Links]
# By epoch and root, the end of the latest proposal's window. To keep proposing cheap, one that
# is made while no other stands is left out: whatever blocks it blocks all later ones too.
last_window_ends: HashMap[uint256, HashMap[bytes32, uint256]]


@external
@view
def proposals(proposal: uint256) -> Proposal:
    """
    @notice Return a proposal. Its window lasts through the block `window_ends`, and also until
            `window_ends_time`.
    @param proposal The proposal's number, from 1.
    @return The proposal, or zeros if there is none with this number. Its `outcome` is 0 while it
            stands, 1 if final, 2 if superseded and 4 if rejected.
    """
    found: Proposal = self.entries[proposal]
    found.window_ends = deadlines._block(found.window_ends)
    return found


@external
@view
def window_ends_time(proposal: uint256) -> uint256:
    """
    @notice Return the time before which a proposal's window cannot end.
    @param proposal The proposal's number, from 1.
    @return A Unix time, or 0 if only blocks count.
    """
    return deadlines._time(self.entries[proposal].window_ends)


@internal
def _start_list():
    self.first = self.proposal_count + 1


@internal
def _add(epoch: uint256, root: bytes32, window_ends: uint256) -> uint256:
    proposal: uint256 = self.proposal_count + 1
    self.proposal_count = proposal
    self.entries[proposal].epoch = epoch
    self.entries[proposal].proposer = msg.sender
    self.entries[proposal].root = root
    self.entries[proposal].window_ends = window_ends

    earlier: uint256 = self._earlier(proposal)
    if self._have_same_root(earlier, proposal):
        self._mark_run(self._other_end(earlier), proposal)
    if earlier != 0:
        self.last_window_ends[epoch][root] = window_ends
    return proposal


@internal
def _reject(proposal: uint256):
    self.entries[proposal].outcome = Outcome.REJECTED
    self.entries[proposal].open_disputes = 0

    earlier: uint256 = self._earlier(proposal)
    later: uint256 = self._later(proposal)
    starts_run: bool = not self._have_same_root(earlier, proposal)
    ends_run: bool = not self._have_same_root(proposal, later)
    if starts_run and ends_run:
        if self._have_same_root(earlier, later):
            self._mark_run(self._other_end(earlier), self._other_end(later))
    elif starts_run:
        self._mark_run(later, self._other_end(proposal))
    elif ends_run:
        self._mark_run(self._other_end(proposal), earlier)

    if earlier == 0:
        self.first = later
    else:
        self.links[earlier].later = later
        self.links[later].earlier = earlier


@internal
def _mark_run(start: uint256, end: uint256):
    self.links[start].other_end = end
    self.links[end].other_end = start


@internal
@view
def _oldest_rival(proposal: uint256) -> uint256:
    """
    @dev Return the oldest rival of a standing proposal of the open epoch, or 0 if it has none.
    """
    rival: uint256 = self.first
    if self._have_same_root(rival, proposal):
        rival = self._later(self._other_end(rival))
    return rival if rival <= self.proposal_count else 0


@internal
@view
def _blocker(proposal: uint256, window: deadlines.Period) -> uint256:
    """
    @dev Return the oldest rival that blocks a standing proposal of the open epoch, or 0.
    """
    rival: uint256 = self._oldest_rival(proposal)
    blocks: bool = rival != 0 and self._was_made_in_time(
        rival, self.entries[proposal].window_ends, window
    )
    return rival if blocks else 0


@internal
@view
def _has_blocked(proposal: uint256, root: bytes32, window: deadlines.Period) -> bool:
    """
    @dev Tell whether a proposal came in time to block any proposal of `root`, which has become
         final.
    """
    return self._was_made_in_time(
        proposal, self.last_window_ends[self.entries[proposal].epoch][root], window
    )


@internal
@view
def _was_made_in_time(proposal: uint256, window_ends: uint256, window: deadlines.Period) -> bool:
    made_at: uint256 = self.entries[proposal].window_ends - deadlines._packed(window)
    return deadlines._is_before(made_at, window_ends + 1)


@internal
@view
def _stands(proposal: uint256) -> bool:
    exists: bool = proposal != 0 and proposal <= self.proposal_count
    return exists and self.entries[proposal].outcome == empty(Outcome)


@internal
@view
def _standing_proposal(proposal: uint256) -> Proposal:
    assert self._stands(proposal), "Oracle: proposal is not standing"
    return self.entries[proposal]


@internal
@view
def _have_same_root(one: uint256, other: uint256) -> bool:
    # Number 0, and a number yet to come, have a zero root. So has an empty network's proposal,
    # but that is never rejected, and has no rival.
    return one != 0 and self.entries[one].root == self.entries[other].root


@internal
@view
def _earlier(proposal: uint256) -> uint256:
    if proposal == self.first:
        return 0
    link: uint256 = self.links[proposal].earlier
    return link if link != 0 else proposal - 1


@internal
@view
def _later(proposal: uint256) -> uint256:
    link: uint256 = self.links[proposal].later
    return link if link != 0 else proposal + 1


@internal
@view
def _other_end(proposal: uint256) -> uint256:
    link: uint256 = self.links[proposal].other_end
    return link if link != 0 else proposal
