"""The public Python interface. Each method is one use case, in one transaction."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Unpack

from domain.errors import LedgerError, refusal
from domain.events.bodies import CaseDecided, Correction
from domain.events.index_facts import SERIES, Weighting
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from domain.weighting.schemes import SCHEMES
from indexledger import arguments
from indexledger.arguments import Day, KnownAt, optional, words
from indexledger.closing import Closing
from indexledger.dissemination import daily, manifests
from indexledger.dissemination.bundle import DailyFiles, daily_files
from indexledger.dissemination.kinds import DAILY_FILES
from indexledger.engine import held_list, held_values
from indexledger.engine.garbage import seldom_collected
from indexledger.engine.workers import Workers
from indexledger.facade.audits import AuditMethods
from indexledger.facade.designing import DesignMethods
from indexledger.facade.levels import FilePath, Frame
from indexledger.facade.market import MarketMethods
from indexledger.facade.reviews import ReviewMethods
from indexledger.facade.rows import Rows
from indexledger.facade.wording import words_its_problems
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import ReadKeywords, parse_read_options
from indexledger.files.reader import read_fields, read_inputs
from indexledger.inputs import cells
from indexledger.new_index import Choices, NewIndex, new_index
from indexledger.prepared_close.preparation import PreparedClose
from indexledger.queries.performance import Performance, performance
from indexledger.recording import load
from indexledger.recording.receipt import Receipt
from indexledger.restatements import filing, retaking, rulings
from indexledger.restatements.cases import Case, describe_case, find_case, load_cases
from indexledger.restatements.notice import notice
from indexledger.restatements.retaking import Retake
from indexledger.storage.database import IN_MEMORY
from indexledger.text.remedies import COMMAND_LINE, reword

_TRIES_TO_CLOSE = 5
"""Each time, other writers may outdate the work. The last time, they wait while it is redone."""


@words_its_problems
class Ledger(MarketMethods, ReviewMethods, AuditMethods, DesignMethods):
    """A family of indices, kept in a SQLite file or a PostgreSQL database.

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

    def holds(self) -> Rows[held_values.HeldValue]:
        """The values that wait to be corrected or confirmed, oldest first."""
        with self._read_transaction() as streams:
            return Rows.of(held_values.HeldValue, held_list.held_values(streams))

    def confirm(
        self, security: str, date: Day, *, reason: str, kind: str | None = None
    ) -> held_values.HeldValue:
        """Says that a held value is right. For a day with too few closes, name the exchange.

        `kind` says which, if a security has more than one value held on the day.
        """
        ticker = arguments.parsed("security", cells.ticker, security)
        day, why = (
            arguments.parsed("date", cells.day, date),
            arguments.needed(arguments.named("reason"), reason),
        )
        with self._write_transaction("confirm") as work:
            confirmed = held_values.confirm(work, ticker, day, kind, why)
            held_list.save_where_held(work)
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
        for tries_left in reversed(range(_TRIES_TO_CLOSE)):
            with self._read_transaction() as streams:
                prepared.catch_up(streams, chosen, self._progress)
                if dry_run:
                    return prepared.outcome(streams)
            with self._write_transaction("close") as work:
                if prepared.is_nearly_ready(work.commit) or not tries_left:
                    closing = prepared.write(work.commit, self._progress)
                    break
        return closing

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

    def daily_file(self, kind: str, *indices: str, date: Day | None = None) -> daily.DailyFile:
        """One of the files for subscribers, by default of every index at its latest close."""
        names, day = list(map(arguments.index_id, indices)), optional("date", cells.day, date)
        kind = arguments.parsed("kind", cells.one_of(DAILY_FILES), kind)
        with self._read_transaction() as streams:
            return daily.DailyWriter(streams).file(kind, names, day)

    def daily_files(
        self,
        *indices: str,
        date: Day | None = None,
        only: Sequence[str] = (),
        signing_key: FilePath | None = None,
    ) -> DailyFiles:
        """Every kind of file, or `only` some, from one commit and with their manifest."""
        names, day = list(map(arguments.index_id, indices)), optional("date", cells.day, date)
        given = [only] if isinstance(only, str) else only
        kinds = [arguments.parsed("kind", cells.one_of(DAILY_FILES), kind) for kind in given]
        key = manifests.signing_key(signing_key)
        with self._read_transaction() as streams:
            return daily_files(streams, kinds, names, day, key)

    def restatements(self) -> Rows[Case]:
        with self._read_transaction() as streams:
            return Rows.of(
                Case, [describe_case(streams, file) for file in load_cases(streams).cases]
            )

    def restatement(self, number: int) -> Case:
        with self._read_transaction() as streams:
            return describe_case(streams, find_case(load_cases(streams), number))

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

    def retake(
        self,
        *,
        correct: str | None = None,
        note: str | None = None,
        let_stand: bool = False,
        dry_run: bool = False,
    ) -> Retake:
        """Decides again, as one correction, what would now differ. `dry_run` only lists it.

        `let_stand`, with a note, settles the decisions as they are instead.
        """
        if let_stand and correct:
            cause = "Decisions cannot be both retaken and left standing."
            raise refusal(Code.BAD_ARGUMENT, cause, phrase("Leave out ", Option("correct"), "."))
        with self._write_transaction("retake", keep=not dry_run) as work:
            if let_stand:
                result = retaking.let_stand(
                    work, arguments.needed(arguments.named("note"), note or "")
                )
            else:
                correction = arguments.correction(correct, note, withdrawing=False)
                result = retaking.retake(work, correction, dry_run)
            return replace(result, commit=work.commit.kept_number(dry_run))

    def adopt_calculation(self, version: int, *, note: str, dry_run: bool = False) -> Case | None:
        """Moves every index to a calculation version. Returns the case, if any level moves."""
        correction = arguments.correction("misapplied", note, withdrawing=False)
        assert correction
        with self._write_transaction("adopt", keep=not dry_run) as work:
            return filing.adopt_calculation(work, version, correction)

    def four_eyes(self) -> bool:
        """Whether whoever recorded a correction is barred from approving it."""
        with self._read_transaction() as streams:
            return load_cases(streams).four_eyes

    def set_four_eyes(self, required: bool) -> None:
        with self._write_transaction("four-eyes") as work:
            rulings.set_four_eyes(work, required)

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
                held_list.save_where_held(work)
        return receipt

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
            note=words(arguments.named("note"), note),
            committee=words(arguments.named("committee"), committee),
            continuous=continuous,
        )
        with self._write_transaction(
            "approve" if approved else "decline", keep=not dry_run
        ) as work:
            return rulings.decide(work, decision)
