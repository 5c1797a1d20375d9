"""Where every wei in the oracle belongs, from its views and its log."""

from tests.helpers.chain import events


def payment_in(trust, sent):
    """The dispute, recipient, wei paid and wei burnt that a transaction has logged."""
    receipt = trust.node.request("eth_getTransactionReceipt", sent.txn_hash)
    logged = events(trust.contracts["ReputationOracle"], receipt)
    ((_, *payment),) = [event for event in logged if event[0] == "DisputePaid"]
    return payment


def numbered(oracle, view, count):
    return oracle.read_many(view, [[number] for number in range(1, oracle.read(count) + 1)])


def bond_of(oracle, epoch):
    if oracle.read("current_rulebook") == 1:  # As older contracts answer too.
        return oracle.read("terms").bond
    return oracle.read("rulebooks", oracle.read("rulebook_of", epoch)).terms.bond


def assert_books_balance(oracle, addresses):
    """`addresses` are all that could be owed anything. Returns the wei that is still in play."""
    epochs = [p.epoch for p in numbered(oracle, "proposals", "proposal_count") if not p.outcome]
    bonds = {epoch: bond_of(oracle, epoch) for epoch in set(epochs)}
    in_play = sum(bonds[epoch] for epoch in epochs)
    in_play += sum(stake.left for stake in numbered(oracle, "stakes", "dispute_count"))
    in_play += sum(pool.amount for pool in numbered(oracle, "pools", "proposal_count"))
    owed = sum(oracle.read_many("owed", [[address] for address in addresses]))
    assert oracle.node.balance(oracle.address) == in_play + owed + oracle.read("burnt")
    return in_play
