"""The public Python interface. Each method is one use case, which writes in one transaction."""

from collections.abc import Callable
from contextlib import suppress
from typing import Unpack

from domain.errors import LedgerError, refusal
from domain.events.bodies import Correction
from domain.events.index_facts import Weighting
from domain.problem_codes import Code
from domain.weighting.schemes import SCHEMES
from indexledger import arguments
from indexledger.arguments import Day, optional, words
from indexledger.closing import Closing
from indexledger.engine.garbage import seldom_collected
from indexledger.engine.held.listing import held_values, save_where_held
from indexledger.engine.held.values import HeldValue
from indexledger.engine.workers import Workers
from indexledger.facade.audits import AuditMethods
from indexledger.facade.daily import DailyMethods
from indexledger.facade.designing import DesignMethods
from indexledger.facade.levels import FilePath, Frame
from indexledger.facade.market import MarketMethods
from indexledger.facade.restatements import RestatementMethods
from indexledger.facade.reviews import ReviewMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import ReadKeywords, parse_read_options
from indexledger.files.reader import read_fields, read_inputs
from indexledger.inputs import cells
from indexledger.new_index import Choices, NewIndex, new_index
from indexledger.prepared_close.preparation import OutOfDate, PreparedClose
from indexledger.recording import confirming, load
from indexledger.recording.receipt import Receipt
from indexledger.storage.database import IN_MEMORY
from indexledger.text.remedies import COMMAND_LINE, reword


@words_its_problems
class Ledger(
    MarketMethods, ReviewMethods, RestatementMethods, DailyMethods, AuditMethods, DesignMethods
):
    """The books of some indices, kept in a SQLite file or a PostgreSQL database.

    `db` is a path, a URL or ":memory:". Without one it is INDEXLEDGER_DB, or else
    ./indexledger.db. `actor` is the name written on each event. `progress` is called during long
    work with a label, the amount done and the total. A refusal raises `LedgerError`.
    """

    @seldom_collected()
    def load(
        self,
        *paths: FilePath | Frame,
        dry_run: bool = False,
        correct: str | None = None,
        note: str | None = None,
        withdraw: bool = False,
        confirm: str | None = None,
        **read_options: Unpack[ReadKeywords],
    ) -> Receipt:
        """Records files, folders of them, or data frames: all of their rows, or none.

        `confirm` is a reason for confirming whatever it would hold. `read_options` say how to
        read the files.
        """
        if not paths:
            raise refusal(
                Code.BAD_ARGUMENT, "There is nothing to load.", "Name a file or a folder."
            )
        correction = arguments.correction(correct, note, withdraw)
        given = ParsedInput(withdraw, parse_read_options(**read_options), progress=self._progress)
        read_inputs(paths, given)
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

    def new(
        self,
        index: str,
        *paths: FilePath | Frame,
        weighting: str = "equal",
        exchange: str | None = None,
        currency: str | None = None,
        base_date: Day | None = None,
        before_commit: Callable[[NewIndex], None] | None = None,
        **read_options: Unpack[ReadKeywords],
    ) -> NewIndex:
        """Lists the securities in some price files, defines an index of them all, and closes it.

        `before_commit` is shown the result first, and can stop the commit by raising.
        """
        weightings = (
            name for name, x in SCHEMES.items() if not (name is Weighting.SUPPLIED or x.needs_field)
        )
        choices = Choices(
            arguments.index_id(index),
            arguments.parsed("weighting", cells.one_of(weightings), weighting),
            optional("exchange", cells.exchange, exchange),
            optional("currency", cells.currency, currency),
            optional("base date", cells.day, base_date),
        )
        given = ParsedInput(read_options=parse_read_options(**read_options), names_by_file=True)
        if read_inputs(paths, given).unreadable:
            raise LedgerError(*given.problems)
        with self._write_transaction("new", create=True) as work:
            result = new_index(work, given, choices)
            reword(result.receipt, COMMAND_LINE)
            reword(result.closing, COMMAND_LINE)
            if before_commit:
                before_commit(result)
            result.receipt.commit = work.commit.kept_number(False)
        return result

    def holds(self) -> Rows[HeldValue]:
        """The values that wait to be corrected or confirmed, oldest first."""
        with self._read_transaction() as streams:
            return Rows.of(HeldValue, held_values(streams))

    def confirm(
        self, security: str, date: Day, *, reason: str, kind: str | None = None
    ) -> HeldValue:
        """Says that a held value is right. For a day with too few closes, name the exchange.

        `kind` says which, if a security has more than one value held on the day.
        """
        ticker = arguments.parsed("security", cells.ticker, security)
        day, why = (
            arguments.parsed("date", cells.day, date),
            arguments.needed(arguments.named("reason"), reason),
        )
        with self._write_transaction("confirm") as work:
            confirmed = confirming.confirm(work, ticker, day, kind, why)
            save_where_held(work)
            return confirmed

    @seldom_collected()
    def close(
        self,
        through: Day | None = None,
        *,
        dry_run: bool = False,
        workers: int = 1,
        scheduler: str | None = None,
    ) -> Closing:
        """Publishes every unpublished day, by default through the last day with closes.

        An index that cannot go on is named in the result's `stopped`, and holds up no other.
        Indices are spread over `workers` processes, or over the Dask cluster at `scheduler`.
        """
        chosen = Workers(workers, scheduler).check(self._store.database)
        prepared = PreparedClose(optional("through", cells.day, through), with_changes=dry_run)
        return self._close(prepared, chosen, dry_run)

    def _close(self, prepared: PreparedClose, workers: Workers, dry_run: bool) -> Closing:
        while True:
            with self._read_transaction() as streams:
                prepared.catch_up(streams, workers, self._progress)
                if dry_run:
                    return prepared.outcome(streams)
            with suppress(OutOfDate), self._write_transaction("close") as work:
                return prepared.write(work.commit, self._progress)

    def _record(
        self,
        command: str,
        given: ParsedInput,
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
        with self._write_transaction(command, create, keep=not dry_run) as work:
            receipt = load.record(
                work, given, correction, words(arguments.named("confirm"), confirm)
            )
            if before_commit:
                reword(receipt, COMMAND_LINE)
                before_commit(receipt)
            receipt.commit = work.commit.kept_number(dry_run)
            if receipt.commit:
                save_where_held(work)
        return receipt
