# pragma version ~=0.4.3
"""
@title Stipend
@notice Pays listed keepers and watchers for each epoch in which they proposed the root that became
        final. Sponsors fill it by sending ether, and cannot take that back. The owner keeps the
        list and sets the amount, so a sponsor trusts the owner. A reward that was open to all would
        go to whoever copied the root.
"""

from .modules import ownership
from .modules import rivalry

initializes: ownership

exports: ownership.__interface__


interface Oracle:
    def final_epoch() -> uint256: view
    def has_final_root(epoch: uint256, root: bytes32) -> bool: view
    def proposals(proposal: uint256) -> rivalry.Proposal: view


event Funded:
    sponsor: indexed(address)
    amount: uint256


event AmountSet:
    amount: uint256


event PayeeSet:
    payee: indexed(address)
    is_listed: bool


event Paid:
    payee: indexed(address)
    epoch: indexed(uint256)
    amount: uint256


ORACLE: public(immutable(Oracle))

# The wei that each payee gets for an epoch.
amount: public(uint256)
# The first epoch for which an account is paid, or 0 if it is not listed.
listed_from: public(HashMap[address, uint256])
# By payee, and then by epoch.
is_paid: public(HashMap[address, HashMap[uint256, bool]])


@deploy
def __init__(oracle: Oracle):
    assert oracle.address.is_contract, "Stipend: oracle is not a contract"
    ORACLE = oracle
    ownership.__init__()


@external
@payable
def __default__():
    """
    @notice Add the ether that is sent to the funds. It reverts if the call carries data.
    """
    assert len(msg.data) == 0, "Stipend: no such function"
    log Funded(sponsor=msg.sender, amount=msg.value)


@external
def set_amount(amount: uint256):
    """
    @notice As the owner, set what is paid from now on, also for epochs that are not yet claimed.
    @param amount In wei, for each payee and epoch.
    """
    ownership._check_owner()
    self.amount = amount
    log AmountSet(amount=amount)


@external
def set_payee(payee: address, is_listed: bool):
    """
    @notice As the owner, list an account for the epochs after the latest final one, or take it off
            the list, which ends what it has not claimed. It reverts if that changes nothing.
    """
    ownership._check_owner()
    assert is_listed != (self.listed_from[payee] != 0), "Stipend: no change"
    self.listed_from[payee] = staticcall ORACLE.final_epoch() + 1 if is_listed else 0
    log PayeeSet(payee=payee, is_listed=is_listed)


@external
def claim(proposal: uint256, recipient: address = msg.sender):
    """
    @notice As the listed maker of a proposal whose root became final, take the epoch's stipend. It
            reverts if the caller has had it, or while the funds are short.
    """
    made: rivalry.Proposal = staticcall ORACLE.proposals(proposal)
    first_epoch: uint256 = self.listed_from[msg.sender]
    assert msg.sender == made.proposer, "Stipend: not your proposal"
    assert first_epoch != 0 and made.epoch >= first_epoch, "Stipend: not listed for that epoch"
    assert staticcall ORACLE.has_final_root(made.epoch, made.root), "Stipend: not the final root"
    assert not self.is_paid[msg.sender][made.epoch], "Stipend: already paid"
    amount: uint256 = self.amount
    assert amount > 0 and amount <= self.balance, "Stipend: nothing to pay with"
    assert recipient != empty(address), "Stipend: recipient is the zero address"

    self.is_paid[msg.sender][made.epoch] = True
    log Paid(payee=msg.sender, epoch=made.epoch, amount=amount)
    assert raw_call(
        recipient, b"", value=amount, revert_on_failure=False
    ), "Stipend: recipient refused"


@external
@view
def is_payee(account: address) -> bool:
    """
    @notice Whether `account` is listed.
    """
    return self.listed_from[account] != 0
