"""The public Python interface. Each method is one use case, in one transaction."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Self, Unpack

from sqlalchemy import Connection

from domain.decisions import SERIES
from domain.errors import LedgerError, refusal
from domain.events import MARKET, CaseDecided, Correction
from domain.holds import holds
from domain.levels import Level
from domain.market import Market
from domain.reviews.timetable import ReviewDates
from domain.rulebooks import RULEBOOKS
from indexledger import arguments, closing, holding, reading, rebuilding
from indexledger.arguments import Day, KnownAt, optional, words
from indexledger.auditing import archive, explaining, log, verifying
from indexledger.auditing.read_tables import ReadTables
from indexledger.auditing.reconciling import Reconciliation, reconcile
from indexledger.auditing.steps import ExplainedStep
from indexledger.auditing.verifying import Verification
from indexledger.dissemination import daily
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.files import cells
from indexledger.files.hints import HintOptions, parse_hints
from indexledger.files.layouts import PROVIDER_LEVELS
from indexledger.files.reader import Reading, read_fields, read_paths
from indexledger.performance import Performance, performance
from indexledger.recording import recorder
from indexledger.recording.receipt import Receipt
from indexledger.restating import deciding, filing
from indexledger.restating.cases import Case, describe_case, find_case, load_docket
from indexledger.restating.notice import notice
from indexledger.returns import SecurityReturn, security_returns
from indexledger.reviewing import family, steering
from indexledger.reviewing import reading as reviews
from indexledger.reviewing.family import Launch
from indexledger.reviewing.reading import Drift
from indexledger.reviewing.reports import Review
from indexledger.spreading import Spread
from indexledger.storage.database import IN_MEMORY, Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Commit, Streams
from indexledger.views import View
from indexledger.workspace import Discard, Progress, Workspace, find_index, silent

FilePath = str | os.PathLike[str]


class Ledger:
    """A family of indices, kept in a SQLite file or a PostgreSQL database.

    `db` is a path, a URL or ":memory:". Without one it is INDEXLEDGER_DB, or else
    ./indexledger.db. `actor` is the name written on each event. `progress` is called during long
    work with a label, the amount done and the total. A refusal raises `LedgerError`.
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

    # Recording and closing.

    def load(
        self,
        *paths: FilePath,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
        withdraw: bool = False,
        confirm: str | None = None,
        **hints: Unpack[HintOptions],
    ) -> Receipt:
        """Records files, or folders of them: all of their rows, or none.

        `confirm` is a reason for confirming whatever it would hold. `hints` say how to read them.
        """
        if not paths:
            raise refusal("There is nothing to load.", "Name a file or a folder.")
        correction = arguments.correction(correct, note, withdraw)
        given = Reading(withdraw, parse_hints(**hints), progress=self._progress)
        read_paths(map(Path, paths), given)
        return self._record("load", given, correction, confirm, dry_run)

    def record(
        self,
        kind: str,
        /,
        *,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
        withdraw: bool = False,
        confirm: str | None = None,
        before_commit: Callable[[Receipt], None] | None = None,
        **fields: object,
    ) -> Receipt:
        """Records one fact, whose fields are the columns of its kind of file.

        `before_commit` is shown the effect first, and can stop the commit by raising.
        """
        correction = arguments.correction(correct, note, withdraw)
        given = read_fields(kind, fields, withdraw)
        return self._record("record", given, correction, confirm, dry_run, before_commit)

    def holds(self) -> list[holding.HeldValue]:
        """The closes and payments that wait to be corrected or confirmed, oldest first."""
        with self._reading() as streams:
            market = Market().fold(streams.since(MARKET, date.min))
            return holding.described(market, holds(market))

    def confirm(
        self, security: str, date: Day, *, reason: str, kind: str | None = None
    ) -> holding.HeldValue:
        """Says that a held value is right. `kind` is `close` or an action, if both are held."""
        ticker = arguments.parsed("security", cells.ticker, security)
        day, why = arguments.parsed("date", cells.day, date), arguments.needed("--reason", reason)
        with self._writing("confirm") as work:
            return holding.confirm(work, ticker, day, kind, why)

    def close(self, through: Day | None = None, *, dry_run: bool = False) -> closing.Closing:
        """Publishes every unpublished day, by default through the last day with closes.

        An index that cannot go on is named in the result's `stopped`, and holds up no other.
        """
        last = optional("through", cells.day, through)
        with self._writing("close", keep=not dry_run) as work:
            return closing.close(work, last)

    # Reading. `view` is published, original or corrected. `known_at` is a commit or a time.

    def indices(self) -> list[reading.IndexSummary]:
        with self._reading() as streams:
            return reading.indices(streams)

    def levels(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> list[Level]:
        """Oldest first. `start` and `end` are included."""
        with self._viewing(index, view, known_at) as seen:
            return seen.levels(*arguments.days(start, end))

    def constituents(
        self,
        index: str,
        date: Day | None = None,
        *,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> list[reading.Constituent]:
        """The holdings at a published close, by default the latest, largest first."""
        with self._viewing(index, view, known_at) as seen:
            return reading.constituents(seen, optional("date", cells.day, date))

    def returns(
        self,
        security: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        rulebook: str | None = None,
    ) -> list[SecurityReturn]:
        """One security's own series on each day that it traded, from the latest facts."""
        ticker = arguments.parsed("security", cells.ticker, security)
        rules = optional("rulebook", cells.one_of(RULEBOOKS), rulebook)
        with self._reading() as streams:
            return security_returns(streams, ticker, rules, *arguments.days(start, end))

    def performance(
        self,
        index: str,
        date: Day | None = None,
        *,
        series: str | None = None,
        rate: str | None = None,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> list[Performance]:
        """To the last month end by a day. `rate` names the interest rate for the Sharpe ratio."""
        day, rate = optional("date", cells.day, date), optional("rate", cells.series, rate)
        with self._viewing(index, view, known_at) as seen:
            return performance(seen, day, optional("series", cells.one_of(SERIES), series), rate)

    def explain(
        self,
        index: str,
        date: Day | None = None,
        *,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> explaining.Explanation:
        """From the level before to a day's level, by default the latest."""
        with self._viewing(index, view, known_at) as seen:
            return explaining.explain(seen, optional("date", cells.day, date))

    def divisors(
        self,
        index: str,
        *,
        start: Day | None = None,
        end: Day | None = None,
        known_at: KnownAt | None = None,
    ) -> list[ExplainedStep]:
        """Each change of the divisor on the corrected history, with its cause."""
        with self._viewing(index, "corrected", known_at) as seen:
            return explaining.divisor_history(seen, *arguments.days(start, end))

    def events(
        self,
        *,
        index: str | None = None,
        security: str | None = None,
        kind: str | None = None,
        actor: str | None = None,
        start: Day | None = None,
        end: Day | None = None,
        commit: int | None = None,
    ) -> list[log.LogLine]:
        """The event log, in the order of recording. `start` and `end` are effective dates."""
        wanted = log.Filter.parsed(index, security, kind, actor, start, end, commit)
        with self._reading() as streams:
            return [line for _, line in log.event_log(streams, wanted)]

    def daily_file(self, kind: str, *indices: str, date: Day | None = None) -> daily.DailyFile:
        """One of the files for subscribers, by default of every index at its latest close."""
        names, day = list(map(arguments.index_id, indices)), optional("date", cells.day, date)
        kind = arguments.parsed("kind", cells.one_of(DAILY_FILES), kind)
        with self._reading() as streams:
            return daily.daily_file(streams, kind, names, day)

    # Reviewing.

    def family(
        self,
        name: str,
        base_date: Day,
        *,
        approval: bool = False,
        exchange: str | None = None,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
    ) -> Launch:
        """Defines a family of indices, and shows how many members each selects at its base."""
        day = arguments.parsed("base date", cells.day, base_date)
        given: dict[str, object] = {"base_date": day, "review": {"approval": approval}}
        given |= (
            {"exchange": arguments.parsed("exchange", cells.exchange, exchange)} if exchange else {}
        )
        correction = arguments.correction(correct, note, withdrawing=False)
        with self._writing("family", keep=not dry_run) as work:
            launch = family.launch(work, family.read_family(name, given), day, correction)
            launch.commit = _kept_number(work.commit, dry_run)
            return launch

    def timetable(
        self, year: int, *, index: str | None = None, rulebook: str | None = None
    ) -> list[ReviewDates]:
        """An index's review dates or, with no index and no database, the NZX family's."""
        arguments.year(year)
        if index is None:
            return family.family_timetable(
                year, optional("rulebook", cells.one_of(RULEBOOKS), rulebook)
            )
        if rulebook:
            raise refusal("An index follows its own rulebook.", "Give an index or a rulebook.")
        with self._reading() as streams:
            return reviews.year_timetable(streams, arguments.index_id(index), year)

    def reviews(
        self, index: str, *, start: Day | None = None, end: Day | None = None
    ) -> list[Review]:
        """Those taken, by effective date."""
        with self._reading() as streams:
            return reviews.reviews(streams, arguments.index_id(index), *arguments.days(start, end))

    def review(self, index: str, effective: Day | None = None) -> Review:
        """One that has been taken, by default the latest."""
        day = optional("effective", cells.day, effective)
        with self._reading() as streams:
            return reviews.review(streams, arguments.index_id(index), day)

    def preview_review(self, index: str, effective: Day | None = None) -> Review:
        """A coming one, by default the next quarterly, as the latest facts would decide it."""
        day = optional("effective", cells.day, effective)
        with self._reading() as streams:
            return reviews.preview(streams, arguments.index_id(index), day)

    def share_drift(self, index: str) -> list[Drift]:
        """How near each constituent is to a 5% share update."""
        with self._reading() as streams:
            return reviews.share_drift(streams, arguments.index_id(index))

    def override(
        self,
        index: str,
        security: str,
        *,
        member: bool | None,
        reason: str,
        effective: Day | None = None,
    ) -> date:
        """Puts a security in or out at a coming review, or with None leaves it to the rules."""
        names = arguments.index_id(index), arguments.parsed("security", cells.ticker, security)
        day, why = optional("effective", cells.day, effective), arguments.needed("--reason", reason)
        with self._writing("override") as work:
            return steering.override(work, *names, member, why, day)

    def approve_reviews(
        self, *indices: str, committee: str, note: str | None = None
    ) -> dict[str, date]:
        """Lets waiting reviews take effect: those of the indices named, or else all."""
        names, minute = (
            list(map(arguments.index_id, indices)),
            arguments.needed("--committee", committee),
        )
        with self._writing("approve-reviews") as work:
            return steering.approve(work, names, minute, words("--note", note))

    # Restating.

    def restatements(self) -> list[Case]:
        with self._reading() as streams:
            return [describe_case(streams, file) for file in load_docket(streams).cases]

    def restatement(self, number: int) -> Case:
        with self._reading() as streams:
            return describe_case(streams, find_case(load_docket(streams), number))

    def approve(
        self,
        number: int,
        *,
        note: str | None = None,
        committee: str | None = None,
        dry_run: bool = False,
    ) -> Case:
        """Republishes the affected days. `committee` is the Index Committee's minute."""
        return self._decide(number, True, note, committee, False, dry_run)

    def decline(
        self,
        number: int,
        *,
        note: str | None = None,
        committee: str | None = None,
        keep_continuous: bool = False,
        dry_run: bool = False,
    ) -> Case:
        """Leaves the published days as they stand."""
        return self._decide(number, False, note, committee, keep_continuous, dry_run)

    def notice(self, number: int) -> str:
        """A decided case, as text for subscribers."""
        return notice(self.restatement(number))

    def adopt_calculation(self, version: int, *, note: str, dry_run: bool = False) -> Case | None:
        """Moves every index to a calculation version. Returns the case, if any level moves."""
        correction = arguments.correction("misapplied", note, withdrawing=False)
        assert correction
        with self._writing("adopt", keep=not dry_run) as work:
            return filing.adopt_calculation(work, version, correction)

    def four_eyes(self) -> bool:
        """Whether whoever recorded a correction is barred from approving it."""
        with self._reading() as streams:
            return load_docket(streams).four_eyes

    def set_four_eyes(self, required: bool) -> None:
        with self._writing("four-eyes") as work:
            deciding.set_four_eyes(work, required)

    # Auditing and backing up.

    def verify(
        self,
        index: str | None = None,
        *,
        head: str | None = None,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Verification:
        """Raises at the first difference. `head` is a digest that an earlier call returned.

        Indices are spread over `workers` processes, or over the Dask cluster at `scheduler`.
        """
        spread = Spread(workers, scheduler).check(self._store.database)
        name, head = optional("index", cells.index_id, index), arguments.head(head)
        with self._reading() as streams:
            tables = ReadTables(streams.connection)
            return verifying.verify(
                streams, self._progress, index_id=name, head=head, read_tables=tables, spread=spread
            )

    @staticmethod
    def verify_file(
        path: FilePath, *, head: str | None = None, progress: Progress | None = None
    ) -> Verification:
        """Verifies an audit pack or an export, with no database."""
        source = archive.Archive(Path(path))
        return verifying.verify_archive(source, progress or silent, arguments.head(head))

    def reconcile(
        self,
        index: str,
        path: FilePath,
        *,
        series: str | None = None,
        top: int = 10,
        **hints: Unpack[HintOptions],
    ) -> Reconciliation:
        """Compares the published levels with a provider's file. `top` is how many days to show."""
        given = Reading(hints=parse_hints(**hints), only=PROVIDER_LEVELS, progress=self._progress)
        return self._reconcile(index, read_paths([Path(path)], given), series, top)

    def pack(self, index: str, path: FilePath) -> str:
        """Writes one index's audit pack. Returns the head digest."""
        with self._reading() as streams:
            name = find_index(streams, arguments.index_id(index)).id
            return archive.write(streams, Path(path), name, self._progress)

    def export(self, path: FilePath) -> str:
        """Writes the whole ledger to one file. Returns the head digest."""
        with self._connect(read_tables=False) as connection:
            return archive.write(Streams(self._store, connection), Path(path), None, self._progress)

    def import_(self, path: FilePath) -> Verification:
        """Verifies an export, and copies it into a new ledger."""
        source = archive.Archive(Path(path))
        if source.index_id is not None:
            raise refusal(f"{path} is an audit pack, not a whole ledger.", "Import an export.")
        verification = verifying.verify_archive(source, self._progress)
        with self._connect(writing=True, create=True) as connection:
            streams = Streams(self._store, connection)
            archive.restore(streams, source)
            rebuilding.rebuild(streams, self._progress, Spread())
        return verification

    def rebuild(self, *, workers: int = 1, scheduler: str | None = None) -> int:
        """Writes the read tables and checkpoints anew. Returns the number of events read."""
        spread = Spread(workers, scheduler).check(self._store.database)
        with self._connect(writing=True, read_tables=False) as connection:
            return rebuilding.rebuild(Streams(self._store, connection), self._progress, spread)

    def _record(
        self,
        command: str,
        given: Reading,
        correction: Correction | None,
        confirm: str | None,
        dry_run: bool,
        before_commit: Callable[[Receipt], None] | None = None,
    ) -> Receipt:
        if given.unreadable:
            raise LedgerError(*given.problems)
        create = command == "load"
        if dry_run and create and self._store.database.is_missing:
            with Ledger(IN_MEMORY, clock=self._clock, progress=self._progress) as blank:
                return blank._record(command, given, correction, confirm, dry_run)
        with self._writing(command, create, keep=not dry_run) as work:
            receipt = recorder.record(work, given, correction, words("--confirm", confirm))
            if before_commit:
                before_commit(receipt)
            receipt.commit = _kept_number(work.commit, dry_run)
        return receipt

    def _reconcile(
        self, index: str, given: Reading, series: str | None, top: int
    ) -> Reconciliation:
        with self._viewing(index, "published", None) as seen:
            return reconcile(seen, given, optional("series", cells.one_of(SERIES), series), top)

    def _decide(
        self,
        number: int,
        approved: bool,
        note: str | None,
        committee: str | None,
        continuous: bool,
        dry_run: bool,
    ) -> Case:
        decision = CaseDecided(
            case=number,
            approved=approved,
            note=words("--note", note),
            committee=words("--committee", committee),
            continuous=continuous,
        )
        with self._writing("approve" if approved else "decline", keep=not dry_run) as work:
            return deciding.decide(work, decision)

    def _connect(
        self, writing: bool = False, create: bool = False, read_tables: bool = True
    ) -> AbstractContextManager[Connection]:
        return self._store.connect(writing, create, read_tables)

    @contextmanager
    def _writing(
        self, command: str, create: bool = False, keep: bool = True
    ) -> Iterator[Workspace]:
        with suppress(Discard), self._connect(writing=True, create=create) as connection:
            commit = Commit(self._store, connection, self._actor, self._clock())
            yield Workspace(commit, self._progress)
            if not keep:
                raise Discard
            commit.finish(command)

    @contextmanager
    def _reading(self) -> Iterator[Streams]:
        with self._connect() as connection:
            yield Streams(self._store, connection)

    @contextmanager
    def _viewing(self, index: str, view: str, known_at: KnownAt | None) -> Iterator[View]:
        viewpoint = arguments.viewpoint(view, known_at)
        with self._reading() as streams:
            yield View(streams, arguments.index_id(index), viewpoint)


def _kept_number(commit: Commit, dry_run: bool) -> int | None:
    return None if dry_run or commit.is_empty else commit.number
