"""The part of `Trustroot` that writes and reads feedback."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

from ape.api import AccountAPI, ReceiptAPI

from trustroot.history import exporting
from trustroot.history.identities import addresses_of
from trustroot.history.importing import MAX_BATCH, HistoryImport
from trustroot.index import queries
from trustroot.index.follower import Index
from trustroot.models.fixed_point import ONE
from trustroot.models.prices import MILLIONTHS
from trustroot.node.ape_bridge import Addressable, address_of, send
from trustroot.ratings.columns.prices import Price, checked_price
from trustroot.ratings.ratings import Ratings
from trustroot.ratings.reader import read_ratings
from trustroot.sdk.deals import deal_id, fixed_score
from trustroot.sdk.signing import FeedbackMessage, checked_deadline, checked_signature
from trustroot.support.amounts import in_smallest_units
from trustroot.support.errors import ChainError, InputError
from trustroot.support.files import replacing

Rating = tuple[Addressable, Addressable, int, float]
"""The client, the provider, the deal and the score."""
PricedRating = tuple[Addressable, Addressable, int, float, Price]


@dataclass(frozen=True)
class Complaints:
    """All the bad ratings that a provider has ever had."""

    count: int
    price: float
    """The sum of their prices, in whole units."""


class FeedbackCalls:
    def __init__(self, index: Index, block_time: float) -> None:
        self._index = index
        self._contracts = index.contracts
        self._feex = index.contracts["FeEx"]
        self._block_time = block_time

    def set_application(
        self, application: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, let an application grant feedback, or stop it."""
        return send(self._feex.call("set_application", address_of(application), authorised), sender)

    def set_monitor(
        self, monitor: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, let a monitor give granted feedback in clients' place, or stop it."""
        return send(self._feex.call("set_monitor", address_of(monitor), authorised), sender)

    def set_clients_only(
        self, application: Addressable, clients_only: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, accept only the feedback that an application's clients send or sign."""
        call = self._feex.call("set_clients_only", address_of(application), clients_only)
        return send(call, sender)

    def set_priced(
        self, application: Addressable, priced: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """As the owner, let an application that takes a fee state its deals' prices, or stop it."""
        return send(self._feex.call("set_priced", address_of(application), priced), sender)

    def rate(
        self,
        client: Addressable,
        provider: Addressable,
        deal: int,
        score: float,
        price: Price = None,
        *,
        sender: AccountAPI,
    ) -> ReceiptAPI:
        """As an application, report a client's rating of a deal, with no grant.

        Only an application that is marked with `set_priced` can give a `price`, in whole units.
        """
        rating = _rating(client, provider, deal, score)
        if amount := self._amount(price):
            return send(self._feex.call("rate_deal", *rating, amount), sender)
        return send(self._feex.call("rate", *rating), sender)

    def rate_batch(
        self, ratings: Iterable[Rating | PricedRating], *, sender: AccountAPI
    ) -> ReceiptAPI:
        """`rate` up to 100 deals in one transaction: all of them, or none.

        Each is a tuple of client, provider, deal, score and, if it has one, price.
        """
        rows: list[tuple[Any, ...]] = [tuple(rating) for rating in ratings]
        if not 0 < len(rows) <= MAX_BATCH:
            raise InputError(f"a batch holds from 1 to {MAX_BATCH} ratings, not {len(rows):,}")
        if odd := [row for row in rows if len(row) not in {4, 5}]:
            raise InputError(f"{odd[0]!r} is not a client, provider, deal, score and any price")
        batch = [_rating(*row[:4]) for row in rows]
        amounts = [self._amount(*row[4:]) for row in rows]
        if any(amounts):
            priced = [(*rating, amount) for rating, amount in zip(batch, amounts, strict=True)]
            return send(self._feex.call("rate_deals", priced), sender)
        return send(self._feex.call("rate_batch", batch), sender)

    def grant(
        self,
        client: Addressable,
        provider: Addressable,
        deal: int,
        price: Price = None,
        *,
        sender: AccountAPI,
    ) -> ReceiptAPI:
        """As an application, give `client` the right to rate `provider` once for `deal`.

        The rating will carry the `price`, whoever sends it.
        """
        named = address_of(client), address_of(provider), deal_id(deal)
        if amount := self._amount(price):
            return send(self._feex.call("grant_deal", *named, amount), sender)
        return send(self._feex.call("grant", *named), sender)

    def revoke(
        self, client: Addressable, provider: Addressable, deal: int, *, sender: AccountAPI
    ) -> ReceiptAPI:
        pair = address_of(client), address_of(provider)
        return send(self._feex.call("revoke", *pair, deal_id(deal)), sender)

    def give_feedback(
        self,
        provider: Addressable,
        score: float,
        *,
        sender: AccountAPI,
        client: Addressable | None = None,
        deal: int | None = None,
    ) -> ReceiptAPI:
        """Rate `provider` for `deal`, by default the oldest that is still unrated.

        An application or a monitor names the `client` for whom it rates.
        """
        pair, fixed = (address_of(client or sender), address_of(provider)), fixed_score(score)
        index, account = self._index, self._contracts["Accounts"].read("account_of", pair[1])
        grants = index.synced(lambda: queries.unrated_grants(index, pair[0]))
        for application, rated, granted in grants:
            grant = application, *pair, granted
            if (
                rated == account
                and deal in {None, granted}
                and self._feex.read("is_granted", *grant)
            ):
                return send(self._feex.call("give_feedback", *grant, fixed), sender)
        raise ChainError(
            f"{pair[0]} has no open grant to rate {pair[1]}: an application must grant one first"
        )

    def feedback_message(
        self,
        application: Addressable,
        client: Addressable,
        provider: Addressable,
        deal: int,
        score: float,
        deadline: int | None = None,
    ) -> FeedbackMessage:
        """Feedback for its client to sign. It is good until a Unix time, by default for a week."""
        self._feex.require("give_signed_feedback")
        node = self._feex.node
        deadline = checked_deadline(node, deadline)
        rating = _rating(client, provider, deal, score)
        fields = node.chain_id(), self._feex.address, address_of(application), *rating, deadline
        return FeedbackMessage(*fields)

    def give_signed_feedback(
        self, message: FeedbackMessage, signature: bytes, price: Price = None, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Send what a client has signed. Unless the application sends it, it needs a grant.

        The client signs no price. Only the application can add one, here or in the grant.
        """
        checked_signature(signature)
        _, _, *signed = astuple(message)
        if not (amount := self._amount(price)):
            return send(self._feex.call("give_signed_feedback", *signed, signature), sender)
        application, *rating, deadline = signed
        if address_of(sender) != address_of(application):
            raise InputError(
                f"only the application, {application}, can state the price: have it send the"
                " feedback, or give the price in its grant"
            )
        call = self._feex.call("rate_signed_deal", *rating, amount, deadline, signature)
        return send(call, sender)

    def import_history(
        self,
        data: Any,
        *,
        sender: AccountAPI,
        addresses: Mapping[str, Addressable] | None = None,
        derive_addresses: bool = False,
        ages_from: str = "now",
    ) -> int:
        """As the owner, do what `trustroot import` does. Returns how many ratings count.

        `data` is whatever `read_ratings` takes or returns.
        """
        ratings = data
        if not isinstance(data, Ratings):
            ratings = read_ratings(data, exact_prices=True, with_details=True)
        mapping = {name: address_of(account) for name, account in (addresses or {}).items()}
        found = addresses_of(ratings, mapping, derive_addresses)
        history = HistoryImport(self._contracts, self._block_time, ratings, found, ages_from)
        if history.loss:
            warnings.warn(history.loss, stacklevel=2)
        while call := history.next_call():
            send(call, sender)
        return len(history) - history.passed_over()

    def export_history(self, path: Path | str, by_blocks: bool = False) -> int:
        """Do what `trustroot export` does. Returns how many ratings were written."""
        self._index.check()
        with replacing(Path(path)) as file:
            return exporting.export(self._index, self._block_time, file, by_blocks).rows

    def experience(self, client: Addressable, provider: Addressable) -> float | None:
        """The client's experience of the provider, with decay; None before any feedback."""
        found = self._feex.read("experience", address_of(client), address_of(provider))
        return int(found.value) / ONE if found.rated_at else None

    def complaints(self, provider: Addressable) -> Complaints:
        """Return the provider's totals of bad ratings as of the latest block. They never fall."""
        self._feex.require("complaints")
        count, millionths = self._feex.read("complaints", address_of(provider))
        return Complaints(count, millionths / MILLIONTHS)

    def _amount(self, price: Price = None) -> int:
        """Return a price in the token's smallest unit."""
        if not (whole := checked_price(price)):
            return 0
        self._feex.require("PRICE_DECIMALS")
        return in_smallest_units(whole, self._contracts.price_decimals)


def _rating(
    client: Addressable, provider: Addressable, deal: int, score: float
) -> tuple[str, str, int, int]:
    return address_of(client), address_of(provider), deal_id(deal), fixed_score(score)
