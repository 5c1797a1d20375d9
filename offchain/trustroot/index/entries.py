"""This module reads the ledgers' entries as of the index's head: seeds, flags, links and more."""

from typing import NamedTuple

from trustroot.index.deployment import Index
from trustroot.index.tables import ACCOUNT_INDEX
from trustroot.support.addresses import address_bytes, checksummed


def seeds(index: Index) -> list[str]:
    """Return the present seeds."""
    return _accounts(index, f"SELECT account FROM {_latest('SeedSet', 'account')} WHERE is_seed")


def depositors(index: Index) -> list[str]:
    """Return the accounts that have a deposit in Vouches."""
    stakes = _latest("StakeChanged", "account")
    return _accounts(index, f"SELECT account FROM {stakes} WHERE active_at")


def flags(index: Index) -> dict[str, str]:
    """Return the reason for each flag that stands, by member."""
    flagged = f"SELECT member FROM {_latest('flags', 'member')} WHERE flagged"
    rows = index.db.execute(
        f'SELECT account, reason FROM Flagged JOIN Registered ON member = "index"'
        f" WHERE member IN ({flagged}) ORDER BY Flagged.position"
    )
    return {checksummed(member): reason for member, reason in rows}


def expulsions(index: Index) -> dict[str, str]:
    """Return the reason for each expulsion, by account."""
    rows = index.db.execute(
        "SELECT Registered.account, reason FROM Expelled"
        ' JOIN Registered ON Expelled.account = "index" ORDER BY Expelled.position'
    )
    return {checksummed(account): reason for account, reason in rows}


def flag_reasons(index: Index) -> dict[int, str]:
    """Return the reason for each member's latest flag, even a lifted one, the latest first.

    The keys are account indexes.
    """
    return _latest_reasons(index, "Flagged", "member")


def expulsion_reasons(index: Index) -> dict[int, str]:
    """Return the reason for each expulsion by account index, the latest first."""
    return _latest_reasons(index, "Expelled", "account")


def profiles(index: Index) -> dict[int, tuple[str, str]]:
    """Return each member's pseudonym and URI, by account index."""
    rows = index.db.execute("SELECT member, pseudonym, uri FROM ProfileSet ORDER BY position")
    return {member: (pseudonym, uri) for member, pseudonym, uri in rows}


def was_vouched_for(index: Index, account: str) -> bool:
    """Tell whether anyone has ever vouched for an account."""
    query = f"SELECT * FROM Vouched WHERE account = {ACCOUNT_INDEX}"
    return index.db.execute(query, (address_bytes(account),)).fetchone() is not None


class RatedDeal(NamedTuple):
    """This says who rated a deal, and whether the rating still counts."""

    client: str
    stands: bool
    """This is false once the rating is withdrawn or struck."""


def rated_deal(
    index: Index, application: str, provider: str, deal: int, client: str | None = None
) -> RatedDeal | None:
    """Return who rated an application's deal with a provider, if `client` or anyone did."""
    found = index.db.execute(
        "SELECT account, NOT EXISTS (SELECT * FROM outcomes WHERE outcomes.client = rated.client"
        "  AND outcomes.provider = rated.provider AND rating = rated.position AND status > 1)"
        ' FROM FeedbackGiven rated JOIN Registered ON client = "index"'
        f" WHERE provider = {ACCOUNT_INDEX} AND application = ? AND deal = ?"
        " AND account = coalesce(?, account)",
        (
            address_bytes(provider),
            address_bytes(application),
            str(deal),
            client and address_bytes(client),
        ),
    ).fetchone()
    return found and RatedDeal(checksummed(found[0]), bool(found[1]))


def member_count(index: Index) -> int:
    """Count the members of Endorsements."""
    return _count(index, "SELECT DISTINCT member FROM ProfileSet")


def endorsement_count(index: Index) -> int:
    """Count the endorsements that stand."""
    return _count(index, f"SELECT * FROM {_latest('endorsements', 'source, target')} WHERE stands")


def vouch_count(index: Index) -> int:
    """Count the vouches that stand, with neither end expelled."""
    return _count(
        index,
        f"SELECT * FROM {_latest('vouches', 'source, target')} WHERE stands AND NOT EXISTS"
        " (SELECT * FROM Expelled WHERE account IN (source, target))",
    )


def unrated_grants(index: Index) -> list[tuple[str, str, str, int]]:
    """List the application, client, provider and deal of each grant that has no rating.

    Some of the grants may have been revoked.
    """
    deals = "SELECT application, client, provider, deal FROM"
    rows = index.db.execute(
        "SELECT application, first.account, second.account, deal"
        f" FROM ({deals} Granted EXCEPT {deals} FeedbackGiven)"
        ' JOIN Registered first ON first."index" = client'
        ' JOIN Registered second ON second."index" = provider'
    )
    return [(checksummed(a), checksummed(c), checksummed(p), int(deal)) for a, c, p, deal in rows]


def stakers(index: Index) -> list[str]:
    """Return all who have ever staked ether: as a deposit, on a root or against one."""
    players = index.db.execute(
        "SELECT proposer FROM Proposed UNION SELECT challenger FROM Disputed"
    )
    vouchers = _accounts(index, "SELECT account FROM StakeChanged")
    return list(dict.fromkeys([*vouchers, *(checksummed(player) for (player,) in players)]))


def standing_proposal_count(index: Index, epoch: int) -> int:
    """Count an epoch's proposals that have not been rejected."""
    proposed = f"SELECT proposal FROM Proposed WHERE epoch = {epoch:d}"
    return _count(index, f"{proposed} EXCEPT SELECT proposal FROM Rejected")


def _latest(table: str, key: str) -> str:
    return f"(SELECT *, max(position) FROM {table} GROUP BY {key})"


def _latest_reasons(index: Index, table: str, column: str) -> dict[int, str]:
    query = f"SELECT {column}, reason, max(position) FROM {table} GROUP BY 1 ORDER BY 3 DESC"
    return {account: reason for account, reason, _ in index.db.execute(query)}


def _accounts(index: Index, indexes: str) -> list[str]:
    query = f'SELECT account FROM Registered WHERE "index" IN ({indexes}) ORDER BY "index"'
    return [checksummed(account) for (account,) in index.db.execute(query)]


def _count(index: Index, rows: str) -> int:
    return int(index.db.execute(f"SELECT count(*) FROM ({rows})").fetchone()[0])
