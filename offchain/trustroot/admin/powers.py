"""Who holds which power."""

from collections.abc import Sequence
from itertools import compress
from math import inf
from typing import Any

from trustroot.admin.jobs import LISTS
from trustroot.deployment.steps import MODERATED, owned
from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE
from trustroot.node.events import Event
from trustroot.node.logs import DroppedLogsError, LogReader, has_dropped_logs
from trustroot.support.addresses import NOBODY, checksummed


def powers(contracts: Contracts, first_block: int) -> dict[str, Any]:
    def of_each(names: Sequence[str], view: str) -> dict[str, Any]:
        return {name: found for name in names if (found := contracts[name].read(view)) != NOBODY}

    lists, feex = Lists(contracts, first_block), contracts["FeEx"]
    if lists.lacks_history(head := feex.node.head()):
        raise DroppedLogsError(
            "the node no longer keeps the logs that name the applications, monitors and seeds:"
            " use a node that keeps them"
        )
    lists.read(head)
    listed = {kind: lists.of(kind) for kind in LISTS}
    cap = contracts["Vouches"].read("max_penalty") / ONE
    return {
        "owner": of_each(owned(contracts), "owner"),
        "next_owner": of_each(owned(contracts), "next_owner"),
        "moderator": of_each(MODERATED, "moderator"),
        "treasury": contracts["Vouches"].read("treasury"),
        **{f"{kind}s": found for kind, found in listed.items()},
        "clients_only": [app for app in listed["application"] if feex.read("is_clients_only", app)],
        "max_penalty": cap,
        "paused": of_each(MODERATED, "paused"),
        "exit_delay": contracts["Vouches"].read("exit_delay"),
    }


class Lists:
    """The contracts keep no lists, so the events name the candidates and the views decide."""

    def __init__(self, contracts: Contracts, first_block: int) -> None:
        self._contracts = contracts
        self._kinds = {
            Event(entry).topic: kind
            for kind, (name, *_) in LISTS.items()
            for entry in contracts[name].abi
            if entry.get("name") == f"{kind.capitalize()}Set"
        }
        addresses = [contracts[name].address for name in ("FeEx", "Seeds")]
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
        name, view, *_ = LISTS[kind]
        named = list(self._named[kind])
        is_listed = self._contracts[name].read_many(view, [[account] for account in named], block)
        return list(compress(named, is_listed))
