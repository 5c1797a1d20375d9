"""This module holds all that differs between the contracts' versions. Every release is supported.

Each version keeps all functions and events of the one before, so today's ABIs serve for all. An
older contract answers a view that it lacks with the value that its behaviour implies, and refuses a
call that it lacks with an error that says so. Other code can thus treat it as today's.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import Any, Literal, NoReturn

from trustroot.deployment.bridge import BridgeRecord
from trustroot.deployment.penalties import NO_CAP
from trustroot.models.fixed_point import ONE
from trustroot.node.contract import Call, Contract
from trustroot.node.fees import GWEI
from trustroot.node.rpc import Node, RevertError
from trustroot.support.addresses import NOBODY
from trustroot.support.errors import ChainError

LATEST = 4
MIGRATION_HINT = "They cannot be upgraded: `trustroot migrate` moves them to a new deployment."

_CONTRACTS = {"Stipend": (4, "pay stipends"), "Factory": (4, "change their rules")}
_CONTRACTS |= {"Reviews": (4, "take reviews"), "SmartWallets": (4, "deploy a smart wallet")}
"""This maps each later contract to the version that brought it, and to what it does."""

_CALLS: dict[tuple[str, str], tuple[int, str]] = {
    ("ReputationOracle", "challenge"): (2, "do that: they have no challenges, only disputes"),
    ("FeEx", "rate"): (3, "rate in one call"),
    ("FeEx", "rate_batch"): (3, "rate in one call"),
    ("FeEx", "give_signed_feedback"): (3, "take signed feedback"),
    ("FeEx", "set_clients_only"): (3, "limit an application"),
    ("FeEx", "await_import"): (3, "import a history"),
    ("FeEx", "import_progress"): (3, "import a history"),
    ("Endorsements", "require_consent"): (3, "require consent"),
    ("Endorsements", "set_consent"): (3, "require consent"),
    ("Vouches", "lower_max_penalty"): (3, "cap penalties"),
    ("FeEx", "set_priced"): (4, "take prices"),
    ("FeEx", "PRICE_DECIMALS"): (4, "take prices"),
    ("FeEx", "complaints"): (4, "count complaints"),
    ("FeEx", "amend"): (4, "amend a rating"),
    ("FeEx", "withdraw_feedback"): (4, "withdraw a rating"),
    ("FeEx", "correction_nonce"): (4, "amend or withdraw a rating"),
    ("FeEx", "correct_signed"): (4, "amend or withdraw a rating"),
    ("FeEx", "strike"): (4, "strike ratings"),
    ("Endorsements", "renounce_strikes"): (4, "strike ratings"),
    ("Accounts", "offer_move"): (4, "move an account"),
    ("Accounts", "accept_move"): (4, "move an account"),
    ("Accounts", "set_registrar"): (4, "recover an account"),
    ("Accounts", "ask_recoveries"): (4, "recover an account"),
    ("Accounts", "veto_recovery"): (4, "recover an account"),
    ("Accounts", "finish_recoveries"): (4, "recover an account"),
    ("ReputationOracle", "verify_standing"): (4, "prove a standing"),
    ("ReputationOracle", "verify_standing_at"): (4, "prove a standing"),
    ("ReputationOracle", "void_epoch"): (4, "void an epoch"),
    ("ReputationOracle", "schedule_rules"): (4, "change their rules"),
    ("ReputationOracle", "cancel_rules"): (4, "change their rules"),
    ("ReputationOracle", "freeze_rules"): (4, "change their rules"),
    ("ReputationOracle", "transfer_ownership"): (4, "have a steward"),
}
"""This maps each later function to its first version, and to what cannot be done without it."""

_IMPLIED: dict[tuple[str, str], tuple[int, Callable[..., Any]]] = {
    ("ReputationOracle", "cover"): (2, lambda _base_fee: 0),
    ("ReputationOracle", "price_ceiling"): (2, lambda base_fee: base_fee + GWEI),
    ("ReputationOracle", "stakes"): (2, lambda _dispute: SimpleNamespace(left=0, spent=0)),
    ("Referee", "risk_rules"): (2, lambda: (False, 0, 0, 0, ())),
    ("FeEx", "awaits_import"): (3, lambda: False),
    ("FeEx", "is_clients_only"): (3, lambda _application: False),
    ("Vouches", "max_penalty"): (3, lambda: NO_CAP * ONE),
    ("FeEx", "is_priced"): (4, lambda _application: False),
    ("Endorsements", "strikes_renounced"): (4, lambda: True),
    ("Accounts", "registrar"): (4, lambda: NOBODY),
    ("Accounts", "account_of"): (4, lambda wallet: wallet),
    ("Accounts", "wallet_of"): (4, lambda account: account),
    ("Accounts", "moved_at"): (4, lambda _account: 0),
    ("Accounts", "offered_to"): (4, lambda _account: NOBODY),
    ("Accounts", "recovery"): (4, lambda _account: SimpleNamespace(wallet=NOBODY)),
    ("ReputationOracle", "owner"): (4, lambda: NOBODY),
    ("ReputationOracle", "next_owner"): (4, lambda: NOBODY),
    ("ReputationOracle", "limits"): (4, lambda: None),
    ("ReputationOracle", "current_rulebook"): (4, lambda: 1),
    ("ReputationOracle", "pending_rulebook"): (4, lambda: 0),
    ("ReputationOracle", "snapshot_time"): (4, lambda _epoch: 0),
    ("Vouches", "depositor"): (4, lambda account: account),
    ("Vouches", "exit_seconds"): (4, lambda: 0),
    ("Vouches", "MAX_EXIT_SECONDS"): (4, lambda: 0),
    ("Vouches", "withdrawable_at_time"): (4, lambda _account: 0),
}
"""This maps each later view to its first version, and to what it would have answered before."""

_SUBSTITUTES: dict[tuple[str, str], tuple[int, str, int]] = {
    ("ReputationOracle", "propose_in_time"): (4, "propose", 2),
    ("Vouches", "set_exit_delay"): (4, "set_exit_delay", 1),
}
"""This maps a function to its first version, its older substitute and that one's argument count."""


