import pytest

from tests.history.conftest import RECORD
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.record import Deployment


@pytest.fixture
def trust(deploy, client):
    return deploy(seeds=[client.address], await_import=True)


@pytest.fixture
def set_up(on_chain, tmp_path):
    """Runs `trustroot bridge`. It returns the deployment with its bridge, or else the error."""

    def set_up(trust, *args, fails=None):
        if not (tmp_path / RECORD).exists():
            trust.deployment.save(tmp_path / RECORD)
        result = set_up.result = on_chain("bridge", *args)
        assert result.exit_code == (1 if fails else 0), result.stdout + result.stderr
        assert (fails or "") in result.stderr
        return InternalClient(Deployment.load(tmp_path / RECORD))

    return set_up


@pytest.fixture
def bridged(trust, registry, set_up):
    return set_up(trust, "erc8004", "--registry", registry.address)
