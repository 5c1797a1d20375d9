"""This module finds the address that stands for each id in a history."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from trustroot.ratings.cells.table import quoted
from trustroot.ratings.cells.values import account_key
from trustroot.ratings.ratings import Ratings
from trustroot.support.addresses import ADDRESS, checksummed, keccak, parse_address
from trustroot.support.errors import InputError
from trustroot.support.files import replacing
from trustroot.support.text import spreadsheet_cell

_NEARLY_ADDRESS = re.compile(r"0[xX][0-9A-Za-z]{36,44}")


def derived_address(name: str) -> str:
    """Return an address that follows from an id alone. Nobody has its key."""
    return checksummed(keccak(f"trustroot id {name}".encode())[-20:])


def addresses_of(ratings: Ratings, mapping: Mapping[str, str], derive: bool) -> list[str]:
    """Return each account's address: the mapping's, else the id itself, else a derived one."""
    mapped = {account_key(str(name)): address for name, address in mapping.items()}
    if derive and mapped and mapped.keys().isdisjoint(map(account_key, ratings.names)):
        raise InputError(
            f"the list of addresses has no id of {ratings.source}; its first is"
            f" {quoted(next(iter(mapping)))}. Its columns have to be the id, and then the address"
        )
    addresses, unknown = [], []
    for name in ratings.names:
        if account_key(name) in mapped or ADDRESS.fullmatch(name):
            try:
                addresses.append(parse_address(mapped.get(account_key(name), name)))
            except InputError as error:
                raise InputError(f"the id {quoted(name)}: {error}") from None
        elif derive and _NEARLY_ADDRESS.fullmatch(name):
            raise InputError(
                f'the id "{name}" looks like a mistyped address: correct it, or give it an address'
                " with --addresses FILE"
            )
        elif derive:
            addresses.append(derived_address(name))
        else:
            unknown.append(name)
    if unknown:
        raise InputError(
            f"{ratings.source} has ids with no address ({len(unknown):,}), such as"
            f" {quoted(unknown[0])}: list them in a file of id,address and pass --addresses FILE,"
            " or pass --derive-addresses to give them addresses that nobody controls"
        )
    _check_no_self_rating(ratings, addresses)
    return addresses


def address_notes(names: Sequence[str], addresses: list[str]) -> Iterator[str]:
    """Yield what the user should know about these addresses before an irreversible import."""
    pairs = list(zip(names, addresses, strict=True))
    if keyless := [name for name, address in pairs if address == derived_address(name)]:
        yield (
            f"ids that get an address with no key: {len(keyless):,} of {len(pairs):,}, such as"
            f" {quoted(keyless[0])}"
        )
    first_with = {address: name for name, address in reversed(pairs)}
    if merged := [(first_with[at], name) for name, at in pairs if first_with[at] != name]:
        yield (
            f"ids that share another's address, and so its ratings: {len(merged):,}, such as"
            f" {quoted(merged[0][1])} with {quoted(merged[0][0])}"
        )


def write_addresses(path: Path, names: Sequence[str], addresses: list[str]) -> None:
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(("id", "address"))
        writer.writerows(zip(map(spreadsheet_cell, names), addresses, strict=True))


def _check_no_self_rating(ratings: Ratings, addresses: list[str]) -> None:
    _, places = np.unique(addresses, return_inverse=True)
    if len(rows := np.flatnonzero(places[ratings.rater] == places[ratings.rated])):
        rater, rated = ratings.rater[rows[0]], ratings.rated[rows[0]]
        raise InputError(
            f"{quoted(ratings.names[rater])} rates {quoted(ratings.names[rated])}, but both have"
            f" the address {addresses[rater]}, and nobody may rate itself"
        )
