"""This module exposes the SDK's internals. It is no part of the public interface."""

from trustroot.deployment.versions import Contracts
from trustroot.index.deployment import Index
from trustroot.node.rpc import Node
from trustroot.oracle.epochs import Epochs
from trustroot.sdk.client import Trustroot


class InternalClient(Trustroot):
    """This is the SDK's client, with access to its contracts, node, index and epochs."""

    @property
    def contracts(self) -> Contracts:
        return self._contracts

    @property
    def node(self) -> Node:
        return self._feex.node

    @property
    def index(self) -> Index:
        return self._index

    @property
    def epochs(self) -> Epochs:
        """These are the oracle's epochs, synced to the latest block."""
        self._index.sync()
        return self._epochs
