"""What an index tells those that are derived from it."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from domain.events.derived_definitions import Figures, Part


class BaseDay(NamedTuple):
    """One day of a base index, as a derived index reads it."""

    day: date
    levels: Figures
    before: Figures
    local: Figures = (None, None, None)
    dividends: tuple[Part, ...] = ()
    weights: tuple[Part, ...] = ()
    capital: tuple[Decimal, Decimal] | None = None
    """Today's and the last, even for an index that does not publish that series."""


class Base(NamedTuple):
    """A run of a base index's days."""

    currency: str
    days: Sequence[BaseDay]
    eve: date
    """The day before the first of them that had a level."""
    is_external: bool


BaseReader = Callable[[str, date, date], Base]
"""An index's days on its corrected history, from one day, or any earlier, to another."""
