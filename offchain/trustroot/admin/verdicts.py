"""What new rules would do to the accounts' verdicts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from trustroot.epoch.engine import Engine
from trustroot.epoch.snapshot import Rules
from trustroot.index.queries import snapshot
from trustroot.models.fixed_point import ONE
from trustroot.oracle.epochs import Epochs


def count_verdicts(
    epochs: Epochs, new: Rules, verdict_of: Callable[[float, float], str]
) -> Counter[tuple[str, str]]:
    """Count the accounts by their live verdicts under the present rules and under the `new`.

    `verdict_of` takes an account's risk and its evidence.
    """
    ledgers = snapshot(epochs.index, epochs.index.block_number)

    def verdicts(rules: Rules) -> list[str]:
        scores = Engine(ledgers, replace(rules, risk=rules.standing)).scores
        risk, evidence = (ONE - scores["reliability"]) / ONE, scores["evidence"] / ONE
        return list(map(verdict_of, risk.tolist(), evidence.tolist()))

    if not ledgers.count:
        return Counter()
    before = verdicts(epochs.rules)
    return Counter(zip(before, before if new == epochs.rules else verdicts(new), strict=True))
