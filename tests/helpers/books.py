"""Where every wei in the oracle belongs, from its views alone."""


def numbered(oracle, view, count):
    return oracle.read_many(view, [[number] for number in range(1, oracle.read(count) + 1)])


def assert_books_balance(oracle, addresses):
    """`addresses` are all that could be owed anything. Returns the wei that is still in play."""
    standing = sum(not p.outcome for p in numbered(oracle, "proposals", "proposal_count"))
    in_play = standing * oracle.read("terms").bond
    in_play += sum(stake.left for stake in numbered(oracle, "stakes", "dispute_count"))
    in_play += sum(pool.amount for pool in numbered(oracle, "pools", "proposal_count"))
    owed = sum(oracle.read_many("owed", [[address] for address in addresses]))
    assert oracle.node.balance(oracle.address) == in_play + owed + oracle.read("burnt")
    return in_play
