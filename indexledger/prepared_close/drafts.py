"""Works out the close of a group of indices in memory, as if no other index were closing."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from time import perf_counter
from typing import NamedTuple

from domain.aggregates.base import Aggregate
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.events.bodies import COMMITS, MARKET, Body, Facts, Head
from domain.events.index_facts import Decision
from domain.events.market_facts import Holidays, Listing
from indexledger.closing import PartOfClose, close_some
from indexledger.engine.repository import outlines
from indexledger.engine.unit_of_work import Progress, UnitOfWork, silent
from indexledger.prepared_close.movers import changes_of
from indexledger.storage.mapper import PackedBody
from indexledger.storage.streams import Streams
from indexledger.storage.unwritten import UnwrittenCommit
from projections.read_tables import checkpoints

Group = tuple[str, ...]
"""Indices that are made or drawn from one another, parents first. Most are alone in theirs."""

_MARKETS_KEPT = 4


class DraftSettings(NamedTuple):
    """What every draft of one close starts from."""

    through: date | None
    with_changes: bool
    holidays: tuple[Body, ...] = ()
    """What the close will add to the Market, before any index's events."""


@dataclass(frozen=True)
class Draft:
    """One group's close, ready to be written."""

    made_at: Head
    """The last commit that it saw."""
    outcome: PartOfClose
    bodies: dict[str, list[PackedBody]]
    checkpoints: list[checkpoints.Replacement]
    securities: frozenset[int] | None
    """Those whose facts could change it. None for all."""
    lacks: list[tuple[str, date]]
    """Each exchange and year whose holidays the settings should have had."""
    seconds: float


def groups_of(indices: Sequence[Index]) -> dict[Group, list[Index]]:
    """`indices` must have parents first. The groups keep that order."""
    shared = {index.id: {index.id} for index in indices}
    for index in indices:
        for parent in (name for name in index.parents if name in shared):
            if (larger := shared[parent]) is not (smaller := shared[index.id]):
                larger |= smaller
                shared |= dict.fromkeys(smaller, larger)
    members: dict[int, list[Index]] = {}
    for index in indices:
        members.setdefault(id(shared[index.id]), []).append(index)
    return {tuple(index.id for index in group): group for group in members.values()}


def draft_all(
    streams: Streams,
    settings: DraftSettings,
    groups: Sequence[Sequence[Index]],
    progress: Progress = silent,
) -> Iterator[Draft]:
    work = _Drafting(streams, settings, progress)
    return map(work.draft, groups)


def draft_batch(settings: DraftSettings, streams: Streams, groups: Sequence[Group]) -> list[Draft]:
    """For a worker, which finds the ledger as it is now."""
    found = {x.id: x for x in outlines(streams, {name for group in groups for name in group})}
    indices = [[found[name] for name in group if name in found] for group in groups]
    return list(draft_all(streams, settings, indices))


class _Drafting(UnitOfWork):
    """A unit of work that drafts one group after another.

    A check sees as far back as the Market is loaded. So that no draft depends on which came before
    it, each starts with none loaded, and gets the one that it would have loaded for itself.
    """

    def __init__(self, streams: Streams, settings: DraftSettings, progress: Progress) -> None:
        self._unwritten, self._settings = UnwrittenCommit(streams), settings
        self._progress_in_group = progress
        super().__init__(self._unwritten, silent)
        self._unwritten.append(MARKET, settings.holidays)
        self._markets: dict[date, Market] = {}

    def draft(self, indices: Sequence[Index]) -> Draft:
        started, commit = perf_counter(), self._unwritten
        self._market = self._whole = None
        self._begin(commit)
        self.progress = self._progress_in_group if indices[1:] else silent
        outcome = close_some(self, indices, self._settings.through)
        securities = self._securities_in(indices, outcome)
        if self._settings.with_changes:
            outcome.closing.changes.extend(changes_of(commit, outcome.closing.published))
        added = commit.bodies(MARKET)[len(self._settings.holidays) :]
        facts = (entry.fact for body in added if isinstance(body, Facts) for entry in body.entries)
        lacks = [(x.exchange, x.day) for x in facts if isinstance(x, Holidays)]
        bodies, changes = commit.hand_over()
        seconds = perf_counter() - started
        return Draft(commit.head(COMMITS), outcome, bodies, changes, securities, lacks, seconds)

    def extend(self, aggregate: Aggregate, bodies: Sequence[Body]) -> date:
        if isinstance(aggregate, Market):
            self._markets.clear()
        return super().extend(aggregate, bodies)

    def _load_market(self, since: date, every: Collection[str] = ()) -> Market:
        market = self._markets.pop(since, None)
        if market is None or every or market.version > self.commit.head(MARKET).version:
            market = super()._load_market(since, every)
        if len(self._markets) == _MARKETS_KEPT:
            del self._markets[next(iter(self._markets))]
        self._markets[since] = market
        return market

    def _securities_in(
        self, indices: Sequence[Index], outcome: PartOfClose
    ) -> frozenset[int] | None:
        """Only a listed index that took no decision is known to have read nothing else."""
        if len(indices) != 1 or self._whole or outcome.closing.stopped:
            return None
        (outline,) = indices
        if outline.is_derived or outline.is_reviewed or outline.is_supplied:
            return None
        if outline.id not in outcome.closing.published:
            return frozenset()
        index = self.index(outline.id)
        decided = (decision.security for decision in index.facts(Decision))
        members = (each.members for each in index.definitions())
        return frozenset(each.security for each in index.facts(Listing)).union(decided, *members)
