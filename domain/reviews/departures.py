"""When each security leaves an index for good, and from when that is known."""

from datetime import date
from typing import NamedTuple

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.corporate_actions.treatment import departure, ex_date_is_notice, removes_security
from domain.events.market_facts import Action
from domain.events.review_facts import Moment, close_of, open_of
from domain.rulebooks import Rulebook


class Leaving(NamedTuple):
    """A takeover, a delisting or a merger, as one index's rulebook treats it."""

    action: Action
    day: date
    """The security is out from this day's open."""
    price: int | None
    known: Moment
    """Its notice or, without one, the open that it misses."""


def departures_from(market: Market, index: Index) -> dict[int, Leaving]:
    """By security, the first that takes effect."""
    rulebooks = tuple((each.day, each.rulebook) for each in index.definitions())
    return _departures(market, index.launch.exchange, rulebooks)


@cached_until_next_event
def _departures(
    market: Market, exchange: str, rulebooks: tuple[tuple[date, Rulebook], ...]
) -> dict[int, Leaving]:
    calendar, found = market.calendar_of(exchange), dict[int, Leaving]()
    for action in filter(removes_security, market.always_loaded_actions()):
        in_force = [rulebook for start, rulebook in rulebooks if start <= action.day]
        day, price = departure(action, in_force[-1] if in_force else rulebooks[0][1], calendar)
        notice = calendar.roll(action.announced or action.day)
        is_noticed = (action.announced or ex_date_is_notice(action)) and notice < day
        leaving = Leaving(action, day, price, close_of(notice) if is_noticed else open_of(day))
        if action.security not in found or day < found[action.security].day:
            found[action.security] = leaving
    return found
