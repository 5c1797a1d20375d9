"""What a server keeps, and what it does not do again."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.helpers.samples import random_rows
from trustroot import read_ratings
from trustroot.explorer.chain import risks
from trustroot.explorer.chain.explorer import ChainExplorer
from trustroot.explorer.unproven.file import HISTORY_POINTS, FileExplorer
from trustroot.node.wallet import Wallet
from trustroot.scoring.options import Options
from trustroot.services.roles import Keeper
from trustroot.services.service import Service


@pytest.fixture
def no_collector():
    gc.disable()
    yield
    gc.enable()


@pytest.fixture
def explorer(trust, rate, client, seller):
    rate(trust, client, seller, 1)
    return ChainExplorer(trust.epochs, "a test")


def test_old_scores_are_freed_at_once(no_collector, explorer, trust, rate, client, seller):
    old = []
    for _ in range(4):
        chain_view = explorer.chain_view
        old += map(weakref.ref, (chain_view.live, chain_view.state, chain_view.risks.forecast))
        explorer.risk(seller.address, client.address)
        rate(trust, client, seller, 1)
        explorer.refresh()
    del chain_view
    assert [kept() for kept in old] == [None] * len(old)


def test_a_keeper_frees_old_epochs_at_once(no_collector, trust, crowd, proposer):
    keeper, old = (
        Service(Keeper(trust.epochs, proposer.address), Wallet(trust.node, proposer, 500)),
        {},
    )
    while len(old) < 6:
        keeper.tick()
        crowd.wait(trust.deployment.settings.window)
        if epoch := trust.epochs.read("epoch"):
            old[epoch] = weakref.ref(trust.epochs.trace(epoch))
    assert [kept() for kept in old.values()][:4] == [None] * 4


def test_an_empty_block_keeps_the_scores_until_they_would_have_faded(explorer, trust, crowd):
    first = explorer.chain_view
    crowd.wait(5)
    explorer.refresh()
    assert (explorer.chain_view.block, explorer.chain_view.state) == (first.block + 5, first.state)
    for passing in (lambda: crowd.wait(100), lambda: crowd.skip(1_000) or crowd.wait(1)):
        before = explorer.chain_view.live
        passing()
        explorer.refresh()
        assert explorer.chain_view.live is not before


def test_personal_risk_follows_new_ratings_without_the_index_or_a_new_fit(
    explorer, trust, rate, monkeypatch, client, seller, cheat
):
    def personal(of):
        return of.risk(seller.address, client.address).personal_risk

    read, history = [], risks.history
    monkeypatch.setattr(risks, "history", lambda *args: read.append(history(*args)) or read[-1])
    seen = [personal(explorer)]
    for change in (
        lambda: rate(trust, client, cheat, 0),
        lambda: rate(trust, client, seller, 0),
        lambda: trust.withdraw_feedback(seller, sender=client),
    ):
        change()
        explorer.refresh()
        with explorer._lock:
            seen.append(personal(explorer))
        assert seen[-1] == personal(ChainExplorer(trust.epochs, "a new one"))
    assert seen[0] < seen[1] < seen[2] > seen[3]
    assert [len(found.client) for found in read[::2]] == [1, 1, 2]


def test_sixteen_first_profiles_of_a_file_share_their_work(monkeypatch):
    def counted(self, end):
        ends.append(end)
        return scores_before(self, end)

    ends, scores_before = [], FileExplorer._scores_before
    monkeypatch.setattr(FileExplorer, "_scores_before", counted)
    ratings = read_ratings(random_rows(1))
    state = FileExplorer(ratings, Options()).state
    with ThreadPoolExecutor(16) as pool:
        list(pool.map(state.profile, ratings.names[:16]))
    assert len(ends) == HISTORY_POINTS
