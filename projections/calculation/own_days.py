"""Lays the closes of members on other exchanges onto the index's own trading days."""

from datetime import date

import numpy as np

from domain.aggregates.index import Index
from domain.corporate_actions.treatment import removes_security
from domain.events.closes import CloseGrid
from domain.events.market_facts import Action, Listing


def follow_own_days(index: Index, after: date, closes: CloseGrid) -> None:
    listings = {s: x for s, x in sorted(index.with_own_days(index).items()) if s in closes.place}
    if not (listings and closes.days):
        return
    if index.choices.keeps_own_days:
        _drop_closes_on_own_days_off(index, listings, closes)
    _add_holiday_closes(index, listings, after, closes)


def _drop_closes_on_own_days_off(
    index: Index, listings: dict[int, Listing], closes: CloseGrid
) -> None:
    for exchange in {each.exchange for each in listings.values()}:
        is_open = index.calendar_of(exchange).is_open
        lines = [line for line, day in enumerate(closes.days) if not is_open(day)]
        places = [closes.place[s] for s, each in listings.items() if each.exchange == exchange]
        closes["prices"][np.ix_(lines, places)] = 0


def _add_holiday_closes(
    index: Index, listings: dict[int, Listing], after: date, closes: CloseGrid
) -> None:
    """A close on the index's day off stands in for a missing one on its next day."""
    days = index.close_axes()[0]
    days_off = [day for day in days if after < day < closes.days[-1] and day not in closes.line]
    securities = list(listings)
    found = index.closes(days_off, securities)["prices"]
    for line, column in reversed(np.argwhere(found).tolist()):
        day, security = days_off[line], securities[column]
        due, own = index.calendar.roll(day), index.calendar_of(listings[security].exchange)
        cell = closes.line[due], closes.place[security]
        if not own.is_open(day) or closes["prices"][cell]:
            continue
        actions = (x for x in index.facts(Action) if x.security == security)
        if index.choices.keeps_own_days:
            ex_dates = (own.roll(x.day) for x in actions if not removes_security(x))
        else:
            ex_dates = (x.day for x in actions)
        if not any(day < ex_date <= due for ex_date in ex_dates):
            closes["prices"][cell] = found[line, column]
