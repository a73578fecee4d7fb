"""The Market's facts that only derived indices read. Stored format, like market_facts.py."""

from datetime import date
from decimal import Decimal

from domain.events.market_facts import AlwaysLoadedFact, Fact, Record


class ForwardRate(Fact, frozen=True, kw_only=True, tag="forward"):
    """For delivery in one month, outright."""

    base: str
    quote: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"forward/{self.base}/{self.quote}/{self.day}"


class InterestRate(Fact, frozen=True, kw_only=True, tag="interest-rate"):
    """One fixing of a named series, as a fraction a year."""

    series: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"interest-rate/{self.series}/{self.day}"


class Withholding(AlwaysLoadedFact, frozen=True, kw_only=True, tag="withholding"):
    """The fraction of a country's dividends that is withheld, from this day until the next."""

    country: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"withholding/{self.country.casefold()}/{self.day}"


class GivenLevel(Fact, frozen=True, kw_only=True, tag="index-level"):
    """A level of an external index."""

    index: str
    capital: Decimal | None = None
    gross: Decimal | None = None
    gwi: Decimal | None = None

    @property
    def key(self) -> str:
        return f"index-level/{self.index}/{self.day}"


class Criteria(Record, frozen=True, kw_only=True):
    """What puts a fund in a peer group."""

    universe: str
    offering: str
    product_type: str
    legal_type: str
    category: str


class Fund(AlwaysLoadedFact, frozen=True, kw_only=True, tag="fund"):
    """Its launch or, on a later day, its new classification."""

    fund: str
    criteria: Criteria
    name: str | None = None

    @property
    def key(self) -> str:
        return f"fund/{self.fund}/{self.day}"


class FundStatus(AlwaysLoadedFact, frozen=True, kw_only=True, tag="fund-status"):
    fund: str
    status: str
    """finalised or suppressed."""
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"fund-status/{self.fund}/{self.status}"


class FundReturn(Fact, frozen=True, kw_only=True, tag="fund-return"):
    """As a fraction, for the month that ends on this day."""

    fund: str
    net_return: Decimal

    @property
    def key(self) -> str:
        return fund_return_key(self.fund, self.day)


def fund_return_key(fund: str, day: date) -> str:
    return f"fund-return/{fund}/{day}"


FundFact = Fund | FundStatus | FundReturn
DerivedInput = ForwardRate | InterestRate | Withholding | FundFact | GivenLevel
