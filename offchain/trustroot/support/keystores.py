"""This module gets the passphrase of an account that `ape accounts generate` made."""

import os
import sys
from getpass import getpass

from trustroot.support.errors import InputError


def passphrase(alias: str) -> str:
    """Return an account's passphrase from the environment, or else ask for it on the terminal."""
    check_can_ask(alias)
    return os.environ.get(_variable(alias)) or getpass(f"Passphrase of {alias}: ")


def check_can_ask(alias: str) -> None:
    """Fail, rather than hang, if the passphrase is not set and there is nobody to ask for it."""
    if _variable(alias) not in os.environ and not sys.stdin.isatty():
        raise InputError(f"there is no terminal to ask for a passphrase on: set {_variable(alias)}")


def no_account(alias: str | None) -> InputError:
    return InputError(f"there is no account {alias!r}; see `ape accounts list`")


def wrong_passphrase(alias: str) -> InputError:
    return InputError(f"wrong passphrase for the account {alias!r}")


def _variable(alias: str) -> str:
    return f"APE_ACCOUNTS_{alias}_PASSPHRASE"
