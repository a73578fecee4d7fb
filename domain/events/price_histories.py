"""What a vendor's price history showed besides its closes. Stored format: see facts.py.

It is kept because the dividends and splits that it bears on may come in a later load.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from domain.events.facts import Fact, Handling


class PriceBasis(StrEnum):
    """How a history's closes have been adjusted."""

    TRADED = "traded"
    SPLIT_ADJUSTED = "split-adjusted"
    ADJUSTED = "adjusted"
    """For dividends as well as splits."""
    UNSTATED = "unstated"
    """It is laid out as vendors' histories are, and does not say."""


class PriceHistory(Fact, frozen=True, kw_only=True, tag="price-history"):
    """The basis of one security's closes, from `first` to `day`. The latest recorded prevails."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    first: date
    prices: PriceBasis
    has_adjusted_closes: bool = False
    undone: tuple[date, ...] = ()
    """The ex-dates of the splits that the recorded closes are no longer adjusted for."""
    of_dividends: bool = False
    """It gave only dividends, which may be divided by any split up to the day it was loaded."""

    @property
    def key(self) -> str:
        key = f"price-history/{self.security}/{self.first}/{self.day}"
        return f"{key}/dividends" if self.of_dividends else key


class VendorAdjustment(Fact, frozen=True, kw_only=True, tag="vendor-adjustment"):
    """The factor by which a vendor adjusts the closes before a day, for that day's actions."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    security: int
    factor: Decimal
    margin: Decimal
    """How far out the factor may be, as a fraction, from the rounding of the vendor's prices."""

    @property
    def key(self) -> str:
        return vendor_adjustment_key(self.security, self.day)


def vendor_adjustment_key(security: int, day: date) -> str:
    return f"vendor-adjustment/{security}/{day}"
