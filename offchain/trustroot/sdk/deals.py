"""This module puts a deal and its score into the form that the contracts take."""

from typing import NamedTuple

from trustroot.index import wallets
from trustroot.index.deployment import Index
from trustroot.index.ratings_log import Choice, page_of_ratings
from trustroot.models.fixed_point import to_fixed
from trustroot.node.ape_bridge import Addressable, address_of
from trustroot.support.addresses import checksummed
from trustroot.support.errors import ChainError, InputError


class Deal(NamedTuple):
    """These four values name a deal, and are the first arguments of every call about a rating."""

    application: str
    client: str
    provider: str
    id: int


def rated_deal(index: Index, client: Addressable, provider: Addressable, deal: int | None) -> Deal:
    """Find the pair's latest rating that has the id `deal`, by default its latest of all."""
    pair = address_of(client), address_of(provider)
    wanted = None if deal is None else str(deal_id(deal))

    def search() -> Deal:
        rater, rated = (wallets.index_of(index, address) for address in pair)
        if rater is not None and rated is not None:
            for rating in page_of_ratings(index, index.head, Choice(rated, rater), 0, -1)[1]:
                is_wanted = not rating.is_imported and wanted in {None, rating.deal}
                if is_wanted and rating.application and rating.deal:
                    return Deal(checksummed(rating.application), *pair, int(rating.deal))
        which = "" if deal is None else f" for the deal {deal}"
        raise ChainError(f"{pair[0]} has not rated {pair[1]}{which} here; an import does not count")

    return index.synced(search)


def deal_id(deal: int) -> int:
    """Return a deal's id if the contracts can take it, or raise an `InputError`."""
    if not isinstance(deal, int) or not 0 <= deal < 2**256:
        raise InputError(f"the deal {deal!r} is not an id: use a whole number below 2**256")
    return deal


def fixed_score(score: float) -> int:
    """Return a score from 0 to 1 in the contracts' units, or raise an `InputError`."""
    if not 0 <= score <= 1:
        raise InputError(f"the score {score} is out of range: it runs from 0 to 1")
    return to_fixed(score)
