"""Which securities an index needs to know about, and over which days."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cached_property

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import adds_child, priced_by
from domain.events.bodies import Span
from domain.events.index_facts import Decision, Holdings
from domain.events.market_facts import Action
from domain.events.review_facts import Rebalance

Change = Holdings | Rebalance | Decision | Action


class MembershipSpans:
    """The spans of membership after a day, each reaching back to a close that prices its start.

    A span may be longer than the membership: a takeover does not end it. Facts about a security
    that is not held move no level, so needing too much is safe.
    """

    def __init__(
        self, market: Market, index: Index, members: Collection[int], after: date, through: date
    ) -> None:
        self.spans: dict[int, list[Span]] = defaultdict(list)
        self.after, self.through = after, through
        self._market, self._index = market, index
        self._calendar = market.calendar_of(index.launch.exchange)
        self._away = index.with_own_days(market)
        self._open = dict.fromkeys(members, after + ONE_DAY)
        self._priced = dict.fromkeys(members, after)
        """The day from which each open span is sure of a price. A spun-off child is not."""
        for day, change in self._changes():
            self._follow(day, change)
        endless = {first: Span(first, date.max) for first in set(self._open.values())}
        for security, first in self._open.items():
            self.spans[security].append(endless[first])
        self._add_pricing_securities()

    @cached_property
    def first_day(self) -> date:
        firsts = (span.first for spans in self.spans.values() for span in spans)
        return min(firsts, default=self.through)

    def covers(self, security: int, day: date) -> bool:
        return any(span.first <= day <= span.last for span in self.spans.get(security, ()))

    def _changes(self) -> Iterator[tuple[date, Change]]:
        """Changes of membership, in the order in which the calculation makes them."""
        spin_offs = [action for action in self._market.share_distributions() if adds_child(action)]
        kinds: list[Sequence[Change]]
        rebalances = sorted(self._index.facts(Rebalance), key=lambda rebalance: rebalance.step)
        kinds = [self._index.facts(Holdings), rebalances, self._index.facts(Decision), spin_offs]
        due = [
            (day, rank, change)
            for rank, changes in enumerate(kinds)
            for change in changes
            if change.day <= self.through and (day := self._due_day(change)) > self.after
        ]
        for day, _, change in sorted(due, key=lambda item: (item[0], item[1], item[2].day)):
            yield day, change

    def _due_day(self, change: Change) -> date:
        if isinstance(change, Action):
            return self._index.due_day(self._market, change)
        return self._calendar.roll(change.day)

    def _follow(self, day: date, change: Change) -> None:
        # An addition is valued at yesterday's close, except on the base date.
        valued = day if day == self._index.launch.day else day - ONE_DAY
        if isinstance(change, Holdings):
            members = {weight.security for weight in change.weights}
            for security in self._open.keys() - members:
                self._end(security, day)
            for security in members:
                self._start(security, valued)
        elif isinstance(change, Rebalance):
            for security, shares in change.sets.items():
                if shares:
                    self._start(security, change.cutoff)
                else:
                    self._end(security, day)
        elif isinstance(change, Decision):
            if change.indexed_shares:
                self._start(change.security, min(change.as_of or valued, valued))
            else:
                self._end(change.security, day)
        elif change.security in self._open and change.other_security is not None:
            child, first = change.other_security, change.day
            if self._index.choices.keeps_childs_price and child not in self._open:
                first = min(first, self._priced_from(child, day - ONE_DAY))
            self._open.setdefault(child, first)

    def _start(self, security: int, valued: date) -> None:
        if self._priced.get(security, date.max) > valued:
            first = self._priced[security] = self._priced_from(security, valued)
            self._open[security] = min(first, self._open.get(security, first))

    def _end(self, security: int, day: date) -> None:
        self._priced.pop(security, None)
        self.spans[security].append(Span(self._open.pop(security, day), day))

    def _priced_from(self, security: int, day: date) -> date:
        calendar = self._calendar
        if self._index.choices.keeps_own_days and (listing := self._away.get(security)):
            day, calendar = calendar.roll_back(day), self._market.calendar_of(listing.exchange)
        close = self._market.last_close(security, day, calendar)
        return close[0] if close else day

    def _add_pricing_securities(self) -> None:
        # Latest first, because an earlier action may fall within a span added for a later one.
        actions = [a for a in self._market.priced_by_others() if a.day <= self.through]
        for action in sorted(actions, key=lambda action: action.day, reverse=True):
            due = self._due_day(action) if self._index.choices.keeps_own_days else action.day
            is_needed = self.covers(action.security, action.day) or self.covers(
                action.security, due
            )
            if (pricing := priced_by(action)) and is_needed:
                first = self._priced_from(pricing, action.day - ONE_DAY)
                self.spans[pricing].append(Span(first, due))
