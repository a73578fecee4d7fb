"""The Ledger's methods for explaining, verifying and backing up."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Unpack

from domain.errors import refusal
from domain.events.index_facts import SERIES
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger import arguments
from indexledger.arguments import Day, KnownAt, optional
from indexledger.auditing import archive, event_log, explaining, rebuild, verifying
from indexledger.auditing.read_tables import ReadTables
from indexledger.auditing.reconciling.levels import Reconciliation, reconcile
from indexledger.auditing.sources import SourceFile, list_sources, source_file
from indexledger.auditing.verifying import Verification
from indexledger.auditing.workings import ExplainedStep
from indexledger.dissemination.manifests import Manifest, read_manifest
from indexledger.engine.repository import find_index
from indexledger.engine.unit_of_work import Progress, silent
from indexledger.engine.workers import Workers
from indexledger.facade.levels import FilePath, Frame, LevelMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import ReadKeywords, parse_read_options
from indexledger.files.reader import read_inputs
from indexledger.inputs import cells
from indexledger.inputs.layouts import PROVIDERS_FILES
from indexledger.recording.sources import keeps_sources, set_keep_sources
from indexledger.storage.streams import Streams


@words_its_problems
class AuditMethods(LevelMethods):
    """The Ledger's methods for explaining, verifying and backing up."""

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
    ) -> Rows[ExplainedStep]:
        """Each change of the divisor on the corrected history, with its cause."""
        with self._viewing(index, "corrected", known_at) as seen:
            return Rows.of(
                ExplainedStep, explaining.divisor_history(seen, *arguments.days(start, end))
            )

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
    ) -> Rows[event_log.LogLine]:
        """The event log, in the order of recording. `start` and `end` are effective dates."""
        wanted = event_log.Filter.parsed(index, security, kind, actor, start, end, commit)
        with self._read_transaction() as streams:
            return Rows.of(
                event_log.LogLine, [line for _, line in event_log.event_log(streams, wanted)]
            )

    def verify(
        self,
        index: str | None = None,
        *,
        head: str | None = None,
        manifest: FilePath | None = None,
        public_key: FilePath | None = None,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Verification:
        """Raises at the first difference. `head` is a digest that an earlier call returned.

        `manifest` is one that came with earlier daily files, and `public_key` checks who signed it.
        Indices are spread over `workers` processes, or over the Dask cluster at `scheduler`.
        """
        chosen = Workers(workers, scheduler).check(self._store.database)
        name, head = optional("index", cells.index_id, index), arguments.head(head)
        witness = _manifest(manifest, public_key)
        with self._read_transaction() as streams:
            tables = ReadTables(streams.connection)
            found = verifying.verify(
                streams,
                self._progress,
                index_id=name,
                head=head,
                read_tables=tables,
                workers=chosen,
                manifest=witness,
            )
        return replace(found, signed=bool(public_key))

    @staticmethod
    def verify_file(
        path: FilePath,
        *,
        head: str | None = None,
        manifest: FilePath | None = None,
        public_key: FilePath | None = None,
        progress: Progress | None = None,
    ) -> Verification:
        """Verifies an audit pack or an export, with no database."""
        witness, source = _manifest(manifest, public_key), archive.Archive(Path(path))
        found = verifying.verify_archive(source, progress or silent, arguments.head(head), witness)
        return replace(found, signed=bool(public_key))

    def sources(self) -> Rows[SourceFile]:
        """The files that have been loaded, oldest first."""
        with self._read_transaction() as streams:
            return Rows.of(SourceFile, list_sources(streams))

    def source(self, sha256: str) -> bytes:
        """A file that was loaded, byte for byte. The start of its digest is enough."""
        with self._read_transaction() as streams:
            return source_file(streams, sha256)[1]

    def keeps_sources(self) -> bool:
        with self._read_transaction() as streams:
            return keeps_sources(streams)

    def set_keep_sources(self, keep: bool) -> None:
        """For the files that are loaded from now on. It starts a ledger if there is none."""
        with self._write_transaction("keep-sources", create=True) as work:
            set_keep_sources(work.commit, keep)

    def workbook(
        self,
        index: str,
        date: Day | None = None,
        *,
        view: str = "published",
        known_at: KnownAt | None = None,
    ) -> bytes:
        """A day's calculation as an xlsx file, with a live formula for each step."""
        from indexledger.auditing.workbook.day import day_workbook  # Slow to import.

        with self._viewing(index, view, known_at) as seen:
            return day_workbook(seen, optional("date", cells.day, date))

    def reconcile(
        self,
        index: str,
        path: FilePath | Frame,
        *more: FilePath | Frame,
        series: str | None = None,
        top: int = 10,
        tolerance: Decimal | float | None = None,
        **read_options: Unpack[ReadKeywords],
    ) -> Reconciliation:
        """Compares what is published with a provider's levels, divisors and constituents.

        `top` is how many days to show. What is beyond `tolerance`, in basis points, is a breach.
        """
        given = ParsedInput(
            read_options=parse_read_options(**read_options),
            only=PROVIDERS_FILES,
            progress=self._progress,
        )
        return self._reconcile(index, read_inputs([path, *more], given), series, top, tolerance)

    def pack(self, index: str, path: FilePath, *, sources: bool = False) -> str:
        """Writes one index's audit pack, perhaps with its `sources`. Returns the head digest."""
        with self._read_transaction() as streams:
            name = find_index(streams, arguments.index_id(index)).id
            return archive.write(streams, Path(path), name, self._progress, sources)

    def export(self, path: FilePath) -> str:
        """Writes the whole ledger to one file. Returns the head digest."""
        with self._connect(read_tables=False) as connection:
            return archive.write(
                Streams(self._store, connection), Path(path), None, self._progress, True
            )

    def import_(self, path: FilePath) -> Verification:
        """Verifies an export, and copies it into a new ledger."""
        return self._import(archive.Archive(Path(path)))

    def _import(self, source: archive.Archive) -> Verification:
        if source.index_id is not None:
            raise refusal(
                Code.BAD_ARGUMENT,
                f"{source.name} is an audit pack, not a whole ledger.",
                "Import an export.",
            )
        verification = verifying.verify_archive(source, self._progress)
        with self._connect(writing=True, create=True) as connection:
            streams = Streams(self._store, connection)
            archive.restore(streams, source)
            rebuild.rebuild(streams, self._progress, Workers())
        return verification

    def rebuild(self, *, workers: int = 1, scheduler: str | None = None) -> int:
        """Writes the read tables and checkpoints anew. Returns the number of events read."""
        chosen = Workers(workers, scheduler).check(self._store.database)
        with self._connect(writing=True, read_tables=False) as connection:
            return rebuild.rebuild(Streams(self._store, connection), self._progress, chosen)

    def _reconcile(
        self, index: str, given: ParsedInput, series: str | None, top: int, tolerance: object
    ) -> Reconciliation:
        most = optional("tolerance", cells.quantity, tolerance)
        with self._viewing(index, "published", None) as seen:
            return reconcile(
                seen, given, optional("series", cells.one_of(SERIES), series), top, most
            )


def _manifest(path: FilePath | None, public_key: FilePath | None) -> Manifest | None:
    if public_key and not path:
        remedy = phrase("Give ", Option("manifest"), " too.")
        raise refusal(Code.BAD_ARGUMENT, "A public key checks a manifest's signature.", remedy)
    return read_manifest(path, public_key) if path else None
