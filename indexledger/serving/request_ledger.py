"""The ledger for one request. Its use cases share one transaction, and so one view of history."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import UTC, date, datetime
from itertools import islice
from pathlib import PurePath
from typing import NamedTuple

from sqlalchemy import Connection

from domain.errors import Conflict, LedgerError, NotFound, refusal
from domain.events.bodies import COMMITS, Correction, Head
from domain.problem_codes import Code
from indexledger import arguments
from indexledger.arguments import Day, KnownAt, optional
from indexledger.auditing import event_log
from indexledger.auditing.archive import Archive
from indexledger.auditing.excerpts import Excerpt, excerpt
from indexledger.auditing.reconciling.levels import Reconciliation
from indexledger.auditing.sources import source_file
from indexledger.auditing.verifying import Verification, verify_archive
from indexledger.backtesting.backtest import Backtest
from indexledger.closing import Closing
from indexledger.dissemination import feed, intraday
from indexledger.dissemination.announcements import Announcements, ReviewSummary
from indexledger.engine.repository import find_index, undated_market
from indexledger.engine.unit_of_work import silent
from indexledger.engine.views import known_commit
from indexledger.engine.workers import Workers
from indexledger.files.parsed_input import ParsedInput
from indexledger.inputs import cells
from indexledger.ledger import Ledger
from indexledger.prepared_close.preparation import PreparedClose
from indexledger.queries.actions import last_day_closed
from indexledger.queries.definitions import IndexDetail, index_detail
from indexledger.queries.levels import (
    IndexLevel,
    MarkedLevel,
    issuer_names,
    marked_levels,
    restated_days,
)
from indexledger.queries.securities import Security
from indexledger.recording.receipt import Receipt
from indexledger.restatements.cases import load_cases
from indexledger.restatements.retaking import Retake, unsettled
from indexledger.serving import credentials
from indexledger.serving.evening import Evening, evening
from indexledger.serving.idempotency import Claim, Reply, once
from indexledger.serving.overview import Overview, overview
from indexledger.storage.change_detection import read_tables_version
from indexledger.storage.store import Store
from indexledger.storage.streams import Streams
from projections.read_tables import catalogue


class LedgerVersion(NamedTuple):
    """The ledger's latest commit, with the version of its read tables.

    While this stays the same, so does every answer that comes from the ledger alone.
    """

    head: Head
    read_tables: int


class RequestLedger(Ledger):
    """The ledger for one request, with the use cases that only a server needs."""

    def __init__(
        self, store: Store, connection: Connection, actor: str, clock: Callable[[], datetime]
    ) -> None:
        # Not Ledger's own constructor, which would open the database again.
        self._store, self._actor, self._clock, self._progress = store, actor, clock, silent
        self._connection = connection

    @property
    def _streams(self) -> Streams:
        return Streams(self._store, self._connection)

    @property
    def commit(self) -> int:
        """The number of the latest."""
        return self._streams.head(COMMITS).version

    @property
    def version(self) -> LedgerVersion:
        return LedgerVersion(
            self._streams.stored_head(COMMITS), read_tables_version(self._connection)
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
    def rolled_back(self) -> Iterator[None]:
        """Keeps nothing that is written inside."""
        with self._connection.begin_nested() as savepoint:
            yield
            savepoint.rollback()

    def load_parsed(
        self, given: ParsedInput, correction: Correction | None, confirm: str | None, dry_run: bool
    ) -> Receipt:
        """`load`, for files that were read before the transaction began."""
        return self._record("load", given, correction, confirm, dry_run)

    def reconcile_parsed(
        self, index: str, given: ParsedInput, series: str | None, top: int, tolerance: object
    ) -> Reconciliation:
        """`reconcile`, likewise."""
        return self._reconcile(index, given, series, top, tolerance)

    def backtest_parsed(
        self,
        given: ParsedInput,
        index: str | None,
        through: Day | None,
        series: str | None,
        against: str | None,
    ) -> Backtest:
        """`backtest`, likewise."""
        return self._backtest(given, index, through, series, against)

    def marked_levels(
        self, index: str, start: Day | None, end: Day | None, view: str, known_at: KnownAt | None
    ) -> tuple[int, list[MarkedLevel]]:
        """The last commit that bears on them, and the levels."""
        with self._viewing(index, view, known_at) as seen:
            days = arguments.days(start, end)
            return seen.last_commit(*days), marked_levels(seen, *days)

    def levels_of(
        self,
        indices: Sequence[str],
        start: Day | None,
        end: Day | None,
        view: str,
        known_at: KnownAt | None,
    ) -> tuple[int, list[IndexLevel]]:
        """Likewise. An index that was not yet defined at `known_at` has none."""
        commit = known_commit(self._streams, arguments.viewpoint(view, known_at).known_at)
        names = [find_index(self._streams, arguments.index_id(each)).id for each in indices]
        commits, rows = [], list[IndexLevel]()
        for name in sorted({*names}) or catalogue.index_ids(self._connection):
            with suppress(NotFound):
                last, levels = self.marked_levels(name, start, end, view, commit)
                commits += [last] if levels else []
                rows += (IndexLevel(**vars(level), index=name) for level in levels)
        return max(commits, default=commit), rows

    def commit_of_day(
        self, index: str, day: Day | None, view: str, known_at: KnownAt | None
    ) -> int:
        """The last commit that bears on a day's level."""
        with self._viewing(index, view, known_at) as seen:
            shown = seen.on(optional("date", cells.day, day))[0].date
            return seen.last_commit(shown, shown)

    def last_commit_of(self, index: str, known_at: KnownAt | None) -> int:
        with self._viewing(index, "corrected", known_at) as seen:
            return seen.last_commit()

    def index_for(self, index: str, is_staff: bool) -> IndexDetail:
        return index_detail(self._streams, arguments.index_id(index), with_coming=is_staff)

    def security_for(self, ticker: str, is_staff: bool) -> Security:
        """An action's reference is not public."""
        found = self.security(ticker)
        public = [replace(action, reference=None) for action in found.actions]
        return found if is_staff else replace(found, actions=public)

    def prepare_close(self, prepared: PreparedClose) -> None:
        """It only reads, so that `write_close` is short."""
        prepared.catch_up(self._streams, Workers(), silent)

    def write_close(self, prepared: PreparedClose, dry_run: bool = False) -> Closing:
        with self._write_transaction("close", keep=not dry_run) as work:
            return prepared.write(work.commit, silent)

    def names(self) -> dict[str, str]:
        """Of the securities that have not left, by ticker."""
        market = undated_market(self._streams)
        tickers, closed = market.tickers(), last_day_closed(self._streams) or date.min
        return {
            tickers.unique_name(security, date.max): name or ""
            for security, name in issuer_names(market, date.max).items()
            if security not in tickers.departures or tickers.departures[security].day > closed
        }

    def evening(self, state: Overview, day: Day | None) -> Evening | None:
        return evening(self._streams, state, optional("date", cells.day, day))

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
        return list(islice(event_log.event_log(self._streams, wanted, after, newest_first), count))

    def daily_zip(
        self, indices: Sequence[str], day: Day | None, key: str | None
    ) -> tuple[str, bytes]:
        """Its name and its content. It has every file, or is refused."""
        made = self.daily_files(*indices, date=day, signing_key=key)
        if made.problems:
            raise LedgerError(*made.problems)
        return f"daily-files-{made.date}.zip", made.zip()

    def commit_times(self) -> dict[int, datetime]:
        return catalogue.commit_times(self._connection)

    def named_source(self, digest: str) -> tuple[str, bytes]:
        file, content = source_file(self._streams, digest)
        return PurePath(file.name).name, content

    def excerpt(self, digest: str, table: str | None, row: int) -> Excerpt:
        return excerpt(*source_file(self._streams, digest), table, row)

    def review_summaries(
        self, index: str, start: date | None, end: date | None, announced_only: bool
    ) -> list[ReviewSummary]:
        if announced_only:
            name, days = arguments.index_id(index), arguments.days(start, end)
            found = Announcements(self._streams).reviews(name, *days)
        else:
            found = self.reviews(index, start=start, end=end)
        return [ReviewSummary.of(review, announced_only) for review in found]

    def overview(self) -> Overview:
        return overview(self._streams)

    def unsettled(self) -> Retake:
        return unsettled(self._streams)

    def open_case(self) -> int | None:
        waiting = load_cases(self._streams).open_case
        return waiting.number if waiting else None

    def ruling_commits(self) -> dict[int, int]:
        """The commit that decided each case."""
        cases = load_cases(self._streams).cases
        return {case.number: case.decision[0].commit for case in cases if case.decision}

    def restated_days(
        self, index: str, first: date, last: date, known_at: int | None = None
    ) -> dict[date, int]:
        return restated_days(self._streams, index, first, last, known_at)

    def last_closes(self) -> dict[str, date]:
        """The last day published, for each index that has one."""
        names = catalogue.index_ids(self._connection)
        days = {name: catalogue.last_published(self._connection, name) for name in names}
        return {name: day for name, day in days.items() if day}

    def feed(self, after: feed.FeedPlace | int, indices: Sequence[str], limit: int) -> feed.Batch:
        """`after` is a place that the feed gave, or a commit."""
        names = list(map(arguments.index_id, indices))
        if isinstance(after, int):
            after = feed.end_of(self._streams, after)
        elif after.index_id:
            arguments.index_id(after.index_id)
        return feed.read(self._streams, after, names, limit)

    def verify_upload(self, content: bytes, head: str | None) -> Verification:
        return verify_archive(Archive(content), self._progress, arguments.head(head))

    def import_upload(self, content: bytes) -> Verification:
        return self._import(Archive(content))

    def next_opens(self) -> intraday.Opens:
        return intraday.next_opens(self._streams)

    def take_trades(
        self, opens: intraday.Opens, trades: Sequence[intraday.Trade]
    ) -> intraday.TradeReceipt:
        return intraday.take(self._connection, opens, trades, self._now())

    def trades_are_arriving(self, at: datetime) -> bool:
        return intraday.is_live(self._connection, at)

    def publish_indicative_levels(self, opens: intraday.Opens, at: datetime) -> None:
        intraday.publish(self._connection, opens, at)

    def latest_indicative_levels(self) -> list[intraday.IndicativeLevel]:
        return intraday.latest(self._connection)

    def indicative_levels(self, index: str, day: date | None) -> list[intraday.IndicativeLevel]:
        name = find_index(self._streams, arguments.index_id(index)).id
        return intraday.of_index(self._connection, name, day)

    def once(self, claim: Claim, write: Callable[[], bytes]) -> Reply:
        """Writes, unless this caller has made the same claim before."""
        return once(self._connection, self._actor, claim, self._now(), write)

    def keyring(self) -> credentials.Keyring:
        return credentials.keyring(self._connection)

    def start_session(self, token_digest: str, is_link: bool = False) -> str:
        return credentials.start_session(self._connection, token_digest, self._now(), is_link)

    def end_session(self, secret: str) -> None:
        credentials.end_session(self._connection, secret)

    def _now(self) -> datetime:
        return self._clock().astimezone(UTC)

    @contextmanager
    def _connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> Iterator[Connection]:
        with self._connection.begin_nested() if writing else nullcontext():
            yield self._connection
