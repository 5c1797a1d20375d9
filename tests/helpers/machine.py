"""A base for Hypothesis state machines that drive a contract beside a plain Python model."""

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from trustroot.node.rpc import RevertError

people = st.sampled_from(range(5))


class LedgerMachine(RuleBasedStateMachine):
    """Subclasses give `snapshot_reads`, and the `live_reads` that a new snapshot must equal."""

    contract_name = ""

    def __init__(self, trust, addresses, moderator):
        super().__init__()
        self.trust, self.addresses, self.moderator = trust, addresses, moderator
        self.node, self.ledger = trust.node, trust.contracts[self.contract_name]
        self.mark = self.node.request("evm_snapshot")
        self.pairs = [(a, b) for a in addresses for b in addresses]
        self.frozen = None

    def teardown(self):
        self.node.request("evm_revert", self.mark)

    def attempt(self, allowed, sender, call):
        """Send `call`, which must succeed just if the model says it is `allowed`."""
        try:
            self.node.request("eth_call", call.to_rpc(sender), "pending")
        except RevertError:
            assert not allowed
            return False
        assert allowed
        gas = {"gas": hex(10**7), "gasPrice": "0x0"}
        self.node.request("eth_sendTransactionSync", call.to_rpc(sender) | gas)
        return True

    def each(self, function):
        return self.ledger.read_many(function, [[address] for address in self.addresses])

    @rule(blocks=st.integers(1, 4))
    def wait(self, blocks):
        self.node.request("anvil_mine", hex(blocks), "0x0")

    @rule()
    def open_epoch(self):
        self.attempt(
            True, self.moderator, self.trust.contracts["ReputationOracle"].call("open_epoch")
        )
        self.frozen = self.live_reads()

    @invariant()
    def snapshot_reads_never_change(self):
        assert self.frozen is None or self.snapshot_reads() == self.frozen

    @classmethod
    def run(cls, *args):
        limits = settings(max_examples=12, stateful_step_count=60)
        run_state_machine_as_test(lambda: cls(*args), settings=limits)
