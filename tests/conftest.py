import gc
import os
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from testbed.standin import send_at_once
from tests.helpers.contracts import call, create
from tests.helpers.mining import wallets_await_mining
from tests.helpers.snapshots import shared
from trustroot import Settings, read_ratings
from trustroot.cli import trustroot
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.deployment.steps import Journal
from trustroot.deployment.steps import deploy as deploy_contracts
from trustroot.node.anvil import running_anvil
from trustroot.node.ape_bridge import connected_node
from trustroot.node.wallet import Wallet
from trustroot.services.service import Service

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    # An Anvil of our own: the one that Ape would start traces every step, which is slow.
    stack = ExitStack()
    os.environ["no_proxy"] = "127.0.0.1"  # Looking for a proxy would take a third of each request.
    os.environ["APE_FOUNDRY_HOST"] = uri = stack.enter_context(running_anvil())
    stack.enter_context(wallets_await_mining(uri))
    config.add_cleanup(stack.close)


def pytest_collection_finish():
    gc.freeze()  # Otherwise each full collection walks through all of Ape's modules.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skipped test fails CI: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Fail a file that leaves blocks behind: later files could share no deployment.

    That happens if a fixture has the name of one of Ape's, such as `chain`.
    """
    yield
    if nextitem and nextitem.module is not item.module:
        assert connected_node().head() == 0, f"Ape did not undo the blocks of {item.path.name}"


def _actor(place):
    return pytest.fixture(scope="session")(lambda accounts: accounts[place])


owner, application, monitor, client, seller, stranger = map(_actor, range(6))
proposer, watcher, moderator, voucher, cheat, treasury = map(_actor, range(6, 12))


def data_file(name):
    path = Path(os.environ.get("TRUSTROOT_DATA", "."), name).resolve()
    if not path.exists():
        pytest.skip(f"set TRUSTROOT_DATA to a folder that holds {name}")
    return path


@pytest.fixture(scope="session")
def alpha_file():
    return data_file("soc-sign-bitcoinalpha.csv")


@pytest.fixture(scope="session")
def elections():
    return read_ratings(data_file("wiki-elections.csv"))


@pytest.fixture(scope="session")
def alpha(alpha_file):
    return read_ratings(alpha_file)


@pytest.fixture
def crowd():
    return connected_crowd()


@pytest.fixture
def deploy(owner, application, moderator, treasury):
    node = connected_node()

    send = partial(send_at_once, node, owner.address)

    def deploy(**settings):
        roles = {"treasury": treasury.address, "moderator": moderator.address}
        chosen = Settings.local(**roles | settings)
        return shared(("deploy", chosen), lambda: build(chosen))

    def build(settings):
        journal = Journal.begin(node, owner.address, settings)
        trust = InternalClient(deploy_contracts(node, journal, lambda step: send(step.call)))
        send(trust.contracts["FeEx"].call("set_application", application.address, True))
        return trust

    return deploy


@pytest.fixture
def trust(deploy):
    return deploy()


@pytest.fixture
def rate(application):
    deals = iter(range(1000, 10**6))

    def rate(trust, client, seller, score):
        trust.grant(client, seller, next(deals), sender=application)
        return trust.give_feedback(seller, score, sender=client)

    return rate


@pytest.fixture
def commit(proposer, crowd):
    def commit(trust):
        trust.oracle.open_epoch(sender=proposer)
        proposal = trust.oracle.propose(sender=proposer)
        crowd.wait(trust.deployment.settings.window)
        trust.oracle.finalise(proposal, sender=proposer)
        return trust.oracle.tree()

    return commit


@pytest.fixture
def serve(trust):
    return lambda role, account: Service(
        role(trust.epochs, account.address), Wallet(trust.node, account, 500)
    )


@pytest.fixture
def registry(owner, seller):
    """A stand-in for ERC-8004's registries, in which the seller has agent 6."""
    registry = create("Erc8004", sender=owner)
    call(registry, "register", 6, sender=seller)
    return registry


@pytest.fixture
def on_chain(monkeypatch, tmp_path):
    """Runs a command in this process, against the tests' node."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WEB3_PROVIDER_URI", os.environ["APE_FOUNDRY_HOST"])
    monkeypatch.setattr("trustroot.cli.chain_flags.start_logging", lambda timed=False: None)

    def on_chain(*args, network="ethereum:local:node"):
        arguments = [*map(str, args), "--network", network]
        return CliRunner(mix_stderr=False).invoke(trustroot, arguments, catch_exceptions=False)

    return on_chain
