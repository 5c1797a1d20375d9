# pragma version ~=0.4.3
"""
@title From a wallet to its account
@notice A ledger keeps its books under each account's first address. It resolves every sender and
        every argument first, or an old key would keep its powers and a new wallet would look clean.
        Views `at_snapshot` are the exception. They take first addresses, as `address_at` gives
        them, since a move after the snapshot must not change their answers.
"""

from ..interfaces import IAccounts
from . import deal_book as deals

ACCOUNTS: public(immutable(IAccounts))


@deploy
def __init__(accounts: IAccounts):
    """
    @notice Remember the contract that resolves wallets.
    @param accounts The deployment's Accounts.
    """
    ACCOUNTS = accounts


@internal
def _enrol(wallet: address) -> address:
    """
    @dev Return the wallet's account, about which the ledger is going to store something.
    """
    return extcall ACCOUNTS.enrol(wallet)


@internal
@view
def _account(wallet: address) -> address:
    return staticcall ACCOUNTS.account_of(wallet)


@internal
@view
def _wallet(account: address) -> address:
    return staticcall ACCOUNTS.wallet_of(account)


@internal
@view
def _deal(application: address, client: address, provider: address, id: uint256) -> deals.Deal:
    return deals.Deal(
        application=application,
        client=self._account(client),
        provider=self._account(provider),
        id=id,
    )


@internal
@view
def _caller() -> address:
    """
    @dev Return the sender's account. Reverts if that has moved to another wallet.
    """
    return staticcall ACCOUNTS.account_held_by(msg.sender)


@internal
@view
def _check_accounts():
    assert msg.sender == ACCOUNTS.address, "wallets: not Accounts"
