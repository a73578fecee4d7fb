"""When a takeover, a delisting or a merger takes a security out of an index, and at what price."""

from datetime import date
from typing import NamedTuple

from domain.calendar import Calendar
from domain.events.market_facts import Action, ActionType
from domain.numbers import millionths, round_half_up
from domain.rulebooks import Rulebook


class Departure(NamedTuple):
    day: date
    """The security is out from this day's open."""
    price: int | None
    """Replaces its close on the trading day before."""


def departure(action: Action, rulebook: Rulebook, calendar: Calendar) -> Departure:
    """NZX 2012, III.A.8; S&P/NZX 2015, Intra-Quarter Deletions."""
    day = calendar.roll(action.day)
    price = None if action.amount is None else round_half_up(millionths(action.amount))
    if action.type is ActionType.TAKEOVER:
        leaves = calendar.shift(day, rulebook.takeover_delay_days)
        return Departure(leaves, price if rulebook.takeover_at_offer_price else None)
    if action.type is ActionType.DELISTING:
        # A closure that nobody foresaw must not bring forward a day that has been announced.
        scheduled = calendar.as_scheduled
        leaves = calendar.roll(
            scheduled.shift(scheduled.roll(action.day), -rulebook.delisting_lead_days)
        )
        if action.announced:
            leaves = min(max(leaves, calendar.shift(action.announced, 1)), day)
        return Departure(leaves, price)
    return Departure(day, None)
