import os

import pytest
from click.testing import CliRunner

from trustroot.cli import trustroot


@pytest.fixture
def on_chain(monkeypatch, tmp_path):
    """Runs a command in this process, against the tests' node."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WEB3_PROVIDER_URI", os.environ["APE_FOUNDRY_HOST"])
    monkeypatch.setattr("trustroot.cli.network.start_logging", lambda timed=False: None)

    def on_chain(*args, network="ethereum:local:node"):
        arguments = [*map(str, args), "--network", network]
        return CliRunner(mix_stderr=False).invoke(trustroot, arguments, catch_exceptions=False)

    return on_chain
