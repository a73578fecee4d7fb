"""Short cuts that give the same digits as levels.py. A day that is explained takes none."""

from collections.abc import Container, Mapping, Sequence
from datetime import date
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from operator import mul, sub

from domain.corporate_actions.adjustments import terms_of
from domain.corporate_actions.treatment import distribution
from domain.events.market_facts import Action, ActionType
from domain.levels import Chain, Level
from domain.numbers import CHAIN, EXACT, TEN_PLACES, millionths
from domain.rulebooks import Rulebook
from projections.calculation.agendas import Agenda, Agendas
from projections.calculation.levels import Calculation
from projections.calculation.portfolio import Portfolio
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch

_MILLIONTH = Decimal("1e-6")


def _paid(
    dividends: Sequence[Action], portfolio: Portfolio, rulebook: Rulebook, day: date
) -> tuple[int, int]:
    """The cash and the credits of some ordinary dividends. Most need no rounding at all."""
    step, shares, place = rulebook.rounding, portfolio.shares, portfolio.place
    is_usual = day >= (rulebook.credits_in_gross_before or day)
    cash: Fraction | int = 0
    credits: Fraction | int = 0
    for dividend in dividends:
        each, credit = _in_millionths(dividend.amount), _in_millionths(dividend.imputation)
        if each % step or credit % step or not is_usual:
            each, credit = distribution(dividend, terms_of(dividend), rulebook, day)
        held = shares[place[dividend.security]]
        cash, credits = cash + each * held, credits + credit * held
    return int(cash), int(credits)


@lru_cache(2**14)
def _in_millionths(amount: Decimal | None) -> Fraction | int:
    return millionths(amount) if amount else 0


class QuickStartOfDay(StartOfDay):
    """An open whose steps nobody will read."""

    def apply_decisions(self, agenda: Agenda) -> None:
        """The commonest large day only gives sitting members new counts, which is one sum."""
        if not (agenda.decisions or agenda.holdings or agenda.rebalances):
            return
        if not self._only_updates_shares(agenda):
            super().apply_decisions(agenda)
            return
        portfolio = self._portfolio
        shares, place = portfolio.shares[:], portfolio.place
        for security, decision in agenda.decisions.items():
            shares[place[security]] = decision.indexed_shares
        self.capitalisation += sum(map(mul, portfolio.prices, map(sub, shares, portfolio.shares)))
        portfolio.shares = shares

    def pay_cash(self, agenda: Agenda) -> None:
        is_ordinary = (x.type is ActionType.DIVIDEND and not x.currency for x in agenda.payments)
        if self._currencies.foreign or not all(is_ordinary):
            super().pay_cash(agenda)
            return
        cash, credits = _paid(agenda.payments, self._portfolio, self._rulebook, self.day)
        self.cash, self.credits = self.cash + cash, self.credits + credits

    def _only_updates_shares(self, agenda: Agenda) -> bool:
        if agenda.holdings or agenda.rebalances or not agenda.only_counts:
            return False
        if self._scheme.one_share_each or self._currencies.foreign:
            return False
        prices, shares = self._portfolio.prices, self._portfolio.shares
        places = map(self._portfolio.place.__getitem__, agenda.decisions)
        return (all(prices) and all(shares)) or all(prices[at] and shares[at] for at in places)


class QuietDays:
    """Works out runs of days on which nothing is adjusted, and only ordinary dividends are paid."""

    def __init__(self, calculation: Calculation, agendas: Agendas) -> None:
        self._calculation, self._dividends = calculation, agendas.dividends

    def levels(self, stretch: Stretch, days: list[date]) -> list[Level]:
        """It gives none, and does nothing, unless every holding is in the index's currency and of
        value, and no provider's rounding applies."""
        calculation, first = self._calculation, stretch.line[days[0]]
        home, definition = calculation.currencies.home, calculation.index.definition_on(days[0])
        if stretch.by_currency.keys() != {home} or definition.rounding.carries_divisor:
            return []
        opening = calculation.capitalisation
        closings = stretch.by_currency[home][first : first + len(days)]
        if min(opening, *closings) <= 0:
            return []
        paid = {
            day: _paid(self._dividends[day], calculation.portfolio, definition.rulebook, day)
            for day in days
            if day in self._dividends
        }
        calculation.chain, levels = _chained(
            calculation.chain, days, opening, closings, paid, definition.series
        )
        calculation.capitalisation = closings[-1]
        return levels


def _chained(
    chain: Chain,
    days: Sequence[date],
    opening: int,
    closings: Sequence[int],
    paid: Mapping[date, tuple[int, int]],
    series: Container[str],
) -> tuple[Chain, list[Level]]:
    """`Chain.next` and `Chain.level` for each day, with no calls and no repeated work."""
    (capital, gross, gwi), start, levels = chain, Decimal(opening), []
    has_capital, has_gross, has_gwi = (name in series for name in Chain._fields)
    are_one, rounded, scaled = capital == gross == gwi and not paid, EXACT.quantize, EXACT.multiply
    with localcontext(CHAIN):
        for day, closing in zip(days, closings, strict=True):
            end = Decimal(closing)
            capital = capital * end / start
            a = b = c = rounded(capital, TEN_PLACES)
            if not are_one:
                cash, credits = paid.get(day, (0, 0))
                gross = gross * (closing + cash) / start
                gwi = gwi * (closing + cash + credits) / start
                b, c = rounded(gross, TEN_PLACES), rounded(gwi, TEN_PLACES)
            divisor, start = rounded(scaled(end, _MILLIONTH) / capital, TEN_PLACES), end
            levels.append(
                Level(
                    day,
                    a if has_capital else None,
                    b if has_gross else None,
                    c if has_gwi else None,
                    divisor,
                )
            )
    return Chain.at(capital) if are_one else Chain(capital, gross, gwi), levels
