"""This module checks the settings in a file that are no part of a rulebook."""

from typing import Any

from trustroot.admin.powers import powers
from trustroot.deployment.preview import differences
from trustroot.deployment.settings import Seconds, Settings
from trustroot.deployment.terms import Terms
from trustroot.deployment.versions import Contracts
from trustroot.models.fixed_point import ONE
from trustroot.support.errors import InputError

ROLES = {
    "owner": "transfer-ownership",
    "moderator": "moderator",
    "treasury": "treasury",
    "steward": "steward",
    "registrar": "registrar",
    "seeds": "seed",
}
"""This maps each role, and the seeds, to the `admin` command that changes it."""
_OWNER_COMMANDS = {
    "exit_delay": "exit-delay",
    "max_penalty": "max-penalty",
    "await_import": "await-import",
}
_OWNER_COMMANDS["strikes"] = "renounce-strikes"
"""This maps each other setting that the owner can change to its `admin` command."""


def check_unchanged(
    given: dict[str, Any], seconds: Any, deployed: Settings, contracts: Contracts
) -> None:
    """Raise an `InputError` that names each of these settings that a file would change.

    Times are read at the first block time, so that the first file works with a new `block_time`.
    """
    if not isinstance(seconds, dict):
        raise InputError("seconds must be lines such as `seconds.window = 3600`")
    given = {name: value for name, value in given.items() if name not in ROLES}
    seconds = {name: value for name, value in seconds.items() if name not in Terms._fields}

    def changed(base: Settings) -> set[str]:
        values = base.model_dump()
        new = Settings.of(**values | given | {"seconds": values["seconds"] | seconds})
        timed = {name for name in Seconds.model_fields if new.period(name) != base.period(name)}
        return {name for name, *_ in differences(base, new)} - {"seconds"} | timed

    if names := sorted(changed(deployed) & changed(_current_settings(deployed, contracts))):
        hints = [
            f". `trustroot admin {_OWNER_COMMANDS[n]}` changes {n}"
            for n in names
            if n in _OWNER_COMMANDS
        ]
        raise InputError(
            f"no rulebook can change {', '.join(names)}: leave"
            f" {'them' if names[1:] else 'it'} out of the file{''.join(hints)}"
        )


def ignored_role_notes(given: dict[str, Any], contracts: Contracts, first_block: int) -> list[str]:
    """Return a sentence for each role in a file, and its seeds, if the chain has others."""
    if not (named := {name: given[name] for name in ROLES if name in given}):
        return []
    wanted, found = Settings.of(**named), powers(contracts, first_block)
    holders = {role: set(found[role].values()) for role in ("owner", "moderator")}
    holders |= {role: {found[role]} for role in ("treasury", "steward", "registrar")}
    holders["seeds"] = set(found["seeds"])
    return [
        f"The file's `{name}` differs from the chain's, and is not acted on:"
        f" `trustroot admin {ROLES[name]}` changes it."
        for name in named
        if holders[name] != set(wanted.seeds if name == "seeds" else [getattr(wanted, name)])
    ]


def _current_settings(deployed: Settings, contracts: Contracts) -> Settings:
    """Return the first settings, with those that the owner may have changed since."""
    read = contracts["Vouches"].read
    return deployed.model_copy(
        update={
            "exit_delay": read("exit_delay"),
            "seconds": deployed.seconds.model_copy(update={"exit_delay": read("exit_seconds")}),
            "max_penalty": read("max_penalty") / ONE,
            "await_import": contracts["FeEx"].read("awaits_import"),
            "strikes": not contracts["Endorsements"].read("strikes_renounced"),
        }
    )
