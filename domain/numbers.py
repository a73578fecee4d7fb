"""Exact arithmetic. Prices are integers in millionths of a currency unit and shares are whole."""

from decimal import MAX_PREC, ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from decimal import DivisionByZero as DecimalDivisionByZero
from decimal import InvalidOperation as DecimalInvalidOperation
from fractions import Fraction

MILLION = 1_000_000

# Both fit numpy's int64 with room to spare. Their product does not: see capitalisation.py.
MAX_PRICE = 10**15
MAX_SHARES = 10**15


def _context(digits: int, rounding: str) -> Context:
    # Every field is given, because one left out is copied from the process-wide default.
    traps = [DecimalInvalidOperation, DecimalDivisionByZero]
    return Context(digits, rounding, -999_999, 999_999, 1, 0, [], traps)


CHAIN = _context(34, ROUND_HALF_EVEN)
"""The context in which levels and divisors chain."""

EXACT = _context(MAX_PREC, ROUND_HALF_UP)
"""For moving a decimal point or rounding to a number of places. Never divide in it."""

TEN_PLACES = Decimal("1e-10")


def round_half_up(value: Fraction | int, step: int = 1) -> int:
    """The nearest multiple of `step`. A tie goes up."""
    unit = value.denominator * step
    return (2 * value.numerator + unit) // (2 * unit) * step


def millionths(amount: Decimal) -> Fraction | int:
    """Exactly, and as an int where it can be, because a Fraction is many times slower."""
    numerator, denominator = EXACT.scaleb(amount, 6).as_integer_ratio()
    return numerator if denominator == 1 else Fraction(numerator, denominator)


def money(amount_in_millionths: int) -> Decimal:
    """An amount in currency units, with as many decimals as it needs and at least two."""
    places = 6
    while places > 2 and amount_in_millionths % 10 == 0:
        amount_in_millionths //= 10
        places -= 1
    return EXACT.scaleb(amount_in_millionths, -places)


def ten_places(value: Decimal) -> Decimal:
    """The precision to which levels, divisors and weights are published."""
    return EXACT.quantize(value, TEN_PLACES)


def figure(value: Decimal) -> str:
    """To ten places, for a reader, with no trailing zeros."""
    return f"{ten_places(value):f}".rstrip("0").rstrip(".")
