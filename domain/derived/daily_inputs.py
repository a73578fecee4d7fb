"""Gathers a derived index's inputs for each day, from the Market and from its base index.

This is what posting is for an index of securities.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from domain import periods
from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY, Calendar
from domain.derived.bases import BaseDay, BaseReader
from domain.derived.peer_groups import is_peer
from domain.derived.volatility import LONG_DAYS
from domain.errors import Blocked, Problem
from domain.events import derived_definitions as kinds
from domain.events.derived_definitions import Figures, Inputs, Part, Quote
from domain.events.derived_inputs import Fund, FundReturn, FundStatus, GivenLevel, fund_return_key
from domain.events.index_facts import SERIES
from domain.events.rate_names import interest
from domain.measures.rates import Rates
from domain.numbers import CHAIN
from domain.problem_codes import Code

HEDGE_MEMORY = timedelta(days=45)
"""A currency that has left the base index may be hedged for this much longer."""

_LONGEST_WINDOW, _LONGEST_GAP = timedelta(days=2 * LONG_DAYS), timedelta(days=14)

_WEEKDAYS = Calendar((), ())


class InputGatherer:
    """What collects a derived index's inputs, day by day."""

    def __init__(self, market: Market, index: Index, read: BaseReader) -> None:
        self.warnings: list[tuple[date, Problem]] = []
        self._market, self._index, self._read, self._launch = market, index, read, index.launch
        self._calendar = market.calendar_of(index.launch.exchange).as_scheduled

    def inputs(self, first: date, last: date) -> list[Inputs]:
        rule, first = self._launch.derivation, max(first, self._launch.day)
        last = min(last, self._index.last_day)
        if isinstance(rule, kinds.PeerGroup):
            found = list(self._funds(rule, first, last))
        elif isinstance(rule, kinds.External):
            found = list(self._given())
        elif isinstance(rule, kinds.Linked):
            found = list(self._linked(rule, first, last))
        else:
            assert isinstance(rule, kinds.OnBase)
            found = list(self._on_base(rule, first, last))
        found = sorted((x for x in found if first <= x.day <= last), key=lambda x: x.day)
        if first == self._launch.day <= last and not (found and found[0].day == first):
            cause = f"There is no level to start from on its base date, {first}."
            raise Blocked(first, Code.BAD_BASE_DATE, cause, "Correct the base date.")
        return found

    def _given(self) -> Iterator[Inputs]:
        for each in self._market.facts(GivenLevel):
            if each.index == self._index.id:
                levels, source = (
                    (each.capital, each.gross, each.gwi),
                    Rates(self._market, 0).source(each),
                )
                quote = Quote("level", each.day, next(filter(None, levels)), each.day, source)
                yield Inputs(each.day, levels=levels, quotes=(quote,))

    def _on_base(self, rule: kinds.OnBase, first: date, last: date) -> Iterator[Inputs]:
        is_measured = isinstance(rule, kinds.TargetVolatility) and first == self._launch.day
        base = self._read(rule.base_index, date.min if is_measured else first - HEDGE_MEMORY, last)
        if isinstance(rule, kinds.Hedged) and base.is_external:
            # Its holdings are not known, so all of it is taken to be in its own currency.
            whole = (Part(base.currency, Decimal(1)),)
            base = base._replace(days=[each._replace(weights=whole) for each in base.days])
        days = [each.day for each in base.days]
        for at in range(bisect_left(days, first), len(days)):
            today = base.days[at]
            day, eve = today.day, days[at - 1] if at else base.eve
            eve = eve if day > self._launch.day else day - ONE_DAY
            rates = Rates.for_index(self._market, self._index, day)
            fields: dict[str, Any] = {"levels": today.levels, "before": today.before}
            home, quotes = self._launch.currency, list[Quote]()
            if base.currency != home:
                quotes.append(rates.spot(base.currency, home, day))
            if isinstance(rule, kinds.Converted | kinds.Net | kinds.Hedged):
                fields["weights"] = today.weights
            if isinstance(rule, kinds.LocalCurrency):
                fields["local"] = today.local
            elif isinstance(rule, kinds.Net):
                assert today.capital
                now, before = today.capital
                fields |= {"levels": (now, None, None), "before": (before, None, None)}
                fields["parts"] = today.dividends
                countries = sorted({part.detail for part in today.dividends if part.detail})
                quotes += [rates.withholding(country, day) for country in countries]
            elif isinstance(rule, kinds.DividendPoints):
                ended = periods.next_end(self._calendar, eve, rule.reset, rule.period_end).last_day
                fields |= {"parts": today.dividends, "left": (0, 1) if ended < day else None}
            elif isinstance(rule, kinds.TargetVolatility):
                quotes += self._funding(rule, rates, day)
                if (
                    at >= LONG_DAYS and day - days[at - LONG_DAYS] > _LONGEST_WINDOW
                ) or day - eve > _LONGEST_GAP:
                    cause = (
                        f"{rule.base_index} has too few levels before {day} to be a daily index."
                    )
                    raise Blocked(
                        day,
                        Code.MISSING_INPUT,
                        cause,
                        "Volatility is measured on daily returns: load them.",
                    )
                if day == self._launch.day:
                    fields["history"] = self._history(base.days[1 : at + 1])
            elif isinstance(rule, kinds.Hedged):
                fields["left"] = periods.days_left(self._calendar, eve, day, rule.period_end)
                if rule.frequency == "monthly":
                    if fields["left"][0] and day > self._launch.day:
                        continue
                    fields["before"] = self._since_last_rebalance(rule, base.days[: at + 1])
                recent = base.days[bisect_left(days, day - HEDGE_MEMORY) : at + 1]
                for currency in sorted({x.name for each in recent for x in each.weights} - {home}):
                    quotes += [rates.spot(home, currency, day), rates.forward(home, currency, day)]
            yield Inputs(day, quotes=tuple(quotes), **fields)

    def _funding(self, rule: kinds.TargetVolatility, rates: Rates, day: date) -> Iterator[Quote]:
        for role, leg in (("cash", rule.cash_rate), ("borrowing", rule.borrowing_rate)):
            calendar = self._market.calendar_of(leg.calendar)
            fixed = calendar.shift(day, -leg.lag) if leg.lag else calendar.roll_back(day)
            yield replace(rates.interest(leg.series, fixed), name=interest(leg.series, role))

    def _history(self, days: Sequence[BaseDay]) -> tuple[Decimal, ...]:
        at = SERIES.index(self._launch.series[0])
        pairs = ((each.levels[at], each.before[at]) for each in days[-LONG_DAYS - 1 :])
        return tuple(CHAIN.divide(now, before) for now, before in pairs if now and before)

    def _since_last_rebalance(self, rule: kinds.Hedged, days: Sequence[BaseDay]) -> Figures:
        """What today's levels grew from, over the days that a monthly index skips."""
        start = days[-1].before
        for at in range(len(days) - 2, 0, -1):
            eve, each = days[at - 1].day, days[at]
            if (
                each.day <= self._launch.day
                or not periods.days_left(self._calendar, eve, each.day, rule.period_end)[0]
            ):
                break
            start = _each(CHAIN.divide, _each(CHAIN.multiply, start, each.before), each.levels)
        return start

    def _linked(self, rule: kinds.Linked, first: date, last: date) -> Iterator[Inputs]:
        day, same = rule.changeover, (Decimal(1),) * 3
        later = {
            x.day: x for x in self._read(rule.base_index, max(first, day), max(last, day)).days
        }
        yield from (
            Inputs(x.day, levels=x.levels, before=x.before, factors=same)
            for x in later.values()
            if x.day > day
        )
        if first > day:
            return
        earlier = {x.day: x for x in self._read(rule.predecessor, first, day).days}
        if day not in later or day not in earlier:
            lacking = rule.predecessor if day in later else rule.base_index
            cause = f"{lacking} has no level on the changeover date, {day}."
            raise Blocked(first, Code.MISSING_INPUT, cause, "Choose a day on which both have one.")
        factors = _each(CHAIN.divide, later[day].levels, earlier[day].levels)
        for each in earlier.values():
            levels, by = (later[day].levels, same) if each.day == day else (each.levels, factors)
            before = _each(CHAIN.multiply, each.before, factors)
            yield Inputs(each.day, levels=levels, before=before, factors=by)

    def _funds(self, rule: kinds.PeerGroup, first: date, last: date) -> Iterator[Inputs]:
        yield Inputs(self._launch.day)
        rates, day = (
            Rates(self._market, 0),
            periods.month_end(max(first, self._launch.day + ONE_DAY)),
        )
        while day <= last:
            active = peers(self._market, rule, day, business_days(self._market, self._index))
            found = [self._market.find(FundReturn, fund_return_key(name, day)) for name in active]
            if returns := [Part(x.fund, x.net_return, rates.source(x)) for x in found if x]:
                yield Inputs(day, parts=tuple(returns))
            elif active:
                cause = f"None of its {len(active)} funds has a return for the month to {day}."
                raise Blocked(
                    day,
                    Code.MISSING_INPUT,
                    cause,
                    "Load them, finalise the funds, or correct the base date.",
                )
            if silent := [name for name, each in zip(active, found, strict=True) if not each]:
                cause = f"{self._index.id} leaves out {', '.join(silent)}: no return for {day}."
                self.warnings.append(
                    (
                        day,
                        Problem(
                            cause, "One that comes later is a correction.", code=Code.MISSING_INPUT
                        ),
                    )
                )
            day = periods.month_end(day + ONE_DAY)


