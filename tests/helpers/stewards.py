"""Scheduling rulebooks, fair and unfair, without the checks of `trustroot admin`."""

from tests.helpers.contracts import call
from trustroot import Settings
from trustroot.deployment.factory import Build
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

    def build(self, name, *arguments):
        build = Build(self.trust.contracts, name, *arguments)
        send(build.call, self.account)
        return Contract(self.trust.node, name, build.address())

    def referee(self, ledgers=None, **changes):
        at = self.trust.deployment.addresses | (ledgers or {})
        return self.build("Referee", *referee_arguments(self.settings(**changes).rules, at))

    def disputes(self, referee, allowances=None, **changes):
        clock = self.settings(**changes).period("clock")
        allowances = allowances or GasSettings.usual().allowances
        return self.build("Disputes", referee.address, clock, allowances)

    def schedule(self, disputes=None, gas=None, **changes):
        """Schedule these settings, with new contracts unless `disputes` is given."""
        disputes = disputes or self.disputes(self.referee(**changes), **changes)
        terms = self.settings(**changes).terms(GasSettings.usual())._replace(**gas or {})
        call(self.oracle, "schedule_rules", (disputes.address, terms), sender=self.account)

    def copy(self, contract, storage=()):
        """Deploy the very same code by another constructor, which fills the first slots."""
        code = self.trust.node.code(contract.address)
        stores = "".join(f"7f{value:064x}60{slot:02x}55" for slot, value in enumerate(storage))
        start = len(stores) // 2 + 11
        constructor = bytes.fromhex(f"{stores}61{len(code):04x}8061{start:04x}5f395ff3")
        receipt = send(Call(None, constructor + code), self.account)
        return Contract(self.trust.node, contract.name, receipt.contract_address)
