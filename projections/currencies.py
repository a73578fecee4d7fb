"""Values an index's foreign holdings in its own currency."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from domain.closes import Array
from domain.derived.records import Inputs, inputs_key, spot
from domain.index import Index
from domain.numbers import round_half_up
from projections.capitalisation import capitalisations


class Currencies:
    """Each amount is rounded half up to a millionth once it is converted (house rule)."""

    def __init__(self, index: Index) -> None:
        self._index, self.home = index, index.launch.currency
        listings = index.tickers().listings.values()
        self.foreign = {x.security: x.currency for x in listings if x.currency != self.home}

    def rate(self, security: int, day: date) -> Fraction | int:
        return self._rate(self.foreign.get(security, self.home), day)

    def value(self, security: int, amount: int, day: date) -> int:
        if amount and security in self.foreign:
            return round_half_up(amount * self.rate(security, day))
        return amount

    def sleeves(
        self, securities: Sequence[int], prices: Array, shares: list[int]
    ) -> dict[str, list[int]]:
        """Each day's capitalisation in each currency that is held, before it is converted."""
        if not self.foreign:
            return {self.home: capitalisations(prices, shares)}
        own = [self.foreign.get(security, self.home) for security in securities]
        return {
            currency: capitalisations(
                prices,
                [count * (each == currency) for each, count in zip(own, shares, strict=True)],
            )
            for currency in sorted({c for c, count in zip(own, shares, strict=True) if count})
        }

    def converted(self, sleeves: dict[str, list[int]], line: int, day: date) -> dict[str, int]:
        return {
            currency: values[line] and round_half_up(values[line] * self._rate(currency, day))
            for currency, values in sleeves.items()
        }

    def _rate(self, currency: str, day: date) -> Fraction | int:
        if currency == self.home:
            return 1
        inputs = self._index.find(Inputs, inputs_key(day)) or Inputs(day)
        return Fraction(inputs.rate(spot(currency, self.home)))
