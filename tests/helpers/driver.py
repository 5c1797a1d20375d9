"""Driving an oracle through epochs and changes of rules, without the SDK's own checks."""

from functools import partial
from unittest.mock import patch

from testbed.standin import send_at_once
from tests.helpers.books import assert_books_balance, numbered
from tests.helpers.chain import Chain, events
from tests.helpers.contracts import ETHER, ZERO, create, plain, read
from trustroot import Settings
from trustroot.deployment import steps
from trustroot.deployment.terms import USUAL_ALLOWANCES, Limits, Terms, limits_around
from trustroot.epoch.deadlines import Moment, Period
from trustroot.epoch.game import WAYS, Game
from trustroot.node.ape_bridge import connected_node

BOND = ETHER // 4
DEPOSIT = ETHER // 100
# The oracle cannot tell which root is right, so these stand in for computed ones.
RIGHT, WRONG, OTHER = (bytes([byte]) * 32 for byte in (1, 2, 3))


def _narrow_limits(first, notice, block_time):
    """Let periods only double, so that an epoch can be voided after few blocks."""
    length, window, clock = (
        Period(2 * period.blocks, 2 * period.seconds)
        for period in (first.epoch_length, first.window, first.clock)
    )
    usual = limits_around(first, notice, block_time)
    most = usual.most._replace(epoch_length=length, window=window, clock=clock)
    void_after = Period(*map(sum, zip(length, window, clock, clock, strict=True)))
    return usual._replace(most=most, void_after=void_after)


class Driver:
    """It keeps no state of the chain, so the tests of a module can share one."""

    def __init__(self, owner, **settings):
        """Deploy a network of one account, whose steward is `owner`."""
        node = connected_node()
        send = partial(send_at_once, node, owner.address)
        journal = steps.Journal.begin(node, owner.address, Settings.local(rounds=2, **settings))
        with patch.object(steps, "limits_around", _narrow_limits):
            self.deployment = steps.deploy(node, journal, lambda step: send(step.call))
        self.owner, self.chain = owner, Chain(node)
        self.contracts = self.deployment.contracts(node)
        self.oracle, self.disputes = self.contracts["ReputationOracle"], self.contracts["Disputes"]
        self.limits = Limits.of(self.read("limits"))
        send(self.contracts["Accounts"].call("register", owner.address))

    def read(self, view, *args):
        return read(self.oracle, view, *args)

    def will(self, view):
        """Return what a view that takes nothing and gives a bool will say in the next block."""
        return bool(int(self.chain.preview(self.oracle.call(view)), 16))

    def call(self, function, *args, sender=None, **payment):
        """Call the oracle, by default as its first steward, and return its events."""
        sender = sender or self.owner
        receipt = self.chain.call(self.oracle, function, *args, sender=sender, **payment)
        return events(self.oracle, receipt)

    def terms(self, **changes):
        """Return the latest epoch's terms, with these changes."""
        present = self.read("rulebooks", self.read("current_rulebook"))
        return Terms.of(present.terms)._replace(**changes)

    def new_disputes(self, clock=None, referee=None, wired=True):
        arguments = referee or self.contracts["Referee"], clock or self.terms().clock
        disputes = create("Disputes", *arguments, USUAL_ALLOWANCES, sender=self.owner)
        if wired:
            self.chain.call(disputes, "wire", self.oracle, sender=self.owner)
        return disputes

    def new_hostile(self):
        return create("HostileDisputes", self.oracle, *self.terms().clock, sender=self.owner)

    def relay(self, hostile, function, *args, value=0, price=0):
        """Call the oracle as a hostile Disputes."""
        data = self.oracle.call(function, *plain(args)).data
        return self.chain.call(hostile, "relay", data, sender=self.owner, value=value, price=price)

    def schedule(self, disputes=None, sender=None, **changes):
        address = disputes.address if disputes else self.read("DISPUTES")
        return self.call("schedule_rules", (address, self.terms(**changes)), sender=sender)

    def adopt(self, disputes=None, **changes):
        """Schedule a rulebook, and open an epoch under it."""
        self.schedule(disputes, **changes)
        self.chain.wait(*self.limits.notice)
        self.call("open_epoch")
        assert self.read("pending_rulebook") == 0

    def propose(self, root, sender, function="propose"):
        self.call(function, self.read("epoch"), root, sender=sender, value=self.read("terms").bond)
        return self.read("proposal_count")

    def dispute(self, proposal, sender, price=0):
        root, bond = self.read("proposals", proposal).root, self.read("terms").bond
        self.call("dispute", proposal, root, sender=sender, value=bond, price=price)
        return self.read("dispute_count")

    def challenge(self, proposal, own, sender, price=0):
        self.call("challenge", proposal, own, sender=sender, value=DEPOSIT, price=price)
        return self.read("dispute_count")

    def pass_window(self, proposal):
        """Go to the first block that is too late for a dispute, or for a rival that blocks."""
        block = self.read("proposals", proposal).window_ends + 1
        self.chain.go_to(Moment(block, self.read("window_ends_time", proposal)))

    def commit(self, root, sender):
        proposal = self.propose(root, sender)
        self.pass_window(proposal)
        self.call("finalise", proposal)

    def void(self):
        self.chain.wait(*self.limits.void_after)
        return self.call("void_epoch")

    def game(self, dispute):
        """Return the state of a game in the first Disputes."""
        topics = [None, f"0x{dispute:064x}"]
        query = {"address": self.disputes.address, "topics": topics}
        logs = self.chain.node.request(
            "eth_getLogs", query | {"fromBlock": hex(self.deployment.block)}
        )
        return Game.decoded(bytes.fromhex(logs[-1]["data"][2:]))

    def move(self, dispute):
        """Make the proposer's or the challenger's first move, with no regard for the truth."""
        game = self.game(dispute)
        claims = [0] * WAYS
        claims[len(game.ranges()) - 1] = game.disputed
        function, argument = ("choose", 0) if game.challenger_to_move else ("split", claims)
        self.chain.call(self.disputes, function, game, argument, sender=game.mover)

    def time_out(self, dispute):
        """Wait until the side to move has run out of blocks, and end the game."""
        game = self.game(dispute)
        self.chain.wait(max(game.ends.block - self.chain.node.head(), 0))
        self.chain.call(self.disputes, "time_out", game, sender=self.owner)

    def owed(self, *accounts):
        return self.oracle.read_many("owed", [[address] for address in plain(accounts)])

    def refund_all(self, *payees):
        """Settle every bond and stake, and check that nothing is left in play."""
        for number, proposal in enumerate(numbered(self.oracle, "proposals", "proposal_count"), 1):
            if not proposal.outcome:
                self.call("refund", number)
        for number, dispute in enumerate(numbered(self.oracle, "disputes", "dispute_count"), 1):
            if dispute.challenger != ZERO:
                self.call("refund_dispute", number)
        assert assert_books_balance(self.oracle, plain(payees)) == 0

    def collect_all(self, *payees):
        """Have everyone collect, and check that only what is burnt stays behind."""
        for payee, amount in zip(payees, self.owed(*payees), strict=True):
            if amount:
                self.call("collect", self.owner, sender=payee)
        assert self.chain.node.balance(self.oracle.address) == self.read("burnt")
