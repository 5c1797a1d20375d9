# pragma version ~=0.4.3
"""
@title Endorsement impact (Tamang, 2018)
@dev `trustroot.models.impact` follows this to the last bit.
"""


@internal
@pure
def _impact(
    points: uint256, given: uint256, received: uint256, flagged: bool, tainted: bool
) -> uint256:
    """
    @dev Return a member's points times the ratio of its two counts, less any penalty.
    @param tainted Whether the member answers for an endorsement of a flagged member.
    """
    if given <= 1 or received <= 1:
        return 0
    impact: uint256 = points * min(given, received) // max(given, received)
    if flagged:
        return impact // 2
    if tainted:
        return impact * 3 // 4
    return impact
