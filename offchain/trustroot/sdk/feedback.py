"""This module holds the methods of `Trustroot` that write and read feedback."""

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
from trustroot.index.deployment import Index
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
"""A rating in a batch is the client, the provider, the deal and the score."""
PricedRating = tuple[Addressable, Addressable, int, float, Price]


@dataclass(frozen=True)
class Complaints:
    """These are the totals of all the bad ratings that a provider has ever had."""

    count: int
    price: float
    """This is the sum of their prices, in whole units."""


class FeedbackCalls:
    """This base class of `Trustroot` writes ratings to the contract FeEx, and reads them."""

    def __init__(self, index: Index, block_time: float) -> None:
        self._index = index
        self._contracts = index.contracts
        self._feex = index.contracts["FeEx"]
        self._block_time = block_time

    def set_application(
        self, application: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Let an application grant and report feedback, or stop it.

        Args:
            application: The marketplace's contract or account.
            authorised: True to allow it, and False to stop it.
            sender: The owner.
        """
        return send(self._feex.call("set_application", address_of(application), authorised), sender)

    def set_monitor(
        self, monitor: Addressable, authorised: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Let a monitor give granted feedback in clients' place, or stop it.

        Args:
            monitor: The monitor's account.
            authorised: True to allow it, and False to stop it.
            sender: The owner.
        """
        return send(self._feex.call("set_monitor", address_of(monitor), authorised), sender)

    def set_clients_only(
        self, application: Addressable, clients_only: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Accept only the feedback that an application's clients send or sign themselves.

        Args:
            application: The application whose deals this applies to.
            clients_only: True to set the restriction, and False to lift it.
            sender: The owner.
        """
        call = self._feex.call("set_clients_only", address_of(application), clients_only)
        return send(call, sender)

    def set_priced(
        self, application: Addressable, priced: bool = True, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Let an application state its deals' prices, or stop it.

        Args:
            application: The application, which should take a fee from every price.
            priced: True to allow prices, and False to stop them.
            sender: The owner.
        """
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
        """Report a client's rating of a deal, as an application. This needs no grant.

        Args:
            client: The account that bought, and so rates.
            provider: The account that sold, and so is rated.
            deal: The application's own id for the deal, a whole number below 2**256.
            score: The rating, from 0 (worst) to 1 (best). Below 0.5 is bad.
            price: What the client paid and did not get back, in whole units such as ether. Only an
                application that is marked with `set_priced` can state one.
            sender: The application.

        Example:
            >>> receipt = trust.rate(buyer, seller, deal=1, score=0.9, price=0.25, sender=market)
        """
        rating = _rating(client, provider, deal, score)
        if amount := self._price_in_smallest_units(price):
            return send(self._feex.call("rate_deal", *rating, amount), sender)
        return send(self._feex.call("rate", *rating), sender)

    def rate_batch(
        self, ratings: Iterable[Rating | PricedRating], *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Report many ratings in one transaction, which records all of them or none.

        Args:
            ratings: From 1 to 100 tuples of client, provider, deal, score and, if there is one,
                price. The units are those of `rate`.
            sender: The application.

        Example:
            >>> ratings = [(buyer, seller, 2, 1.0), (seller, buyer, 2, 0.8)]
            >>> receipt = trust.rate_batch(ratings, sender=market)
        """
        rows: list[tuple[Any, ...]] = [tuple(rating) for rating in ratings]
        if not 0 < len(rows) <= MAX_BATCH:
            raise InputError(f"a batch holds from 1 to {MAX_BATCH} ratings, not {len(rows):,}")
        if malformed := [row for row in rows if len(row) not in {4, 5}]:
            raise InputError(
                f"{malformed[0]!r} is not a client, provider, deal, score and any price"
            )
        batch = [_rating(*row[:4]) for row in rows]
        amounts = [self._price_in_smallest_units(*row[4:]) for row in rows]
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
        """Give a client the right to rate a provider once for a deal, with `give_feedback`.

        The rating will carry the grant's price, whoever sends it.

        Args:
            client: The account that bought, and so rates.
            provider: The account that sold, and so is rated.
            deal: The application's own id for the deal, a whole number below 2**256.
            price: What the client paid and did not get back, in whole units such as ether. Only an
                application that is marked with `set_priced` can state one.
            sender: The application.

        Example:
            >>> receipt = trust.grant(buyer, seller, deal=3, sender=market)
            >>> receipt = trust.give_feedback(seller, 0.9, sender=buyer)
        """
        named = address_of(client), address_of(provider), deal_id(deal)
        if amount := self._price_in_smallest_units(price):
            return send(self._feex.call("grant_deal", *named, amount), sender)
        return send(self._feex.call("grant", *named), sender)

    def revoke(
        self, client: Addressable, provider: Addressable, deal: int, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Take back a grant that has not been used.

        Args:
            client: The account that was to rate.
            provider: The account that was to be rated.
            deal: The deal's id, as in the grant.
            sender: The application that made the grant.
        """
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
        """Rate a provider for a deal for which an application has made a `grant`.

        Args:
            provider: The account that sold, and so is rated.
            score: The rating, from 0 (worst) to 1 (best). Below 0.5 is bad.
            sender: The client, the application that made the grant, or a monitor.
            client: The client for whom an application or a monitor rates. The default is the
                sender.
            deal: The deal's id. The default is the pair's oldest deal that is still unrated.

        Raises:
            ChainError: The client has no such open grant.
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
        """Return a rating for its client to sign, so that someone else can pay to send it.

        Args:
            application: The application on which the deal took place.
            client: The account that bought, and so rates.
            provider: The account that sold, and so is rated.
            deal: The application's own id for the deal, a whole number below 2**256.
            score: The rating, from 0 (worst) to 1 (best). Below 0.5 is bad.
            deadline: The last Unix time, in seconds, at which the signature is good. The default is
                a week from now.

        Example:
            >>> message = trust.feedback_message(market, buyer, seller, deal=4, score=1.0)
            >>> signature = message.sign(buyer)
            >>> receipt = trust.give_signed_feedback(message, signature, sender=market)
        """
        self._feex.require("give_signed_feedback")
        node = self._feex.node
        deadline = checked_deadline(node, deadline)
        rating = _rating(client, provider, deal, score)
        fields = node.chain_id(), self._feex.address, address_of(application), *rating, deadline
        return FeedbackMessage(*fields)

    def give_signed_feedback(
        self, message: FeedbackMessage, signature: bytes, price: Price = None, *, sender: AccountAPI
    ) -> ReceiptAPI:
        """Send a rating that its client has signed.

        Args:
            message: What `feedback_message` returned.
            signature: The client's signature of the message.
            price: The deal's price, in whole units. The client signs no price, and only the
                application can add one, here or in the grant.
            sender: The application or, if the deal has a grant, any account.
        """
        checked_signature(signature)
        _, _, *signed = astuple(message)
        if not (amount := self._price_in_smallest_units(price)):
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
        """Import ratings from before the deployment, as `trustroot import` does.

        Args:
            data: The ratings, as anything that `read_ratings` takes or returns.
            sender: The owner.
            addresses: The address for each of the data's ids that is not itself an address.
            derive_addresses: Whether to give all other ids addresses to which nobody has a key.
            ages_from: "now" counts the ratings' ages from the present. With "last-row", the latest
                rating in the data counts as new.

        Returns:
            How many of the ratings count.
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
        """Write the deployment's ratings to a file, as `trustroot export` does.

        Args:
            path: The file to write. An existing one is replaced.
            by_blocks: Whether to date each rating by its age in blocks.

        Returns:
            How many ratings were written.
        """
        self._index.check()
        with replacing(Path(path)) as file:
            return exporting.export(self._index, self._block_time, file, by_blocks).rows

    def experience(self, client: Addressable, provider: Addressable) -> float | None:
        """Return the one number that sums up a client's ratings of a provider, with decay.

        Args:
            client: The account that gave the ratings.
            provider: The account that was rated.

        Returns:
            The experience, from 0 to 1, or None before any feedback.
        """
        found = self._feex.read("experience", address_of(client), address_of(provider))
        return int(found.value) / ONE if found.rated_at else None

    def complaints(self, provider: Addressable) -> Complaints:
        """Return a provider's totals of bad ratings as of the latest block. They never fall.

        Args:
            provider: The account that was rated.
        """
        self._feex.require("complaints")
        count, millionths = self._feex.read("complaints", address_of(provider))
        return Complaints(count, millionths / MILLIONTHS)

    def _price_in_smallest_units(self, price: Price = None) -> int:
        """Return a price in the token's smallest unit."""
        if not (whole := checked_price(price)):
            return 0
        self._feex.require("PRICE_DECIMALS")
        return in_smallest_units(whole, self._contracts.price_decimals)


def _rating(
    client: Addressable, provider: Addressable, deal: int, score: float
) -> tuple[str, str, int, int]:
    return address_of(client), address_of(provider), deal_id(deal), fixed_score(score)
