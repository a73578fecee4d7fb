"""A security's value of a field on a day: the latest on record, or else that of its listing."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.events.market_facts import FieldValue, Listing, ListingChange, Profile
from domain.events.review_facts import FieldUsed

LISTING_FIELDS = ("sector", "gics", "country")


class FieldHistory(NamedTuple):
    """One security's values of one field, oldest first, and the day from which each holds."""

    days: list[date]
    values: list[FieldUsed | None]

    def on(self, day: date) -> FieldUsed | None:
        place = bisect_right(self.days, day)
        return self.values[place - 1] if place else None


def recorded_value(market: Market, security: int, name: str, day: date) -> FieldUsed | None:
    history = _histories(market, name).get(security)
    return history.on(day) if history else None


def listed_value(profile: Profile, name: str) -> FieldUsed | None:
    """A GICS code's first two digits are its sector."""
    label: str | None = getattr(profile, name) if name in LISTING_FIELDS else None
    return FieldUsed(name, None, label[:2] if name == "gics" else label) if label else None


def every_value(market: Market, name: str) -> Iterator[FieldUsed]:
    """Of any security, on any day."""
    described: list[Listing | ListingChange] = [
        *market.facts(Listing),
        *market.facts(ListingChange),
    ]
    yield from filter(None, (listed_value(each.profile, name) for each in described))
    for history in _histories(market, name).values():
        yield from filter(None, history.values)


@cached_until_next_event
def recorded_fields(market: Market) -> dict[str, list[FieldValue]]:
    found = defaultdict(list)
    for entry in market.entries(FieldValue).values():
        if not entry.withdrawn:
            found[entry.fact.field].append(entry.fact)
    return found


@cached_until_next_event
def _histories(market: Market, name: str) -> dict[int, FieldHistory]:
    found: dict[int, FieldHistory] = defaultdict(lambda: FieldHistory([], []))
    for fact in sorted(recorded_fields(market).get(name, ()), key=attrgetter("day")):
        days, values = found[fact.security]
        has_value = fact.number is not None or fact.label
        days.append(fact.day)
        values.append(FieldUsed(name, fact.number, fact.label, fact.day) if has_value else None)
    return found
