"""Reaching contracts without the SDK's own checks in the way."""

import json
import re
from dataclasses import astuple
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
from ape.exceptions import ContractLogicError

from tests.helpers import solidity
from trustroot.deployment import steps
from trustroot.deployment.settings import RiskSettings
from trustroot.node.ape_bridge import connected_node, send
from trustroot.node.artifacts import artifact, built
from trustroot.node.contract import Contract, creation

ROOT = Path(__file__).parents[2]
ZERO = "0x" + "00" * 20
ETHER = 10**18


def reverts(reason):
    return pytest.raises(ContractLogicError, match=f"^{re.escape(reason)}$")


def released_contracts(version=1):
    """While this is entered, deployments get the real bytecode of an earlier version."""
    released = json.loads((ROOT / f"tests/interface/samples/{version}/contracts.json").read_text())
    arguments = steps.constructor_arguments

    def released_arguments(name, journal):
        settings = journal.settings
        if name == "FeEx":
            return journal.addresses["Accounts"], astuple(settings.rules.experience)
        today = arguments(name, journal)
        match name:
            case "Referee":
                weights = bool(settings.risk), *(settings.risk or RiskSettings()).version_3
                return today[:2] if version == 1 else (*today[:2], weights)
            case "Accounts":
                return ()
            case "Endorsements":
                return *today[:3], settings.flag_liability
            case "Vouches":
                return today[:3]
            case "Disputes":
                return today[0], settings.clock
            case "ReputationOracle":
                ledgers, (disputes, terms), _ = today
                periods = settings.epoch_length, settings.window
                return ledgers, disputes, (terms.bond, *periods, terms.reputation_weight)
        return today

    return patch.multiple(
        steps,
        NAMES=[name for name in steps.NAMES if name in released],
        artifact=released.get,
        constructor_arguments=released_arguments,
    )


def plain(args):
    return [getattr(arg, "address", arg) for arg in args]


def call(contract, function, *args, sender, value=0):
    return send(contract.call(function, *plain(args), value=value), sender)


def read(contract, function, *args):
    return contract.read(function, *plain(args))


@cache
def _compiled(name):
    if any(ROOT.glob(f"contracts/*/{name}.sol")) or any(ROOT.glob(f"tests/*/*/{name}.sol")):
        return solidity.compiled()[name][name]
    harness = ROOT / "tests/contracts/harnesses" / f"{name}.vy"
    return json.loads(built(harness).read_text()) if harness.exists() else artifact(name)


def create(name, *args, sender):
    """Deploy one of the project's contracts, or one from tests/contracts/harnesses."""
    address = send(creation(_compiled(name), *plain(args)), sender).contract_address
    return Contract(connected_node(), name, address, _compiled(name)["abi"])
