"""Spreads work on indices over processes, or over a Dask cluster.

A worker opens the ledger for itself and only reads, so one that is lost can be run again.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import closing, contextmanager
from functools import partial
from math import ceil
from time import monotonic, sleep
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from domain.errors import LedgerError, Unavailable, refusal
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

S = TypeVar("S")
T = TypeVar("T")
Task = Callable[[Streams, Sequence[S]], list[T]]
"""From a batch, such as some streams' names, to a result for each of them."""

_CONNECT_SECONDS, _CHECK_SECONDS = 10, 1


class _Pool(NamedTuple):
    """Workers that are ready for tasks."""

    executor: "Executor"
    size: int
    check_alive: Callable[[], object] = lambda: None
    """Raises if no task would ever end."""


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

    def map(self, streams: Streams, task: Task[S, T], items: Sequence[S], most: int) -> Iterator[T]:
        """In order. Each batch loads the Market again, so there are few, of `most` at most."""
        address = streams.store.database.address
        with _cluster(self.scheduler) if self.scheduler else _processes(self.workers) as pool:
            size = max(min(ceil(len(items) / pool.size), most), 1)
            batches = (items[start : start + size] for start in range(0, len(items), size))
            waiting = [pool.executor.submit(_run, address, task, batch) for batch in batches][::-1]
            try:
                while waiting:
                    while wait(waiting[-1:], _CHECK_SECONDS).not_done:
                        pool.check_alive()
                    yield from waiting.pop().result()
            finally:
                for future in waiting:
                    future.cancel()


@contextmanager
def _processes(count: int) -> Iterator[_Pool]:
    from concurrent.futures.process import BrokenProcessPool

    from indexledger.engine.processes import process_pool

    try:
        with process_pool(count) as pool:
            yield _Pool(pool, count)
    except BrokenProcessPool:
        cause = "A worker process ended before its work was done."
        raise refusal(
            Code.WORKERS_FAILED, cause, "Run it again, with fewer if memory ran out.", Unavailable
        ) from None


@contextmanager
def _cluster(address: str) -> Iterator[_Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        cause = "A cluster needs Dask's distributed package."
        raise refusal(
            Code.NOT_INSTALLED, cause, "Install indexledger with its cluster extra."
        ) from None
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            threads = partial(_threads_of, client)
            yield _Pool(client.get_executor(pure=False), threads(), check_alive=threads)
    except (OSError, ValueError, CancelledError, KilledWorker) as error:
        reason = str(error).rstrip(".") or "its scheduler has stopped answering"
        cause = f"The cluster at {address} could not do the work: {reason}."
        remedy = "Check that it has workers, and that they have this release of indexledger."
        raise refusal(Code.WORKERS_FAILED, cause, remedy, Unavailable) from None


def _threads_of(client: "Client") -> int:
    """Dask would wait for ever for a worker to come, or for its scheduler to answer."""
    deadline = monotonic() + _CONNECT_SECONDS
    while not (threads := client.nthreads(callback_timeout=_CONNECT_SECONDS)):
        if monotonic() > deadline:
            raise TimeoutError(f"it has had no worker for {_CONNECT_SECONDS} seconds")
        sleep(_CHECK_SECONDS / 10)
    return sum(threads.values())


def _run(address: str, task: Task[S, T], items: Sequence[S]) -> list[T]:
    with closing(Store(Database(address))) as store, store.connect(read_tables=False) as connection:
        return task(Streams(store, connection), items)


def different_ledger() -> LedgerError:
    remedy = "Give an address that means the same on every machine."
    return refusal(Code.WORKERS_FAILED, "A worker sees a different ledger.", remedy)
