"""A service goes on protecting its bond, whatever happens to its index's file."""

import pytest

from tests.helpers.disks import fill, zero_open_table
from trustroot.index.deployment import Index
from trustroot.node.wallet import Wallet
from trustroot.oracle.epochs import Epochs
from trustroot.services.alerts import Alerts, Webhook
from trustroot.services.roles import Watcher
from trustroot.services.service import Service


@pytest.fixture
def index(trust, tmp_path):
    return Index(trust.contracts, trust.deployment.block, tmp_path / "index.sqlite")


@pytest.fixture
def service(trust, index, webhook, watcher, cheat):
    """It has staked a bond against a wrong root."""
    told = Alerts(Webhook(webhook.address, "watcher"))
    service = Service(
        Watcher(Epochs(index), watcher.address), Wallet(trust.node, watcher, 500), told
    )
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    service.tick()
    return service


def assert_it_wins(service, trust, crowd):
    for blocks in (0, 0, 61, 0, 0):
        crowd.wait(blocks)
        service.tick()
    service.alerts.flush()
    assert trust.oracle.root() == trust.oracle.tree(1).root


@pytest.mark.parametrize("table", ["checkpoints", "Moved", "DisputeClosed"])
def test_damage_in_mid_game_is_repaired(table, service, index, trust, crowd, webhook, tmp_path):
    zero_open_table(index.db, tmp_path / "index.sqlite", table)
    assert_it_wins(service, trust, crowd)
    assert {alert["kind"] for alert in webhook.alerts} == {"wrong_root"}


def test_full_disk_is_announced_and_the_game_goes_on(service, index, trust, crowd, webhook, seller):
    fill(index.db)
    trust.endorsements.join("Seller", "u" * 200, sender=seller)
    for _ in range(20):
        trust.endorsements.edit_profile("Seller", "u" * 200, sender=seller)
    assert_it_wins(service, trust, crowd)
    (said,) = webhook.texts("disk_full")
    assert "index.sqlite is full" in said
    assert (webhook.texts("node_lost"), index.rewinds) == ([], 0)
