"""Opening a ledger, and reading its levels."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from typing import Any, Protocol, Self

from sqlalchemy import Connection

from domain.events.index_facts import SERIES
from domain.levels import Level
from indexledger import arguments
from indexledger.arguments import Day, KnownAt, optional
from indexledger.engine.unit_of_work import Discard, Progress, UnitOfWork, silent
from indexledger.engine.views import View
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.inputs import cells
from indexledger.queries.definitions import IndexDetail, index_detail
from indexledger.queries.levels import Constituent, IndexSummary, constituents, indices
from indexledger.queries.performance import Performance, performance
from indexledger.storage.database import Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Commit, Streams

FilePath = str | os.PathLike[str]


class Frame(Protocol):
    """A table of pandas, Polars or Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


@words_its_problems
class LevelMethods:
    """The Ledger's methods for reading levels.

    `view` is published, original or corrected. `known_at` is a commit or a time.
    """

    def __init__(
        self,
        db: FilePath | None = None,
        *,
        actor: str | None = None,
        clock: Callable[[], datetime] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._actor = arguments.actor(actor)
        self._clock = clock or (lambda: datetime.now(UTC))
        self._progress = progress or silent
        self._store = Store(Database(db))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.disconnect()

    def disconnect(self) -> None:
        """Lets go of the database. (`close` is the market's close.)"""
        self._store.close()

    def indices(self) -> Rows[IndexSummary]:
        with self._read_transaction() as streams:
            return Rows.of(IndexSummary, indices(streams))

    def index(self, index: str) -> IndexDetail:
        """Its definition, its rules in words, and its amendments."""
        with self._read_transaction() as streams:
            return index_detail(streams, arguments.index_id(index), with_coming=True)

    def levels(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> Rows[Level]:
        """Oldest first. `start` and `end` are included."""
        with self._viewing(index, view, known_at) as seen:
            return Rows.of(Level, seen.levels(*arguments.days(start, end)))

    def constituents(
        self,
        index: str,
        date: Day | None = None,
        *,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> Rows[Constituent]:
        """The holdings at a published close, by default the latest, largest first."""
        with self._viewing(index, view, known_at) as seen:
            return Rows.of(Constituent, constituents(seen, optional("date", cells.day, date)))

    def performance(
        self,
        index: str,
        date: Day | None = None,
        *,
        series: str | None = None,
        rate: str | None = None,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> Rows[Performance]:
        """To the last month end by a day. `rate` names the interest rate for the Sharpe ratio."""
        day, rate = optional("date", cells.day, date), optional("rate", cells.series, rate)
        with self._viewing(index, view, known_at) as seen:
            return Rows.of(
                Performance,
                performance(seen, day, optional("series", cells.one_of(SERIES), series), rate),
            )

    def _connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> AbstractContextManager[Connection]:
        return self._store.connect(writing, create, read_tables)

    @contextmanager
    def _write_transaction(
        self, command: str, create: bool = False, keep: bool = True
    ) -> Iterator[UnitOfWork]:
        with suppress(Discard), self._connect(writing=True, create=create) as connection:
            commit = Commit(self._store, connection, self._actor, self._clock())
            work = UnitOfWork(commit, self._progress)
            yield work
            if not keep:
                raise Discard
            work.commit.finish(command)

    @contextmanager
    def _read_transaction(self) -> Iterator[Streams]:
        with self._connect() as connection:
            yield Streams(self._store, connection)

    @contextmanager
    def _viewing(self, index: str, view: str, known_at: KnownAt | None) -> Iterator[View]:
        viewpoint = arguments.viewpoint(view, known_at)
        with self._read_transaction() as streams:
            yield View(streams, arguments.index_id(index), viewpoint)
