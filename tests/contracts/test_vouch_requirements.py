"""Requirements A1 to E4 of Issaranuluk's thesis. Each test's name begins with its requirement."""

import networkx as nx
import pytest

from tests.helpers.contracts import ETHER, call, read, reverts
from trustroot.demo.replay import Replayer


@pytest.fixture
def trust(deploy):
    return deploy(vouch_half_life=0)


@pytest.fixture
def vouches(trust):
    return trust.vouches


@pytest.fixture
def ledger(trust):
    return trust.contracts["Vouches"]


@pytest.fixture
def chain_of_three(vouches, voucher, cheat, seller):
    """voucher > cheat > seller."""
    for source, target in [(voucher, cheat), (cheat, seller)]:
        vouches.deposit(sender=source)
        vouches.vouch(target, sender=source)


@pytest.fixture
def ranks(vouches, chain_of_three, voucher, cheat, seller):
    return lambda: [vouches.rank(account) for account in (voucher, cheat, seller)]


def test_a1_second_vouch_for_the_same_account_reverts(vouches, chain_of_three, voucher, cheat):
    with reverts("Vouches: already vouched"):
        vouches.vouch(cheat, sender=voucher)


def test_a2_vouch_for_oneself_reverts(vouches, chain_of_three, voucher):
    with reverts("Vouches: self-vouch"):
        vouches.vouch(voucher, sender=voucher)


def test_a3_vouch_is_an_edge_of_the_graph(ledger, chain_of_three, voucher, cheat):
    assert read(ledger, "vouches_for", voucher, cheat)
    assert read(ledger, "graph_size") == 3


def test_a4_vouch_updates_every_rank(vouches, ranks, client, voucher):
    vouches.deposit(sender=client)
    vouches.vouch(voucher, sender=client)
    assert ranks() == [0.2775, 0.385875, 0.47799375]


def test_a5_vouch_has_a_direction(ledger, chain_of_three, voucher, cheat):
    assert not read(ledger, "vouches_for", cheat, voucher)


def test_b1_second_unvouch_reverts(vouches, chain_of_three, voucher, cheat):
    vouches.unvouch(cheat, sender=voucher)
    with reverts("Vouches: not vouched"):
        vouches.unvouch(cheat, sender=voucher)


def test_b2_unvouch_without_a_vouch_reverts(vouches, chain_of_three, voucher, seller):
    with reverts("Vouches: not vouched"):
        vouches.unvouch(seller, sender=voucher)


def test_b3_unvouch_of_oneself_reverts(vouches, chain_of_three, voucher):
    with reverts("Vouches: not vouched"):
        vouches.unvouch(voucher, sender=voucher)


def test_b4_unvouch_removes_the_edge(vouches, ledger, chain_of_three, voucher, cheat):
    vouches.unvouch(cheat, sender=voucher)
    assert not read(ledger, "vouches_for", voucher, cheat)


def test_b5_unvouch_updates_every_rank(vouches, ranks, voucher, cheat):
    vouches.unvouch(cheat, sender=voucher)
    assert ranks()[1:] == [0.15, 0.2775]


def test_b6_account_with_no_link_leaves_the_graph(vouches, ledger, chain_of_three, cheat, seller):
    vouches.unvouch(seller, sender=cheat)
    assert read(ledger, "graph_size") == 2


def test_b7_account_that_left_the_graph_has_no_rank(vouches, ranks, cheat, seller):
    vouches.unvouch(seller, sender=cheat)
    assert ranks() == [0.15, 0.2775, 0]


def test_c1_only_the_moderator_expels(vouches, owner, cheat):
    with reverts("Vouches: not the moderator"):
        vouches.expel(cheat, "fraud", sender=owner)


def test_c2_voucher_of_an_expelled_account_is_penalised(
    vouches, chain_of_three, moderator, voucher, cheat, treasury
):
    vouches.expel(cheat, "fraud", sender=moderator)
    vouches.settle(sender=treasury)
    assert (vouches.tokens(voucher), vouches.tokens(cheat)) == (66.6666, 100)
    assert vouches.owed(treasury) == 0.333334


def test_c3_expelled_accounts_own_vouches_go(
    vouches, ledger, chain_of_three, moderator, cheat, seller
):
    vouches.expel(cheat, "fraud", sender=moderator)
    assert not read(ledger, "vouches_for", cheat, seller)
    vouches.settle(sender=seller)
    assert read(ledger, "graph_size") == 0


