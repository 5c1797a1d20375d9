import os

import pytest

from testbed.proxy import faulty
from trustroot.node import provider


@pytest.fixture
def proxy(monkeypatch):
    monkeypatch.setattr(provider, "FIRST_PAUSE", 0.004)
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as faults:
        yield faults


@pytest.fixture
def spare():
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as faults:
        yield faults
