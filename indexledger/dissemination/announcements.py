"""Which changes to an index have been announced. All that a subscriber sees passes through here."""

from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY, Calendar
from domain.events.index_facts import Amendment, ConstituentList, Decision
from domain.events.review_facts import Rebalance
from domain.reviews.approval import awaiting_approval
from domain.reviews.rules import reweighting_days
from domain.reviews.timetable import coming_reviews
from domain.weighting.basis import holdings_due
from domain.weighting.schemes import scheme_of
from domain.weighting.supplied import LONGEST_REPEAT, lines_of, lists_from
from indexledger.engine.exchanges import calendar_with
from indexledger.engine.repository import load_index, load_market, undated_market
from indexledger.reviews import queries
from indexledger.reviews.reports import Review
from indexledger.storage.streams import Streams

DECISION_NOTICE_DAYS = 5
"""A decision has no announcement date, so it takes S&P/NZX 2015's lead for Pro-forma Files."""


@dataclass(frozen=True)
class ReviewSummary:
    """Who joins and who leaves at a review."""

    index: str
    effective: date
    occasion: str
    status: str
    added: list[str]
    deleted: list[str]

    @classmethod
    def of(cls, review: Review, announced: bool = False) -> "ReviewSummary":
        status = "announced" if announced and review.status != "effective" else review.status
        return cls(
            review.index, review.effective, review.occasion, status, review.added, review.deleted
        )


class Announcements:
    """What subscribers may be told of each index's coming changes."""

    def __init__(self, streams: Streams) -> None:
        self._streams, self._market = streams, undated_market(streams)
        self._pending: dict[str, tuple[Index, date]] = {}
        self._calendars: dict[tuple[str, int], Calendar] = {}

    def calendar(self, index: Index, day: date) -> Calendar:
        """Good for a year from the day."""
        key = index.launch.exchange, day.year
        if key not in self._calendars:
            self._calendars[key] = calendar_with(self._market, key[0], range(key[1], key[1] + 2))
        return self._calendars[key]

    def embargo(self, index_id: str) -> date:
        """The effective date of the first review that is not public. Nothing from it on is shown.

        An index gives away those that it is drawn from, so theirs count too.
        """
        index, published = self._load(index_id)
        calendar = self.calendar(index, published)
        coming = coming_reviews(index, calendar, published)
        unannounced = (dates.effective for dates in coming if dates.announcement > published)
        return min(
            [
                next(unannounced, date.max),
                *awaiting_approval(index, index.review_steps),
                *map(self.embargo, index.parents),
            ],
            default=date.max,
        )

    def reviews(self, index_id: str, first: date, last: date = date.max) -> list[Review]:
        taken = queries.reviews(self._streams, index_id, first, last)
        published, embargo = self._load(index_id)[1], self.embargo(index_id)
        return [each for each in taken if each.effective <= published or each.effective < embargo]

    def rebalance_days(self, index_id: str) -> list[date]:
        """The coming opens at which holdings are set, and whose new shares can be told."""
        index, published = self._load(index_id)
        calendar, steps = self.calendar(index, published), index.review_steps
        days = {
            step.day
            for step in steps
            # Equal weights are set at the open itself, so there is no earlier count to wait for.
            if isinstance(step, Rebalance) or scheme_of(index.definition_on(step.day)).set_at_open
        }
        notice = calendar.shift(published, DECISION_NOTICE_DAYS + 1)
        for each in self.lineage(index):
            reweighed = {*holdings_due(each, calendar, notice), *reweighting_days(each)}
            decided = [decision.day for decision in each.facts(Decision)]
            decided += [given.day for given in self._coming_lists(each, published)]
            decided += reweighed - {each.launch.day}
            days.update(day for day in decided if day <= notice)
        end = min(self.embargo(index_id) - ONE_DAY, index.last_day)
        return sorted({day for day in map(calendar.roll, days) if published < day <= end})

    def additions(self, index_id: str) -> set[int]:
        """The securities that an announced rebalance adds or keeps."""
        index, published = self._load(index_id)
        days, roll = self.rebalance_days(index_id), self.calendar(index, published).roll
        changes = [(step.day, step.changes) for step in index.review_steps]
        changes += [(x.day, {x.security: x.indexed_shares}) for x in index.facts(Decision)]
        changes += [(x.day, dict.fromkeys(x.members or (), 1)) for x in index.facts(Amendment)]
        lists = self._coming_lists(index, published)
        changes += [(x.day, {line.security: 1 for line in x.lines}) for x in lists]
        return {s for day, new in changes if roll(day) in days for s, held in new.items() if held}

    def _coming_lists(self, index: Index, published: date) -> list[ConstituentList]:
        """Each with its own lines, less those that only repeat the list before."""
        if not index.is_supplied:
            return []
        index = load_index(self._streams, index.id, published - LONGEST_REPEAT)
        market = load_market(self._streams, published - LONGEST_REPEAT)
        lists = lists_from(market, index, published + ONE_DAY, date.max)
        return [replace(each, lines=lines_of(index, each)) for each in lists]

    def lineage(self, index: Index) -> list[Index]:
        parents = (self._load(name)[0] for name in index.parents)
        return [index, *(ancestor for parent in parents for ancestor in self.lineage(parent))]

    def _load(self, index_id: str) -> tuple[Index, date]:
        """The index with its facts for unpublished days, and its last published day."""
        if index_id not in self._pending:
            published = self._streams.last_published(index_id)
            index = load_index(self._streams, index_id, (published or date.min) + ONE_DAY)
            self._pending[index_id] = index, published or index.launch.day - ONE_DAY
        return self._pending[index_id]
