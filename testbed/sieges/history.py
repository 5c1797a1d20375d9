"""This module describes a siege: the fees, the honest side's means, and the liar's plan."""

import math
import random
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property

from trustroot.node.fees import GWEI

ETHER = 10**18
BOND = ETHER // 4

Steps = tuple[tuple[int, float], ...]
"""Steps are blocks, each with the fee in gwei from that block on. The first is block 0."""


class Style(Enum):
    """A style is how the liar defends a wrong root."""

    ABSENT = auto()
    PLAYS = auto()
    STALLS_LAST = auto()
    """It answers at once, but never makes the move that would lose."""
    STALLS_OLDEST = auto()
    """It leaves the older half of the games waiting, and answers at once in the others."""
    SLOW = auto()
    """It spreads its clock over its moves."""


@dataclass(frozen=True)
class History:
    """A history is all that happens in one siege. Blocks count from the start of the siege."""

    seed: int = 0

    clock: int = 300
    window: int = 48
    rounds: int = 2
    accounts: int = 12
    clocks: float = 12
    """A siege that has lasted this long after the first window is left undecided."""
    is_timed: bool = False
    """If this is set, the periods are given as times, for blocks ten times slower than they are."""

    base_fees: Steps = ((0, 1),)
    is_gradual: bool = False
    """If this is set, the base fee moves by an eighth a block, as on Ethereum, and not at once."""
    tips: Steps = ((0, 1),)
    """These give the least tip with which a transaction is mined."""
    tip_share: float = 0
    """This share of the base fee is added to the least tip."""
    data_fee: int = 0
    """This is the wei that a rollup takes from every transaction, beside its gas."""

    told_tip: float | None = None
    """This is the tip that the honest side's node suggests, in gwei, if it is not the real one."""
    base_fee_factor: float = 1
    """The honest side's node multiplies the base fee by this."""
    refusals: range = range(0)
    """In these blocks, the honest side's node takes no transaction."""

    is_keeper: bool = True
    purse: float = 0.5
    worst_fee: float = 100
    confirmations: int = 1
    may_queue: bool = True
    """This is false if the account may have only one transaction pending."""
    starts_at: int = 0
    runs_once: bool = False
    """If this is set, each look at the chain is by a new process, as with `--once`."""
    outages: tuple[tuple[int, int], ...] = ()
    """Each outage is the block in which the service is killed, and how many blocks it is away."""

    rivals: int = 0
    rivals_at: int = 2
    style: Style = Style.PLAYS
    shadows: int = 0
    """An accomplice opens this many challenges against each wrong root, to share in its prize."""
    padding: int = 0
    """The accomplice disputes the first wrong root this often, to lengthen the liar's clock."""
    has_decoy: bool = False
    """If this is set, the accomplice proposes the true root first, to be final one clock later."""
    disputes: int = 0
    """The liar disputes the honest proposal this often, and its rivals open `counters` challenges.
    """
    counters: int = 0
    attack_at: int = 0

    @property
    def last_block(self) -> int:
        return self.window + round(self.clocks * self.clock)

    @property
    def is_late(self) -> bool:
        """This is true if the honest side starts too late in the wrong roots' window."""
        return self.starts_at > self.rivals_at + self.window // 2

    def base_fee(self, block: int) -> int:
        return self._base_fee_path[min(block, self.last_block)]

    def tip(self, block: int) -> int:
        return _value(self.tips, block) + int(self.tip_share * self.base_fee(block))

    def is_running(self, block: int) -> bool:
        is_away = any(0 <= block - start <= length for start, length in self.outages)
        return block >= self.starts_at and not is_away

    @cached_property
    def turning_points(self) -> list[int]:
        """These are the blocks in which something changes."""
        path = self._base_fee_path
        blocks = {block for block in range(1, len(path)) if path[block] != path[block - 1]}
        blocks |= {block for block, _ in self.tips}
        blocks |= {block for start, length in self.outages for block in (start, start + length + 1)}
        return sorted(blocks | {self.starts_at, self.rivals_at, self.attack_at})

    @cached_property
    def _base_fee_path(self) -> list[int]:
        path = [_value(self.base_fees, 0)]
        for block in range(1, self.last_block + 1):
            wanted, last = _value(self.base_fees, block), path[-1]
            gradual = min(max(wanted, last * 7 // 8), last * 9 // 8)
            path.append(gradual if self.is_gradual else wanted)
        return path


def drawn(seed: int) -> History:
    """Draw a history. Most keep to the protocol's assumptions, and the rest break one or more."""
    rng = random.Random(seed)
    history = History(
        seed,
        rounds=rng.choice([2, 2, 20]),
        accounts=rng.choice([12, 12, 40]),
        is_keeper=rng.random() < 0.6,
        purse=rng.choice([0.3, 0.42, 0.45, 0.5, 0.5, 0.66, 1]),
        worst_fee=rng.choice([20, 100, 100, 100]),
        confirmations=rng.choice([0, 1, 1, 3]),
        may_queue=rng.random() > 0.1,
        data_fee=rng.choice([0, 0, 0, 10**13]),
    )
    for draw in (_with_liar, _with_fees, _with_faults):
        history = draw(history, rng)
    return replace(history, is_timed=rng.random() < 0.3)


def _with_liar(history: History, rng: random.Random) -> History:
    rivals = rng.choice([0, 1, 1, 2, 4, 8, 12, 16, 25, 25, 40, 60])
    return replace(
        history,
        is_keeper=history.is_keeper or not rivals,  # A watcher would have nothing to do.
        rivals=rivals,
        rivals_at=rng.choice([2, 2, rng.randrange(2, history.window)]),
        style=rng.choice(list(Style)),
        shadows=rng.choice([0, 0, 1, 3]) if rivals <= 16 else 0,
        padding=rng.choice([0] * 9 + [10]),
        has_decoy=rng.random() < 0.08,
        disputes=rng.choice([0, 0, 1, 1, 3, 12, 30] if rivals else [1, 3, 12, 30]),
        counters=min(rng.choice([0, 0, 1, 4, 16]), rivals),
        attack_at=rng.randrange(history.window + 20),
    )


def _with_fees(history: History, rng: random.Random) -> History:
    highest = history.worst_fee * (3 if rng.random() < 0.06 else 1)
    fees = [(0, min(math.exp(rng.uniform(math.log(0.02), math.log(30))), highest))]
    for block in sorted(_moment(history, rng) for _ in range(rng.choice([0, 1, 1, 2, 3, 5]))):
        factor = rng.choice([0.1, 0.5, 1.5, 2, 2, 3, 10, math.inf])
        fees.append((block, min(fees[-1][1] * factor, highest)))
    highest_tip = 8 if rng.random() < 0.06 else 1
    blocks = sorted({0, *(_moment(history, rng) for _ in range(rng.randrange(3)))})
    return replace(
        history,
        base_fees=tuple(fees),
        is_gradual=rng.random() < 0.6,
        tips=tuple((block, highest_tip * rng.choice([0.01, 0.1, 0.5, 1])) for block in blocks),
        tip_share=rng.choice([0, 0, 0.05, 0.24]),
    )


def _with_faults(history: History, rng: random.Random) -> History:
    restarts = rng.choice([0, 0, 1, 3])
    is_late = history.rivals and rng.random() < 0.06
    refuses_from = _moment(history, rng)
    return replace(
        history,
        refusals=range(refuses_from, refuses_from + rng.choice([0, 0, 0, 0, 4, 14])),
        told_tip=rng.choice([None, None, None, 0, 400, 10**6]),
        base_fee_factor=rng.choice([1] * 14 + [0.01, 1000]),
        starts_at=history.rivals_at + history.window + rng.randrange(-2, 20) if is_late else 0,
        outages=tuple((_moment(history, rng), rng.randrange(5)) for _ in range(restarts)),
    )


def _moment(history: History, rng: random.Random) -> int:
    """Draw a block, usually one in which the first challenges are being opened and played."""
    soon = history.rivals_at + rng.randrange(2, 25)
    return rng.choice([soon, soon, rng.randrange(1, history.window + 2 * history.clock)])


def _value(steps: Steps, block: int) -> int:
    return round(GWEI * next(gwei for start, gwei in reversed(steps) if start <= block))
