"""The public Python interface. Each method is one use case, in one transaction."""

import getpass
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Self

from domain.errors import BadValue, LedgerError, Problem, refusal
from domain.events import Correction
from domain.levels import Level
from indexledger import closing, reading, rebuilding
from indexledger.files import cells
from indexledger.files.reader import Reading, read_fields, read_paths
from indexledger.recording import recorder
from indexledger.recording.receipt import Receipt
from indexledger.storage.database import IN_MEMORY, Database
from indexledger.storage.store import Store
from indexledger.storage.streams import Commit, Streams
from indexledger.workspace import Discard, Progress, Workspace

CORRECTION_REASONS = ("price", "missed-action", "late-announcement", "misapplied", "other")

FilePath = str | os.PathLike[str]
Day = date | str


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
        self._actor = _parsed("actor", cells.text, (actor or _usual_actor()).strip())
        self._clock = clock or (lambda: datetime.now(UTC))
        self._progress = progress or (lambda label, done, total: None)
        self._store = Store(Database(db))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.disconnect()

    def disconnect(self) -> None:
        """Lets go of the database. (`close` is the market's close.)"""
        self._store.close()

    def load(
        self,
        *paths: FilePath,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
    ) -> Receipt:
        """Records files, or folders of them: all of their rows, or none."""
        if not paths:
            raise refusal("There is nothing to load.", "Name a file or a folder.")
        correction = _correction(correct, note)
        return self._record(
            "load", read_paths(map(Path, paths), self._progress), correction, dry_run
        )

    def record(
        self,
        kind: str,
        /,
        *,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
        before_commit: Callable[[Receipt], None] | None = None,
        **fields: object,
    ) -> Receipt:
        """Records one fact, whose fields are the columns of its kind of file.

        `before_commit` is shown the effect first, and can stop the commit by raising.
        """
        correction = _correction(correct, note)
        return self._record("record", read_fields(kind, fields), correction, dry_run, before_commit)

    def close(self, through: Day | None = None) -> closing.Closing:
        """Publishes every unpublished day, by default through the last day with closes.

        An index that cannot go on is named in the result's `stopped`, and holds up no other.
        """
        last = _day("through", through)
        with self._writing("close") as work:
            return closing.close(work, last)

    def indices(self) -> list[reading.IndexSummary]:
        with self._reading() as streams:
            return reading.indices(streams)

    def levels(
        self, index: str, *, start: Day | None = None, end: Day | None = None
    ) -> list[Level]:
        """The published levels, oldest first. `start` and `end` are included."""
        first, last = _day("start", start) or date.min, _day("end", end) or date.max
        with self._reading() as streams:
            return reading.levels(streams, _index_id(index), first, last)

    def constituents(self, index: str, date: Day | None = None) -> list[reading.Constituent]:
        """The holdings at a published close, by default the latest, largest first."""
        with self._reading() as streams:
            return reading.constituents(streams, _index_id(index), _day("date", date))

    def rebuild(self) -> int:
        """Writes the read tables and checkpoints anew. Returns the number of events read."""
        with self._store.connect(writing=True, read_tables=False) as connection:
            return rebuilding.rebuild(Streams(self._store, connection), self._progress)

    def _record(
        self,
        command: str,
        given: Reading,
        correction: Correction | None,
        dry_run: bool,
        before_commit: Callable[[Receipt], None] | None = None,
    ) -> Receipt:
        if given.unreadable:
            raise LedgerError(*given.problems)
        create = command == "load"
        if dry_run and create and self._store.database.is_missing:
            with Ledger(IN_MEMORY, clock=self._clock, progress=self._progress) as blank:
                return blank._record(command, given, correction, dry_run)
        with self._writing(command, create, keep=not dry_run) as work:
            receipt = recorder.record(work, given, correction)
            if before_commit:
                before_commit(receipt)
            if not (dry_run or work.commit.is_empty):
                receipt.commit = work.commit.number
        return receipt

    @contextmanager
    def _writing(
        self, command: str, create: bool = False, keep: bool = True
    ) -> Iterator[Workspace]:
        with suppress(Discard), self._store.connect(writing=True, create=create) as connection:
            commit = Commit(self._store, connection, self._actor, self._clock())
            yield Workspace(commit, self._progress)
            if not keep:
                raise Discard
            commit.finish(command)

    @contextmanager
    def _reading(self) -> Iterator[Streams]:
        with self._store.connect() as connection:
            yield Streams(self._store, connection)


def _usual_actor() -> str:
    try:
        return os.environ.get("INDEXLEDGER_ACTOR") or getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


def _parsed(name: str, parse: Callable[[str], str], text: str) -> str:
    try:
        return parse(text)
    except BadValue as bad:
        raise LedgerError(Problem(f"{name}: {bad.cause}", bad.remedy)) from None


def _index_id(text: str) -> str:
    return _parsed("index", cells.index_id, text)


def _day(name: str, day: Day | None) -> date | None:
    if day is None:
        return None
    return date.fromisoformat(_parsed(name, lambda text: str(cells.day(text)), str(day)))


def _correction(reason: str | None, note: str | None) -> Correction | None:
    if reason is None and note is None:
        return None
    if reason is None or not (note and note.strip()):
        raise refusal(
            "A correction needs both a reason and a note.",
            f"Give --correct REASON --note TEXT. The reasons are: {', '.join(CORRECTION_REASONS)}.",
        )
    reason = _parsed("--correct", cells.one_of(CORRECTION_REASONS), reason)
    return Correction(reason, _parsed("--note", cells.text, note.strip()))