class VersionedContract(Contract):
    """This contract can be used as the latest version, whichever version it has."""

    def __init__(self, node: Node, name: str, address: str, version: int) -> None:
        super().__init__(node, name, address)
        self._version = version

    def call(self, function: str, *args: Any, value: int = 0) -> Call:
        self.require(function)
        since, older, count = _SUBSTITUTES.get((self.name, function), (0, function, 0))
        if self._version < since:
            function, args = older, args[:count]
        return super().call(function, *args, value=value)

    def read(self, function: str, *args: Any, block: int | None = None) -> Any:
        if implied := self._implied(function):
            return implied(*args)
        return super().read(function, *args, block=block)

    def read_many(
        self, function: str, arguments: Sequence[Sequence[Any]], block: int | None = None
    ) -> list[Any]:
        if implied := self._implied(function):
            return [implied(*args) for args in arguments]
        return super().read_many(function, arguments, block)

    def require(self, function: str) -> None:
        """Raise a `ChainError` if this version lacks the function."""
        since, action = _CALLS.get((self.name, function), (0, ""))
        if self._version < since:
            _refuse(self._version, action)

    def _implied(self, view: str) -> Callable[..., Any] | None:
        since, answer = _IMPLIED.get((self.name, view), (0, None))
        return answer if self._version < since else None


class Contracts(dict[str, VersionedContract]):
    """This holds a deployment's contracts by name.

    Disputes and Referee are its first rulebook's.
    """

    def __init__(
        self,
        node: Node,
        addresses: Mapping[str, str],
        version: int,
        bridge: BridgeRecord | None = None,
    ) -> None:
        super().__init__(
            {n: VersionedContract(node, n, at, version) for n, at in addresses.items()}
        )
        self.version, self.bridge = version, bridge

    def __missing__(self, name: str) -> NoReturn:
        _refuse(self.version, _CONTRACTS[name][1])

    def require_bridges(self) -> None:
        """Raise a `ChainError` unless these contracts have what a bridge needs."""
        if self.version < 4:
            _refuse(self.version, "take a bridge")

    @property
    def has_challenges(self) -> bool:
        """This is true if rivals block and challenge each other, with repaid gas and batches."""
        return self.version >= 2

    @property
    def has_rulebooks(self) -> bool:
        """This is true if the contracts have rulebooks, standings, and deadlines in seconds."""
        return has_rulebooks(self.version)

    @property
    def has_prices(self) -> bool:
        """This is true if FeEx stores each rating's price, and its time in seconds."""
        return self.version >= 4

    @cached_property
    def price_decimals(self) -> int:
        """Prices are stated in a token with this many decimals. It is 0 where none can be."""
        return int(self["FeEx"].read("PRICE_DECIMALS")) if self.has_prices else 0

    def given_by(self, client_spoke: bool) -> Literal["client", "application"] | None:
        """Say who gave a rating, by whether `ClientSpoke` followed it. Older ones do not tell."""
        if self.version < 3:
            return None
        return "client" if client_spoke else "application"

    @property
    def warning(self) -> str | None:
        """This warns users of version 1, whose games favour the richer side. Others have None."""
        if self.has_challenges:
            return None
        return (
            "These are version 1 contracts, on which the richer side wins: a watcher needs a bond"
            f" for every wrong proposal, and a keeper needs the gas for every dispute."
            f" {MIGRATION_HINT}"
        )


def has_rulebooks(version: int) -> bool:
    return version >= 4


def has_contract(version: int, name: str) -> bool:
    return name not in _CONTRACTS or version >= _CONTRACTS[name][0]


def version_of(oracle: Contract) -> int:
    """Return the version of a deployed oracle. Version 1 has no `VERSION` view."""
    try:
        return int(oracle.read("VERSION"))
    except RevertError:
        return 1


def _refuse(version: int, action: str) -> NoReturn:
    raise ChainError(f"version {version} of the contracts cannot {action}. {MIGRATION_HINT}")
