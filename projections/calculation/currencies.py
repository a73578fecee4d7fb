"""Values an index's foreign holdings in its own currency."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

import numpy as np

from domain.aggregates.index import Index
from domain.events.closes import Array
from domain.events.rate_names import spot
from domain.numbers import round_half_up
from projections.calculation.capitalisation import capitalisations
from projections.calculation.portfolio import Portfolio


class Currencies:
    """An index's exchange rates. An amount is rounded half up to a millionth once converted."""

    def __init__(self, index: Index) -> None:
        self._index, self.home = index, index.launch.currency
        self.foreign = {security: each.currency for security, each in index.foreign().items()}

    def rate(self, security: int, day: date) -> Fraction | int:
        return self._rate(self.foreign.get(security, self.home), day)

    def value(self, security: int, amount: int, day: date) -> int:
        if amount and security in self.foreign:
            return round_half_up(amount * self.rate(security, day))
        return amount

    def by_currency(
        self, securities: Sequence[int], prices: Array, shares: list[int]
    ) -> dict[str, list[int]]:
        """Each day's capitalisation in each currency that is held, before it is converted."""
        if not self.foreign:
            return {self.home: capitalisations(prices, shares)}
        own = [self.foreign.get(security, self.home) for security in securities]
        return {
            currency: capitalisations(
                prices,
                [count if each == currency else 0 for each, count in zip(own, shares, strict=True)],
            )
            for currency in sorted({c for c, count in zip(own, shares, strict=True) if count})
        }

    def converted(self, by_currency: dict[str, list[int]], line: int, day: date) -> dict[str, int]:
        return {
            currency: self._in_home_currency(values[line], currency, day)
            for currency, values in by_currency.items()
        }

    def capitalisation(self, portfolio: Portfolio, day: date) -> int:
        prices = np.array([portfolio.prices], np.int64)
        values = self.by_currency(portfolio.securities, prices, portfolio.shares)
        return sum(self.converted(values, 0, day).values())

    def _in_home_currency(self, amount: int, currency: str, day: date) -> int:
        if amount and currency != self.home:
            return round_half_up(amount * self._rate(currency, day))
        return amount

    def _rate(self, currency: str, day: date) -> Fraction | int:
        if currency == self.home:
            return 1
        inputs = self._index.inputs_on(day)
        return Fraction(inputs.rate(spot(currency, self.home)))
