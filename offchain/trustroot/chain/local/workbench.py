"""The SDK with its insides in reach. It is no part of the public interface."""

from trustroot.chain.epochs import Epochs
from trustroot.chain.indexing.index import Index
from trustroot.chain.node import Node
from trustroot.chain.sdk.client import Trustroot
from trustroot.chain.versions import Contracts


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
        return self._current
