"""This module describes a deployment's ratings for the API, each with where it came from."""

from typing import get_args

from trustroot.explorer import views
from trustroot.explorer.chain.dates import Dates
from trustroot.explorer.network.state import NetworkState
from trustroot.index.ratings_log import LoggedRating, Text, import_start
from trustroot.index.wallets import first_address
from trustroot.models.fixed_point import ONE
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import checksummed


def described(
    epochs: Epochs, state: NetworkState, ratings: list[LoggedRating]
) -> list[views.Rating]:
    """Return all that the index knows of each rating."""
    index, decimals = epochs.index, epochs.index.contracts.price_decimals
    return [
        views.Rating(
            **vars(state.name(rating.client)),
            value=rating.score / ONE,
            is_bad=rating.score < ONE // 2,
            time=rating.time,
            given_by=(
                "import" if rating.is_imported else index.contracts.given_by(rating.client_spoke)
            ),
            application=checksummed(rating.application) if rating.application else None,
            deal=rating.deal,
            price=rating.price / 10**decimals if rating.price else None,
            tag=rating.tag or None,
            review=_text(rating.review),
            reply=_text(rating.reply),
            status=get_args(views.RatingStatus)[rating.status],
            first_value=rating.first_score / ONE,
            strike_reason=rating.strike_reason,
        )
        for rating in ratings
    ]


def add_transactions(
    epochs: Epochs, dates: Dates, ratings: list[LoggedRating], listed: list[views.Rating]
) -> None:
    """Add what only the node knows: each rating's transaction, and on old contracts its time."""
    stored = [
        pair for pair in zip(ratings, listed, strict=True) if pair[0].block_number is not None
    ]
    topics = {
        rating.position: (None, *(_topic(epochs, end) for end in (rating.client, rating.provider)))
        for rating, _ in stored
    }
    hashes = dates.transactions(epochs.index.contracts["FeEx"], topics)
    for rating, view in stored:
        view.transaction = hashes.get(rating.position)
    imported = [(r, view) for r, view in stored if view.time is None and r.is_imported]
    start = import_start(epochs.index) if imported else None
    if start and (began_at := dates.times([start.position])[0]) is not None:
        for rating, view in imported:
            view.time = start.time_of(rating.block_number or 0, began_at, epochs.block_time)
    undated = [(r, view) for r, view in stored if view.time is None and not r.is_imported]
    for (_, view), time in zip(undated, dates.times(r.position for r, _ in undated), strict=True):
        view.time = time


def _topic(epochs: Epochs, place: int) -> str:
    return f"0x{first_address(epochs.index, place).hex():0>64}"


def _text(text: Text | None) -> views.Text | None:
    return views.Text(**text._asdict()) if text else None
