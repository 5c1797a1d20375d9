"""From a snapshot to the scores that go under the root."""

from functools import cached_property

from trustroot.models import reputation
from trustroot.models.experience import State, after_idle
from trustroot.models.fixed_point import Ints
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
    def lanes(self) -> dict[str, Lane]:
        feedback, count = self.snapshot.feedback, self.snapshot.count
        positive, negative = reputation.lanes(
            feedback.client, feedback.provider, self.experience, count
        )
        return {"positive": positive, "negative": negative}

    @cached_property
    def ranks(self) -> dict[str, Ints]:
        return {name: lane.ranks(self.rules.rounds) for name, lane in self.lanes.items()}

    @cached_property
    def scores(self) -> dict[str, Ints]:
        """One column for each score in the leaf."""
        return {"reputation": reputation.reputation(self.ranks["positive"], self.ranks["negative"])}
