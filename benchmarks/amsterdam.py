"""Measure previews and repayments under Amsterdam's prices of gas, beside Prague's.

This installs Node.js 22 and Hardhat 3.18 under `.cache`. Hardhat's form of the fork is an early
one, whose prices may still be too low, and its cap on a transaction is turned off. The run imports
120 ratings, and a real keeper plays each side of a game. Single moves are overpaid, because
Amsterdam has a least price for each byte, and the allowance is set to repay batches, whose moves
are longer.

A share is what was repaid or noted for a move, over what it cost: the least of its kind.
"""

import logging
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from testbed.hardhat import running_hardhat
from testbed.repayments import Trial
from trustroot.deployment.settings import GasSettings
from trustroot.node.provider import HttpNode
from trustroot.oracle.moves import BATCH
from trustroot.support.errors import TrustrootError

RUNS = {
    "prague": ("prague", GasSettings()),
    "amsterdam": ("amsterdam", GasSettings()),
    "amsterdam_usual": ("amsterdam", GasSettings.usual()),
}
"""Each run has a fork and gas terms. At Prague, the proposed terms are the usual ones."""


def run(hardfork: str, gas: GasSettings) -> dict[str, float]:
    with running_hardhat(hardfork) as uri, TemporaryDirectory() as folder:
        trial = Trial(HttpNode(uri), gas, Path(folder))
        costs = {"deploy": trial.deploy(), "import": trial.import_history(), "epoch": trial.epoch()}
        shares = {
            "share_defending": trial.defend(1),
            "share_attacking": trial.attack(),
            "share_batch": trial.defend(BATCH),
        }
    terms = {name: value for name, value in trial.terms if name.endswith("_gas")}
    parts = shares if gas == GasSettings.usual() else {"terms": terms} | costs | shares
    return {f"{part}_{name}": v for part, found in parts.items() for name, v in found.items()}


def measure() -> dict[str, float]:
    logging.getLogger("trustroot.services").setLevel(logging.CRITICAL)  # The lies are expected.
    try:
        return {
            f"{label}_{name}": value
            for label, arguments in RUNS.items()
            for name, value in run(*arguments).items()
        }
    except TrustrootError as error:
        sys.exit(f"Error: {error}")
