"""This module holds the loop that keeps a watcher or a keeper going."""

import logging
import math
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from trustroot.node.wallet import Wallet
from trustroot.oracle.diagnostics import Diagnostics
from trustroot.oracle.problems import Kind, Problem
from trustroot.services.alerts import Alerts
from trustroot.services.progress_log import ProgressLog, Stake
from trustroot.services.roles import Watcher
from trustroot.services.sender import Sender
from trustroot.support.durations import in_words
from trustroot.support.errors import TrustrootError
from trustroot.support.secrets import scrubbed_traceback

MAX_IDLE_SECONDS = 300
"""This is the most seconds between polls of a chain on which nothing urgent is happening."""
FAILURES_BEFORE_ALERT = 2

log = logging.getLogger(__name__)


class Service:
    """This polls the chain, sends a role's duties and raises alerts.

    A poll syncs the index and looks at all that could be due. Without a wallet, nothing is sent.
    """

    def __init__(self, role: Watcher, wallet: Wallet | None, alerts: Alerts | None = None) -> None:
        self._role = role
        self._epochs = role.epochs
        self._sender = Sender(role, wallet) if wallet else None
        self._diagnostics = Diagnostics(role.epochs)
        self._progress_log = ProgressLog(role.epochs, wallet.address if wallet else None)
        self._watched_counters: dict[str, int] = {}
        self._idle_until = -math.inf
        self._polled_at, self._block_time = time.time(), role.epochs.block_time
        """These are the Unix time of the last poll, and the seconds that a block took then."""
        self._failures = 0
        self._failure: Problem | None = None
        self._stakes: list[tuple[str, float]] = []
        """These describe what is at stake, each with the Unix time by which to be acting."""
        self._no_stakes_message = "The chain had not been read yet"
        """This is what to say on stopping with nothing at stake."""
        self.alerts = alerts or Alerts()
        self.figures: dict[str, float] = {}
        """These are the values of the metrics, by name, as of the last poll."""
        if warning := self._epochs.index.contracts.warning:
            log.warning(warning)

    def run(self, interval: float) -> None:
        while True:
            try:
                self.step(time.monotonic())
                self._failures = 0
            except TrustrootError as error:
                log.warning("Will try again: %s", error)
                self._note_failure(str(error))
            except Exception as error:  # Providers send odd things, and stopping can cost a bond.
                log.error(
                    "Will try again, after an unexpected error:\n%s", scrubbed_traceback(error)
                )
                self._note_failure(f"an unexpected {type(error).__name__}")
            time.sleep(interval)

    def step(self, now: float) -> None:
        """Poll the chain, unless the service is idle and its watched counters are unchanged.

        A poll takes some 25 requests, and reading the counters takes one.
        """
        if now < self._idle_until and not self._failures and not self._have_counters_changed():
            return
        self._idle_until = -math.inf
        self.tick()
        self._watched_counters = {
            name: self._epochs.read(name) for name in self._role.watched_counters()
        }
        if self._watched_counters and not (self._sender and self._sender.is_busy):
            blocks = min(self._role.idle_blocks(), self._diagnostics.grace)
            self._idle_until = now + min(blocks * self._block_time, MAX_IDLE_SECONDS)

    def tick(self) -> bool:
        """Do what is due, and return whether no wrong root stands or is the latest final one."""
        self._epochs.index.synced(self._poll)
        return all(problem.kind != Kind.WRONG_ROOT for problem in self.alerts.problems)

    def report_shutdown(self) -> None:
        """Report that the service has stopped, with an alert if anything is at stake.

        It goes by what was last read, since the node may be the reason for stopping.
        """
        sent_since = self._with_unix_deadlines(self._unconfirmed_stakes())
        stakes = list(dict(self._stakes + sent_since).items())
        if not stakes:
            log.info("Stopped. %s.", self._no_stakes_message)
        else:
            back = min(deadline for _, deadline in stakes)
            clock = datetime.fromtimestamp(back, UTC).strftime("%Y-%m-%d %H:%M UTC")
            message = (
                f"Stopped with something at stake. {'. '.join(what for what, _ in stakes)}."
                f" Start it again well before {clock}, in {in_words(max(back - time.time(), 0))}."
            )
            self.alerts.send("stopped", "firing", message)
        self.alerts.flush()

    def _poll(self) -> None:
        self._polled_at, self._block_time = time.time(), self._epochs.real_block_time
        self._progress_log.write()
        try:
            if self._sender:
                self._sender.act()
            self._failure = None
        except Exception:  # Not `finally`: a failure here would take an interruption's place.
            self._update_status()
            raise
        self._update_status()

    def _update_status(self) -> None:
        """Refresh the stakes, the metrics and the alerts."""
        epochs, index, now = self._epochs, self._epochs.index, self._polled_at
        # Unconfirmed stakes are kept too, or a stop in the poll that confirms one would miss it.
        stakes = [*self._progress_log.stakes(), *self._unconfirmed_stakes()]
        self._stakes = self._with_unix_deadlines(stakes)

        wait = in_words(epochs.terms.window * self._block_time)
        self._no_stakes_message = (
            f"Nothing is at stake. Unwatched, a wrong root can become final in {wait}"
        )

        figures = {name: epochs.read(name) for name in ("epoch", "final_epoch")}
        figures |= {"block": index.block_number, "last_look_timestamp_seconds": now}
        figures |= {
            "wrong_proposals": len(epochs.wrong_proposals()),
            "open_games": len(epochs.contest.live),
        }
        if (age := epochs.root_age_seconds()) is not None:
            figures["root_age_seconds"] = age
        if stakes:
            figures["deadline_seconds"] = min(deadline for _, deadline in self._stakes) - now
        if self._sender and (funds := self._sender.funds):
            figures |= {"balance_ether": funds.held / 1e18, "wanted_ether": funds.wanted / 1e18}
        problems = [*self._diagnostics.problems(), *self._own_problems()]
        if self._role.backlog:
            waiting = self._role.backlog.waiting()
            figures |= {f"bridge_{k}": n for k, n in waiting.public().items() if n is not None}
            problems += waiting.problems(self._diagnostics.grace)
        self.figures = figures
        self.alerts.update(problems, time.monotonic())

    def _unconfirmed_stakes(self) -> list[Stake]:
        return self._sender.unconfirmed_stakes() if self._sender else []

    def _with_unix_deadlines(self, stakes: list[Stake]) -> list[tuple[str, float]]:
        """Give each stake the Unix time of its deadline, without asking the node."""
        index = self._epochs.index
        # The chain is ahead of the index by its confirmations.
        chain_now = index.block_number + min(index.confirmations, index.block_number)
        seconds = self._block_time
        return [(what, self._polled_at + (end - chain_now) * seconds) for what, end in stakes]

    def _own_problems(self) -> Iterator[Problem]:
        if self._failure:
            yield self._failure
        yield from self._disk_problems()
        for trouble in self._epochs.oracle.node.troubles:
            yield Problem(Kind.NODE_LOST, f"{trouble}.")
        if self._sender and (funds := self._sender.funds) and funds.held < funds.wanted:
            note = " That allows for the pending rules." if self._epochs.rulebooks.pending else ""
            yield Problem(
                Kind.LOW_FUNDS,
                f"Funds are low: {self._role.address} has {funds.held / 1e18:.4g} ETH,"
                f" and its bond and its games call for {funds.wanted / 1e18:.4g},"
                f" with a reserve for a --worst-fee of {self._role.worst_fee / 1e9:g} gwei.{note}",
            )

    def _disk_problems(self) -> list[Problem]:
        trouble = self._epochs.index.disk_trouble
        return [Problem(Kind.DISK_FULL, trouble)] if trouble else []

    def _note_failure(self, why: str) -> None:
        self._failures += 1
        if self._failures >= FAILURES_BEFORE_ALERT:
            renewed = Kind.NODE_LOST, Kind.DISK_FULL
            others = [p for p in self.alerts.problems if p.kind not in renewed]
            self._failure = Problem(Kind.NODE_LOST, f"The chain cannot be followed: {why}.", True)
            self.alerts.update([*others, *self._disk_problems(), self._failure], time.monotonic())

    def _have_counters_changed(self) -> bool:
        oracle = self._epochs.oracle
        requests = [oracle.request(name) for name in self._watched_counters]
        known = list(self._watched_counters.values())
        if [int(reply, 16) for reply in oracle.node.batch(requests)] != known:
            return True
        return any(  # A spare that counts less is only behind.
            int(reply[2:] or "0", 16) > count
            for replies in oracle.node.ask_other_nodes(requests)
            for reply, count in zip(replies, known, strict=True)
        )
