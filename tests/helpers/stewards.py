"""Scheduling rulebooks, fair and unfair, without the checks of `trustroot admin`."""

from tests.helpers.contracts import call, create
from trustroot import Settings
from trustroot.deployment.settings import GasSettings
from trustroot.deployment.steps import referee_arguments
from trustroot.node.ape_bridge import send
from trustroot.node.contract import Call, Contract


class Steward:
    def __init__(self, trust, account):
        self.trust, self.account = trust, account
        self.oracle = trust.contracts["ReputationOracle"]

    def settings(self, **changes):
        return Settings.of(**self.trust.deployment.settings.model_dump() | changes)

    def referee(self, ledgers=None, **changes):
        at = self.trust.deployment.addresses | (ledgers or {})
        arguments = referee_arguments(self.settings(**changes), at)
        return create("Referee", *arguments, sender=self.account)

    def disputes(self, referee, allowances=None, **changes):
        clock = self.settings(**changes).period("clock")
        allowances = allowances or GasSettings.usual().allowances
        return create("Disputes", referee, clock, allowances, sender=self.account)

    def schedule(self, disputes=None, **changes):
        """Schedule these settings, with new contracts unless `disputes` is given."""
        disputes = disputes or self.disputes(self.referee(**changes), **changes)
        call(disputes, "wire", self.oracle, sender=self.account)
        terms = self.settings(**changes).terms(GasSettings.usual())
        call(self.oracle, "schedule_rules", (disputes.address, terms), sender=self.account)

    def copy(self, contract, change=lambda code: code, logging=None):
        """Deploy changed code, by a constructor that can first log an event with two topics."""
        code = change(self.trust.node.code(contract.address))
        log = b"".join(b"\x7f" + topic for topic in reversed(logging or ()))
        log += bytes.fromhex("5f5fa2") if logging else b""
        start = len(log) + 11
        returning = bytes.fromhex(f"61{len(code):04x}8061{start:04x}5f395ff3")
        receipt = send(Call(None, log + returning + code), self.account)
        return Contract(self.trust.node, contract.name, receipt.contract_address)
