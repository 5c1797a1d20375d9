# pragma version ~=0.4.3
"""
@title Ownership that moves in two steps
@notice The next owner has to accept, so a mistyped address cannot strand the contract.
"""


event OwnershipOffered:
    next_owner: indexed(address)


event OwnershipTransferred:
    owner: indexed(address)


# This is the zero address once ownership has been renounced.
owner: public(address)
# The contract is on offer to this address, or to nobody if it is zero.
next_owner: public(address)


@deploy
def __init__():
    """
    @notice Make the deployer the owner.
    """
    self.owner = msg.sender
    log OwnershipTransferred(owner=msg.sender)


@external
def transfer_ownership(next_owner: address):
    """
    @notice Offer the contract to a new owner. The present one keeps it until that is accepted.
    @dev Reverts if the caller is not the owner.
    @param next_owner The address that may then `accept_ownership`. The zero address takes an offer
           back.
    """
    self._check_owner()
    self.next_owner = next_owner
    log OwnershipOffered(next_owner=next_owner)


@external
def accept_ownership():
    """
    @notice Become the owner, by taking up the offer of `transfer_ownership`.
    @dev Reverts if the contract is not on offer to the caller.
    """
    assert msg.sender == self.next_owner, "ownership: not the next owner"
    self.owner = msg.sender
    self.next_owner = empty(address)
    log OwnershipTransferred(owner=msg.sender)


@internal
def _renounce():
    self.owner = empty(address)
    self.next_owner = empty(address)
    log OwnershipTransferred(owner=empty(address))


@internal
@view
def _check_owner():
    assert msg.sender == self.owner, "ownership: not the owner"
