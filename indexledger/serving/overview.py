"""The state of the day: where each index stands, and what waits for someone."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.events.market_facts import Action
from domain.levels import headline
from domain.numbers import CHAIN, EXACT
from domain.price_checks.held_counts import COUNT_KINDS
from domain.reviews.approval import awaiting_approval
from domain.reviews.timetable import ReviewDates, coming_reviews
from indexledger.dissemination.announcements import Announcements
from indexledger.engine.held.listing import held_values
from indexledger.engine.held.values import HeldValue
from indexledger.engine.repository import load_index, load_market
from indexledger.engine.unit_of_work import LOOKBACK
from indexledger.engine.views import View, Viewpoint
from indexledger.queries.levels import IndexSummary, indices
from indexledger.storage.streams import Streams

_RECENT = timedelta(days=92)
_GROUPS = _HEADLINE, _SECTORS, _THEMES, _DERIVED = "Headline", "Sectors", "Themes", "Derived"
_SOON = timedelta(days=7)


@dataclass(frozen=True)
class IndexStatus:
    """One index's line in the overview."""

    summary: IndexSummary
    recent: list[Decimal]
    """Three months of its headline series."""
    change: Decimal | None
    next_review: ReviewDates | None
    sources: list[str] | None
    """None for an index of securities."""
    group: str


@dataclass
class Overview:
    """The state of the day, for every index. The headline indices come first.

    The dictionaries give the indices concerned, by day.
    """

    indices: list[IndexStatus] = field(default_factory=list)
    ready_to_close: dict[date, list[str]] = field(default_factory=lambda: defaultdict(list))
    awaiting_closes: dict[date, list[str]] = field(default_factory=lambda: defaultdict(list))
    awaiting_approval: dict[date, list[str]] = field(default_factory=lambda: defaultdict(list))
    held: list[HeldValue] = field(default_factory=list)
    actions: list[tuple[date, str, str]] = field(default_factory=list)
    """The ex-date, ticker and kind of those in the week after the latest close."""


def last_change(levels: list[Decimal]) -> Decimal | None:
    """As a fraction of the level before."""
    if len(levels) < 2 or not levels[-2]:
        return None
    return EXACT.subtract(CHAIN.divide(levels[-1], levels[-2]), 1)


def overview(streams: Streams) -> Overview:
    found, calendars = Overview(), Announcements(streams).calendar
    summaries = indices(streams)
    views = [View(streams, summary.id, Viewpoint()) for summary in summaries]
    closed = {view.index.id: view.last_day or view.index.launch.day - ONE_DAY for view in views}
    held = (view.index for view in views if not view.index.is_derived)
    running = [closed[index.id] for index in held if closed[index.id] < index.last_day]
    since = min(running, default=date.max)
    loaded = since - LOOKBACK
    market = load_market(streams, loaded)
    found.held = [
        each for each in held_values(streams) if each.date > since or each.kind in COUNT_KINDS
    ]
    for summary, view in zip(summaries, views, strict=True):
        published = closed[summary.id]
        index = load_index(streams, summary.id, published + ONE_DAY)
        calendar, coming = calendars(index, published), None
        if (day := calendar.shift(published, 1)) <= index.last_day and not index.is_derived:
            is_loaded = day in market.close_counts(index.launch.exchange)
            (found.ready_to_close if is_loaded else found.awaiting_closes)[day].append(index.id)
            coming = next(coming_reviews(index, calendar, published), None)
        for effective in awaiting_approval(index, index.review_steps):
            found.awaiting_approval[effective].append(index.id)
        recent = list(map(headline, view.levels(published - _RECENT, published)))
        sources = index.parents if index.is_derived else None
        found.indices.append(
            IndexStatus(summary, recent, last_change(recent), coming, sources, _group(index))
        )
    _put_in_order(found.indices, [view.index for view in views])
    if running:
        name, latest = market.tickers().name, max(running)
        found.actions = sorted(
            (action.day, name(action.security, latest), str(action.type))
            for action in market.facts(Action)
            if latest < action.day <= latest + _SOON
        )
    return found


def _group(index: Index) -> str:
    if index.is_derived:
        return _DERIVED
    rules = index.definitions()[-1].review
    if rules and (rules.sectors or rules.gics):
        return _SECTORS
    return _THEMES if rules and rules.themes else _HEADLINE


def _put_in_order(lines: list[IndexStatus], indices: list[Index]) -> None:
    """Within a group, first come those that the most others are drawn from, sectors aside."""
    followed = Counter(
        x for each in indices if _group(each) in (_HEADLINE, _DERIVED) for x in each.parents
    )
    lines.sort(key=lambda x: (_GROUPS.index(x.group), -followed[x.summary.id], x.summary.id))
