"""This module loads a peer's secrets: its agent's key, and its owner's token."""

import json
import os
import secrets
from pathlib import Path

from eth_account import Account

from trustroot.support import keystores
from trustroot.support.errors import InputError
from trustroot.trustchain.records import Key


def load_key(alias: str) -> Key:
    """Decrypt the keystore that `ape accounts generate` wrote. The key is kept in memory only."""
    path = Path(
        os.environ.get("APE_DATA_FOLDER") or Path.home() / ".ape", "accounts", f"{alias}.json"
    )
    try:
        keystore = json.loads(path.read_bytes())
    except (OSError, ValueError):
        raise keystores.no_account(alias) from None
    passphrase = keystores.passphrase(alias)
    try:
        return Key(bytes(Account.decrypt(keystore, passphrase)))
    except (LookupError, TypeError, ValueError):
        raise keystores.wrong_passphrase(alias) from None


def owner_token(path: Path) -> str:
    """Return the token in `path`. If there is none, create one that only its owner can read."""
    try:
        with os.fdopen(os.open(path, os.O_RDWR | os.O_CREAT, 0o600), "r+") as file:
            if not (token := file.read().strip()):
                file.write(token := secrets.token_urlsafe(32))
    except OSError as error:
        raise InputError(f"cannot use {path}: {error.strerror}") from None
    return token
