# pragma version ~=0.4.3
"""
@title Proposals, and which of them block which
@notice Two proposals of one epoch are rivals if their roots differ, so at least one is wrong. A
        standing rival blocks a proposal if it was made before that proposal's window ended.
@dev    The open epoch's standing proposals form a list, the oldest first. Neighbours with one root
        form a run, whose two ends point at each other. So the oldest rival of any proposal is
        either the first of the list or the one after the first run, however many there are.
"""


struct Proposal:
    epoch: uint256
    proposer: address
    root: bytes32
    window_ends: uint256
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
proposals: public(HashMap[uint256, Proposal])

first: uint256
links: HashMap[uint256, Links]


@internal
def _start_list():
    self.first = self.proposal_count + 1


@internal
def _add(epoch: uint256, root: bytes32, window_ends: uint256) -> uint256:
    proposal: uint256 = self.proposal_count + 1
    self.proposal_count = proposal
    self.proposals[proposal].epoch = epoch
    self.proposals[proposal].proposer = msg.sender
    self.proposals[proposal].root = root
    self.proposals[proposal].window_ends = window_ends

    earlier: uint256 = self._earlier(proposal)
    if self._agree(earlier, proposal):
        self._mark_run(self._other_end(earlier), proposal)
    return proposal


@internal
def _reject(proposal: uint256):
    self.proposals[proposal].outcome = Outcome.REJECTED
    self.proposals[proposal].open_disputes = 0

    earlier: uint256 = self._earlier(proposal)
    later: uint256 = self._later(proposal)
    starts_run: bool = not self._agree(earlier, proposal)
    ends_run: bool = not self._agree(proposal, later)
    if starts_run and ends_run:
        if self._agree(earlier, later):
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
def _blocker(proposal: uint256, window: uint256) -> uint256:
    """
    @dev The oldest rival that blocks a standing proposal of the open epoch, or 0.
    """
    rival: uint256 = self.first
    if self._agree(rival, proposal):
        rival = self._later(self._other_end(rival))
    if rival > self.proposal_count:
        return 0
    made_at: uint256 = self.proposals[rival].window_ends - window
    return rival if made_at <= self.proposals[proposal].window_ends else 0


@internal
@view
def _stands(proposal: uint256) -> bool:
    exists: bool = proposal != 0 and proposal <= self.proposal_count
    return exists and self.proposals[proposal].outcome == empty(Outcome)


@internal
@view
def _standing(proposal: uint256) -> Proposal:
    assert self._stands(proposal), "Oracle: proposal is not standing"
    return self.proposals[proposal]


@internal
@view
def _agree(one: uint256, other: uint256) -> bool:
    # Number 0, and a number yet to come, have a zero root. So has an empty network's proposal,
    # but that is never rejected, and has no rival.
    return one != 0 and self.proposals[one].root == self.proposals[other].root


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
