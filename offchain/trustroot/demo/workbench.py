"""The SDK with its insides in reach. It is no part of the public interface."""

from trustroot.deployment.versions import Contracts
from trustroot.index.follower import Index
from trustroot.node.rpc import Node
from trustroot.oracle.epochs import Epochs
from trustroot.sdk.client import Trustroot


class Workbench(Trustroot):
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
        """As of the latest block."""
        self._index.sync()
        return self._epochs
