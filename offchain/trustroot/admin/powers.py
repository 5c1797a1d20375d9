"""Who holds which power."""

from typing import Any

from trustroot.admin.jobs import LISTS
from trustroot.deployment.steps import MODERATED, OWNED
from trustroot.deployment.versions import Contracts
from trustroot.node.events import Event
from trustroot.node.logs import LogReader
from trustroot.support.addresses import NOBODY, checksummed


def powers(contracts: Contracts, first_block: int) -> dict[str, Any]:
    def of_each(names: tuple[str, ...], view: str) -> dict[str, Any]:
        return {name: found for name in names if (found := contracts[name].read(view)) != NOBODY}

    return {
        "owner": of_each(OWNED, "owner"),
        "next_owner": of_each(OWNED, "next_owner"),
        "moderator": of_each(MODERATED, "moderator"),
        "treasury": contracts["Vouches"].read("treasury"),
        **{f"{kind}s": found for kind, found in _listed(contracts, first_block).items()},
        "paused": of_each(MODERATED, "paused"),
        "exit_delay": contracts["Vouches"].read("exit_delay"),
    }


def _listed(contracts: Contracts, first_block: int) -> dict[str, list[str]]:
    """The contracts keep no lists, so the events name the candidates and the views decide."""
    kinds = {
        Event(entry).topic: kind
        for kind, (name, *_) in LISTS.items()
        for entry in contracts[name].abi
        if entry.get("name") == f"{kind.capitalize()}Set"
    }
    node, addresses = contracts["FeEx"].node, [contracts[n].address for n in ("FeEx", "Seeds")]
    named: dict[str, dict[str, None]] = {kind: {} for kind in LISTS}
    for log in LogReader(node, addresses, [list(kinds)]).read_all(first_block, node.head()):
        named[kinds[log["topics"][0]]][checksummed(f"0x{log['topics'][1][-40:]}")] = None
    return {
        kind: [account for account in named[kind] if contracts[name].read(view, account)]
        for kind, (name, view, *_) in LISTS.items()
    }
