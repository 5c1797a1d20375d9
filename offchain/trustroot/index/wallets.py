"""This module reads from the index which wallet stands for which account."""

import numpy as np

from trustroot.epoch.snapshot import Moves
from trustroot.index.deployment import Index
from trustroot.support.addresses import address_bytes, checksummed


def index_of(index: Index, wallet: str) -> int | None:
    """Return the index of the account that has or had a wallet, if there is one."""
    query = (
        "SELECT coalesce((SELECT account FROM AccountMoved WHERE wallet = :wallet),"
        ' (SELECT "index" FROM Registered WHERE account = :wallet))'
    )
    found: int | None = index.db.execute(query, {"wallet": address_bytes(wallet)}).fetchone()[0]
    return found


def moves(index: Index, block_number: int) -> Moves:
    """Return every move up to the end of a block."""
    rows = index.db.execute(
        'SELECT moved.account, time, coalesce("index", moved.account), wallet'
        " FROM AccountMoved moved LEFT JOIN Registered ON Registered.account = wallet"
        " WHERE moved.block_number <= ? ORDER BY moved.position",
        (block_number,),
    ).fetchall()
    account, time, own_index = np.array([row[:3] for row in rows], np.int64).reshape(-1, 3).T
    wallets = np.frombuffer(b"".join(row[3] for row in rows), np.uint8).reshape(-1, 20)
    return Moves(account, wallets, time, own_index[own_index != account])


def present_wallets(index: Index) -> list[bytes]:
    """Return each account's wallet at the index's head, in the order of the indexes."""
    first = index.db.execute("SELECT account FROM Registered ORDER BY position")
    wallets = [wallet for (wallet,) in first]
    for account, wallet in index.db.execute(
        "SELECT account, wallet FROM AccountMoved ORDER BY position"
    ):
        wallets[account] = wallet
    return wallets


def first_address(index: Index, account: int) -> bytes:
    """Return the address by which events name the account that has an index."""
    query = 'SELECT account FROM Registered WHERE "index" = ?'
    return bytes(index.db.execute(query, (account,)).fetchone()[0])


def recovery_requests_to(index: Index, wallet: str) -> list[str]:
    """List the accounts that the registrar has ever asked to move to a wallet."""
    rows = index.db.execute(
        "SELECT DISTINCT Registered.account FROM RecoveryAsked"
        ' JOIN Registered ON RecoveryAsked.account = "index" WHERE wallet = ?',
        (address_bytes(wallet),),
    )
    return [checksummed(account) for (account,) in rows]
