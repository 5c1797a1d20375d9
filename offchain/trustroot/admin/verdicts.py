"""This module previews what new rules would do to the accounts' verdicts."""

from collections import Counter

from trustroot.epoch.engine import Engine
from trustroot.epoch.snapshot import Rules
from trustroot.index.queries import snapshot
from trustroot.merkle.standings import Fact
from trustroot.models.risk import Verdict
from trustroot.oracle.epochs import Epochs


def count_verdicts(epochs: Epochs, new: Rules) -> Counter[tuple[str, str]]:
    """Count the accounts by their live verdicts under the present rules and under the `new`."""
    ledgers = snapshot(epochs.index, epochs.index.block_number, epochs.index.time)

    def verdicts(rules: Rules) -> list[str]:
        found = Engine(ledgers, rules).result.facts[Fact.VERDICT]
        return [Verdict(verdict).word for verdict in found.tolist()]

    if not ledgers.count:
        return Counter()
    before = verdicts(epochs.rules)
    return Counter(zip(before, before if new == epochs.rules else verdicts(new), strict=True))
