import numpy as np
import pytest
from distributed import LocalCluster

from testbed.workers import two_workers
from trustroot.epoch import cluster
from trustroot.epoch.fields import RISK_SUMS, Field
from trustroot.node.anvil import free_port
from trustroot.oracle.epochs import Epochs


@pytest.mark.parametrize(("risk", "version"), [(False, None), (True, None), (True, 3)])
@pytest.mark.long
def test_cluster_gives_the_same_root_though_a_worker_is_killed(risk, version, world, caplog):
    trust = world(risk=risk, version=version)
    alone = trust.epochs.trace(1)
    with two_workers() as (scheduler, workers), cluster.connect(scheduler) as observer:
        shared = Epochs(trust.index, scheduler).trace(1)
        assert shared.root(8) == alone.root(8)
        assert len(shared.engine.snapshot.feedback.client) == 0
        holdings = observer.has_what().values()
        assert [sum(key.startswith("Engine") for key in keys) for keys in holdings] == [1, 1]

        workers[0].kill()
        assert shared.scores.root == alone.scores.root
        assert "again" in caplog.text
        for step, field in [
            (1, Field.RECEIVED),
            (9, Field.POSITIVE_RANK),
            (19, RISK_SUMS[1] if risk else Field.GOOD),
        ]:
            ours, theirs = (np.transpose(t.terms(step, field, 3)).tolist() for t in (shared, alone))
            assert sorted(ours) == sorted(theirs) != []


def test_missing_scheduler_is_reported(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with pytest.raises(cluster.ClusterError, match="no Dask scheduler"):
        cluster.connect(f"tcp://127.0.0.1:{free_port()}")


@pytest.mark.long
def test_keeper_reconnects_to_a_scheduler_and_computes_alone_while_it_is_away(
    world, monkeypatch, caplog
):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    trust, port = world(), free_port()
    true, epochs = trust.epochs.live().scores.root, Epochs(trust.index, f"tcp://127.0.0.1:{port}")

    def is_computed_here():
        caplog.clear()
        assert epochs.live().scores.root == true
        return "computed here" in caplog.text

    for _ in range(2):
        assert is_computed_here()
        with LocalCluster(
            n_workers=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            scheduler_port=port,
            dashboard_address=None,
        ):
            assert not is_computed_here()
