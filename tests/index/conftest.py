import os

import pytest

from testbed.proxy import faulty


@pytest.fixture
def provider(monkeypatch):
    monkeypatch.setattr("trustroot.node.provider.FIRST_PAUSE", 0.001)
    with faulty(os.environ["APE_FOUNDRY_HOST"]) as faults:
        yield faults
