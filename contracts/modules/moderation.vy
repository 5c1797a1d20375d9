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


# This is the zero address while the post is empty.
moderator: public(address)
# While this is true, nobody can join, endorse, deposit or vouch in this ledger.
paused: public(bool)


@deploy
def __init__():
    """
    @notice Make the deployer the moderator.
    """
    self.moderator = msg.sender
    log ModeratorSet(moderator=msg.sender)


@external
def set_moderator(moderator: address):
    """
    @notice Replace the moderator of this ledger.
    @dev Reverts if the caller is not the owner.
    @param moderator The zero address leaves the post empty.
    """
    ownership._check_owner()
    self.moderator = moderator
    log ModeratorSet(moderator=moderator)


@external
def set_paused(paused: bool):
    """
    @notice Stop new members, endorsements, deposits and vouches in this ledger, or allow them
            again. Withdrawals are never stopped.
    @dev Reverts if the caller is not the owner.
    @param paused True starts the pause, and False ends it.
    """
    ownership._check_owner()
    self.paused = paused
    log PauseSet(paused=paused)


@internal
@view
def _check_not_paused():
    assert not self.paused, "moderation: paused"
