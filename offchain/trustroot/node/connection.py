"""This module turns Ape's `--network` and `--account` into a node and a signer."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ape import accounts, networks
from ape.api import AccountAPI, ProviderAPI
from ape.exceptions import ApeException
from ape.logging import LogLevel, logger

from trustroot.node import ape_bridge, dev_chain
from trustroot.node.ape_bridge import URI_VARIABLE
from trustroot.node.pool import NodePool
from trustroot.node.provider import HttpNode
from trustroot.node.rpc import LOCAL_CHAINS, Node
from trustroot.node.timing import usual_confirmations
from trustroot.support.errors import ChainError, InputError
from trustroot.support.keystores import check_can_ask, no_account, wrong_passphrase

SPARES_VARIABLE = "TRUSTROOT_NODES"


class UnknownNetworkError(InputError):
    """Ape has no network of that name."""


@dataclass(frozen=True)
class Connection:
    """A connection holds a node, and what is known of its network."""

    node: Node
    name: str
    is_local: bool
    is_ephemeral: bool = False
    """This is true if the chain began with this command, and ends with it."""

    def confirmations(self, chosen: int | None) -> int:
        """Return the `chosen` number of confirmations, or else the usual one for this chain."""
        if chosen is not None:
            return chosen
        return 0 if self.is_local else usual_confirmations(self.node)

    def account(self, alias: str | None) -> AccountAPI:
        """Return an Ape account, unlocked to sign unattended.

        On a local chain, the default is a test account.
        """
        if alias is None and not self.is_local:
            raise InputError("a public network needs --account NAME; see `ape accounts list`")
        try:
            if alias is None or alias.startswith("TEST::"):
                return ape_bridge.local_signer(int((alias or "TEST::0")[6:]))
            account = accounts.load(alias)
        except (LookupError, ValueError):
            raise no_account(alias) from None
        if hasattr(account, "set_autosign"):
            check_can_ask(alias)
            try:
                account.set_autosign(True)
            except ApeException:
                raise wrong_passphrase(alias) from None
        return account


@contextmanager
def connect(choice: str | None) -> Iterator[Connection]:
    """Yield a connection to the network that `--network` chose.

    If the node's address is known, Ape is not connected, since it does not retry after faults.
    """
    if choice in {None, "ethereum:local"} and (uri := dev_chain.running()):
        yield Connection(HttpNode(uri), dev_chain.NAME, is_local=True)
        return
    with logger.at_level(LogLevel.ERROR):
        provider = _provider(choice)
        name = f"{provider.network.ecosystem.name}-{provider.network.name}"
        if provider.name == "node":
            nodes = [HttpNode(uri) for uri in _uris(provider)]
            node: Node = NodePool(nodes) if len(nodes) > 1 else nodes[0]
            chain_id = node.chain_id()
            if not provider.network.is_dev and chain_id != provider.network.chain_id:
                raise ChainError(
                    f"the node is on chain {chain_id}, but {name} is {provider.network.chain_id}"
                )
            yield Connection(node, name, chain_id in LOCAL_CHAINS)
            return
        try:
            context = provider.network.use_provider(provider)
            context.__enter__()
        except ApeException as error:
            raise ChainError(f"cannot connect to {name} ({type(error).__name__})") from None
        try:
            node = ape_bridge.connected_node()
            is_local = node.chain_id() in LOCAL_CHAINS
            yield Connection(node, ape_bridge.network_name(), is_local, ape_bridge.is_ephemeral())
        finally:
            context.__exit__(None, None, None)


def _provider(choice: str | None) -> ProviderAPI:
    if choice and "://" in choice:
        raise InputError(f"keep the node's address off the command line: set {URI_VARIABLE}")
    try:
        provider: ProviderAPI = networks.get_provider_from_choice(choice)
    except ApeException as error:
        raise UnknownNetworkError(f"--network {choice}: {error}") from None
    return provider


def _uris(provider: ProviderAPI) -> list[str]:
    uri = next(iter(ape_bridge.named_uris(provider)), "")
    uris = re.split(r"[\s,]+(?=\w+://)|\s+", f"{uri} {os.environ.get(SPARES_VARIABLE, '')}")
    uris = list(dict.fromkeys(filter(None, uris)))
    if not uris or not uris[0].startswith(("http://", "https://")):
        raise InputError(f"set {URI_VARIABLE} to the http or https address of a node")
    for place, address in enumerate(uris, 1):
        if not address.startswith(("http://", "https://")):
            raise InputError(f"the address of node {place} must begin with http:// or https://")
    return uris
