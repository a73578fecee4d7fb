"""The levels of an index whose provider rounds them, and carries its divisor (Moscow Exchange).

    divisor = yesterday's x O / yesterday's C, rounded
    capital = C / divisor, rounded
    gross   = yesterday's x (capital + D / divisor) / yesterday's capital, rounded

GWI is as gross, with D + K.
"""

from decimal import Decimal, localcontext

from msgspec import Struct

from domain.events.index_facts import Rounding
from domain.levels import Chain
from domain.numbers import CHAIN, EXACT


class CarriedDivisor(Struct, frozen=True):
    """A divisor that goes from day to day, and the decimal places that it keeps."""

    value: Decimal
    places: int | None

    def times(self, numerator: Decimal | int, denominator: Decimal | int) -> "CarriedDivisor":
        """It is rounded only when it changes."""
        if numerator == denominator:
            return self
        value = CHAIN.divide(CHAIN.multiply(self.value, numerator), denominator)
        return CarriedDivisor(rounded(value, self.places), self.places)


def rounded(value: Decimal, places: int | None) -> Decimal:
    return value if places is None else EXACT.quantize(value, Decimal(1).scaleb(-places))


def divisor_places(rounding: Rounding, scale: int) -> int | None:
    """Where the provider's shares are multiplied by a power of ten, so is its divisor."""
    return None if rounding.divisor is None else rounding.divisor - scale


def next_levels(
    yesterday: Chain, divisor: Decimal, closing: int, cash: int, credits: int, places: int | None
) -> Chain:
    with localcontext(CHAIN):
        capital = rounded(EXACT.scaleb(closing, -6) / divisor, places)
        gross, gwi = (
            rounded(
                level * (capital + EXACT.scaleb(paid, -6) / divisor) / yesterday.capital, places
            )
            for level, paid in ((yesterday.gross, cash), (yesterday.gwi, cash + credits))
        )
    return Chain(capital, gross, gwi)
