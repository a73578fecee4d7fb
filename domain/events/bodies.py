"""The events that streams hold. Stored format: see facts.py."""

from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache
from typing import ClassVar, Generic, NamedTuple, TypeVar
from uuid import UUID, uuid5

from msgspec import Struct

from domain.events.closes import CloseBlock
from domain.events.derived_inputs import DerivedInput
from domain.events.facts import Fact, Record
from domain.events.index_facts import IndexFact
from domain.events.market_facts import (
    Action,
    Confirmation,
    DayConfirmation,
    DeclaredExchange,
    ExchangeRate,
    Holidays,
    Listing,
    SecurityFact,
    TradingStatus,
)
from domain.events.price_histories import PriceHistory, VendorAdjustment
from domain.levels import Level

MARKET = "market"
COMMITS = "commits"
RESTATEMENTS = "restatements"
SOURCES = "sources"
INDEX_PREFIX = "index/"
MAX_ENTRIES = 1024

_NAMESPACE = UUID("5f0c1d1e-6c0b-4f0a-9d53-1de8c5ed6e12")

MarketFact = (
    SecurityFact
    | ExchangeRate
    | DerivedInput
    | Confirmation
    | DayConfirmation
    | PriceHistory
    | VendorAdjustment
    | DeclaredExchange
    | Holidays
    | TradingStatus
)
AnyFact = MarketFact | IndexFact
F = TypeVar("F", bound=Fact, covariant=True)


@lru_cache(4096)
def stream_id(stream: str) -> UUID:
    return uuid5(_NAMESPACE, stream)


class Source(Record, frozen=True):
    """The file that facts came from or, with no digest, the command or rule that gave them."""

    name: str
    sha256: str | None = None


class Correction(Record, frozen=True):
    """The reason and the note that a correction was made with."""

    reason: str
    note: str


class Entry(Record, Generic[F], frozen=True, kw_only=True):
    """One revision of one fact."""

    id: str
    revision: int
    fact: F
    row: int | None = None
    replaces: F | None = None
    withdrawn: bool = False

    @property
    def versions(self) -> tuple[F, ...]:
        """The fact, and what it replaces: a revision bears on the days of both."""
        return (self.fact,) if self.replaces is None else (self.fact, self.replaces)


def securities_named(entries: Iterable[Entry[Fact]]) -> set[int] | None:
    """Those that some Market facts are about. None if one could bear on any security at all."""
    named = set()
    for fact in (fact for entry in entries for fact in entry.versions):
        # A listing counts towards its whole exchange's closes.
        if not isinstance(fact, SecurityFact) or isinstance(fact, Listing):
            return None
        named.add(fact.security)
        if isinstance(fact, Action) and fact.other_security:
            named.add(fact.other_security)
    return named


class Span(NamedTuple):
    """The effective dates that an event speaks of."""

    first: date
    last: date


EVERY_DAY = Span(date.min, date.max)


class Body(Record, frozen=True):
    """What happened. Its topic and version never change once a ledger holds it."""

    TOPIC: ClassVar[str]
    VERSION: ClassVar[int] = 1

    @property
    def topic(self) -> str:
        return self.TOPIC

    @property
    def span(self) -> Span:
        return EVERY_DAY


class Facts(Body, frozen=True, kw_only=True):
    """An event with facts of one kind from one source.

    Unless they are always loaded, they are all of one day.
    """

    source: Source
    entries: tuple[Entry[AnyFact], ...]
    correction: Correction | None = None

    @property
    def topic(self) -> str:
        return self.TOPIC.format(kind=self.entries[0].fact.kind)

    @property
    def span(self) -> Span:
        facts = [fact for entry in self.entries for fact in entry.versions]
        if any(fact.always_loaded for fact in facts):
            return EVERY_DAY
        return Span(min(fact.day for fact in facts), max(fact.day for fact in facts))


class FactsRecorded(Facts, frozen=True, kw_only=True):
    """An event with facts that enter the ledger here."""

    TOPIC = "{kind}.recorded"


