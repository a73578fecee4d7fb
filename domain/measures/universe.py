"""Measures securities for reviews under one rulebook. Every index that follows it shares this."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from statistics import median

from msgspec.structs import replace

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import add_months
from domain.corporate_actions.treatment import departure
from domain.errors import Blocked
from domain.events.index_facts import Definition, GroupLimit
from domain.events.market_facts import Judgement, JudgementType, ListingChange, Profile
from domain.events.review_facts import FieldUsed, Measures
from domain.measures.adjusted_history import History
from domain.measures.annual_dividend import annual_dividend
from domain.measures.fields import LISTING_FIELDS, listed_value, recorded_value
from domain.measures.free_float import modified_float
from domain.measures.liquidity import Trading
from domain.measures.nz_shares import NzShares, days_of_change, nz_shares
from domain.measures.sessions import month_after_window
from domain.numbers import EXACT, MILLION
from domain.problem_codes import Code
from domain.rulebooks import Rulebook

ENTRY_LIQUIDITY, EXIT_LIQUIDITY = Fraction(1, 2), Fraction(1, 3)
"""As fractions of market liquidity (NZX 2012, III.A.2.b and c)."""

VALUE_TRADED = "value traded"
_MARKET_CLASSES = ("ordinary", "preferred")


class Universe:
    """The listed securities, each measured in its own currency under one rulebook.

    It needs the whole Market, and looks at nothing dated after the cut-off that it is given.
    """

    def __init__(self, market: Market, rulebook: Rulebook) -> None:
        self.market, self.rulebook, self.tickers = market, rulebook, market.tickers()
        self.history = History(market, rulebook)
        self.trading = Trading(market, self.history)
        self.judged = {judgement.security for judgement in market.facts(Judgement)}
        self._changed = market.by_security(ListingChange).keys() | self.judged
        self._share_days = cache(partial(days_of_change, market, self.history))
        self._shares_from = cache(self._shares)
        self.size = cache(self._size)
        self.measures = cache(self._measures)
        self.market_liquidity = cache(self._market_liquidity)

    def judgements(self, security: int, kind: JudgementType, day: date) -> list[Judgement]:
        """Those in force on a day, oldest first."""
        if security not in self.judged:
            return []
        made = self.market.of_security(Judgement, security)
        return [each for each in made if each.type is kind and each.is_in_force(day)]

    def recently(self, security: int, kind: JudgementType, cutoff: date) -> date | None:
        """The day of such an event within the six months that a review looks at."""
        if found := self.judgements(security, kind, cutoff):
            start = add_months(month_after_window(self.market.own_calendar(security), cutoff), -6)
            return found[-1].day if found[-1].day >= start else None
        return None

    def modified_shares(self, security: int, day: date) -> int:
        """Its modified free float (NZX 2012, V) or, before its first close, its free float."""
        shares = self.shares(security, day)
        if not self.trading.price(security, day):
            return shares.floating
        price = self.trading.average_price(security, day)
        modified = modified_float(shares.issued, shares.floating, price, self.rulebook)
        if modified > shares.floating:
            return min(modified, self._liquid_shares(security, day))
        return modified

    def dividend(self, security: int, day: date) -> Fraction:
        return annual_dividend(self.market, self.history, security, day)

    def field(self, security: int, name: str, day: date) -> FieldUsed | None:
        recorded = recorded_value(self.market, security, name, day)
        return recorded or listed_value(self.profile(security, day), name)

    def weighing(self, security: int, definition: Definition, day: date, needed: date) -> Decimal:
        """Its value of the field that an index weighs by."""
        name, ticker = definition.weight_by or "", self.tickers.name(security, day)
        value = self.field(security, name, day)
        if value is None or value.number is None:
            cause = f"{ticker} has no {name} to be weighted by on {day}."
            raise Blocked(needed, Code.MISSING_INPUT, cause, self._to_give(name, day))
        if value.number < 0:
            cause = f"{ticker}'s {name} is {value} on {day}, and a weight cannot be negative."
            remedy = f"Correct it, or leave such members out: where = {{ {name} = {{ min = 0 }} }}."
            raise Blocked(needed, Code.NEGATIVE_WEIGHT, cause, remedy)
        return value.number

    def _to_give(self, name: str, day: date) -> str:
        if name in LISTING_FIELDS:
            return f"Give its listing a {name}."
        return f"Load its {name}, dated {day} or earlier, or delete it by a decision."

    def groups(
        self, security: int, day: date, limits: Sequence[GroupLimit], needed: date
    ) -> tuple[str, ...]:
        """Its group under each limit."""
        found = []
        for limit in limits:
            if not (value := self.field(security, limit.by, day)):
                cause = f"{self.tickers.name(security, day)} has no {limit.by} to be capped by."
                raise Blocked(needed, Code.MISSING_INPUT, cause, self._to_give(limit.by, day))
            found.append(str(value))
        return tuple(found)

    def _liquid_shares(self, security: int, day: date) -> int:
        """The most shares at which it would still be liquid enough to enter (house rule)."""
        floating = self.shares(security, day).floating
        market = self.market_liquidity((self.tickers.listings[security].exchange,), day)
        relative = self.measures(security, day).relative_liquidity
        if not (relative and market):
            return floating
        return max(
            int(floating * Fraction(relative) / (Fraction(market) * ENTRY_LIQUIDITY)), floating
        )

    def profile(self, security: int, day: date) -> Profile:
        profile = self.tickers.listings[security].profile
        if security not in self._changed:
            return profile
        for change in self.market.of_security(ListingChange, security):
            if change.day <= day:
                profile = profile.changed_by(change.profile)
        if judged := self.judgements(security, JudgementType.THEME, day):
            themes = (*(profile.themes or ()), *(str(each.value) for each in judged))
            profile = replace(profile, themes=themes)
        return profile

    def shares(self, security: int, day: date) -> NzShares:
        """They are worked out once for each run of days in which they cannot change."""
        days = self._share_days(security)
        place = bisect_right(days, day)
        return self._shares_from(security, days[place - 1] if place else day)

    def _shares(self, security: int, day: date) -> NzShares:
        listing = self.profile(security, day).listing
        register = self.history.register(security, day)
        return nz_shares(self.market, security, listing, register, self.rulebook, day)

    def _size(self, security: int, cutoff: date) -> Measures:
        shares, price = self.shares(security, cutoff), self.trading.price(security, cutoff)
        if shares.missing or not price:
            return Measures(missing=shares.missing or "a close")
        average = self.trading.average_price(security, cutoff)
        return Measures(
            shares_issued=shares.issued,
            float_shares=shares.floating,
            average_price=_rounded(average.numerator, average.denominator * MILLION, 12),
            market_cap=dollars(average, shares.floating),
            latest_market_cap=dollars(price, shares.floating),
            attention=shares.attention,
        )

    def _measures(self, security: int, cutoff: date) -> Measures:
        """Its size and its liquidity."""
        if (measures := self.size(security, cutoff)).missing:
            return measures
        since = self.recently(security, JudgementType.LIQUIDITY_EVENT, cutoff) or date.min
        value, shares = (
            self.trading.value_traded(security, cutoff, since),
            self.shares(security, cutoff),
        )
        if value is None:
            return replace(measures, missing=VALUE_TRADED)
        if shares.floating <= 0:
            return measures
        average = self.trading.average_price(security, cutoff)
        tested = shares.floating if self.rulebook.absolute_liquidity_on_float else shares.tradeable
        return replace(
            measures,
            median_value=dollars(value.median),
            relative_liquidity=_decimal(value.median / (average * shares.floating), 18),
            absolute_liquidity=_decimal(value.total / (average * max(tested, 1)), 18),
        )

    def _market_liquidity(self, exchanges: tuple[str, ...], cutoff: date) -> Decimal | None:
        """The median over the NZX 50's eligible pool, without zeros (NZX 2012, III.A.2.a.ii)."""
        figures = []
        for listing in (x for x in self.tickers.listings.values() if x.exchange in exchanges):
            security, profile = listing.security, self.profile(listing.security, cutoff)
            end, calendar = (
                self.tickers.departures.get(security),
                self.market.own_calendar(security),
            )
            gone = end and departure(end, self.rulebook, calendar).day <= cutoff
            eligible = profile.board == "main" and profile.share_class in _MARKET_CLASSES
            if eligible and listing.day <= cutoff and not gone:
                figures.append(self.measures(security, cutoff).relative_liquidity)
        known = [Fraction(figure) for figure in figures if figure]
        return _decimal(median(known), 19) if known else None


@cached_until_next_event
def universe_of(market: Market, rulebook: Rulebook) -> Universe:
    return Universe(market, rulebook)


def in_home_currency(measures: Measures, rate: Decimal | None) -> Measures:
    """Its six-month figures too are converted at the one rate of the cut-off (house rule)."""
    if rate is None:
        return measures
    amounts = {
        name: EXACT.quantize(EXACT.multiply(amount, rate), amount)
        for name in ("average_price", "market_cap", "latest_market_cap", "median_value")
        if (amount := getattr(measures, name)) is not None
    }
    return replace(measures, rate=rate, **amounts) if amounts else measures


def dollars(millionths: Fraction | int, times: int = 1) -> Decimal:
    """To the cent."""
    return _rounded(millionths.numerator * times, millionths.denominator * MILLION, 2)


def _decimal(value: Fraction, places: int) -> Decimal:
    return _rounded(value.numerator, value.denominator, places)


def _rounded(numerator: int, denominator: int, places: int) -> Decimal:
    return EXACT.scaleb((2 * numerator * 10**places + denominator) // (2 * denominator), -places)
