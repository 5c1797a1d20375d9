"""This module derives a snapshot's graphs, with decay, fading and expulsions applied."""

from functools import cached_property

import numpy as np

from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Bools, Ints, in_chunks
from trustroot.kernels.edges import sum_by
from trustroot.models import impact, reliability, reputation, vouching
from trustroot.models.experience import State, now_after_idle
from trustroot.models.fixed_point import fade, multiply
from trustroot.models.lane import Lane
from trustroot.models.voice import Flow


class Graphs:
    """This holds the graphs of one snapshot. Each is computed when it is first asked for."""

    def __init__(self, snapshot: Snapshot, rules: Rules) -> None:
        self.snapshot = snapshot
        self.rules = rules

    def experience(self) -> Ints:
        """Return the decayed experience of each pair in `snapshot.feedback`. It is not cached."""

        def decayed(now: Ints, before: Ints, rated_at: Ints) -> Ints:
            idle = self.snapshot.block_number - rated_at
            return now_after_idle(State(now, before), idle, self.rules.experience)

        stored = self.snapshot.feedback
        return in_chunks(decayed, stored.experience, stored.experience_before, stored.block_number)

    @cached_property
    def good(self) -> Bools:
        """This tells for each pair in `snapshot.feedback` whether its latest rating was good."""
        return reliability.is_good(self.snapshot.feedback.score)

    @cached_property
    def endorsements(self) -> impact.Endorsed:
        links = self.snapshot.endorsements
        stands = links.stands == 1
        idle = self.snapshot.block_number - self.snapshot.member_active_at
        strength = fade(idle, self.rules.endorsement_half_life)
        return impact.Endorsed(links.source[stands], links.target[stands], strength)

    @cached_property
    def flagged(self) -> Bools:
        flags = self.snapshot.flags
        return self._per_account(flags.member, flags.flagged) > 0

    @cached_property
    def expelled(self) -> Bools:
        stakes = self.snapshot.stakes
        return self._per_account(stakes.account, stakes.expelled) > 0

    @cached_property
    def is_counted_rater(self) -> Bools:
        """This tells for each account whether its ratings can count for risk and reliability.

        An expelled account's cannot, except under contracts from before version 4.
        """
        return ~self.expelled if self.rules.standing else np.ones(self.snapshot.count, bool)

    @cached_property
    def complaints(self) -> tuple[Ints, Ints]:
        """This holds how many bad ratings each account has ever had, and their total price."""
        provider, count, price = self.snapshot.complaints
        return self._per_account(provider, count), self._per_account(provider, price)

    @cached_property
    def taints(self) -> tuple[Ints, Ints]:
        """This holds the endorsers who are liable for a flag, and the flagged member of each."""
        links, flags = self.snapshot.endorsements, self.snapshot.flags
        flagged_at = self._per_account(flags.member, flags.raised_at)[links.target]
        liable = (links.stands == 1) | (flagged_at < links.liable_until) | self._liable_by_time()
        taints = liable & self.flagged[links.target]
        return links.source[taints], links.target[taints]

    @cached_property
    def power(self) -> Ints:
        """This is each account's faded tokens, or 0 if it is leaving or expelled."""
        stakes = self.snapshot.stakes
        faded = fade(self.snapshot.block_number - stakes.active_at, self.rules.vouch_half_life)
        power = np.where(stakes.leaving | stakes.expelled, 0, multiply(stakes.tokens, faded))
        return self._per_account(stakes.account, power)

    @cached_property
    def lanes(self) -> tuple[Lane, Lane, Lane, Lane]:
        """These are the positive, negative, seeded and vouch lanes, in that order."""
        feedback, count = self.snapshot.feedback, self.snapshot.count
        positive, negative = reputation.lanes(
            feedback.client, feedback.provider, self.experience(), count
        )
        good = (
            self.good
            if self.is_counted_rater.all()
            else self.good & self.is_counted_rater[feedback.client]
        )
        seeded = reliability.seeded_lane(
            feedback.client, feedback.provider, good, self.snapshot.seeds
        )
        return positive, negative, seeded, self._vouch_lane()

    @cached_property
    def flow(self) -> Flow:
        """This is the flow from the seeds, which runs along the links of the seeded lane."""
        _, _, seeded, _ = self.lanes
        return Flow(seeded.source, seeded.target, self.snapshot.seeds)

    def _liable_by_time(self) -> Bools:
        """Tell for each endorsement whether its seconds had not run out when a flag was raised."""
        links, timed = self.snapshot.endorsements, self.snapshot.liabilities
        is_in_time = (
            self._per_account(*self.snapshot.flag_times)[timed.member] < timed.liable_until_time
        )
        pairs = timed.endorser[is_in_time] << 32 | timed.member[is_in_time]
        return np.isin(links.source << 32 | links.target, pairs)

    def _vouch_lane(self) -> Lane:
        links, expelled = self.snapshot.vouches, self.expelled
        live = (links.stands == 1) & ~expelled[links.source] & ~expelled[links.target]
        return vouching.lane(links.source[live], links.target[live], self.power)

    def _per_account(self, accounts: Ints, values: Ints) -> Ints:
        """Return a value for every account, which is 0 for those not listed."""
        return sum_by(accounts, values, self.snapshot.count)
