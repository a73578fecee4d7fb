"""Closes and closing capitalisations, for many days at once while the holdings stand still."""

from collections.abc import Container, Iterator
from datetime import date
from itertools import pairwise

from domain.aggregates.index import Index
from domain.events.closes import Array, carry_forward
from projections.calculation.agendas import Agendas
from projections.calculation.currencies import Currencies
from projections.calculation.own_days import follow_own_days
from projections.calculation.portfolio import Holding, Portfolio
from projections.calculation.steps import Step

_DAYS_AT_ONCE = 256  # A matrix of the whole history would spend its time on page faults.
_EXIT = "replaces the last close"


class Stretch:
    """A run of trading days, of which only the first changes a holding or the definition."""

    def __init__(
        self, days: list[date], closes: Array, agendas: Agendas, currencies: Currencies
    ) -> None:
        self.days, self.line = days, dict(zip(days, range(len(days)), strict=True))
        self.exits: list[Step] = []
        """The exit prices that replaced a close."""
        self.by_currency: dict[str, list[int]] = {}
        """Each day's capitalisation in each currency, before it is converted."""
        self._closes, self._agendas, self._currencies = closes, agendas, currencies

    def take_closes(self, day: date, portfolio: Portfolio) -> None:
        """The first day does it for all, and leaves the portfolio at the last day's prices."""
        if day == self.days[0]:
            carry_forward(self._closes, portfolio.prices)
            self._replace_exit_closes(portfolio)
            portfolio.prices = self._closes[-1].tolist()
            self.by_currency = self._currencies.by_currency(
                portfolio.securities, self._closes, portfolio.shares
            )

    def prices(self, day: date) -> list[int]:
        return list(self._closes[self.line[day]].tolist())

    def capitalisation(self, day: date) -> int:
        if not self._currencies.foreign:
            return self.by_currency[self._currencies.home][self.line[day]]
        return sum(self.values(day, rates_of=day).values())

    def values(self, day: date, rates_of: date) -> dict[str, int]:
        """What the holdings in each currency are worth at a close, in the index's currency."""
        return self._currencies.converted(self.by_currency, self.line[day], rates_of)

    def _replace_exit_closes(self, portfolio: Portfolio) -> None:
        """An exit price is on a stretch's only day, as the security leaves at the next open."""
        closes = self._closes[0]
        for security, (_, cause) in self._agendas.exit_prices.get(self.days[0], {}).items():
            place = portfolio.place[security]
            if shares := portfolio.shares[place]:
                price = self._agendas.exit_price(self.days[0], security)
                traded = Holding(int(closes[place]), shares)
                self.exits.append(Step(cause, security, traded, Holding(price, shares), note=_EXIT))
                closes[place] = price


def stretches(
    index: Index,
    agendas: Agendas,
    securities: list[int],
    currencies: Currencies,
    cut_at: Container[date],
) -> Iterator[Stretch]:
    """The trading days in order. Each day of `cut_at` starts a stretch too."""
    starts = {index.calendar.roll(definition.day) for definition in index.definitions()}
    starts.update(agendas.exit_prices)
    starts.update(day for day, agenda in agendas.by_day.items() if not agenda.only_pays_cash)
    after = agendas.after
    for top in range(0, len(agendas.days), _DAYS_AT_ONCE):
        days = agendas.days[top : top + _DAYS_AT_ONCE]
        grid = index.closes(days, securities)
        follow_own_days(index, after, grid)
        cuts = [n for n, day in enumerate(days) if n == 0 or day in starts or day in cut_at]
        for first, end in pairwise([*cuts, len(days)]):
            yield Stretch(days[first:end], grid["prices"][first:end], agendas, currencies)
        after = days[-1]
