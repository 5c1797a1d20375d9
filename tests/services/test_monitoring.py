import re
import shutil
import subprocess
import time
from unittest.mock import Mock

import pytest
import requests

from testbed import providers
from testbed.overturning import through
from tests.helpers.contracts import ROOT
from tests.helpers.processes import BIN
from trustroot.cli import trustroot
from trustroot.demo.liar import Lie, LyingTrace
from trustroot.epoch.fields import Field
from trustroot.index.deployment import Index
from trustroot.node.ape_bridge import send
from trustroot.node.wallet import Wallet
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.moves import single
from trustroot.oracle.problems import Kind, Problem
from trustroot.services import alerts, metrics
from trustroot.services.roles import Watcher
from trustroot.services.service import Service
from trustroot.support.errors import ChainError


@pytest.fixture
def proxy(proxy, monkeypatch):
    monkeypatch.setattr("trustroot.node.provider.FIRST_PAUSE", 0.0001)
    monkeypatch.setattr(alerts, "PAUSES", (0, 0, 0))
    return proxy


@pytest.fixture
def service(trust, proxy, webhook, watcher):
    node = through([proxy])
    epochs = Epochs(Index(trust.deployment.contracts(node), trust.deployment.block))
    told = alerts.Alerts(alerts.Webhook(webhook.address, "watcher"))
    return Service(Watcher(epochs, watcher.address), Wallet(node, watcher, 500), told)


def received(service, webhook):
    service.alerts.flush()
    return [(alert["kind"], alert["state"]) for alert in webhook.alerts]


def tool(name):
    return shutil.which(name) or pytest.skip(f"install {name}")


def test_wrong_root_is_announced_once_and_its_games_are_logged(
    service, trust, webhook, crowd, cheat, caplog
):
    webhook.refusals = 2
    lies = LyingTrace(trust.epochs.trace(1).engine, Lie(3, 8, Field.POSITIVE_RANK, 85))
    trust.oracle.propose(lies.scores.root, sender=cheat)
    for _ in range(10):
        service.tick()
        for game in trust.epochs.games():
            if move := single(trust.epochs, game, cheat.address, lies):
                send(move, cheat)
    assert received(service, webhook) == [("wrong_root", "firing"), ("wrong_root", "resolved")]
    assert re.search(r"Dispute 1: choosing part \d+ of the steps, in 0x[0-9a-f]{64}", caplog.text)
    assert "Dispute 1 of proposal 1 was won by us, the challenger" in caplog.text
    assert "did not take an alert (HTTP status 500)" in caplog.text
    assert webhook.key not in caplog.text


def test_low_funds_and_a_lost_node_reach_the_webhook_the_health_check_and_the_metrics(
    service, trust, proxy, webhook, watcher, monkeypatch
):
    url = metrics.serve(service, "127.0.0.1", 0)
    assert requests.get(f"{url}/health", timeout=10).status_code == 503  # Nothing is read yet.
    service.tick()
    assert requests.get(f"{url}/health", timeout=10).json() == {"ok": True, "problems": []}

    trust.node.request("anvil_setBalance", watcher.address, hex(10**17))
    service.tick()
    proxy.provider, looks = providers.Dead(), iter(range(2))
    monkeypatch.setattr(
        "trustroot.services.service.time", Mock(wraps=time, sleep=lambda _: next(looks))
    )
    with pytest.raises(StopIteration):
        service.run(0)
    assert received(service, webhook) == [("low_funds", "firing"), ("node_lost", "firing")]
    health, text = (requests.get(url + path, timeout=10) for path in ("/health", "/metrics"))
    assert (health.status_code, len(health.json()["problems"])) == (503, 2)
    assert "trustroot_balance_ether 0.1\n" in text.text
    assert providers.KEY not in health.text + text.text + str(webhook.alerts)
    subprocess.run([tool("promtool"), "check", "metrics"], input=text.content, check=True)


def test_worse_form_of_a_problem_is_told_at_once_and_only_once(webhook):
    told = alerts.Alerts(alerts.Webhook(webhook.address, "watcher"))
    mild, acute = Problem(Kind.NODE_LOST, "one"), Problem(Kind.NODE_LOST, "all", is_acute=True)
    for now, problem in enumerate([mild, mild, acute, mild, acute]):
        told.update([problem], now)
    told.flush()
    assert [alert["text"][-3:] for alert in webhook.alerts] == ["one", "all"]


