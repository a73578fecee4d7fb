"""Numbers as people read them, in a terminal or on a page."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from domain.numbers import EXACT


def places(decimals: int, sign: str = "") -> Callable[[Decimal], str]:
    unit = Decimal(1).scaleb(-decimals)
    return lambda value: f"{EXACT.plus(EXACT.quantize(value, unit)):{sign},f}"


def grouped(value: int | Decimal) -> str:
    return f"{Decimal(value):,f}"


def percent(decimals: int, sign: str = "") -> Callable[[Decimal], str]:
    return lambda value: places(decimals, sign)(EXACT.scaleb(value, 2)) + "%"


def divisor(value: Decimal) -> str:
    return places(4 if value >= 10 else 10)(value)


def some_of(names: Sequence[object], most: int) -> str:
    """A list cut short, as in "AAA, BBB and 12 more"."""
    shown, rest = ", ".join(map(str, names[:most])), len(names) - most
    return f"{shown} and {rest:,} more" if rest > 0 else shown
