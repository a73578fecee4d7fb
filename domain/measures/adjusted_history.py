"""One security's price and share register on any day, worked out from the Market."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from msgspec.structs import replace

from domain.aggregates.base import NotLoaded, cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.adjustments import ONE, Terms, terms_of
from domain.corporate_actions.kinds import ACTION_KINDS
from domain.corporate_actions.treatment import (
    adds_child,
    formula_for,
    kind_of,
    priced_by,
    shares_received,
)
from domain.errors import Blocked
from domain.events.market_facts import Action, ActionType, Allotment, HolderNotice
from domain.measures.free_float import CONDITIONAL
from domain.measures.share_issues import issue_of
from domain.numbers import round_half_up
from domain.rulebooks import SP, Rulebook

_IN_ADVANCE = timedelta(days=14)
_MOVES_CAPITAL = (ActionType.RETURN_OF_CAPITAL, ActionType.INSTALMENT, ActionType.DEFERRED_RIGHTS)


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
    """Each security's price and share register on any day, under one rulebook.

    Each keeps its own exchange's trading days.
    """

    def __init__(self, market: Market, rulebook: Rulebook) -> None:
        self._market, self._rulebook, self.calendar_of = market, rulebook, market.own_calendar
        self._scalings: dict[int, list[Scaling]] = {}
        self._ratios: dict[int, list[tuple[date, date, Fraction]]] = {}

    def price(self, security: int, day: date) -> int:
        """The close or, without one, the last close adjusted for actions since. Zero if none."""
        traded, price = self._market.last_close(security, day, self.calendar_of(security)) or (
            day,
            0,
        )
        for action in self._actions(security, traded, day):
            price = max(self._apply(action, price).after, 0)
        return price

    def opening(self, security: int, day: date, eve: date | None = None) -> Iterator[Applied]:
        """The security's actions that take effect on a trading day, in order.

        For another exchange's day, `eve` is that exchange's trading day before.
        """
        yesterday = self.calendar_of(security).roll_back(eve or day - ONE_DAY)
        price = self.price(security, yesterday)
        for action in self._actions(security, yesterday, day):
            applied = self._apply(action, price)
            price = max(applied.after, 0)
            yield applied

    def adjusted_open(self, security: int, day: date) -> int:
        prices = [applied.after for applied in self.opening(security, day)]
        return max(prices[-1], 0) if prices else self.price(security, day - ONE_DAY)

    def price_at_open(self, security: int, eve: date, day: date) -> int:
        """At the open of another exchange's day, whose trading day before is `eve`."""
        prices = [applied.after for applied in self.opening(security, day, eve)]
        return max(prices[-1], 0) if prices else self.price(security, eve)

    def register(self, security: int, day: date) -> Register:
        market = self._market
        if market.since > date.min and security not in market.registers:
            raise NotLoaded
        # A conditional acceptance is no holding, and replaces no notice of one (NZX III.A.8.b.ii).
        notices = {
            notice.holder.casefold(): notice
            for notice in market.of_security(HolderNotice, security)
            if notice.day <= day and notice.holder_type != CONDITIONAL
        }
        return Register(
            self.shares_on_issue(security, day),
            [
                replace(notice, shares=self.from_stated(security, notice.shares, notice.day, day))
                for notice in notices.values()
                if notice.shares
            ],
        )

    def shares_on_issue(self, security: int, day: date, stated_by: date = date.max) -> int:
        """The last total stated, carried through the pro-rata actions and the mergers since."""
        listing = self._market.tickers().listings[security]
        stated, shares = listing.day, listing.shares_on_issue
        for total in self._market.share_totals(security):
            if total.shares_on_issue and stated <= total.day <= min(day, stated_by):
                stated, shares = total.day, total.shares_on_issue
        for merger in self.mergers_into(security, stated, day):
            eve = self.eve_of(merger)
            issued = shares_received(merger, self.shares_on_issue(merger.security, eve))
            shares, stated = self.from_stated(security, shares, stated, eve) + issued, eve
        return self.from_stated(security, shares, stated, day)

    def mergers_into(self, security: int, after: date, through: date) -> list[Action]:
        """Those for which it issues shares, unless an allotment has just stated them in advance."""
        return [
            merger
            for merger in self._market.mergers_by_acquirer().get(security, ())
            if after < merger.day
            and self.calendar_of(security).roll(merger.day) <= through
            and not self.allotted_in_advance(merger)
        ]

    def eve_of(self, merger: Action) -> date:
        """The acquirer's last trading day before a merger."""
        return self.calendar_of(merger.other_security or merger.security).shift(merger.day, -1)

    def ex_day(self, action: Action) -> date:
        """The trading day on which an action takes effect."""
        return self.calendar_of(action.security).roll(action.day)

    def allotted_in_advance(self, merger: Action) -> date | None:
        """The day of an allotment that stated a merger's new shares shortly before it."""
        allotments = self._market.of_security(Allotment, merger.other_security or 0)
        recent = (x for x in allotments if merger.day - _IN_ADVANCE <= x.day < merger.day)
        return next((each.day for each in recent if issue_of(each) == "merger"), None)

    def restated(self, security: int, shares: int, stated: date, day: date) -> int:
        """A count of shares in the shares of another day, which may be earlier or later."""
        if stated <= day:
            return self.scaled(security, shares, stated, day)
        for action in reversed(self.pro_rata(security)):
            if day < action.day <= stated:
                shares = max(round_half_up(shares / action.ratio), min(shares, 1))
        return shares

    def price_factors(self, security: int, through: date) -> list[tuple[date, Fraction]]:
        """What restates its earlier prices: its pro-rata actions, and capital paid in or out."""
        factors = [(x.day, x.price_factor) for x in self.pro_rata(security) if x.day <= through]
        for action in _moving_capital(self._market).get(security, ()):
            if (day := self.ex_day(action)) <= through:
                factors.append((day, self._kept_after(action, day, through)))
        return sorted(factors)

    def _kept_after(self, action: Action, day: date, through: date) -> Fraction:
        """The part of its price that a security keeps when capital is paid out, or in."""
        applied = next(each for each in self.opening(action.security, day) if each.action == action)
        before, after = applied.before, Fraction(applied.after)
        if adds_child(action) and (child := action.other_security):
            terms = terms_of(action)
            after -= (
                self._first_value(child, action.security, day, through) * terms.new / terms.existing
            )
        return after / before if after > 0 and before > 0 else ONE

    def _first_value(self, child: int, parent: int, first: date, last: date) -> Fraction | int:
        """A child's first close in those days, in its parent's currency. Zero if unknown."""
        listings = self._market.tickers().listings
        day, close = self._market.first_close(child, first) or (date.max, 0)
        if day > last:
            return 0
        if listings[child].currency != listings[parent].currency:
            with suppress(Blocked):
                return close * self._market.rate(
                    listings[child].currency, listings[parent].currency, day
                )
            return 0
        return close

    def scaled(self, security: int, shares: int, counted: date, day: date) -> int:
        """A count of shares, carried through the pro-rata actions that took effect since."""
        for action in self.pro_rata(security):
            if counted < action.day <= day:
                shares = round_half_up(shares * action.ratio)
        return shares

    def from_stated(self, security: int, shares: int, stated: date, day: date) -> int:
        """A total that a user stated, in the shares of a day.

        It allows for every action that had gone ex, even one that still waited for a trading day.
        """
        if security not in self._ratios:
            self._ratios[security] = self._ratios_of(security)
        for took_effect, ex_date, ratio in self._ratios[security]:
            if stated < ex_date and took_effect <= day:
                shares = round_half_up(shares * ratio)
            elif ex_date <= stated and day < took_effect:
                shares = round_half_up(shares / ratio)
        return shares

    def _ratios_of(self, security: int) -> list[tuple[date, date, Fraction]]:
        """`pro_rata` without the prices, which a Market that has only registers lacks."""
        if not self._market.registers:
            return [(each.day, each.ex_date, each.ratio) for each in self.pro_rata(security)]
        actions = [
            x for x in self._actions(security, date.min, date.max) if x.new and kind_of(x).formula
        ]
        # Whether an offer is taken up depends on its price.
        if security not in self._market.registers or not all(
            kind_of(x).keeps_value for x in actions
        ):
            raise NotLoaded
        return [(self.ex_day(x), x.day, self._apply(x, 0).ratio) for x in actions]

    def pro_rata(self, security: int) -> list[Scaling]:
        """The actions that scaled its shares, oldest first."""
        if security not in self._scalings:
            actions = self._market.of_security(Action, security)
            days = sorted({self.ex_day(a) for a in actions if kind_of(a).formula})
            self._scalings[security] = [
                Scaling(day, action.day, ratio, Fraction(after, before) if after > 0 else 1 / ratio)
                for day in days
                for action, before, after, ratio in self.opening(security, day)
                if ratio != 1
            ]
        return self._scalings[security]

    def exit_rate(self, action: Action, last_day: date) -> Fraction | int:
        """What converts an exit price into the security's currency, on its last day in an index."""
        currency = self._market.tickers().listings[action.security].currency
        return self._market.rate(action.currency, currency, last_day) if action.currency else 1

    def terms(self, action: Action) -> Terms:
        day, other_price = self.ex_day(action), 0
        rate: Fraction | int = 1
        if action.currency:
            currency = self._market.tickers().listings[action.security].currency
            rate = self._market.rate(action.currency, currency, day)
        if (other := priced_by(action)) is not None:
            other_price = self.price(other, day - ONE_DAY)
        return terms_of(action, rate, other_price)

    def _actions(self, security: int, after: date, through: date) -> list[Action]:
        roll = self.calendar_of(security).roll
        actions = self._market.of_security(Action, security)
        due = [a for a in actions if after < a.day <= through and roll(a.day) <= through]
        return sorted(due, key=lambda action: (roll(action.day), action.order))

    def _apply(self, action: Action, price: int) -> Applied:
        formula = formula_for(action, self._rulebook, self.ex_day(action))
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


@cached_until_next_event
def _moving_capital(market: Market) -> dict[int, list[Action]]:
    """By security, the actions that pay capital in or out and leave its shares as they are."""
    kinds = {name for name, kind in ACTION_KINDS.items() if kind.hands_out_shares}
    found = defaultdict(list)
    for action in market.facts(Action):
        if action.type in kinds or action.type in _MOVES_CAPITAL:
            found[action.security].append(action)
    return found


def own_history(market: Market) -> History:
    """Under `sp`, whose rounding is the finest.

    It serves to check a fact. Each index that holds the security uses its own rulebook.
    """
    return History(market, SP)
