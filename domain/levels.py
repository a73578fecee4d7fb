"""Capital, gross and gross-with-imputation levels (NZX 2012, II.C)."""

from collections.abc import Container, Iterable
from dataclasses import fields, make_dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from msgspec import Struct

from domain.numbers import CHAIN, EXACT, ten_places


class Level(Struct, frozen=True, array_like=True, gc=False):
    """One day's figures, to ten decimals. A series that the index does not have is None."""

    date: date
    capital: Decimal | None
    gross: Decimal | None
    gwi: Decimal | None
    divisor: Decimal | None
    """None for a derived index."""

    # With this, pandas gives each field a column, as it does for the other rows.
    __dataclass_fields__ = {x.name: x for x in fields(make_dataclass("Level", __annotations__))}


class Chain(NamedTuple):
    """The three series at full precision. Tomorrow chains from these, never from a `Level`."""

    capital: Decimal
    gross: Decimal
    gwi: Decimal

    @classmethod
    def at(cls, level: Decimal) -> "Chain":
        return cls(level, level, level)

    def next(self, opening: int, closing: int, cash: int = 0, credits: int = 0) -> "Chain":
        """Distributions are reinvested across the index at the close of the ex-date."""
        multiply, divide, start = CHAIN.multiply, CHAIN.divide, Decimal(opening)
        capital = divide(multiply(self.capital, closing), start)
        gross = divide(multiply(self.gross, closing + cash), start)
        gwi = divide(multiply(self.gwi, closing + cash + credits), start)
        return Chain(capital, gross, gwi)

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
