"""Sorts offered facts into the new, the unchanged and the conflicting."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from typing import Any, NamedTuple, Self

from domain.aggregates.base import Aggregate
from domain.aggregates.tickers import Tickers
from domain.errors import BadValue, Problem
from domain.events.bodies import AnyFact, Correction, Entry, Source
from domain.events.facts import Fact
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.recording.receipt import Tally
from indexledger.text.facts import COLUMNS, fields_of, spoken

TO_CORRECT = phrase("To replace it, add ", Do.CORRECTION, ".")
TO_RESTATE = phrase("If it is right, add ", Do.CORRECTION, ".")
NOT_ON_RECORD = "There is no such fact on record to withdraw."
TO_FIND = phrase(Do.LIST_EVENTS, " shows what there is.")

_DAY_COLUMNS = {"listing": "listed", "action": "ex_date", "definition": "base_date"}
_DAY_COLUMNS |= {"termination": "last_day"}


class Change(NamedTuple):
    """A new, revised or withdrawn fact, and the row that gave it."""

    stream: str
    entry: Entry[AnyFact]
    place: Place


class OneCompany(str):
    """A ticker that means one security on every day, whoever had it then."""

    security: int

    @classmethod
    def of(cls, ticker: str, security: int) -> Self:
        named = cls(ticker)
        named.security = security
        return named


class AlreadyRefused(Exception):
    """A row names a security or an index whose own row has already been refused."""


class _Checking:
    """A context manager. As a generator, it would take longer than most rows do."""

    def __init__(self, problems: list[Problem], place: Place) -> None:
        self._problems, self._place = problems, place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if error is None:
            return False
        if isinstance(error, BadValue):
            self._problems.append(self._place.refusing(error))
        return isinstance(error, BadValue | AlreadyRefused)


class Intake:
    """One load as it is being recorded: its rows, its changes and its problems."""

    def __init__(
        self,
        work: UnitOfWork,
        parsed: ParsedInput,
        correction: Correction | None,
        confirm: str | None,
    ) -> None:
        self.work, self.correction, self.confirm = work, correction, confirm
        self.skip_unlisted = parsed.read_options.skip_unlisted
        self.prices = parsed.read_options.prices
        self.unlisted: set[str] = set()
        self.withdrawing = parsed.withdrawing
        self.problems: list[Problem] = list(parsed.problems)
        self.warnings: list[Problem] = list(parsed.warnings)
        self.tallies = {(s.source, s.kind): Tally(s.source.name, s.kind) for s in parsed.sheets}
        self.changes: list[Change] = []
        self.close_days: list[date] = []
        """The days whose closes have changed."""
        self.close_changes: list[str] = []
        """The first few changes to closes, in words."""
        self.close_count = 0
        self.close_securities: set[int] = set()
        self.place_of_close: Callable[[int, date], Place | None] = lambda security, day: None
        self.sheets = [sheet for sheet in parsed.sheets if isinstance(sheet, Sheet)]
        self._kinds = {sheet.source: sheet.kind for sheet in self.sheets}
        named = (sheet for sheet in self.sheets if sheet.kind in ("securities", "definition"))
        self.refused_names = {name for sheet in named for name in sheet.refused_names}
        self._offered: dict[tuple[str, str], tuple[AnyFact, Place]] = {}
        self._pending: dict[Source, list[Entry[AnyFact]]] = defaultdict(list)

    def rows(self, kind: str) -> list[Row]:
        return [row for sheet in self.sheets if sheet.kind == kind for row in sheet.rows]

    def given(self, *kinds: type[Fact]) -> list[Change]:
        """The changes that bring or revise a fact of these kinds."""
        return [x for x in self.changes if type(x.entry.fact) in kinds and not x.entry.withdrawn]

    def checking(self, place: Place) -> "_Checking":
        """Notes a bad value against its row, and carries on with the next."""
        return _Checking(self.problems, place)

    def resolve(
        self, tickers: Tickers, ticker: str, day: date, column: str, exchange: str | None = None
    ) -> int:
        if isinstance(ticker, OneCompany):
            return ticker.security
        try:
            return tickers.resolve(ticker, day, exchange)
        except BadValue as bad:
            if self.passes_over(tickers, ticker, column):
                raise AlreadyRefused from None
            raise bad.in_column(column) from None

    def passes_over(self, tickers: Tickers, ticker: str, column: str = "security") -> bool:
        """Whether a row that names an unknown security needs no refusal of its own."""
        if self.skip_unlisted and column == "security" and not tickers.is_known(ticker):
            self.unlisted.add(ticker)
        return ticker in self.refused_names or (column == "security" and ticker in self.unlisted)

    def take(
        self, aggregate: Aggregate, rows: Iterable[Row], build: Callable[[Any], AnyFact]
    ) -> None:
        for row in rows:
            with self.checking(row.place):
                self.offer(aggregate, build(row.values), row.place)
        self.flush(aggregate)

    def offer(self, aggregate: Aggregate, fact: AnyFact, place: Place) -> bool:
        """Whether the fact is a change. It reaches the aggregate at the next flush."""
        key, tally = fact.key, self._tally(place)
        recorded, offer = aggregate.find(type(fact), key), (fact, place)
        if (twin := self._offered.setdefault((aggregate.stream, key), offer)) is not offer:
            recorded = twin[0]
            if recorded != fact:
                where = f"row {twin[1].row} of " if twin[1].row else ""
                remedy = "Remove one of them"
                if fact.kind == "action":
                    remedy += " or, if both happened, give each a reference"
                where = f"given in {where}{twin[1].source.name}"
                raise self._conflict(recorded, fact, Code.GIVEN_TWICE, where, f"{remedy}.")
        if recorded == fact:
            tally.unchanged += 1
            return False
        if recorded and not self.correction:
            raise self._conflict(
                recorded, fact, Code.ALREADY_RECORDED, "already recorded", TO_CORRECT
            )
        if recorded:
            tally.revised += 1
        else:
            tally.new += 1
        self.accept(aggregate, aggregate.revise(fact, place.row or None), place)
        return True

    def withdraw(self, aggregate: Aggregate, kind: type[AnyFact], key: str, place: Place) -> None:
        latest, tally = aggregate.latest(kind, key), self._tally(place)
        if latest is None:
            raise BadValue(NOT_ON_RECORD, TO_FIND, code=Code.NOT_FOUND)
        if latest.withdrawn or (aggregate.stream, key) in self._offered:
            tally.unchanged += 1
        else:
            tally.withdrawn += 1
            self._offered[aggregate.stream, key] = latest.fact, place
            self.accept(
                aggregate, aggregate.revise(latest.fact, place.row or None, withdrawn=True), place
            )

    def _tally(self, place: Place) -> Tally:
        """A price history's actions share their source with its closes, which are counted apart."""
        return self.tallies[place.source, self._kinds[place.source]]

    def accept(self, aggregate: Aggregate, entry: Entry[AnyFact], place: Place) -> None:
        self._pending[place.source].append(entry)
        self.changes.append(Change(aggregate.stream, entry, place))

    def is_changed(self, fact: AnyFact) -> bool:
        """Whether this load brings a Market fact, or a new revision of it."""
        return self.work.market().origin(fact.key)[0].commit == self.work.commit.number

    def flush(self, aggregate: Aggregate) -> None:
        for source, entries in self._pending.items():
            self.work.extend(aggregate, aggregate.record(entries, source, self.correction))
        self._pending.clear()

    def warn(self, place: Place, code: Code, cause: str, remedy: str = "") -> None:
        self.warnings.append(place.problem(code, cause, remedy))

    def _conflict(
        self, recorded: AnyFact, given: AnyFact, code: Code, where: str, remedy: str
    ) -> BadValue:
        tickers, old, new = self.work.market().tickers(), fields_of(recorded), fields_of(given)
        columns = COLUMNS | {"day": _DAY_COLUMNS.get(given.kind, "date")}
        differing = [name for name in new if old[name] != new[name]]
        differences = "; ".join(
            f"{columns.get(name, name)} {spoken(name, old[name], given, tickers)}, "
            f"not {spoken(name, new[name], given, tickers)}"
            for name in differing
        )
        cause = f"This {given.kind.replace('-', ' ')} is {where} with {differences}."
        return BadValue(cause, remedy, columns.get(differing[0], differing[0]), code)
