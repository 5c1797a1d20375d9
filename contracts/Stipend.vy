# pragma version ~=0.4.3
"""
@title Stipend
@notice This contract pays listed keepers and watchers for each epoch in which they proposed the
        root that became final. Sponsors fill it by sending ether, and cannot take that back. The
        owner keeps the list and sets the amount, so a sponsor trusts the owner. A reward that was
        open to all would go to whoever copied the root.
"""

from .modules import ownership
from .modules import rivalry

initializes: ownership

exports: (
    ownership.transfer_ownership,
    ownership.accept_ownership,
    ownership.owner,
    ownership.next_owner,
)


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

# Each payee gets this much wei for an epoch.
amount: public(uint256)
# This gives the first epoch for which an account is paid, or 0 if it is not listed.
listed_from: public(HashMap[address, uint256])
# This tells whether a stipend has been claimed, by payee and then by epoch.
is_paid: public(HashMap[address, HashMap[uint256, bool]])


@deploy
def __init__(oracle: Oracle):
    """
    @notice Make the deployer the owner. There are no payees yet, and the amount is 0.
    @dev Reverts if `oracle` has no code.
    @param oracle The ReputationOracle whose final roots earn the stipend.
    """
    assert oracle.address.is_contract, "Stipend: oracle is not a contract"
    ORACLE = oracle
    ownership.__init__()


@external
@payable
def __default__():
    """
    @notice Add the ether that is sent to the funds.
    @dev Reverts if the call carries data.
    """
    assert len(msg.data) == 0, "Stipend: no such function"
    log Funded(sponsor=msg.sender, amount=msg.value)


@external
def set_amount(amount: uint256):
    """
    @notice As the owner, set what is paid from now on, also for epochs that are not yet claimed.
    @dev Reverts if the caller is not the owner.
    @param amount The wei that each payee gets for an epoch.
    """
    ownership._check_owner()
    self.amount = amount
    log AmountSet(amount=amount)


@external
def set_payee(payee: address, is_listed: bool):
    """
    @notice As the owner, list an account for the epochs after the latest final one, or take it off
            the list.
    @dev Reverts if the caller is not the owner, or if nothing would change.
    @param payee The address from which a keeper or a watcher proposes.
    @param is_listed False also ends what the payee has not yet claimed.
    """
    ownership._check_owner()
    assert is_listed != (self.listed_from[payee] != 0), "Stipend: no change"
    self.listed_from[payee] = staticcall ORACLE.final_epoch() + 1 if is_listed else 0
    log PayeeSet(payee=payee, is_listed=is_listed)


@external
def claim(proposal: uint256, recipient: address = msg.sender):
    """
    @notice As the listed maker of a proposal whose root became final, take the epoch's stipend.
    @dev Reverts if the caller did not make the proposal, was not listed for its epoch or has been
         paid for it, if its root is not the final one, if the amount is 0 or the funds are short,
         or if `recipient` is the zero address or refuses the ether.
    @param proposal The proposal's number in the oracle.
    @param recipient Where the ether goes, which by default is to the caller.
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
    @notice Tell whether an address is listed now.
    @param account The address from which a keeper or a watcher proposes.
    @return True if it can claim for the epochs from its `listed_from` on.
    """
    return self.listed_from[account] != 0
