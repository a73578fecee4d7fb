"""One security's price and share register on any day, worked out from the Market."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from domain.aggregates.base import NotLoaded
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar
from domain.corporate_actions.adjustments import ONE, Terms, terms_of
from domain.corporate_actions.treatment import formula_for, kind_of, priced_by
from domain.errors import Blocked
from domain.events.market_facts import Action, Allotment, HolderNotice, ListingChange
from domain.numbers import round_half_up
from domain.rulebooks import SP, Rulebook


class Register(NamedTuple):
    """The shares on issue and each holder's latest notice, both scaled by later actions."""

    shares_on_issue: int
    holders: list[HolderNotice]


class Applied(NamedTuple):
    """An action and the prices around it. A price of zero before it means that none is known."""

    action: Action
    before: int
    after: int
    ratio: Fraction


class Scaling(NamedTuple):
    """A pro-rata action's effect on a security's shares and on its price."""

    day: date
    """The trading day on which it took effect."""
    ex_date: date
    ratio: Fraction
    price_factor: Fraction


class History:
    """Each security's price and share register on any day, under one rulebook."""

    def __init__(self, market: Market, rulebook: Rulebook, calendar: Calendar) -> None:
        self._market, self._rulebook, self.calendar = market, rulebook, calendar
        self._scalings: dict[int, list[Scaling]] = {}

    def price(self, security: int, day: date) -> int:
        """The close or, without one, the last close adjusted for actions since. Zero if none."""
        traded, price = self._market.last_close(security, day, self.calendar) or (day, 0)
        for action in self._actions(security, traded, day):
            price = max(self._apply(action, price).after, 0)
        return price

    def opening(self, security: int, day: date) -> Iterator[Applied]:
        """The security's actions that take effect on a trading day, in order."""
        yesterday = self.calendar.shift(day, -1)
        price = self.price(security, yesterday)
        for action in self._actions(security, yesterday, day):
            applied = self._apply(action, price)
            price = max(applied.after, 0)
            yield applied

    def adjusted_open(self, security: int, day: date) -> int:
        prices = [applied.after for applied in self.opening(security, day)]
        return max(prices[-1], 0) if prices else self.price(security, day - ONE_DAY)

    def register(self, security: int, day: date) -> Register:
        market = self._market
        if market.since > date.min:
            raise NotLoaded
        listing = market.tickers().listings[security]
        stated = listing.day, listing.shares_on_issue
        totals: list[ListingChange | Allotment] = [
            *market.of_security(ListingChange, security),
            *market.of_security(Allotment, security),
        ]
        for total in totals:
            if total.shares_on_issue and stated[0] <= total.day <= day:
                stated = total.day, total.shares_on_issue
        notices = {
            notice.holder.casefold(): notice
            for notice in market.of_security(HolderNotice, security)
            if notice.day <= day
        }
        return Register(
            self.scaled(security, stated[1], stated[0], day),
            [
                replace(notice, shares=self.scaled(security, notice.shares, notice.day, day))
                for notice in notices.values()
                if notice.shares
            ],
        )

    def scaled(self, security: int, shares: int, stated: date, day: date) -> int:
        """A count of shares, carried through the pro-rata actions since it was stated."""
        for action in self.pro_rata(security):
            if stated < action.ex_date and action.day <= day:
                shares = round_half_up(shares * action.ratio)
        return shares

    def pro_rata(self, security: int) -> list[Scaling]:
        """The actions that scaled its shares, oldest first."""
        if security not in self._scalings:
            actions = self._market.of_security(Action, security)
            days = sorted({self.calendar.roll(a.day) for a in actions if kind_of(a).formula})
            self._scalings[security] = [
                Scaling(day, action.day, ratio, Fraction(after, before) if after > 0 else 1 / ratio)
                for day in days
                for action, before, after, ratio in self.opening(security, day)
                if ratio != 1
            ]
        return self._scalings[security]

    def terms(self, action: Action) -> Terms:
        day, other_price = self.calendar.roll(action.day), 0
        rate: Fraction | int = 1
        if action.currency:
            currency = self._market.tickers().listings[action.security].currency
            rate = self._market.rate(action.currency, currency, day)
        if (other := priced_by(action)) is not None:
            other_price = self.price(other, day - ONE_DAY)
        return terms_of(action, rate, other_price)

    def _actions(self, security: int, after: date, through: date) -> list[Action]:
        roll = self.calendar.roll
        actions = self._market.of_security(Action, security)
        due = [a for a in actions if after < a.day <= through and roll(a.day) <= through]
        return sorted(due, key=lambda action: (roll(action.day), action.order))

    def _apply(self, action: Action, price: int) -> Applied:
        formula = formula_for(action, self._rulebook, self.calendar.roll(action.day))
        if formula is None:
            return Applied(action, price, price, ONE)
        terms = None
        with suppress(Blocked):
            terms = self.terms(action)
        if terms is None:
            # Without its exchange rate the price is unknown, but the ratio still holds.
            terms, price = terms_of(action), 0
        if (adjustment := formula(price, terms)) is None:
            return Applied(action, price, price, ONE)
        after = round_half_up(adjustment.price, self._rulebook.rounding) if price else 0
        return Applied(action, price, after, adjustment.ratio)


def own_history(market: Market, security: int) -> History:
    """On the security's own exchange and under `sp`, whose rounding is the finest.

    It serves to check a fact. Each index that holds the security uses its own rulebook.
    """
    return History(market, SP, market.calendar_of(market.tickers().listings[security].exchange))