def test_google_chat_gets_the_text_alone(webhook, proxy, caplog):
    webhook.is_google_chat = True
    told = alerts.Alerts(alerts.Webhook(webhook.address, "watcher"))
    for message in ("one", "two"):
        told.send("stopped", "firing", message)
    told.flush()
    assert webhook.alerts == [{"text": f"Trustroot watcher: {word}"} for word in ("one", "two")]
    assert "did not take" not in caplog.text


def test_other_receivers_get_every_field_even_after_a_bad_request(webhook, proxy):
    webhook.refusals, webhook.status = 1, 400
    told, text = alerts.Alerts(alerts.Webhook(webhook.address, "watcher")), "Trustroot watcher: one"
    told.send("stopped", "firing", "one")
    told.flush()
    assert webhook.alerts == [{"kind": "stopped", "state": "firing", "text": text, "content": text}]


def test_interruption_is_not_lost_when_the_node_fails_too(service, monkeypatch):
    monkeypatch.setattr("trustroot.services.sender.Sender.act", Mock(side_effect=KeyboardInterrupt))
    monkeypatch.setattr(Diagnostics, "problems", Mock(side_effect=ChainError("no")))
    with pytest.raises(KeyboardInterrupt):
        service.tick()


def test_lasting_failure_to_send_is_told_once(service, webhook, monkeypatch):
    looks = iter(range(5))
    monkeypatch.setattr("trustroot.services.sender.Sender.act", Mock(side_effect=ChainError("no")))
    monkeypatch.setattr(
        "trustroot.services.service.time", Mock(wraps=time, sleep=lambda _: next(looks))
    )
    with pytest.raises(StopIteration):
        service.run(0)
    assert received(service, webhook) == [("node_lost", "firing")]


def test_frozen_node_is_a_problem_on_a_public_chain(trust, monkeypatch):
    monkeypatch.setattr("trustroot.oracle.diagnostics.LOCAL_CHAINS", set())
    mined, diagnostics = int(trust.node.header()["timestamp"], 16), Diagnostics(trust.epochs)
    for age, kinds in (60, []), (3_600, [Kind.NODE_LOST]):
        monkeypatch.setattr(
            "trustroot.oracle.diagnostics.time", Mock(time=Mock(return_value=mined + age))
        )
        assert [problem.kind for problem in diagnostics.problems()] == kinds


def test_stopping_says_what_is_at_stake_and_by_when(service, trust, webhook, cheat, caplog):
    service.tick()
    service.report_shutdown()
    assert "Nothing is at stake" in caplog.text
    trust.oracle.propose(b"\x42" * 32, sender=cheat)
    service.tick()
    service.report_shutdown()
    assert "0.25 ETH has just been staked" in webhook.texts("stopped")[0]
    for _ in range(2):
        service.tick()
    service.report_shutdown()
    said = webhook.texts("stopped")[1]
    assert "A bond of 0.25 ETH is staked on proposal 2" in said
    assert "Open games, which are lost if its clock runs out: 1" in said
    assert re.search(r"well before 20\d\d-.* UTC, in 12 minutes", said)


def test_alert_rules_are_valid_and_cover_every_problem():
    rules = ROOT / "ops/alerts.yml"
    subprocess.run([tool("promtool"), "check", "rules", rules], check=True)
    text, runbook = rules.read_text(), (ROOT / "docs/monitoring.md").read_text().lower()
    assert set(re.findall(r'kind="(\w+)"', text)) == set(Kind)
    assert set(re.findall(r"trustroot_(\w+)", text)) <= {"problem", *metrics.GAUGES}
    assert all(
        f"## {name.replace('-', ' ')}\n" in runbook for name in re.findall(r"md#(\S+)", text)
    )


@pytest.mark.parametrize("unit", ["trustroot-keeper.service", "trustroot-watch.service"])
def test_systemd_unit_is_valid_and_its_command_exists(unit, tmp_path):
    text = (ROOT / "ops" / unit).read_text().replace("/opt/trustroot/bin", str(BIN))
    (tmp_path / unit).write_text(text)
    command = [tool("systemd-analyze"), "verify", tmp_path / unit]
    verified = subprocess.run(command, capture_output=True, text=True)
    assert (verified.returncode, unit in verified.stderr) == (0, False), verified.stderr
    _, name, *arguments = re.search("ExecStart=(.*)", text)[1].split()
    assert trustroot.commands[name].make_context(name, arguments).params["metrics_port"]
