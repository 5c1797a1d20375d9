"""This module runs a deployment that leaves a record, and can resume after an interruption."""

import logging
import time
from functools import cached_property
from pathlib import Path

from trustroot.deployment.prices import Prices, measured_prices
from trustroot.deployment.record import Deployment
from trustroot.deployment.settings import VERSION_4_SETTINGS, GasSettings, Settings
from trustroot.deployment.steps import Journal, Step, deploy, remaining_gas
from trustroot.node.rpc import LOCAL_CHAINS, Node
from trustroot.node.timing import block_seconds, is_other_block_time
from trustroot.node.wallet import POLL_SECONDS, Wallet
from trustroot.support.errors import ChainError, InputError
from trustroot.support.files import check_writable, replacing

log = logging.getLogger(__name__)


def existing(node: Node, record: Path) -> Deployment | None:
    """Return the deployment in `record`, or None if there is none or its local chain restarted."""
    if not record.exists():
        return None
    deployment = Deployment.load(record)
    try:
        deployment.contracts(node)
    except ChainError:
        if deployment.chain_id not in LOCAL_CHAINS:
            raise
        return None
    return deployment


class Launch:
    """A launch deploys the contracts, and keeps a journal beside the record until it is done."""

    def __init__(self, node: Node, wallet: Wallet, settings: Settings, record: Path) -> None:
        self._node = node
        self._wallet = wallet
        self._record = record
        self._journal_path = record.with_suffix(".unfinished.json")
        check_writable(record.parent)
        self._journal = Journal.begin(node, wallet.address, settings)
        self.resumed = self._journal_path.exists()
        if self.resumed:
            self._journal = self._earlier_journal()
        if self._journal.chain_id not in LOCAL_CHAINS:
            _check_block_time(node, settings)

    @cached_property
    def prices(self) -> Prices:
        """These are the chain's prices in gas, by the node's estimates."""
        return measured_prices(self._node, "this preview")

    @property
    def gas_terms(self) -> GasSettings:
        """These are the settings' gas terms, with those that were proposed for the chain."""
        return self._journal.gas

    @property
    def has_oracle(self) -> bool:
        """This is true if an earlier run has come as far as deploying the oracle."""
        oracle = self._journal.addresses.get("ReputationOracle")
        return bool(oracle and self._node.has_code(oracle))

    def cost(self) -> tuple[int, int]:
        """Return roughly the gas that is still to be spent, and its price in wei today.

        Raise a `ChainError` if the wallet cannot pay that.
        """
        gas = remaining_gas(self._node, self._journal, self.prices)
        wei = gas * self._wallet.market().price
        if (balance := self._node.balance(self._wallet.address)) < wei:
            raise ChainError(
                f"{self._wallet.address} has {balance / 1e18:.4g} ETH,"
                f" and deploying needs about {wei / 1e18:.4g}"
            )
        return gas, wei

    def run(self, confirmations: int) -> Deployment:
        """Deploy until a pass over confirmed blocks finds nothing to do, and save the record."""
        while True:
            started = self._node.head()
            nonce = self._wallet.nonce()
            deployment = deploy(self._node, self._journal, self._send)
            if nonce == self._wallet.nonce() == self._wallet.nonce(max(started - confirmations, 0)):
                break
            last = self._node.head()
            while self._node.head() < last + confirmations:
                time.sleep(POLL_SECONDS)
        deployment.save(self._record)
        self._journal_path.unlink(missing_ok=True)
        return deployment

    def _send(self, step: Step) -> None:
        with replacing(self._journal_path) as file:
            file.write(self._journal.model_dump_json(indent=2))
        log.info(step.label)
        self._wallet.send(step.call, step.nonce)

    def _earlier_journal(self) -> Journal:
        try:
            earlier = Journal.model_validate_json(self._journal_path.read_bytes())
        except (OSError, ValueError):
            raise InputError(f"{self._journal_path} is not a deployment's journal") from None
        if earlier.version > self._journal.version:
            raise InputError(
                f"{self._journal_path} has format version {earlier.version}: upgrade Trustroot"
            )
        if earlier.version < self._journal.version:  # It lacks the settings that came later.
            now = self._journal
            later = {name: getattr(now.settings, name) for name in VERSION_4_SETTINGS}
            settings = earlier.settings.model_copy(update=later)
            earlier = earlier.model_copy(update={"settings": settings, "gas": now.gas})
        for part in ("chain_id", "deployer", "settings"):
            if getattr(earlier, part) != getattr(self._journal, part):
                raise InputError(
                    f"an unfinished deployment differs in its {part.replace('_', ' ')}:"
                    f" repeat the earlier command, or delete {self._journal_path} to start again"
                )
        return earlier.upgraded(self._node)


def _check_block_time(node: Node, settings: Settings) -> None:
    """Raise an `InputError` if the chain's block time is far from that of the settings.

    Every period is a number of blocks, so a wrong block time would make all of them wrong.
    """
    seconds = block_seconds(node)
    if seconds and is_other_block_time(seconds, settings.block_time):
        raise InputError(
            f"this chain makes a block every {seconds:.3g} s, but block_time is"
            f" {settings.block_time:g}: correct it in the settings file"
        )
