"""From a snapshot to the scores that go under the root."""

from functools import cached_property

import numpy as np

from trustroot.models import impact, reliability, reputation, vouching
from trustroot.models.experience import State, after_idle
from trustroot.models.fixed_point import Bools, Ints, fade, multiply
from trustroot.models.graph import sum_by
from trustroot.models.lane import Lane
from trustroot.models.snapshot import Rules, Snapshot


class Engine:
    """Computes each part of an epoch when it is first asked for."""

    def __init__(self, snapshot: Snapshot, rules: Rules) -> None:
        self.snapshot = snapshot
        self.rules = rules

    @cached_property
    def experience(self) -> Ints:
        """For each pair of `snapshot.feedback`, with the decay that is due."""
        feedback = self.snapshot.feedback
        stored = State(feedback.experience, feedback.experience_before)
        idle = self.snapshot.block_number - feedback.block_number
        return after_idle(stored, idle, self.rules.experience).now

    @cached_property
    def good(self) -> Bools:
        """For each pair of `snapshot.feedback`, whether its latest rating was good."""
        return reliability.is_good(self.snapshot.feedback.score)

    @cached_property
    def endorsements(self) -> impact.Network:
        links = self.snapshot.endorsements
        stands = links.stands == 1
        idle = self.snapshot.block_number - self.snapshot.member_active_at
        strength = fade(idle, self.rules.endorsement_half_life)
        return impact.Network(links.source[stands], links.target[stands], strength)

    @cached_property
    def flagged(self) -> Bools:
        flags = self.snapshot.flags
        return self._spread(flags.member, flags.flagged) > 0

    @cached_property
    def taints(self) -> tuple[Ints, Ints]:
        """The endorsers who answer for a flag, and the flagged member in each case."""
        links, flags = self.snapshot.endorsements, self.snapshot.flags
        flagged_at = self._spread(flags.member, flags.block_number)[links.target]
        liable = (links.stands == 1) | (flagged_at < links.liable_until)
        taints = liable & self.flagged[links.target]
        return links.source[taints], links.target[taints]

    @cached_property
    def power(self) -> Ints:
        stakes = self.snapshot.stakes
        faded = fade(self.snapshot.block_number - stakes.active_at, self.rules.vouch_half_life)
        power = np.where(stakes.leaving | stakes.expelled, 0, multiply(stakes.tokens, faded))
        return self._spread(stakes.account, power)

    @cached_property
    def lanes(self) -> dict[str, Lane]:
        feedback, count = self.snapshot.feedback, self.snapshot.count
        positive, negative = reputation.lanes(
            feedback.client, feedback.provider, self.experience, count
        )
        seeded = reliability.seeded_lane(
            feedback.client, feedback.provider, self.good, self.snapshot.seeds
        )
        vouch = self._vouch_lane()
        return {"positive": positive, "negative": negative, "seeded": seeded, "vouch": vouch}

    @cached_property
    def ranks(self) -> dict[str, Ints]:
        return {name: lane.ranks(self.rules.rounds) for name, lane in self.lanes.items()}

    @cached_property
    def rating_weights(self) -> Ints:
        """For each pair of `snapshot.feedback`, what its latest rating counts for."""
        feedback, rules = self.snapshot.feedback, self.rules.reliability
        voice = reliability.voices(self.ranks["seeded"], self.snapshot.seeds, rules)
        age = self.snapshot.block_number - feedback.block_number
        return reliability.weights(voice[feedback.client], age, rules)

    @cached_property
    def scores(self) -> dict[str, Ints]:
        """One column for each score in the leaf."""
        count, ranks, vouches = self.snapshot.count, self.ranks, self.lanes["vouch"]
        tainted = sum_by(self.taints[0], 1, count) > 0
        in_graph = vouches.totals + sum_by(vouches.target, 1, count) > 0
        rated = self.snapshot.feedback.provider
        good, bad = reliability.totals(rated, self.good, self.rating_weights, count)
        return {
            "reputation": reputation.reputation(ranks["positive"], ranks["negative"]),
            "impact": self.endorsements.impact(self.flagged, tainted),
            "vouch_rank": vouching.vouch_rank(ranks["vouch"], in_graph),
            "reliability": reliability.reliability(good, bad, self.rules.reliability),
            "evidence": good + bad,
        }

    def _vouch_lane(self) -> Lane:
        links, stakes = self.snapshot.vouches, self.snapshot.stakes
        expelled = self._spread(stakes.account, stakes.expelled) > 0
        live = (links.stands == 1) & ~expelled[links.source] & ~expelled[links.target]
        return vouching.lane(links.source[live], links.target[live], self.power)

    def _spread(self, accounts: Ints, values: Ints) -> Ints:
        """A value for every account, which is 0 for those not listed."""
        return sum_by(accounts, values, self.snapshot.count)
