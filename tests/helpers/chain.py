"""Unsigned transactions at an exact block and time, on a chain whose time moves only on request."""

from contextlib import contextmanager

from ape.exceptions import ContractLogicError

from tests.helpers.contracts import plain
from trustroot.epoch.deadlines import Moment, Period
from trustroot.node.contract import decode, signature_hash
from trustroot.node.rpc import RevertError, quantity


class Chain:
    def __init__(self, node):
        self.node = node

    @contextmanager
    def time_stopped(self):
        """In this context, a block has its parent's time unless `go_to` says otherwise."""
        self.node.request("anvil_setBlockTimestampInterval", 0)
        try:
            yield self
        finally:
            self.node.request("anvil_removeBlockTimestampInterval")

    def now(self):
        """Return the moment of the latest block."""
        header = self.node.request("eth_getBlockByNumber", "latest", False)
        return Moment(quantity(header["number"]), quantity(header["timestamp"]))

    def go_to(self, moment):
        """Have the next transaction land in this block, and at this time unless that is 0."""
        blocks = moment.block - 1 - self.node.head()
        assert blocks >= 0, f"block {moment.block} is already mined"
        if blocks:
            self.node.request("anvil_mine", hex(blocks), "0x0")
        if moment.time:
            self.node.request("evm_setNextBlockTimestamp", moment.time)

    def wait(self, blocks, seconds=0):
        """Mine so many blocks, and have the transaction after them land so many seconds later."""
        self.go_to(self.now().after(Period(blocks + 1, seconds)))

    def preview(self, call, sender=None):
        """Return what a call would return in the next block, or raise what `reverts` expects."""
        try:
            return self.node.request("eth_call", call.to_rpc(*plain([sender])), "pending")
        except RevertError as error:
            raise ContractLogicError(str(error)) from None

    def send(self, call, sender, price=0):
        self.preview(call, sender)
        fields = call.to_rpc(*plain([sender])) | {"gas": hex(10**7), "gasPrice": hex(price)}
        receipt = self.node.request("eth_sendTransactionSync", fields)
        assert receipt["status"] == "0x1"
        return receipt

    def call(self, contract, function, *args, sender, value=0, price=0):
        return self.send(contract.call(function, *plain(args), value=value), sender, price)


def events(contract, receipt):
    """List a contract's events in a receipt, each as its name and then its values."""
    entries = {signature_hash(e): e for e in contract.abi if e["type"] == "event"}
    found = []
    for log in receipt["logs"]:
        if log["address"] == contract.address.lower():
            signature, *topics = (bytes.fromhex(topic[2:]) for topic in log["topics"])
            inputs = entries[signature]["inputs"]
            indexed = decode([i for i in inputs if i["indexed"]], b"".join(topics))
            others = decode([i for i in inputs if not i["indexed"]], bytes.fromhex(log["data"][2:]))
            found.append((entries[signature]["name"], *indexed, *others))
    return found
