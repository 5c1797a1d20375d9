"""This module measures the gas of whole transactions on Anvil."""

from itertools import pairwise

from eth_abi import abi as eth_abi

from trustroot import Settings
from trustroot.demo.crowd import connected_crowd
from trustroot.demo.internal_client import InternalClient
from trustroot.demo.replay import Replayer
from trustroot.merkle.scores import UNITS
from trustroot.merkle.tree import leaf_hash, root_from
from trustroot.node.ape_bridge import local_signer, send
from trustroot.support.addresses import keccak
from trustroot.support.durations import DAY

BATCH = 50
IDLE_DAYS = (1, 7, 100)
PRICE = "1234.567891234567891234"


class Meter:
    """This measures gas on a deployment that has `size` known accounts."""

    def __init__(self, size: int) -> None:
        self.crowd = connected_crowd()
        self.owner, self.first, self.second = map(self.crowd.account, ["owner", "0", "1"])
        self.trust = InternalClient.deploy(Settings.local(decay_period=10), sender=self.owner)
        self.trust.set_application(self.owner, sender=self.owner)
        self._size = size
        register = self.trust.contracts["Accounts"].call
        addresses = [self.crowd.address(str(n)) for n in range(size)]
        self.crowd.act([(address, register("register", address)) for address in addresses])
        self.trust.oracle.open_epoch(sender=self.owner)

    def feedback(self) -> dict[str, int]:
        self.trust.rate(self.second, self.first, 1, 0.9, sender=self.owner)  # Both have a record.
        new_pair = sum(self._deal(1))
        repeat_grant, repeat = self._deal(2)
        after_idle = []
        for deal, blocks in enumerate([10, 150, 1270], 3):
            self.crowd.wait(blocks)
            after_idle.append(self._deal(deal)[1])
        return {
            "feedback_new_pair": new_pair,
            "feedback_repeat": repeat,
            "feedback_idle_extra": max(after_idle) - repeat,
            "grant_repeat": repeat_grant,
        }

    def ratings(self) -> dict[str, int]:
        """Measure ratings that take one call.

        Ids count up for each pair, except in the first three.
        """
        trust, owner = self.trust, self.owner
        a, b, c = (self.crowd.address(f"new {n}") for n in range(3))

        def rate(client: str, provider: str, deal: int) -> int:
            return int(trust.rate(client, provider, deal, 0.9, sender=owner).gas_used)

        gas = {"rate_new_accounts": rate(a, b, _hashed(0)), "rate_new_pair": rate(b, a, _hashed(0))}
        gas["rate_repeat_any_id"] = rate(a, b, _hashed(1))
        rate(a, c, 1_000_001)
        gas["rate_repeat"] = max(rate(a, c, 1_000_000 + deal) for deal in (2, 3, 4))
        self.crowd.wait(3 * trust.deployment.settings.decay_period)
        gas["rate_repeat_idle"] = rate(a, c, 1_000_005)

        registered = [self.crowd.address(f"registered {n}") for n in range(2)]
        send(trust.contracts["Accounts"].call("register_pair", *registered), owner)
        gas["rate_registered_extra"] = (
            rate(registered[0], registered[1], _hashed(0)) - gas["rate_new_pair"]
        )

        known = [self.crowd.address(f"batch {n}") for n in range(BATCH + 1)]
        register = trust.contracts["Accounts"].call
        self.crowd.act([(address, register("register", address)) for address in known])
        for name, deal in (("batch_new_pair", 1_000_001), ("batch_repeat", 1_000_002)):
            batch = [(client, provider, deal, 0.9) for client, provider in pairwise(known)]
            gas[name] = -(-trust.rate_batch(batch, sender=owner).gas_used // BATCH)

        signer = local_signer(3)
        rate(signer.address, c, 1)
        message = trust.feedback_message(owner, signer, c, 2, 0.9, deadline=2**32 - 1)
        signed = trust.give_signed_feedback(message, message.sign(signer), sender=owner).gas_used
        return gas | {"signature_extra": signed - rate(signer.address, c, 3)}

    def deals(self) -> dict[str, int]:
        """Measure priced ratings: good ones, and the most that idle days or a bad score add."""
        self.trust.set_priced(self.owner, sender=self.owner)
        good, bad = self._priced_deals(0.9), self._priced_deals(0.1)
        repeats = "deal_repeat", "deal_repeat_any_id"
        return good | {
            "deal_idle_extra": max(good[f"{name}_idle"] - good[name] for name in repeats),
            "deal_bad_extra": max(bad[name] - good[name] for name in good),
        }

    def _priced_deals(self, score: float) -> dict[str, int]:
        """Measure deals at a price that uses every digit. Ids are hashes, unless they count up."""
        a, b, c = (self.crowd.address(f"{score} {n}") for n in range(3))

        def rate(client: str, provider: str, deal: int, days: int = 0) -> int:
            if days:
                self.trust.node.request("evm_increaseTime", days * DAY)
                self.crowd.wait(3 * self.trust.deployment.settings.decay_period)
            return int(
                self.trust.rate(client, provider, deal, score, PRICE, sender=self.owner).gas_used
            )

        gas = {"deal_new_accounts": rate(a, b, _hashed(0)), "deal_new_pair": rate(b, a, _hashed(0))}
        gas["deal_repeat_any_id"] = max(rate(a, b, _hashed(n)) for n in (1, 2))
        rate(a, c, 1_000_001)
        gas["deal_repeat"] = max(rate(a, c, 1_000_000 + deal) for deal in (2, 3, 4))
        gas["deal_repeat_any_id_idle"] = max(rate(a, b, _hashed(10 + n), n) for n in IDLE_DAYS)
        gas["deal_repeat_idle"] = max(
            rate(a, c, deal, days) for deal, days in enumerate(IDLE_DAYS, 1_000_005)
        )
        return gas

    def corrections(self) -> dict[str, int]:
        """Measure a pair's first amendment, a withdrawal, a review, a first move and a recovery."""
        trust, owner = self.trust, self.owner
        client, provider, wallet = (self.crowd.account(f"corrected {n}") for n in range(3))
        for deal in (1, 2):
            trust.rate(client, provider, _hashed(deal), 0, PRICE, sender=owner)
        receipts = {
            "review": [trust.reviews.write(provider, "x" * 280, "delivery", sender=client)],
            "amend": [trust.amend(provider, 0.9, sender=client)],
            "withdraw_feedback": [trust.withdraw_feedback(provider, sender=client)],
            "move": [
                trust.accounts.offer_move(wallet, sender=provider),
                trust.accounts.accept_move(provider, sender=wallet),
            ],
        }
        gas = {name: sum(sent.gas_used for sent in found) for name, found in receipts.items()}

        claims = {
            self.crowd.address(f"batch {n}"): self.crowd.address(f"claim {n}") for n in range(30)
        }
        trust.accounts.set_registrar(owner, sender=owner)
        claiming = trust.accounts.ask_recoveries(claims, sender=owner)
        self.crowd.wait(trust.deployment.settings.recovery_delay)
        claiming += trust.accounts.finish_recoveries(sender=owner)
        return gas | {"recovery": sum(sent.gas_used for sent in claiming) // len(claims)}

    def links(self) -> dict[str, int]:
        """Measure a new pair's links, and an expulsion, while all others link to one account."""
        endorsements, vouches = self.trust.endorsements, self.trust.vouches
        crowd = [(str(n), "2") for n in range(3, self._size)]
        replayer = Replayer(self.trust, self.crowd, self.owner)
        replayer.endorse(crowd)
        replayer.vouch(crowd)
        for account in (self.first, self.second):
            endorsements.join("member", sender=account)
        vouches.deposit(sender=self.first)
        self.crowd.wait(1)
        reason = "Took payment for three deals and delivered nothing."
        return {
            "endorse": endorsements.endorse(self.second, sender=self.first).gas_used,
            "vouch": vouches.vouch(self.second, sender=self.first).gas_used,
            "expel": vouches.expel(self.crowd.address("2"), reason, sender=self.owner).gas_used,
        }

    def oracle(self) -> dict[str, int]:
        # One real path of a tree of 2**20 leaves, whose other nodes make no difference to gas.
        leaf = (2**20 - 1, self.first.address, *[10**12 - 1] * len(UNITS))
        path = [keccak(bytes([level])) for level in range(21)]
        encoded = eth_abi.encode(["uint256", "address", *["uint256"] * len(UNITS)], leaf)
        oracle = self.trust.contracts["ReputationOracle"]
        root, bond = root_from(leaf_hash(encoded), path), oracle.read("terms").bond

        proposing = send(oracle.call("propose", 1, root, value=bond), self.owner)
        self.crowd.wait(self.trust.deployment.settings.window)
        self.trust.oracle.finalise(1, sender=self.owner)
        if not oracle.read("verify", leaf, path):
            raise AssertionError("the proof being measured does not verify")
        verifying = send(oracle.call("verify", leaf, path), self.owner)
        return {"propose": proposing.gas_used, "verify_depth20": verifying.gas_used}

    def _deal(self, number: int) -> tuple[int, int]:
        grant = self.trust.grant(self.first, self.second, _hashed(number), sender=self.owner)
        feedback = self.trust.give_feedback(self.second, 0.9, sender=self.first)
        return grant.gas_used, feedback.gas_used


def _hashed(number: int) -> int:
    """Return a hash to use as a deal's id, since that is the dearest id to send."""
    return int.from_bytes(keccak(bytes([number])))


def trustroot_gas(size: int) -> dict[str, int]:
    meter = Meter(size)
    gas = meter.feedback() | meter.links() | meter.oracle() | meter.ratings()
    return gas | meter.deals() | meter.corrections()


def epoch_gas() -> dict[str, int]:
    """Measure an undisputed epoch after the first, and the dearest proposal: a root's second."""
    meter = Meter(2)
    oracle, window = (
        meter.trust.contracts["ReputationOracle"],
        meter.trust.deployment.settings.window,
    )
    root, bond = keccak(b"root"), oracle.read("terms").bond
    for epoch in (1, 2):
        calls = [oracle.call("propose", epoch, root, value=bond), oracle.call("finalise", epoch)]
        gas = 0
        for call in (*calls, oracle.call("collect"), oracle.call("open_epoch")):
            gas += send(call, meter.owner).gas_used
            meter.crowd.wait(window)
    copies = [send(oracle.call("propose", 3, root, value=bond), meter.owner) for _ in range(3)]
    return {"epoch": gas, "propose_again": max(receipt.gas_used for receipt in copies)}
