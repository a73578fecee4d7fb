"""Capital, gross and gross-with-imputation levels (NZX 2012, II.C)."""

from collections.abc import Container, Iterable, Sequence
from datetime import date
from decimal import Decimal, localcontext
from typing import NamedTuple

from msgspec import Struct

from domain.numbers import CHAIN, EXACT, TEN_PLACES, ten_places

_MILLIONTH = Decimal("1e-6")


class Level(Struct, frozen=True, array_like=True, gc=False):
    """One day's figures, to ten decimals. A series that the index does not have is None."""

    date: date
    capital: Decimal | None
    gross: Decimal | None
    gwi: Decimal | None
    divisor: Decimal | None
    """None for a derived index."""


class Chain(NamedTuple):
    """The three series at full precision. Tomorrow chains from these, never from a `Level`."""

    capital: Decimal
    gross: Decimal
    gwi: Decimal

    def next(self, opening: int, closing: int, cash: int = 0, credits: int = 0) -> "Chain":
        """Distributions are reinvested across the index at the close of the ex-date."""
        multiply, divide = CHAIN.multiply, CHAIN.divide
        start, end = Decimal(opening), Decimal(closing)
        return Chain(
            divide(multiply(self.capital, end), start),
            divide(multiply(self.gross, closing + cash if cash else end), start),
            divide(multiply(self.gwi, closing + cash + credits if cash or credits else end), start),
        )

    def through(
        self, days: Sequence[date], opening: int, closings: Sequence[int], series: Container[str]
    ) -> tuple["Chain", list[Level]]:
        """`next` and `level`, to the same digits, for a run of days with no action or payment."""
        (capital, gross, gwi), start, levels = self, Decimal(opening), []
        has_capital, has_gross, has_gwi = (name in series for name in self._fields)
        are_one, rounded, scaled = capital == gross == gwi, EXACT.quantize, EXACT.multiply
        with localcontext(CHAIN):
            for day, end in zip(days, map(Decimal, closings), strict=True):
                capital = capital * end / start
                a = b = c = rounded(capital, TEN_PLACES)
                if not are_one:
                    gross, gwi = gross * end / start, gwi * end / start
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
        return Chain(capital, capital, capital) if are_one else Chain(capital, gross, gwi), levels

    def scaled(self, factors: Iterable[Decimal]) -> "Chain":
        return Chain(*map(CHAIN.multiply, self, factors))

    def divisor(self, capitalisation: int) -> Decimal:
        return CHAIN.divide(EXACT.scaleb(capitalisation, -6), self.capital)

    def level(self, day: date, closing: int, series: Container[str]) -> Level:
        return Level(
            day,
            ten_places(self.capital) if "capital" in series else None,
            ten_places(self.gross) if "gross" in series else None,
            ten_places(self.gwi) if "gwi" in series else None,
            ten_places(self.divisor(closing)),
        )


def headline(level: Level) -> Decimal:
    return level.capital or level.gross or level.gwi or Decimal(0)


def basis_points(old: Decimal, new: Decimal) -> Decimal:
    return ten_places(CHAIN.divide(EXACT.scaleb(EXACT.subtract(new, old), 4), old))
