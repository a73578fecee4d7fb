"""Spreads work on indices over processes, or over a Dask cluster.

A worker opens the ledger for itself and only reads, so one that is lost can be run again.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from math import ceil
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from domain.errors import Unavailable, refusal
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
Task = Callable[[Streams, Sequence[str]], list[T]]
"""From some streams' names to a result for each."""

_BATCHES_EACH = 2
_CONNECT_SECONDS = 10


class Workers(NamedTuple):
    """Where work on many indices runs: in this process, in several, or on a cluster."""

    workers: int = 1
    scheduler: str | None = None

    @property
    def is_here(self) -> bool:
        return self.workers == 1 and not self.scheduler

    def check(self, database: Database) -> "Workers":
        if self.workers < 1 or (self.scheduler and self.workers > 1):
            cause = "The work cannot be spread like that."
            raise refusal(
                Code.BAD_ARGUMENT,
                cause,
                phrase(
                    "Give ", Option("workers"), " 1 or more, or else ", Option("scheduler"), "."
                ),
            )
        if self.scheduler and database.is_sqlite:
            cause = "A cluster's workers cannot share a SQLite ledger."
            raise refusal(
                Code.BAD_ARGUMENT,
                cause,
                phrase("Export it and import it into PostgreSQL, or give ", Option("workers"), "."),
            )
        if not self.is_here and database.is_sqlite and not database.path:
            raise refusal(
                Code.BAD_ARGUMENT,
                "Other processes cannot see a ledger in memory.",
                "Keep it in a file.",
            )
        return self

    def map(self, streams: Streams, task: Task[T], names: Sequence[str], most: int) -> Iterator[T]:
        """In order. A batch has `most` names at most."""
        address = streams.store.database.address
        with self._executor() as (executor, workers):
            size = max(min(ceil(len(names) / (workers * _BATCHES_EACH)), most), 1)
            batches = (names[start : start + size] for start in range(0, len(names), size))
            waiting = [executor.submit(_run, address, task, batch) for batch in batches][::-1]
            try:
                while waiting:
                    yield from waiting.pop().result()
            finally:
                for future in waiting:
                    future.cancel()

    @contextmanager
    def _executor(self) -> Iterator[tuple["Executor", int]]:
        with _cluster(self.scheduler) if self.scheduler else _processes(self.workers) as opened:
            yield opened


@contextmanager
def _processes(count: int) -> Iterator[tuple["Executor", int]]:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    try:
        # Not forked, as a child must not inherit an open connection.
        with ProcessPoolExecutor(count, get_context("spawn")) as pool:
            yield pool, count
    except BrokenProcessPool:
        cause = "A worker process ended before its work was done."
        raise refusal(
            Code.WORKERS_FAILED, cause, "Run it again, with fewer if memory ran out.", Unavailable
        ) from None


@contextmanager
def _cluster(address: str) -> Iterator[tuple["Executor", int]]:
    from concurrent.futures import CancelledError

    try:
        from distributed import Client, KilledWorker
    except ImportError:
        cause = "A cluster needs Dask's distributed package."
        raise refusal(
            Code.NOT_INSTALLED, cause, "Install indexledger with its cluster extra."
        ) from None
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            client.wait_for_workers(1, _CONNECT_SECONDS)
            yield client.get_executor(pure=False), sum(client.nthreads().values())
    except (OSError, ValueError, CancelledError, KilledWorker) as error:
        cause = f"The cluster at {address} could not do the work: {error or 'it was cancelled'}."
        remedy = "Check that it has workers, and that they have this release of indexledger."
        raise refusal(Code.WORKERS_FAILED, cause, remedy, Unavailable) from None


def _run(address: str, task: Task[T], names: Sequence[str]) -> list[T]:
    with closing(Store(Database(address))) as store, store.connect(read_tables=False) as connection:
        return task(Streams(store, connection), names)
