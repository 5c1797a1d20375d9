"""This module makes many made-up accounts act on a local chain, for demos, tests and benchmarks."""

from collections import Counter
from collections.abc import Callable, Sequence

from ape import accounts, chain
from ape.api import AccountAPI

from trustroot.node import ape_bridge
from trustroot.node.contract import Call
from trustroot.node.rpc import Node, quantity
from trustroot.support.addresses import checksummed, keccak
from trustroot.support.errors import ChainError

Action = tuple[str, Call]
"""An action is a sender's address and the call that it sends."""

TRANSACTION_GAS = 400_000
TRANSACTIONS_PER_BLOCK = 2_000


class Crowd:
    """A crowd signs with Ape's test accounts, one transaction a block, on any local chain."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._addresses: dict[str, str] = {}
        self._signers: dict[str, AccountAPI] = {}

    def address(self, name: str) -> str:
        """Return the named account's address, creating the account on first use."""
        if name not in self._addresses:
            self._addresses[name] = self._create(name)
        return self._addresses[name]

    def account(self, name: str) -> AccountAPI:
        """Return the named account as a sender for the SDK, with ether to spend."""
        return self._signers[self.address(name)]

    def act(self, actions: Sequence[Action], advance: Callable[[int], None] | None = None) -> None:
        """Send the actions in order, and fail if any of them reverts."""
        for sender, call in actions:
            ape_bridge.send(call, self._signers[sender])
            if advance:
                advance(1)

    def wait(self, blocks: int) -> None:
        """Mine this many empty blocks."""
        ape_bridge.provider().mine(blocks)

    def skip(self, seconds: int) -> None:
        """Move the chain's time on, from the next block."""
        chain.pending_timestamp += seconds

    def _create(self, name: str) -> str:
        account = accounts.test_accounts.generate_test_account()
        accounts.test_accounts[0].transfer(account, 10**19)
        self._signers[account.address] = account
        return str(account.address)


class AnvilCrowd(Crowd):
    """This crowd impersonates senders and fills whole blocks, which is hundreds of times faster."""

    def account(self, name: str) -> AccountAPI:
        self._node.request("anvil_setBalance", self.address(name), hex(10**21))
        account: AccountAPI = accounts.test_accounts.impersonate_account(self.address(name))
        return account

    def act(self, actions: Sequence[Action], advance: Callable[[int], None] | None = None) -> None:
        self._node.request("evm_setAutomine", False)
        try:
            for start in range(0, len(actions), TRANSACTIONS_PER_BLOCK):
                block = actions[start : start + TRANSACTIONS_PER_BLOCK]
                self._fill_block(block)
                if advance:
                    advance(len(block))
        finally:
            self._node.request("evm_setAutomine", True)

    def wait(self, blocks: int) -> None:
        self._node.request("anvil_mine", hex(blocks), "0x0")

    def _create(self, name: str) -> str:
        return checksummed(keccak(f"trustroot crowd {name}".encode())[-20:])

    def _fill_block(self, actions: Sequence[Action]) -> None:
        spending: Counter[str] = Counter()
        for sender, call in actions:
            spending[sender] += call.value + TRANSACTION_GAS * len(actions)
        self._node.batch(
            [("anvil_addBalance", [sender, hex(wei)]) for sender, wei in spending.items()]
        )
        counts = self._node.batch([("eth_getTransactionCount", [s, "latest"]) for s in spending])
        nonces = dict(zip(spending, map(quantity, counts), strict=True))

        requests = []
        for place, (sender, call) in enumerate(actions):
            # Anvil mines the highest gas price first, so falling prices keep the order.
            price = hex(len(actions) - place)
            extra = {"nonce": hex(nonces[sender]), "gas": hex(TRANSACTION_GAS), "gasPrice": price}
            requests.append(("eth_sendTransaction", [call.to_rpc(sender) | extra]))
            nonces[sender] += 1
        self._node.batch(requests)
        self._node.request("evm_mine")

        # Anvil takes quadratic time over a full block's receipts. Every action logs an event.
        logs = self._node.request("eth_getLogs", {"fromBlock": "latest"})
        succeeded = len({log["transactionHash"] for log in logs})
        if succeeded != len(actions):
            raise ChainError(f"{len(actions) - succeeded} of {len(actions)} transactions failed")


def connected_crowd() -> Crowd:
    """Return the fastest kind of crowd that Ape's connected chain allows."""
    node = ape_bridge.connected_node()
    return Crowd(node) if isinstance(node, ape_bridge.InProcessNode) else AnvilCrowd(node)
