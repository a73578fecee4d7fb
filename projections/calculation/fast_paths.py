"""Short cuts that give the same digits as levels.py. A day that is explained takes none."""

from collections.abc import Container, Mapping, Sequence
from datetime import date
from decimal import Decimal, localcontext
from operator import mul, sub

from domain.corporate_actions.adjustments import Distribution, terms_of
from domain.corporate_actions.treatment import distribution
from domain.events.index_facts import Definition
from domain.levels import Chain, Level
from domain.numbers import CHAIN, EXACT, TEN_PLACES
from projections.calculation.agendas import Agenda, Agendas
from projections.calculation.levels import Calculation
from projections.calculation.start_of_day import StartOfDay
from projections.calculation.stretches import Stretch

_MILLIONTH = Decimal("1e-6")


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
        self._per_share: dict[tuple[object, ...], Distribution] = {}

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
        paid = {day: self._paid(day, definition) for day in days if day in self._dividends}
        calculation.chain, levels = _chained(
            calculation.chain, days, opening, closings, paid, definition.series
        )
        calculation.capitalisation = closings[-1]
        return levels

    def _paid(self, day: date, definition: Definition) -> tuple[int, int]:
        """The cash, and the cash with its credits. Many dividends have the same terms."""
        portfolio, rulebook = self._calculation.portfolio, definition.rulebook
        rules = id(rulebook), day < (rulebook.credits_in_gross_before or day)
        cash = credits = 0
        for dividend in self._dividends[day]:
            terms = dividend.amount, dividend.imputation, rules
            if not (each := self._per_share.get(terms)):
                each = self._per_share[terms] = distribution(
                    dividend, terms_of(dividend), rulebook, day
                )
            shares = portfolio.shares[portfolio.place[dividend.security]]
            cash, credits = cash + each.cash * shares, credits + each.credit * shares
        return cash, cash + credits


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
                cash, imputed = paid.get(day, (0, 0))
                gross, gwi = gross * (closing + cash) / start, gwi * (closing + imputed) / start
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
