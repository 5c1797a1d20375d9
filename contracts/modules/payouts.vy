# pragma version ~=0.4.3
"""
@title Ether that its owners pull
@notice Nothing is ever pushed, so a recipient that reverts blocks nobody but itself.
"""


event Collected:
    account: indexed(address)
    recipient: indexed(address)
    amount: uint256


# A slot is never emptied, so that repaying a move costs the same whatever a new slot costs.
owed_plus_one: HashMap[address, uint256]


@external
@nonreentrant
def collect(recipient: address = msg.sender):
    """
    @notice Send all the ether that the caller is owed.
    @dev Reverts if nothing is owed, or if `recipient` is the zero address or refuses the ether.
    @param recipient Where the ether goes, which by default is to the caller.
    """
    amount: uint256 = self._owed(msg.sender)
    assert amount > 0, "payouts: nothing owed"
    assert recipient != empty(address), "payouts: recipient is the zero address"
    self.owed_plus_one[msg.sender] = 1
    log Collected(account=msg.sender, recipient=recipient, amount=amount)
    assert raw_call(
        recipient, b"", value=amount, revert_on_failure=False
    ), "payouts: recipient refused"


@external
@view
def owed(account: address) -> uint256:
    """
    @notice Return what an address can `collect`.
    @param account The address that was credited. What it is owed does not move to a new wallet.
    @return The amount in wei.
    """
    return self._owed(account)


@internal
def _credit(account: address, amount: uint256):
    self.owed_plus_one[account] = self._owed(account) + amount + 1


@internal
@view
def _owed(account: address) -> uint256:
    return max(self.owed_plus_one[account], 1) - 1
