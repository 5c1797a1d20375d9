"""This module runs the engine's sums on a Dask cluster, for networks too large for one machine.

Each shard holds the links of one range of accounts. A step sends every shard the rows that it
reads, and adds up the integer sums that come back, so the result is the same to the last bit.
"""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from trustroot.epoch.engine import Engine
from trustroot.epoch.fields import FLOW, GIVEN_SUMS, NETWORK, RANKS, TOTALS, Field, Rows
from trustroot.epoch.snapshot import Rules, Snapshot
from trustroot.kernels.arrays import Ints
from trustroot.kernels.compiled import spans
from trustroot.models.lane import damped
from trustroot.support.errors import InputError, TrustrootError

if TYPE_CHECKING:
    from distributed import Client

SHARD_LINKS = 20_000_000
ATTEMPTS = 5
CONNECTIONS = 2
CONNECT_SECONDS = 10
WAIT_SECONDS = 60

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class ClusterError(TrustrootError):
    """The cluster cannot do the work."""


def connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install Trustroot with its dask extra") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise ClusterError(f"there is no Dask scheduler at {address}") from None


class Cluster:
    """This is a connection to a Dask scheduler, which is opened again after it has been lost."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Client | None = None
        with suppress(ClusterError):  # It is tried again, and reported, when it is needed.
            self.client()

    def client(self) -> "Client":
        if self._client is None or self._client.status != "running":
            self.disconnect()
            self._client = connect(self._address)
        return self._client

    def disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                client.close(timeout=1)


class ClusterEngine(Engine):
    """This engine sums on a cluster. If that fails even after reconnecting, it works locally."""

    def __init__(
        self, cluster: Cluster, load: Callable[[range | None], Snapshot], rules: Rules, links: int
    ) -> None:
        """Prepare an engine for a snapshot that has so many `links`.

        `load` returns the snapshot with only the links from a range of accounts, or with all for
        None.
        """
        super().__init__(load(range(0)), rules)
        self._cluster = cluster
        self._load = load
        self._links = links
        self._client: Any = None
        self._shards: dict[range, Any] = {}
        self._local: Engine | None = None

    def advance(self, rows: Rows, step: int, to: int) -> Rows:
        return self._run_with_fallback(
            lambda: self._advance(rows, step, to), lambda local: local.advance(rows, step, to)
        )

    def terms_of(self, field: int, previous: Rows, index: int) -> tuple[Ints, Ints]:
        if field in NETWORK:
            return super().terms_of(field, previous, index)
        return self._run_with_fallback(
            lambda: self._terms_of(field, previous, index),
            lambda local: local.terms_of(field, previous, index),
        )

    def _run_with_fallback(
        self, remote: Callable[[], Result], local: Callable[[Engine], Result]
    ) -> Result:
        for _ in range(0 if self._local else CONNECTIONS):
            try:
                self._prepare_shards()
                return remote()
            except Exception as error:  # Dask has many ways to say that its scheduler has gone.
                log.warning("The cluster failed: %s", str(error) or type(error).__name__)
                self._cluster.disconnect()
        if self._local is None:
            log.warning("The cluster stays away, so this epoch is computed here")
            self._local = Engine(self._load(None), self.rules)
        return local(self._local)

    def _prepare_shards(self) -> None:
        """Connect, and cut the accounts into shards anew if the connection is a new one."""
        if (client := self._cluster.client()) is not self._client:
            count = self.snapshot.count
            shards = max(len(client.nthreads()), self._links // SHARD_LINKS + 1)
            self._shards = dict.fromkeys(
                range(*span) for span in spans(count, max(-(-count // shards), 1))
            )
            self._client = client

    def _advance(self, rows: Rows, step: int, to: int) -> Rows:
        for current in range(step + 1, to + 1):
            sums, columns = self.summed(current), list(rows)
            if sums == NETWORK:  # These need no links.
                rows = super().advance(rows, current - 1, current)
                continue
            totals = np.zeros((len(sums), self.snapshot.count), np.int64)
            self._run_on_shards(_sums, list(sums), rows, totals.__iadd__)
            for field, total in zip(sums, totals, strict=True):
                base = self.graphs.lanes[RANKS.index(field)].base if field in RANKS else None
                columns[field] = total if base is None else base + damped(total)
            rows = tuple(columns)
        return rows

    def _terms_of(self, field: int, previous: Rows, index: int) -> tuple[Ints, Ints]:
        parts: list[tuple[Ints, Ints]] = []
        self._run_on_shards(_terms_of, (field, index), previous, parts.append)
        others, amounts = zip(*parts, strict=True)
        return np.concatenate(others), np.concatenate(amounts)

    def _run_on_shards(
        self, task: Callable[..., Any], argument: Any, rows: Rows, collect: Callable[[Any], object]
    ) -> None:
        """Run `task` on every shard. One that was lost with its worker is read and sent again."""
        from distributed import KilledWorker

        waiting = list(self._shards)
        for _ in range(ATTEMPTS):
            futures = {}
            for sources in waiting:
                read = {f: rows[f][sources.start : sources.stop] for f in _READ_BY_TERMS}
                # Pinned, or the scheduler would copy a whole shard to an idle worker.
                shard, worker = self._shard(sources)
                futures[sources] = self._client.submit(
                    task, shard, sources, read, argument, workers=[worker], pure=False
                )
            waiting = []
            while futures:
                sources, future = futures.popitem()
                try:
                    collect(future.result())
                except (CancelledError, KilledWorker, OSError):
                    log.warning("Sending the links of accounts %d and up again", sources.start)
                    self._shards[sources] = None
                    waiting.append(sources)
            if not waiting:
                return
        raise ClusterError("the cluster keeps losing its workers")

    def _shard(self, sources: range) -> Any:
        """Return a shard's future and the worker that holds it, sending the shard if need be."""
        if self._shards[sources] is None:
            try:
                self._client.wait_for_workers(1, WAIT_SECONDS)
                # Workers are taken in turn. Only one shard is ever in this process.
                workers = sorted(self._client.nthreads())
                worker = workers[list(self._shards).index(sources) % len(workers)]
                engine = Engine(self._load(sources), self.rules)
                shard = self._client.scatter(engine, [worker], hash=False, timeout=10)
                self._shards[sources] = shard, worker
            except (OSError, TimeoutError):
                raise ClusterError("the cluster has no worker that takes data") from None
        return self._shards[sources]


_READ_BY_TERMS = (*TOTALS[: len(RANKS)], Field.GIVEN, *RANKS, *GIVEN_SUMS, FLOW)


def _rows(engine: Engine, sources: range, read: Mapping[int, Ints]) -> Rows:
    """Return rows that are right for the shard's accounts, which are all that its links read."""
    columns = list(engine.start())
    for field, values in read.items():
        columns[field] = np.zeros(engine.snapshot.count, np.int64)
        columns[field][sources.start : sources.stop] = values
    return tuple(columns)


def _sums(engine: Engine, sources: range, read: Mapping[int, Ints], fields: list[int]) -> Ints:
    rows = _rows(engine, sources, read)
    return np.array(engine.totals(fields, rows))


def _terms_of(
    engine: Engine, sources: range, read: Mapping[int, Ints], argument: tuple[int, int]
) -> tuple[Ints, Ints]:
    field, index = argument
    return engine.terms_of(field, _rows(engine, sources, read), index)
