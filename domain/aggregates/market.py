"""The Market aggregate: every fact, once."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from operator import attrgetter
from typing import TypeVar

import numpy as np

from domain.aggregates.base import Aggregate, NotLoaded, cached_until_next_event
from domain.calendar import Calendar
from domain.corporate_actions.treatment import acquirer, adds_child, other_class, priced_by
from domain.events.bodies import MARKET
from domain.events.closes import CloseGrid, CloseState
from domain.events.facts import Fact
from domain.events.market_facts import (
    Action,
    Allotment,
    Confirmation,
    FloatFactor,
    HolderNotice,
    Listing,
    ListingChange,
    SecurityFact,
)
from domain.events.price_histories import PriceHistory, VendorAdjustment

S = TypeVar("S", bound=SecurityFact | PriceHistory | VendorAdjustment)


REGISTER_KINDS = (Action, Allotment, HolderNotice, FloatFactor, Confirmation)
"""With those that are always loaded, all that a security's shares and holders rest on."""


class Market(Aggregate):
    """Every fact about securities, rates and trading days, folded from the Market's stream."""

    def __init__(self, since: date = date.min, registers: frozenset[int] = frozenset()) -> None:
        super().__init__(MARKET, since)
        self.registers = registers
        """The securities whose facts of the `REGISTER_KINDS` are loaded however old they are."""

    def _is_loaded(self, fact: Fact) -> bool:
        in_register = isinstance(fact, REGISTER_KINDS) and fact.security in self.registers
        return in_register or super()._is_loaded(fact)

    def next_security_id(self) -> int:
        """Ids count from 1 and are never reused, even after a listing is withdrawn."""
        return 1 + max((entry.fact.security for entry in self.entries(Listing).values()), default=0)

    def of_security(self, kind: type[S], security: int) -> Sequence[S]:
        """One security's facts of one kind, oldest first."""
        return self.by_security(kind).get(security, ())

    @cached_until_next_event
    def by_security(self, kind: type[S]) -> dict[int, list[S]]:
        grouped = defaultdict(list)
        for fact in sorted(self.facts(kind), key=lambda fact: fact.day):
            grouped[fact.security].append(fact)
        return grouped

    def actions_near(self, action: Action, within: timedelta) -> list[Action]:
        """Its security's other actions whose ex-dates are that close to its own."""
        actions, day = self.of_security(Action, action.security), attrgetter("day")
        first = bisect_left(actions, action.day - within, key=day)
        end = bisect_right(actions, action.day + within, key=day)
        return [other for other in actions[first:end] if other != action]

    def exchanges_of(self, securities: Iterable[int]) -> list[str]:
        wanted = set(securities)
        return [
            name for name, listed in self._by_exchange().items() if not listed.isdisjoint(wanted)
        ]

    @cached_until_next_event
    def _by_exchange(self) -> dict[str, set[int]]:
        grouped = defaultdict(set)
        for listing in self.facts(Listing):
            grouped[listing.exchange].add(listing.security)
        return dict(sorted(grouped.items()))

    @cached_until_next_event
    def mergers(self) -> list[Action]:
        return [action for action in self.facts(Action) if acquirer(action)]

    @cached_until_next_event
    def mergers_by_acquirer(self) -> dict[int | None, list[Action]]:
        grouped = defaultdict(list)
        for merger in sorted(self.mergers(), key=lambda merger: merger.day):
            grouped[merger.other_security].append(merger)
        return grouped

    def with_merged(self, securities: Iterable[int]) -> set[int]:
        """These, and all that mergers join them to. A target's shares become its acquirer's."""
        found = set(securities)
        pairs = [{x.security, x.other_security or x.security} for x in self.mergers()]
        while more := {each for pair in pairs if pair & found for each in pair} - found:
            found |= more
        return found

    def share_totals(self, security: int) -> list[ListingChange | Allotment]:
        """The facts that may state its shares on issue. Of two on one day, the later prevails."""
        return [*self.of_security(ListingChange, security), *self.of_security(Allotment, security)]

    @cached_until_next_event
    def share_distributions(self) -> list[Action]:
        """The actions that hand holders shares in another listed security."""
        return [
            action for action in self.facts(Action) if adds_child(action) or other_class(action)
        ]

    @cached_until_next_event
    def in_other_currencies(self) -> list[Action]:
        return [action for action in self.facts(Action) if action.currency]

    @cached_until_next_event
    def priced_by_others(self) -> list[Action]:
        return [action for action in self.facts(Action) if priced_by(action)]

    @cached_until_next_event
    def grid(self) -> CloseGrid:
        return self.closes(*self.close_axes())

    def last_close(self, security: int, day: date, calendar: Calendar) -> tuple[date, int] | None:
        """The latest price on a trading day up to `day`, with its date."""
        grid = self.grid()
        if (place := grid.place.get(security)) is not None:
            prices = grid["prices"][: bisect_right(grid.days, day), place]
            if (
                len(prices)
                and prices[-1]
                and calendar.is_open(latest := grid.days[len(prices) - 1])
            ):
                return latest, int(prices[-1])
            for line in np.flatnonzero(prices)[::-1]:
                if calendar.is_open(grid.days[line]):
                    return grid.days[line], int(prices[line])
        if self.since > date.min:
            raise NotLoaded
        return None

    def first_close(self, security: int, day: date) -> tuple[date, int] | None:
        """The earliest price on one of its own trading days from `day` on, with its date."""
        grid, calendar = self.grid(), self.calendar_of(self.tickers().listings[security].exchange)
        if (place := grid.place.get(security)) is not None:
            start = bisect_left(grid.days, day)
            for line in (np.flatnonzero(grid["prices"][start:, place]) + start).tolist():
                if calendar.is_open(grid.days[line]):
                    return grid.days[line], int(grid["prices"][line, place])
        return None

    @cached_until_next_event
    def close_counts(self, exchange: str) -> dict[date, int]:
        """How many of an exchange's securities reported, on each day on which any did."""
        grid, listings = self.grid(), self.tickers().listings
        listed = [s in listings and listings[s].exchange == exchange for s in grid.securities]
        states = grid["states"][:, np.array(listed, bool)]
        reported = (states >= CloseState.TRADED.value) & (states <= CloseState.ESTIMATED.value)
        counts = reported.sum(axis=1).tolist()
        return {day: count for day, count in zip(grid.days, counts, strict=True) if count}
