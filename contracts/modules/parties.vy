# pragma version ~=0.4.3
"""
@title Which account a call to FeEx comes from
@notice Asking Accounts about every sender would make each rating dearer. So Accounts tells FeEx of
        each move, and FeEx asks only about the wallets that were part of one.
"""

from . import raters
from . import typed_data
from . import wallets

uses: raters
uses: wallets

DOMAIN_NAME: constant(bytes32) = keccak256("Trustroot FeEx")


@external
def follow_move(account: address, wallet: address, is_recovery: bool):
    """
    @notice Note that an account has a new wallet, so that FeEx asks Accounts about both from now
            on.
    @dev Reverts if the caller is not Accounts.
    @param account The first address of the account that has moved.
    @param wallet Its new wallet.
    @param is_recovery Whether the registrar asked for the move, which makes no difference here.
    """
    wallets._check_accounts()
    raters.applications[account] |= raters.MOVED
    raters.applications[wallet] |= raters.MOVED


@internal
@view
def _is_from_client(client: address, provider: address) -> bool:
    """
    @dev Tell whether the sender is the client's present wallet. It reverts if the sender is any
         wallet of the provider. Both are accounts' first addresses.
    """
    sender: address = msg.sender
    if raters.applications[msg.sender] & raters.MOVED != 0:
        sender = wallets._account(msg.sender)
        client = wallets._wallet(client)
    self._check_not_self(sender, provider)
    return msg.sender == client


@internal
@view
def _signer(client: address) -> address:
    return wallets._wallet(client) if raters.applications[client] & raters.MOVED != 0 else client


@internal
@view
def _digest(struct_hash: bytes32, deadline: uint256) -> bytes32:
    assert block.timestamp <= deadline, "FeEx: signature expired"
    return typed_data._digest(DOMAIN_NAME, struct_hash)


@internal
@pure
def _check_not_self(rater: address, provider: address):
    assert rater != provider, "FeEx: self-feedback"


@internal
@pure
def _check_signed(is_signed: bool):
    assert is_signed, "FeEx: not signed by the client"
