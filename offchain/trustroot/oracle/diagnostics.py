"""This module works out what a deployment is waiting for, and what is going wrong."""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

from trustroot.epoch.deadlines import Moment
from trustroot.index.activity import last_win_or_import_position
from trustroot.node import timing
from trustroot.node.events import POSITIONS_PER_BLOCK
from trustroot.node.rpc import LOCAL_CHAINS, MissingBlockError, RpcError, contract_number, quantity
from trustroot.oracle.contest import Match, Proposal
from trustroot.oracle.epochs import Epochs
from trustroot.oracle.problems import Kind, Problem
from trustroot.support.durations import in_words

LEAST_GRACE = 25
"""This many blocks let a keeper see that something is due, and get its call confirmed."""
LOW_CLOCK = 1 / 4
"""A side's clock counts as running down once less than this share of it is left."""
STALE_SECONDS = 600


class Awaited(NamedTuple):
    """This is a step that the deployment is waiting for, and who has to take it."""

    what: str
    who: str
    block: int
    """The step is due from this block or, if it `is_deadline`, can be taken until this block."""
    is_deadline: bool = False
    needs_keeper: bool = False
    """This is true if no root comes until a keeper takes the step."""


class Diagnostics:
    """This finds a deployment's awaited steps and its problems, as of the index's head."""

    def __init__(self, epochs: Epochs) -> None:
        self._epochs = epochs
        self._node = epochs.oracle.node
        self._is_local = self._node.chain_id() in LOCAL_CHAINS
        self._is_right_by_root: dict[tuple[int, bytes], bool] = {}

    @property
    def grace(self) -> int:
        """This is how many blocks late a keeper may be before a root counts as overdue."""
        terms = self._epochs.terms
        return max(min(terms.epoch_length, terms.window) // 10, LEAST_GRACE)

    def when(self, block: int) -> str:
        """Describe a block and its time, such as "block 1,200, in 3 hours"."""
        seconds = (block - self._epochs.index.block_number) * self._epochs.real_block_time
        words = in_words(abs(seconds))
        relative = f"in {words}" if seconds > 0 else f"{words} ago" if seconds else "now"
        return f"block {block:,}, {relative}"

    def awaited(self) -> list[Awaited]:
        """List the next step towards a root, and then each game's next move."""
        games = map(self._move, self._epochs.contest.live.values())
        return [*self._next_step(), *sorted(games, key=lambda move: move.block)]

    def late_step(self, allowed: int) -> Awaited | None:
        """Return a keeper's step that has been due for more than so many blocks, if any has."""
        now = self._epochs.index.block_number
        return next((s for s in self.awaited() if s.needs_keeper and now > s.block + allowed), None)

    def problems(self) -> list[Problem]:
        of_roots = *self._wrong_roots(), *self._overdue(), *self._low_clocks()
        return [*of_roots, *self._unsafe_rules(), *self._stale_head(), *self._changed_block_time()]

    def _next_step(self) -> Iterator[Awaited]:
        epochs, contest = self._epochs, self._epochs.contest
        epoch = epochs.read("epoch")
        found = epochs.read("epochs", epoch)
        index = epochs.index
        if not epoch and index.read("FeEx", "awaits_import"):
            yield Awaited("the import of a history", "the owner", index.block_number)
            return
        if not epochs.open_epoch:
            if not epochs.read("open_disputes"):
                ran_until = self._end_of_length(epoch) if epoch else 0
                due = max(ran_until, found.finalised_at, self._last_game_or_import_end())
                yield Awaited(f"opening epoch {epoch + 1}", "a keeper", due, needs_keeper=True)
            return

        if epochs.rulebook.fault:
            return

        wrong = epochs.wrong_proposals()
        right = {n: p for n, p in contest.standing.items() if n not in wrong}
        clear = [n for n, p in right.items() if not p.open_disputes and n not in contest.blockers]
        if not right:
            if not self._too_late_to_block(wrong):  # Against one of those, no keeper stakes a bond.
                what = f"a proposal of the true root of epoch {epoch}"
                due = found.snapshot_block + self._blocks_until_safe()
                yield Awaited(what, "a keeper", due, needs_keeper=True)
            yield from self._blocking(wrong)
        elif clear:
            due = max(right[clear[0]].window_ends + 1, self._last_game_or_import_end())
            yield Awaited(f"finalising proposal {clear[0]}", "a keeper", due, needs_keeper=True)
        else:
            first, played = next(iter(right.values())), {m.proposal for m in contest.live.values()}
            idle = [
                n for n, rival in wrong.items() if contest.blocks(rival, first) and n not in played
            ]
            if idle:
                what = f"a challenge of {_first_and_count('proposal', idle)}"
                yield Awaited(what, first.proposer, epochs.index.block_number)

    def _end_of_length(self, epoch: int) -> int:
        """Return the block by which an epoch has run its length, or about when it did."""
        epochs, length = self._epochs, self._epochs.rulebook.terms.epoch_length
        snapshot = epochs.read("epochs", epoch).snapshot_block
        if not length.seconds:
            return int(snapshot + length.blocks)
        end = Moment(snapshot, epochs.read("snapshot_time", epoch)).after(length)
        by_time = (
            epochs.index.block_number + (end.time - epochs.index.time) / epochs.real_block_time
        )
        return max(end.block, math.ceil(by_time))

    def _blocking(self, wrong: dict[int, Proposal]) -> Iterator[Awaited]:
        if late := self._too_late_to_block(wrong):
            what = f"finalising the wrong proposal {late[0]}, which a bond can no longer stop"
            yield Awaited(what, "anyone", wrong[late[0]].window_ends + 1)
        elif unblocked := self._unblocked(wrong):
            what = f"stopping the wrong proposal {unblocked[0]}"
            yield Awaited(what, "any watcher", wrong[unblocked[0]].window_ends, is_deadline=True)

    def _unblocked(self, wrong: dict[int, Proposal]) -> list[int]:
        return [number for number in wrong if number not in self._epochs.contest.blockers]

    def _too_late_to_block(self, wrong: dict[int, Proposal]) -> list[int]:
        """Return the wrong proposals that anyone could finalise in the next block."""
        now = self._epochs.index.block_number
        ended = (n for n in self._unblocked(wrong) if now >= wrong[n].window_ends)
        return [number for number in ended if not wrong[number].open_disputes]

    def _move(self, match: Match) -> Awaited:
        game, deadline = match.game, self._epochs.deadline(match.game)
        name = f"{match.kind} {game.dispute} of proposal {match.proposal}"
        if self._epochs.is_out_of_time(game):
            return Awaited(f"calling time in {name}", "anyone", deadline + 1, needs_keeper=True)
        return Awaited(f"a move in {name}", game.mover, deadline, is_deadline=True)

    def _wrong_roots(self) -> Iterator[Problem]:
        epochs = self._epochs
        if (final := epochs.read("final_epoch")) and epochs.is_computable(final):
            root = epochs.read("epochs", final).root
            if (final, root) not in self._is_right_by_root:
                self._is_right_by_root = {(final, root): root == epochs.trace(final).scores.root}
            if not self._is_right_by_root[final, root]:
                yield Problem(Kind.WRONG_ROOT, f"The final root of epoch {final} is wrong.", True)
        if wrong := epochs.wrong_proposals():
            unblocked, detail = self._unblocked(wrong), "Each is blocked by a rival."
            if late := self._too_late_to_block(wrong):
                detail = (
                    f"Nothing blocks proposal {late[0]}, whose window ended at"
                    f" {self.when(wrong[late[0]].window_ends)}. Anyone can finalise it. A bond"
                    " staked now could not stop that and could be lost, so keepers and watchers"
                    " stake none."
                )
            elif unblocked:
                detail = (
                    f"Nothing blocks proposal {unblocked[0]},"
                    f" whose window ends at {self.when(wrong[unblocked[0]].window_ends)}."
                )
            yield Problem(
                Kind.WRONG_ROOT,
                f"A wrong root stands in {_first_and_count('proposal', list(wrong))}. {detail}",
                is_acute=bool(unblocked),
            )

    def _overdue(self) -> Iterator[Problem]:
        if step := self.late_step(self.grace):
            yield Problem(
                Kind.OVERDUE_ROOT,
                f"A root is overdue: {step.what} has been due since {self.when(step.block)}."
                " Is a keeper running?",
            )

    def _low_clocks(self) -> Iterator[Problem]:
        epochs, late = self._epochs, []
        for match in epochs.contest.live.values():
            game = match.game
            is_low = epochs.deadline(game) - epochs.index.block_number < epochs.clock * LOW_CLOCK
            if is_low and epochs.is_computable(match.epoch):
                known = epochs.contest.standing.get(match.proposal)
                root = (known or epochs.read("proposals", match.proposal)).root
                is_right = root == epochs.trace(match.epoch).scores.root
                if is_right != game.challenger_to_move:  # The side to move is in the right.
                    late.append(game)
        if late:
            first = min(late, key=epochs.deadline)
            yield Problem(
                Kind.CLOCK_RUNNING_DOWN,
                f"The side that is right is about to lose"
                f" {_first_and_count('game', [g.dispute for g in late])}"
                f" on time: {first.mover} has to move by {self.when(epochs.deadline(first))}.",
            )

    def _stale_head(self) -> Iterator[Problem]:
        """Yield a problem if the node's latest block is old.

        Every other problem is timed in blocks, and so would stay hidden if the node froze.
        """
        age = 0 if self._is_local else time.time() - quantity(self._node.header()["timestamp"])
        if age > STALE_SECONDS:
            message = (
                f"The node's latest block is {in_words(age)} old: it or the chain has stopped."
            )
            yield Problem(Kind.NODE_LOST, message, is_acute=True)

    def _unsafe_rules(self) -> Iterator[Problem]:
        epochs, rulebooks = self._epochs, self._epochs.rulebooks
        current, pending = rulebooks.current, rulebooks.pending
        if pending and pending.fault:
            start = self.when(epochs.last_block(rulebooks.notice_ends(pending)))
            yield Problem(
                Kind.UNSAFE_RULES,
                f"Rulebook {pending.number} is scheduled from {start}, and {pending.fault}."
                " Nothing will be staked under it, so nothing would stop a wrong root.",
            )
        if current.fault:
            message = (
                f"Rulebook {current.number} applies, and {current.fault}."
                " Nothing is staked under it, so do not rely on its roots."
            )
            yield Problem(Kind.UNSAFE_RULES, message, is_acute=True)
        elif (final := epochs.read("final_epoch")) and not rulebooks.of_epoch(final).rules:
            message = f"The final root of epoch {final} cannot be checked: its code is unknown."
            yield Problem(Kind.UNSAFE_RULES, message, is_acute=True)

    def _changed_block_time(self) -> Iterator[Problem]:
        epochs, window = self._epochs, self._epochs.rulebook.terms.window
        real, assumed = epochs.real_block_time, window.seconds / window.blocks or epochs.block_time
        if not timing.is_other_block_time(real, assumed):
            return
        lasts = in_words(epochs.terms.window * real)
        clock = in_words(epochs.clock * real)
        if window.seconds:
            effect = (
                f"A window lasts {lasts} and a side's clock {clock}, as neither can be shorter than"
                " its time. But scores fade by blocks."
            )
        else:
            effect = (
                f"Its periods are in blocks, so a window lasts {lasts},"
                f" not {in_words(window.blocks * assumed)}, and a side's clock {clock}."
            )
        yield Problem(
            Kind.BLOCK_TIME,
            f"The chain makes a block every {real:.2g} s, but the deployment was made for"
            f" {assumed:.3g} s. {effect}",
        )

    def _last_game_or_import_end(self) -> int:
        """Return the block in which a game or an import last ended, or else the deployment's."""
        index = self._epochs.index
        position = last_win_or_import_position(index)
        block = index.first_block if position is None else position // POSITIONS_PER_BLOCK
        if index.head == index.block_number:
            return block
        try:
            return contract_number(self._node.header(block))
        except (RpcError, MissingBlockError):
            return 0  # The node has dropped it, so it is too old to matter.

    def _blocks_until_safe(self) -> int:
        """Return how many blocks a keeper has to wait for a snapshot to be safe, up to a window."""
        safe = None if self._is_local else timing.safe_header(self._node)
        lag = self._epochs.index.block_number - contract_number(safe) if safe else 0
        return int(min(max(lag, 0), self._epochs.terms.window + self.grace))


def _first_and_count(noun: str, numbers: list[int]) -> str:
    others = f" and {len(numbers) - 1:,} more" if len(numbers) > 1 else ""
    return f"{noun} {numbers[0]}{others}"