def test_c4_expulsion_updates_every_rank(vouches, ranks, moderator, voucher):
    vouches.expel(voucher, "fraud", sender=moderator)
    assert ranks() == [0, 0.15, 0.2775]


def test_c5_expelling_an_account_without_links_penalises_nobody(
    vouches, ledger, chain_of_three, moderator, voucher, stranger
):
    vouches.expel(stranger, "fraud", sender=moderator)
    call(ledger, "settle", stranger, [voucher.address], sender=moderator)
    assert (vouches.tokens(voucher), read(ledger, "graph_size")) == (100, 3)


def test_d1_ranks_match_table_5_2(trust, crowd, owner):
    Replayer(trust, crowd, owner).vouch([tuple(pair) for pair in ["ab", "bc", "de", "ef", "gh"]])
    ranks = [trust.vouches.rank(crowd.address(name)) for name in "abcdefgh"]
    assert ranks == [0.15, 0.2775, 0.385875] * 2 + [0.15, 0.2775]
    assert [round(rank / sum(ranks), 4) for rank in ranks[:3]] == [0.0730, 0.1351, 0.1878]


@pytest.mark.parametrize("seed", range(3))
def test_d1_ranks_match_networkx_after_scaling(seed, trust, crowd, owner):
    graph = nx.DiGraph(nx.gnm_random_graph(40, 50 + 40 * seed, seed, directed=True).edges)
    Replayer(trust, crowd, owner).vouch([(str(a), str(b)) for a, b in graph.edges])
    scores = trust.scores()
    ranks = {node: scores[crowd.address(str(node))].vouch_rank for node in graph}
    scaled = {node: rank / sum(ranks.values()) for node, rank in ranks.items()}
    assert scaled == pytest.approx(nx.pagerank(graph, tol=1e-12, max_iter=1000), abs=1e-7)


def test_d2_rank_follows_vouch_and_unvouch(vouches, ranks, voucher, seller):
    before = ranks()
    vouches.vouch(seller, sender=voucher)
    assert ranks() == [0.15, 0.21375, 0.3954375]
    vouches.unvouch(seller, sender=voucher)
    assert ranks() == before


def test_d3_rank_follows_the_removal_of_an_account(vouches, ranks, moderator, cheat):
    vouches.expel(cheat, "fraud", sender=moderator)
    assert ranks() == [0, 0, 0]


def test_e1_vouching_needs_a_deposit_of_one_ether(vouches, ledger, voucher, seller):
    with reverts("Vouches: no deposit"):
        vouches.vouch(seller, sender=voucher)
    for value in (ETHER - 1, ETHER + 1):
        with reverts("Vouches: wrong deposit"):
            call(ledger, "deposit", value=value, sender=voucher)
    call(ledger, "deposit", value=ETHER, sender=voucher)
    assert vouches.tokens(voucher) == 100
    with reverts("Vouches: already deposited"):
        vouches.deposit(sender=voucher)


def test_e2_vouch_after_penalty_down_to_the_threshold_reverts(
    vouches, moderator, voucher, cheat, seller
):
    vouches.deposit(sender=voucher)
    vouches.vouch(cheat, sender=voucher)
    vouches.expel(cheat, "fraud", sender=moderator)
    vouches.settle(sender=moderator)
    assert vouches.power(voucher) == 50
    with reverts("Vouches: power too low"):
        vouches.vouch(seller, sender=voucher)


def test_e3_penalty_takes_tokens_and_with_them_rank(
    vouches, chain_of_three, moderator, voucher, cheat, client
):
    vouches.vouch(client, sender=voucher)
    vouches.expel(cheat, "fraud", sender=moderator)
    vouches.settle(sender=moderator)
    assert vouches.tokens(voucher) == 75
    assert vouches.rank(client) == pytest.approx(0.15 + 0.85 * 0.15 * 0.75)


def test_e4_new_deposit_resets_the_tokens(vouches, chain_of_three, moderator, voucher, cheat):
    vouches.expel(cheat, "fraud", sender=moderator)
    vouches.settle(sender=moderator)
    vouches.reset(sender=voucher)
    assert (vouches.tokens(voucher), vouches.owed(voucher)) == (100, 0.666666)
