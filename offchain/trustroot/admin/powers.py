"""This module reads who holds which power over a deployment."""

from collections.abc import Sequence
from itertools import compress
from math import inf
from typing import Any

from trustroot.admin.jobs import LISTS, ORACLE
from trustroot.deployment.steps import MODERATED, owned
from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE
from trustroot.node.contract import Contract
from trustroot.node.events import Event
from trustroot.node.logs import DroppedLogsError, LogReader, has_dropped_logs
from trustroot.support.addresses import NOBODY, checksummed


def powers(contracts: Contracts, first_block: int) -> dict[str, Any]:
    """Return the present roles, lists and limits, as `admin show` prints them in JSON."""

    def of_each(names: Sequence[str], view: str) -> dict[str, Any]:
        return {name: found for name in names if (found := contracts[name].read(view)) != NOBODY}

    lists, feex = read_lists(contracts, first_block), contracts["FeEx"]
    listed = {kind: lists.of(kind) for kind in ("application", "monitor", "seed")}
    stipend = contracts.get("Stipend")
    cap = contracts["Vouches"].read("max_penalty") / ONE
    return {
        "owner": of_each(owned(contracts), "owner"),
        "next_owner": of_each(owned(contracts), "next_owner"),
        "moderator": of_each(MODERATED, "moderator"),
        "treasury": contracts["Vouches"].read("treasury"),
        **{f"{kind}s": found for kind, found in listed.items()},
        "clients_only": [app for app in listed["application"] if feex.read("is_clients_only", app)],
        "priced": [app for app in listed["application"] if feex.read("is_priced", app)],
        "registrar": of_each(["Accounts"], "registrar").get("Accounts"),
        "strikes": not contracts["Endorsements"].read("strikes_renounced"),
        "max_penalty": cap,
        "paused": of_each(MODERATED, "paused"),
        "exit_delay": contracts["Vouches"].read("exit_delay"),
        "exit_seconds": contracts["Vouches"].read("exit_seconds"),
        "steward": of_each([ORACLE], "owner").get(ORACLE),
        "next_steward": of_each([ORACLE], "next_owner").get(ORACLE),
        "stipend": stipend and stipend_of(stipend, lists),
    }


def stipend_of(stipend: Contract, lists: "Lists") -> dict[str, Any]:
    """Describe the stipend, with its amounts in ether."""
    amount, payees = stipend.read("amount"), lists.of("payee")
    funds, per_epoch = stipend.node.balance(stipend.address), amount * len(payees)
    return {
        "address": stipend.address,
        "amount": amount / 10**18,
        "funds": funds / 10**18,
        "funded_epochs": funds // per_epoch if per_epoch else None,
        "payees": payees,
    }


def read_lists(contracts: Contracts, first_block: int) -> "Lists":
    """Read the owner's lists up to the latest block."""
    lists = Lists(contracts, first_block)
    if lists.lacks_history(head := contracts["FeEx"].node.head()):
        raise DroppedLogsError(
            "the node no longer keeps the logs that name the applications, monitors and seeds:"
            " use a node that keeps them"
        )
    lists.read(head)
    return lists


class Lists:
    """This class reads the owner's lists of applications, monitors, seeds and payees.

    The contracts cannot enumerate them, so events name the candidates and views confirm each one.
    """

    def __init__(self, contracts: Contracts, first_block: int) -> None:
        self._contracts = contracts
        names = {kind: name for kind, (name, *_) in LISTS.items() if name in contracts}
        self._kinds = {
            Event(entry).topic: kind
            for kind, name in names.items()
            for entry in contracts[name].abi
            if entry.get("name") == f"{kind.capitalize()}Set"
        }
        addresses = [contracts[name].address for name in dict.fromkeys(names.values())]
        self._reader = LogReader(contracts["FeEx"].node, addresses, [list(self._kinds)])
        self._named: dict[str, dict[str, None]] = {kind: {} for kind in LISTS}
        self.read_up_to = first_block - 1

    def lacks_history(self, head: int) -> bool:
        """Tell whether the node has dropped the logs that are to be read next."""
        return has_dropped_logs(self._contracts["FeEx"].node, self.read_up_to + 1, head)

    def read(self, last: int, most_requests: float = inf) -> bool:
        """Read on towards the block `last`, and return whether it was reached."""
        while self.read_up_to < last and most_requests > 0:
            self.read_up_to, logs = self._reader.read(self.read_up_to + 1, last)
            most_requests -= 1
            for topics in (log["topics"] for log in logs):
                self._named[self._kinds[topics[0]]][checksummed(f"0x{topics[1][-40:]}")] = None
        return self.read_up_to >= last

    def of(self, kind: str, block: int | None = None) -> list[str]:
        """Return the accounts that are on one list at a block, by default the latest."""
        name, view, *_ = LISTS[kind]
        named = list(self._named[kind])
        is_listed = self._contracts[name].read_many(view, [[account] for account in named], block)
        return list(compress(named, is_listed))
