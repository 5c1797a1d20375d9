# pragma version ~=0.4.3
"""
@title Ether that its owners pull
@notice Nothing is ever pushed, so a recipient that reverts blocks nobody but itself.
"""


event Collected:
    account: indexed(address)
    recipient: indexed(address)
    amount: uint256


owed: public(HashMap[address, uint256])


@external
@nonreentrant
def collect(recipient: address = msg.sender):
    """
    @notice Send all that the caller is owed to `recipient`.
    """
    amount: uint256 = self.owed[msg.sender]
    assert amount > 0, "payouts: nothing owed"
    assert recipient != empty(address), "payouts: recipient is the zero address"
    self.owed[msg.sender] = 0
    log Collected(account=msg.sender, recipient=recipient, amount=amount)
    assert raw_call(
        recipient, b"", value=amount, revert_on_failure=False
    ), "payouts: recipient refused"


@internal
def _credit(account: address, amount: uint256):
    self.owed[account] += amount
