"""The ledger for one request. Its use cases share one transaction, and so one view of history."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import date, datetime
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection

from domain.errors import Conflict, refusal
from domain.events.bodies import COMMITS, Correction, Head
from domain.problem_codes import Code
from indexledger import arguments
from indexledger.arguments import Day, KnownAt
from indexledger.auditing import event_log
from indexledger.auditing.reconciling import Reconciliation
from indexledger.dissemination.announcements import Announcements, ReviewSummary
from indexledger.engine.unit_of_work import silent
from indexledger.files.reader import ParsedInput
from indexledger.ledger import Ledger
from indexledger.queries.levels import MarkedLevel, marked_levels
from indexledger.recording.receipt import Receipt
from indexledger.storage.change_detection import read_tables_version
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams


class LedgerVersion(NamedTuple):
    """While this stays the same, so does every answer that comes from the ledger alone."""

    head: Head
    read_tables: int


class RequestLedger(Ledger):
    def __init__(
        self, store: Store, connection: Connection, actor: str, clock: Callable[[], datetime]
    ) -> None:
        # Not Ledger's own constructor, which would open the database again.
        self._store, self._actor, self._clock, self._progress = store, actor, clock, silent
        self.connection = connection

    @property
    def streams(self) -> Streams:
        return Streams(self._store, self.connection)

    @property
    def commit(self) -> int:
        """The number of the latest."""
        return self.streams.head(COMMITS).version

    @property
    def version(self) -> LedgerVersion:
        return LedgerVersion(
            self.streams.stored_head(COMMITS), read_tables_version(self.connection)
        )

    def check_unchanged_since(self, commit: int) -> None:
        if commit != self.commit:
            raise refusal(
                Code.STALE_COMMIT,
                f"The ledger is at commit {self.commit}, and this was prepared at commit {commit}.",
                "Look at its effect again, then send it again.",
                Conflict,
            )

    @contextmanager
    def trial(self) -> Iterator[None]:
        """Keeps nothing that is written inside."""
        with self.connection.begin_nested() as savepoint:
            yield
            savepoint.rollback()

    def take(
        self, given: ParsedInput, correction: Correction | None, confirm: str | None, dry_run: bool
    ) -> Receipt:
        """`load`, for files that were read before the transaction began."""
        return self._record("load", given, correction, confirm, dry_run)

    def compare(
        self, index: str, given: ParsedInput, series: str | None, top: int
    ) -> Reconciliation:
        """`reconcile`, likewise."""
        return self._reconcile(index, given, series, top)

    def marked_levels(
        self, index: str, start: Day | None, end: Day | None, view: str, known_at: KnownAt | None
    ) -> tuple[int, list[MarkedLevel]]:
        """The commit that they are known at, and the levels."""
        with self._viewing(index, view, known_at) as seen:
            return seen.commit, marked_levels(seen, *arguments.days(start, end))

    def known_commit(self, index: str, known_at: KnownAt | None) -> int:
        with self._viewing(index, "published", known_at) as seen:
            return seen.commit

    def log(
        self,
        wanted: event_log.Filter,
        after: event_log.Bookmark | None,
        count: int,
        newest_first: bool,
    ) -> list[tuple[event_log.Bookmark, event_log.LogLine]]:
        return list(islice(event_log.event_log(self.streams, wanted, after, newest_first), count))

    def review_summaries(
        self, index: str, start: date | None, end: date | None, announced_only: bool
    ) -> list[ReviewSummary]:
        if announced_only:
            name, days = arguments.index_id(index), arguments.days(start, end)
            found = Announcements(self.streams).reviews(name, *days)
        else:
            found = self.reviews(index, start=start, end=end)
        return [ReviewSummary.of(review, announced_only) for review in found]

    @contextmanager
    def _connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> Iterator[Connection]:
        with self.connection.begin_nested() if writing else nullcontext():
            yield self.connection
