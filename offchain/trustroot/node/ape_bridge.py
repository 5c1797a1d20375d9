"""This module adapts Ape: its connected network becomes a `Node`, and its accounts send calls."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, TypeAlias

import click
from ape import accounts, chain, networks
from ape.api import AccountAPI, ProviderAPI, ReceiptAPI
from ape.contracts import ContractInstance
from ape.exceptions import ContractLogicError
from ape.logging import LogLevel, logger
from eth_tester.exceptions import BlockNotFound, TransactionFailed
from ethpm_types import ContractType

from trustroot.node import dev_chain
from trustroot.node.anvil import FREE_GAS, NO_BASE_FEE, find_anvil, running_anvil
from trustroot.node.artifacts import artifact
from trustroot.node.contract import Call
from trustroot.node.provider import HttpNode
from trustroot.node.rpc import Node, RevertError
from trustroot.support.addresses import checksummed
from trustroot.support.errors import ChainError

URI_VARIABLE = "WEB3_PROVIDER_URI"

Addressable: TypeAlias = AccountAPI | ContractInstance | str

_http_node = cache(HttpNode)


class InProcessNode(Node):
    """This node is Ape's own EVM, which has no HTTP address."""

    def __init__(self, provider: Any) -> None:
        self._web3 = provider.web3

    def request(self, method: str, *params: Any) -> Any:
        if method == "eth_maxPriorityFeePerGas":
            return 0
        try:
            return self._web3.manager.request_blocking(method, list(params))
        except BlockNotFound:
            return None
        except TransactionFailed as error:
            raise RevertError(3, str(error).removeprefix("execution reverted: ")) from None


@contextmanager
def private_chain(*anvil_options: str, for_wallets: bool = False) -> Iterator[None]:
    """Connect Ape, quietly, to a new Anvil, or to its in-process EVM if there is no Anvil.

    With `for_wallets`, Anvil takes a transaction that names no fee, and gas is no longer free.
    """
    fees = NO_BASE_FEE if for_wallets else FREE_GAS
    local = networks.get_ecosystem("ethereum").get_network("local")
    with logger.at_level(LogLevel.ERROR), ExitStack() as stack:
        if find_anvil():
            host = stack.enter_context(running_anvil(*fees, *anvil_options))
            stack.enter_context(local.use_provider("foundry", {"host": host}))
        else:
            stack.enter_context(local.use_provider("test"))
        yield


def provider() -> ProviderAPI:
    if networks.active_provider is None:
        raise ChainError("Ape is not connected: use `ape console`, `ape run` or a network context")
    return networks.active_provider


def connected_node() -> Node:
    """Return the node that Ape is connected to, unless Ape picked a public one at random."""
    if provider().name == "test":
        return InProcessNode(provider())
    uri = provider().http_uri
    if uri is None:
        raise ChainError("Trustroot needs an HTTP address for the node")
    network = provider().network
    if provider().name == "node" and not network.is_dev and uri not in named_uris(provider()):
        raise ChainError(
            f"Ape has picked a public node at random: set {URI_VARIABLE} to the http or https"
            f" address of a node of {network.choice}, and connect again"
        )
    return _http_node(uri)


def named_uris(provider: ProviderAPI) -> list[str]:
    """Return the addresses that the user has given for a provider, the environment's first.

    No other is used: Ape falls back on a random public node, which is no place to stake a bond.
    """
    settings = provider.settings
    of_network = (settings.get(provider.network.ecosystem.name) or {}).get(provider.network.name)
    places = settings, of_network or {}
    configured = [place.get(key) for place in places for key in ("http_uri", "uri", "url")]
    return [str(uri) for uri in (os.environ.get(URI_VARIABLE), *configured) if uri]


def is_ephemeral() -> bool:
    """Tell whether Ape started the connected chain, which then ends with this process."""
    return provider().name == "test" or getattr(provider(), "process", None) is not None


def join_dev_chain() -> None:
    """Move Ape from a chain that it started to that of `trustroot dev`, if that is running.

    It moves only in `ape console` and `ape run`, with no `--network`, from a chain that is unused.
    """
    if not (provider().network.is_local and is_ephemeral() and (uri := dev_chain.running())):
        return
    context = click.get_current_context(silent=True)
    command = context and context.find_root().invoked_subcommand
    is_chosen = any(word.startswith("--network") for word in sys.argv)
    if command in {"console", "run"} and not is_chosen and not connected_node().head():
        provider().network.use_provider("foundry", {"host": uri}).__enter__()
        logger.info(f"Connected to the chain of `trustroot dev`, at {uri}.")
    else:
        logger.warning("Ape is on a chain of its own, and not on that of `trustroot dev`.")


def network_name() -> str:
    """Return the connected network's name, as the file of a deployment's record has it."""
    if provider().network.is_local and (uri := dev_chain.running()) and provider().http_uri == uri:
        return dev_chain.NAME
    network = provider().network
    return f"{network.ecosystem.name}-{network.name}"


def local_signer(place: int) -> AccountAPI:
    """Return one of the test accounts, whose keys everyone knows."""
    signer: AccountAPI = accounts.test_accounts[place]
    return signer


def address_of(account: Addressable) -> str:
    return checksummed(account if isinstance(account, str) else account.address)


def send(call: Call, sender: AccountAPI) -> ReceiptAPI:
    """Sign and send, and wait for the receipt.

    A call that would revert raises Ape's `ContractLogicError`, and costs nothing.
    """
    node = connected_node()
    try:
        node.request("eth_call", call.to_rpc(sender.address), "pending")
        gas = {} if provider().network.is_local else {"gas": call.gas_limit(node, sender.address)}
    except RevertError as error:
        raise ContractLogicError(str(error)) from None
    transaction = provider().network.ecosystem.create_transaction(
        sender=sender.address, receiver=call.to, data=call.data, value=call.value, **gas
    )
    return sender.call(transaction)


def ape_contract(name: str, address: str) -> ContractInstance:
    contract_type = ContractType.model_validate(
        {"contractName": name, "abi": artifact(name)["abi"]}
    )
    return chain.contracts.instance_at(address, contract_type=contract_type, detect_proxy=False)
