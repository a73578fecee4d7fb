"""What the calculation carries from one day to the next."""

from bisect import bisect_left
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

from msgspec import Struct

from domain.events.index_facts import LONGEST_PENDING
from domain.events.market_facts import Action
from domain.levels import Chain
from domain.numbers import round_half_up
from projections.calculation.provider_rounding import CarriedDivisor


class Holding(Struct, frozen=True, gc=False):
    """One security's price and indexed shares."""

    price: int
    shares: int

    @property
    def value(self) -> int:
        return self.price * self.shares


class ProRata(NamedTuple):
    """An action that scaled a security's shares. The ratio is text, as it can pass 64 bits."""

    day: date
    security: int
    ratio: str


class Position(Struct, frozen=True):
    """An index at the close of a day: all that is needed to calculate the next.

    It prices the securities that the index watches as well as those that it holds.
    """

    day: date
    chain: Chain
    securities: list[int]
    prices: list[int]
    shares: list[int]
    pro_rata: list[ProRata]
    started: bool
    """False until the first day with a member, which is at the base level."""
    memory: dict[str, list[Decimal]] = {}
    """What a derived index's formula carries forward."""
    deferred: list[Action] = []
    """Actions dated by this day, which wait for their own exchange to open."""
    scale: int = 0
    """The power of ten by which the last list's shares were multiplied."""
    divisor: CarriedDivisor | None = None

    def price(self, security: int) -> int:
        return self.prices[bisect_left(self.securities, security)]

    def holding(self, security: int) -> Holding:
        place = bisect_left(self.securities, security)
        return Holding(self.prices[place], self.shares[place])

    def members(self) -> list[int]:
        return list(compress(self.securities, self.shares))

    def holdings(self) -> dict[int, Holding]:
        columns = zip(self.securities, self.prices, self.shares, strict=True)
        return {security: Holding(price, shares) for security, price, shares in columns if shares}


class Portfolio:
    """A position being worked on. A price of zero means that none is known."""

    def __init__(self, securities: Iterable[int], start: Position | None) -> None:
        self.securities = sorted({*securities, *(start.securities if start else ())})
        self.place = {security: place for place, security in enumerate(self.securities)}
        self.prices = [0] * len(self.securities)
        self.shares = [0] * len(self.securities)
        self.pro_rata = list(start.pro_rata) if start else []
        self.scale = start.scale if start else 0
        self.started = bool(start and start.started)
        if start and start.securities == self.securities:
            self.prices, self.shares = list(start.prices), list(start.shares)
        elif start:
            for security, price, shares in zip(
                start.securities, start.prices, start.shares, strict=True
            ):
                self[security] = Holding(price, shares)

    def __getitem__(self, security: int) -> Holding:
        place = self.place[security]
        return Holding(self.prices[place], self.shares[place])

    def __setitem__(self, security: int, holding: Holding) -> None:
        place = self.place[security]
        self.prices[place], self.shares[place] = holding.price, holding.shares

    def members(self) -> list[int]:
        return list(compress(self.securities, self.shares))

    def note_pro_rata(self, day: date, security: int, ratio: Fraction) -> None:
        if ratio != 1:
            self.pro_rata.append(ProRata(day, security, str(ratio)))

    def scaled(self, security: int, shares: int, as_of: date) -> int:
        """A count of shares, carried through the pro-rata actions since it was made."""
        for action in self.pro_rata:
            if action.security == security and action.day > as_of:
                shares = round_half_up(shares * Fraction(action.ratio))
        return shares

    def position(self, day: date, chain: Chain, prices: list[int]) -> Position:
        oldest = day - LONGEST_PENDING
        recent = [action for action in self.pro_rata if action.day >= oldest]
        return Position(
            day,
            chain,
            self.securities,
            prices,
            list(self.shares),
            recent,
            self.started,
            scale=self.scale,
        )
