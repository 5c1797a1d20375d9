"""This module estimates the gas of deploying, of an epoch and of an import, at a chain's prices."""

from typing import NamedTuple

from trustroot.deployment.prices import PRAGUE, Prices, Work, estimates, trial_creation
from trustroot.node.artifacts import artifact
from trustroot.node.contract import with_margin
from trustroot.node.rpc import Node, RpcError, quantity
from trustroot.support.errors import ChainError

TRANSACTION_CAP = 2**24
"""This is Ethereum's limit on one transaction's gas, since Osaka."""

# These are measured. Tests check them at Prague's prices, and a benchmark does at other prices.
EPOCH = Work(515_000, transactions=4, new_slots=11, rewrites=14, data_bytes=50)
"""This is the work of opening, proposing, finalising and collecting, with no dispute."""
ASSIGNMENT = Work(47_000, transactions=1, new_slots=1, data_bytes=24)
"""This is the work of a call that wires a contract or gives a role."""
_CONSTRUCTOR_SLOTS = {"FeEx": 4, "Endorsements": 4, "Vouches": 7, "Seeds": 2, "Accounts": 2}
_CONSTRUCTOR_SLOTS |= {"Disputes": 1, "ReputationOracle": 14, "Stipend": 1}
_SLOTS_OF_SEED = 3


class ImportParts(NamedTuple):
    """This holds the gas of each part of an import."""

    begin: int
    transaction: int
    row: int
    new_pair: int
    known_pair: int
    new_account: int
    price: int = 0
    first_complaint: int = 0
    """An account's first bad rating adds this much gas."""
    later_complaint: int = 0


class Creation(NamedTuple):
    """This holds what the gas of deploying one contract depends on."""

    name: str
    data: bytes
    seeds: int = 0

    @property
    def code_bytes(self) -> int:
        """This is the size of the deployed code.

        The constructor's arguments stand in for the immutables, which are kept in the code.
        """
        compiled = artifact(self.name)
        constructor = len(compiled["bytecode"]) - len(compiled["runtime"])
        return len(self.data) - constructor // 2

    @property
    def new_slots(self) -> int:
        """The constructor fills this many storage slots."""
        return _CONSTRUCTOR_SLOTS.get(self.name, 0) + self.seeds * _SLOTS_OF_SEED

    def gas(self, prices: Prices) -> int:
        """Return its gas at these prices."""
        state = self.code_bytes * prices.code_byte + self.new_slots * prices.new_slot
        return prices.creation + state + len(self.data) * prices.data_byte


def import_parts(prices: Prices = PRAGUE, stores_prices: bool = True) -> ImportParts:
    """Return the gas of each part of an import, by default into the latest contracts."""
    basic = ImportParts(
        begin=prices.gas(Work(160_000, transactions=1, new_slots=4, data_bytes=44)),
        transaction=prices.gas(Work(45_000, transactions=1, rewrites=3)),
        row=prices.gas(Work(11_000, data_bytes=48)),
        new_pair=prices.gas(Work(20_000, new_slots=1)),
        known_pair=prices.gas(Work(7_000, rewrites=1)),
        new_account=prices.gas(Work(46_000, new_slots=2)),
    )
    if not stores_prices:
        return basic
    return basic._replace(
        begin=basic.begin + prices.new_slot,
        row=basic.row + prices.gas(Work(7_000, data_bytes=1)),
        new_pair=basic.new_pair + prices.new_slot,
        known_pair=basic.known_pair + prices.rewrite,
        price=prices.gas(Work(1_700, data_bytes=8)),
        first_complaint=prices.gas(Work(23_000, new_slots=1)),
        later_complaint=prices.gas(Work(6_000, rewrites=1)),
    )


def check_fits(node: Node, prices: Prices, creation: Creation) -> None:
    """Raise a `ChainError` if the chain would not take the transaction that makes a contract.

    Some chains have no cap, and Amsterdam's leaves out the gas for new state. So the node is
    asked about a creation with as much code, and with storage for the rest of the gas limit.
    """
    gas = creation.gas(prices)
    limit = with_margin(gas)
    block = quantity(node.header()["gasLimit"])
    if limit <= min(TRANSACTION_CAP, block):
        return
    reason = f"a block holds {block:,}"
    if limit <= block:
        slots = creation.new_slots + -(-(limit - gas) // prices.new_slot)
        trial = trial_creation(creation.code_bytes, slots, creation.data)
        try:
            estimates(node, trial)
        except RpcError as error:
            reason = f"the node refuses that, probably for a cap of {TRANSACTION_CAP:,} ({error})"
        else:
            return
    raise ChainError(
        f"deploying {creation.name} needs a transaction with a limit of about {limit:,} gas, and"
        f" {reason}. Nothing was sent: use another node or another chain"
    )