class FactsPosted(Facts, frozen=True, kw_only=True):
    """An event with an index's copies of some Market facts."""

    TOPIC = "{kind}.posted"
    market_version: int


class Closes(Body, frozen=True, kw_only=True):
    """An event with one block of closes."""

    source: Source
    block: CloseBlock
    correction: Correction | None = None

    @property
    def span(self) -> Span:
        return Span(self.block.days[0], self.block.days[-1])


class ClosesRecorded(Closes, frozen=True, kw_only=True):
    """An event with closes that enter the ledger here."""

    TOPIC = "close.recorded"


class ClosesPosted(Closes, frozen=True, kw_only=True):
    """An event with an index's copy of some closes.

    Prices and states only. Rows and values traded stay with the Market event.
    """

    TOPIC = "close.posted"
    market_version: int


class LevelsPublished(Body, frozen=True, kw_only=True):
    """What was told to the world, from the events before this one in the stream."""

    TOPIC = "levels.published"
    calculation: int
    levels: tuple[Level, ...]
    case: int | None = None
    """The approved case, if this is a restatement."""
    withdrawn: tuple[date, ...] = ()
    """Days that have no level: a restated day that should not have had one, or an empty index's."""

    @property
    def span(self) -> Span:
        days = [*(level.date for level in self.levels), *self.withdrawn]
        return Span(min(days), max(days))


class Move(Record, frozen=True, array_like=True, omit_defaults=False):
    """A published day as calculated before and after a correction. None: it has no level."""

    day: date
    before: Level | None
    after: Level | None


class LevelsMoved(Body, frozen=True, kw_only=True):
    """What a correction did to the calculation of published days. It publishes nothing."""

    TOPIC = "levels.moved"
    case: int
    moves: tuple[Move, ...]

    @property
    def span(self) -> Span:
        return Span(self.moves[0].day, self.moves[-1].day)


class CorrectionFiled(Body, frozen=True, kw_only=True):
    """An event that opens a restatement case, or joins the one that is open."""

    TOPIC = "case.filed"
    case: int
    correction: Correction
    age: int
    indices: tuple[str, ...]
    changes: tuple[str, ...]
    """What was corrected, in words. The facts themselves are in the same commit."""
    remarks: tuple[str, ...] = ()


class CaseDecided(Body, frozen=True, kw_only=True):
    """The ruling that approves or declines a restatement case."""

    TOPIC = "case.decided"
    case: int
    approved: bool
    note: str | None = None
    committee: str | None = None
    """The Index Committee's minute."""
    continuous: bool = False


class FourEyesSet(Body, frozen=True, kw_only=True):
    """An event that says whether a correction needs a second person to approve it."""

    TOPIC = "four-eyes.set"
    required: bool


class LoadedFile(Record, frozen=True):
    """A file as it was given, and whether the ledger keeps its content."""

    name: str
    sha256: str
    size: int
    is_kept: bool


class FilesLoaded(Body, frozen=True, kw_only=True):
    """The files that one commit's facts were read from."""

    TOPIC = "files.loaded"
    files: tuple[LoadedFile, ...]


class KeepingSet(Body, frozen=True, kw_only=True):
    """An event that says whether the files that are loaded from now on are kept."""

    TOPIC = "keep-sources.set"
    keep: bool


class Head(Record, frozen=True):
    """The version and the digest of a stream's latest event."""

    stream: str
    version: int
    digest: bytes


class Committed(Body, frozen=True, kw_only=True):
    """The event that ends a transaction. Its version in the commit stream is the commit number."""

    TOPIC = "ledger.committed"
    command: str
    heads: tuple[Head, ...]


class Event(Struct, frozen=True, kw_only=True):
    """A body in its place in a stream. The first two fields have `eventsourcing`'s names."""

    originator_id: UUID
    originator_version: int
    previous: bytes
    """The digest of the event before it, or empty for the first."""
    commit: int
    recorded_at: datetime
    actor: str
    body: Body
