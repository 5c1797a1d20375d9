"""This module handles recoveries of accounts, by which imported users also claim their records."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from trustroot.deployment.versions import Contracts
from trustroot.history.identities import derived_address
from trustroot.node.contract import Call
from trustroot.node.events import Event
from trustroot.node.logs import LogReader
from trustroot.node.rpc import quantity
from trustroot.ratings.cells.table import quoted
from trustroot.support.addresses import ADDRESS, NOBODY, checksummed, parse_address
from trustroot.support.errors import ChainError, InputError

MAX_BATCH = 50
FINISHED_AT_ONCE = 30
"""A recovery fills about six storage slots, so this many stay well within a transaction's cap."""

Item = TypeVar("Item")


@dataclass(frozen=True)
class Recovery:
    """A recovery is a registrar's request to move an account, neither finished nor vetoed yet."""

    account: str
    """This is the account's first address."""
    wallet: str
    """This is the address to which the account is to move."""
    from_block: int
    """The recovery cannot be finished before this block."""
    from_time: int
    """The recovery cannot be finished before this Unix time."""
    is_due: bool
    """This is true once both `from_block` and `from_time` have come."""
    is_blocked: bool
    """This is true if the wallet has got a record of its own, so that another is needed."""


def pending_recoveries(contracts: Contracts, first_block: int) -> list[Recovery]:
    """List the recoveries that are pending, in the order that they were first asked for."""
    accounts = contracts["Accounts"]
    accounts.require("ask_recoveries")
    node, topic = accounts.node, _topic(contracts, "RecoveryAsked")
    logs = LogReader(node, [accounts.address], [[topic]]).read_all(first_block, node.head())
    asked = list(dict.fromkeys(checksummed(f"0x{log['topics'][1][-40:]}") for log in logs))
    found = zip(asked, accounts.read_many("recovery", [[name] for name in asked]), strict=True)
    standing = {name: recovery for name, recovery in found if recovery.wallet != NOBODY}
    blocked = _with_used_wallet(
        contracts, {name: recovery.wallet for name, recovery in standing.items()}
    )
    block = contracts["ReputationOracle"].read("current_block")
    time = quantity(node.header()["timestamp"])
    return [
        Recovery(name, wallet, ends, at, ends <= block and at <= time, name in blocked)
        for name, (wallet, ends, at) in standing.items()
    ]


def new_claims(contracts: Contracts, wallets: Mapping[str, str]) -> dict[str, str]:
    """Check each id and its wallet, and return those to ask for, by the account's first address.

    An id is any address that the account has had, or an id that an import gave an address. Those
    that are pending or done already are left out, so a list can be sent again.
    """
    accounts = contracts["Accounts"]
    accounts.require("ask_recoveries")
    ids, targets = list(wallets), [_address(name, wallets[name]) for name in wallets]
    given = [[_address(n, n) if ADDRESS.fullmatch(n) else derived_address(n)] for n in ids]
    names, present, recoveries, records = (
        accounts.read_many(view, given)
        for view in ("account_of", "wallet_of", "recovery", "has_record")
    )
    if unknown := [name for name, has_record in zip(ids, records, strict=True) if not has_record]:
        raise InputError(
            f"ids with no record to recover: {len(unknown):,}, such as {quoted(unknown[0])}"
        )
    for what, column in (("account", names), ("wallet", targets)):
        first_with: dict[str, str] = {}
        for name, address in zip(ids, column, strict=True):
            if (other := first_with.setdefault(address, name)) != name:
                raise InputError(f"{quoted(other)} and {quoted(name)} have the same {what}")
    claims = {
        name: wallet
        for name, wallet, now, recovery in zip(names, targets, present, recoveries, strict=True)
        if wallet not in {now, recovery.wallet}
    }
    if taken := _with_used_wallet(contracts, claims):
        raise ChainError(
            f"wallets that have a record of their own: {len(taken):,}, such as {claims[taken[0]]}"
            f" for {quoted(ids[names.index(taken[0])])}. An account can only move to an unused one"
        )
    return claims


def calls_to_ask(contracts: Contracts, claims: Mapping[str, str]) -> Iterator[tuple[int, Call]]:
    """Yield the calls that ask for these recoveries, each with how many it holds."""
    for batch in _batches(list(claims.items()), MAX_BATCH):
        yield len(batch), contracts["Accounts"].call("ask_recoveries", batch)


def calls_to_finish(
    contracts: Contracts, pending: Sequence[Recovery]
) -> Iterator[tuple[int, Call]]:
    """Yield the calls that finish the recoveries that can be, each with how many it holds."""
    # Of two accounts that were to get one wallet, the first gives it a record.
    ready = {r.wallet: r.account for r in reversed(pending) if r.is_due and not r.is_blocked}
    for batch in _batches(list(ready.values())[::-1], FINISHED_AT_ONCE):
        yield len(batch), contracts["Accounts"].call("finish_recoveries", batch)


def _with_used_wallet(contracts: Contracts, claims: Mapping[str, str]) -> list[str]:
    """List the accounts whose new wallet has another account's record."""
    wallets = [[wallet] for wallet in claims.values()]
    answers = (contracts["Accounts"].read_many(v, wallets) for v in ("has_record", "account_of"))
    found = zip(claims, *answers, strict=True)
    return [name for name, has_record, holder in found if has_record and holder != name]


def _address(name: str, text: str) -> str:
    try:
        return parse_address(text)
    except InputError as error:
        raise InputError(f"the id {quoted(name)}: {error}") from None


def _topic(contracts: Contracts, event: str) -> str:
    return next(Event(e).topic for e in contracts["Accounts"].abi if e.get("name") == event)


def _batches(items: list[Item], size: int) -> Iterator[list[Item]]:
    return (items[start : start + size] for start in range(0, len(items), size))
