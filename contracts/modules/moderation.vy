# pragma version ~=0.4.3
"""
@title A moderator, and a pause on new entries
@notice The owner names the moderator and can pause. No way out of a ledger checks the pause.
"""

from . import ownership

uses: ownership


event ModeratorSet:
    moderator: indexed(address)


event PauseSet:
    paused: bool


moderator: public(address)
paused: public(bool)


@deploy
def __init__():
    self.moderator = msg.sender
    log ModeratorSet(moderator=msg.sender)


@external
def set_moderator(moderator: address):
    """
    @notice Name the moderator. The zero address leaves the post empty.
    """
    ownership._check_owner()
    self.moderator = moderator
    log ModeratorSet(moderator=moderator)


@external
def set_paused(paused: bool):
    """
    @notice Stop new entries, or allow them again.
    """
    ownership._check_owner()
    self.paused = paused
    log PauseSet(paused=paused)


@internal
@view
def _check_not_paused():
    assert not self.paused, "moderation: paused"
