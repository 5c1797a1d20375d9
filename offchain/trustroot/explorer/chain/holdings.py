"""This module lists what a wallet's holder can act on: its links, ratings, stakes and moves."""

from trustroot.explorer import views
from trustroot.explorer.chain import origins
from trustroot.explorer.network.state import NetworkState
from trustroot.index import queries, wallets
from trustroot.index.ratings_log import Choice, page_of_ratings
from trustroot.models.fixed_point import ONE
from trustroot.oracle import reports
from trustroot.oracle.epochs import Epochs
from trustroot.support.addresses import NOBODY, agent_of

GIVEN_LISTED = 10


def describe_holdings(epochs: Epochs, state: NetworkState, address: str) -> views.Standing:
    """Describe the account of a wallet, which need have no record.

    The caller must have the index to itself.
    """
    index, place = epochs.index, state.place_or_none(address)
    if place is not None and agent_of(state.ids[place]) != agent_of(address):
        place = None  # An agent's wallet cannot act for the agent's account.
    found = reports.standing(epochs, address)
    for kind, addresses, names in (
        ("endorsements", "endorses", "endorsees"),
        ("vouches", "vouches_for", "vouchees"),
    ):
        links = state.relations[kind]
        found[names] = list(map(state.name, links.target[links.source == place].tolist()))
        found[addresses] = [name.account for name in found[names]]
    for grant in found["due_feedback"]:
        grant["provider"] = state.name_of_address(grant["provider"])

    given, penalties = [], []
    if place is not None:
        choice = Choice(client=place, only_latest=True)
        _, ratings = page_of_ratings(index, index.head, choice, 0, GIVEN_LISTED)
        ratings = [rating for rating in ratings if rating.provider < len(state.ids)]
        given = [
            views.Given(provider=state.name(rating.provider), rating=view)
            for rating, view in zip(ratings, origins.described(epochs, state, ratings), strict=True)
        ]
        penalties = [
            views.Penalty(expelled=state.name(expelled), tokens=tokens / ONE)
            for expelled, tokens in queries.penalties_due(index, place)
        ]
    claimed = [
        (state.name_of_address(account), reports.pending_recovery(epochs, account))
        for account in wallets.recovery_requests_to(index, address)
    ]
    depositor = index.read("Vouches", "depositor", address) if found["has_deposit"] else NOBODY
    return views.Standing(
        **found,
        depositor=None if depositor == NOBODY else depositor,
        penalties=penalties,
        given=given,
        claims=[
            views.Claim(account=name, **recovery)
            for name, recovery in claimed
            if recovery and recovery["wallet"] == address
        ],
        refunds=[views.Refund(**refund) for refund in reports.refunds(epochs, address)],
    )
