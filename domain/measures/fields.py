"""A security's value of a field on a day: the latest on record, or else that of its listing."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from operator import attrgetter

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.events.market_facts import FieldValue, Listing, ListingChange, Profile
from domain.events.review_facts import FieldUsed

LISTING_FIELDS = ("sector", "gics", "country")

_DAY = attrgetter("day")


def recorded_value(market: Market, security: int, name: str, day: date) -> FieldUsed | None:
    history = histories(market).get(name, {}).get(security, ())
    if not (place := bisect_right(history, day, key=_DAY)):
        return None
    return _used(history[place - 1])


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
    for history in histories(market).get(name, {}).values():
        yield from filter(None, map(_used, history))


@cached_until_next_event
def histories(market: Market) -> dict[str, dict[int, list[FieldValue]]]:
    """By field and by security, oldest first."""
    found: dict[str, dict[int, list[FieldValue]]] = defaultdict(lambda: defaultdict(list))
    for fact in sorted(market.facts(FieldValue), key=_DAY):
        found[fact.field][fact.security].append(fact)
    return found


def _used(fact: FieldValue) -> FieldUsed | None:
    has_value = fact.number is not None or fact.label
    return FieldUsed(fact.field, fact.number, fact.label, fact.day) if has_value else None
