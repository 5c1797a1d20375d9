import pytest

from tests.helpers.contracts import create, read, reverts


def test_only_raters_that_a_seed_reaches_have_a_voice(deploy, rate, client, seller, cheat, voucher):
    trust = deploy(seeds=[client.address], reliability_half_life=0)
    rate(trust, client, voucher, 0.9)
    rate(trust, voucher, seller, 0.9)
    rate(trust, cheat, seller, 0)
    scores = trust.scores()
    assert (scores[seller].reliability, scores[seller].evidence) == (0.75, 1)
    assert (scores[cheat].reliability, scores[cheat].evidence) == (0.5, 0)


def test_change_of_seeds_leaves_the_open_epoch_alone(deploy, rate, owner, client, seller, cheat):
    trust = deploy(seeds=[client.address], reliability_half_life=0)
    seeds = trust.contracts["Seeds"]
    rate(trust, client, seller, 1)
    rate(trust, cheat, seller, 0)
    first = trust.oracle.open_epoch(sender=owner)
    trust.set_seed(cheat, sender=owner)
    assert (read(seeds, "is_seed", cheat), read(seeds, "is_seed_at_snapshot", cheat)) == (
        True,
        False,
    )
    assert read(seeds, "count_at_snapshot") == 1
    assert trust.oracle.tree(first)[seller].reliability == 0.75

    second = trust.oracle.open_epoch(sender=owner)
    assert read(seeds, "count_at_snapshot") == 2
    assert trust.oracle.tree(second)[seller].reliability == pytest.approx(1.5 / 10)


def test_only_the_owner_changes_seeds_and_only_for_real(trust, owner, client):
    with reverts("ownership: not the owner"):
        trust.set_seed(client, sender=client)
    with reverts("Seeds: no change"):
        trust.set_seed(client, False, sender=owner)
    with reverts("Seeds: accounts is not a contract"):
        create("Seeds", owner, [], sender=owner)
