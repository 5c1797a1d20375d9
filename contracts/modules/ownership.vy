# pragma version ~=0.4.3
"""
@title Ownership that moves in two steps
@notice The next owner has to accept, so a mistyped address cannot strand the contract.
"""


event OwnershipOffered:
    next_owner: indexed(address)


event OwnershipTransferred:
    owner: indexed(address)


owner: public(address)
next_owner: public(address)


@deploy
def __init__():
    self.owner = msg.sender
    log OwnershipTransferred(owner=msg.sender)


@external
def transfer_ownership(next_owner: address):
    """
    @notice Offer the contract to `next_owner`. The zero address takes an offer back.
    """
    self._check_owner()
    self.next_owner = next_owner
    log OwnershipOffered(next_owner=next_owner)


@external
def accept_ownership():
    """
    @notice Take up the offer made to the caller.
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