def _each(
    operation: Callable[[Decimal, Decimal], Decimal], ours: Figures, theirs: Figures
) -> Figures:
    a, b, c = (operation(x, y) if x and y else None for x, y in zip(ours, theirs, strict=True))
    return a, b, c


def business_days(market: Market, index: Index) -> Calendar:
    """The calendar by which a peer group's month ends."""
    counts_holidays = index.choices.counts_business_days
    return market.calendar_of(index.launch.exchange) if counts_holidays else _WEEKDAYS


def months_with_returns(
    market: Market, rule: kinds.PeerGroup, calendar: Calendar = _WEEKDAYS
) -> list[date]:
    return [
        day
        for day in sorted({each.day for each in market.facts(FundReturn)})
        if any(
            market.find(FundReturn, fund_return_key(x, day))
            for x in peers(market, rule, day, calendar)
        )
    ]


def peers(
    market: Market, rule: kinds.PeerGroup, month_end: date, calendar: Calendar = _WEEKDAYS
) -> list[str]:
    """The group's funds that were active for the whole of a month."""
    last_business_day = calendar.roll_back(month_end)
    ended = {
        status.fund
        for status in market.facts(FundStatus)
        if status.status == "suppressed" or status.day < last_business_day
    }
    opened = month_end.replace(day=1)
    classified = {
        fund.fund: fund.criteria
        for fund in sorted(market.facts(Fund), key=lambda fund: fund.day)
        if fund.day <= opened and fund.fund not in ended
    }
    return sorted(name for name, criteria in classified.items() if is_peer(criteria, rule.criteria))
