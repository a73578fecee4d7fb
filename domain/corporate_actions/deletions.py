"""When a takeover, a delisting or a merger takes a security out of an index, and at what price."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from domain.calendar import Calendar
from domain.events.market_facts import Action
from domain.numbers import millionths, round_half_up
from domain.rulebooks import Rulebook


class Departure(NamedTuple):
    """When a security leaves an index, and at what price."""

    day: date
    """The security is out from this day's open."""
    price: int | None
    """Replaces its close on the trading day before."""


class DeletionRule(NamedTuple):
    """How one kind of action takes its security out of an index."""

    departure: Callable[[Action, Rulebook, Calendar], Departure]
    may_set_price: bool
    """Its amount may replace the security's close on its last day."""
    ex_date_is_notice: bool
    """Its ex-date is the day of a notice, after which the security goes on trading."""


def after_takeover(action: Action, rulebook: Rulebook, calendar: Calendar) -> Departure:
    """NZX 2012, III.A.8.b; S&P/NZX 2015, Intra-Quarter Deletions."""
    leaves = calendar.shift(calendar.roll(action.day), rulebook.takeover_delay_days)
    return Departure(leaves, _price(action) if rulebook.takeover_at_offer_price else None)


def before_delisting(action: Action, rulebook: Rulebook, calendar: Calendar) -> Departure:
    """NZX 2012, III.A.8.c; S&P/NZX 2015, Intra-Quarter Deletions."""
    # A closure that nobody foresaw must not bring forward a day that has been announced.
    scheduled = calendar.as_scheduled
    planned = scheduled.shift(scheduled.roll(action.day), -rulebook.delisting_lead_days)
    leaves = calendar.roll(planned)
    if action.announced:
        leaves = min(max(leaves, calendar.shift(action.announced, 1)), calendar.roll(action.day))
    return Departure(leaves, _price(action))


def on_the_ex_date(action: Action, rulebook: Rulebook, calendar: Calendar) -> Departure:
    return Departure(calendar.roll(action.day), None)


def _price(action: Action) -> int | None:
    return None if action.amount is None else round_half_up(millionths(action.amount))
