"""The Market's facts that only derived indices read. Stored format: see facts.py."""

from datetime import date
from decimal import Decimal

from domain.events.facts import Fact, Handling, Record


class ForwardRate(Fact, frozen=True, kw_only=True, tag="forward"):
    """An outright exchange rate for delivery in one month."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    base: str
    quote: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"forward/{self.base}/{self.quote}/{self.day}"


class InterestRate(Fact, frozen=True, kw_only=True, tag="interest-rate"):
    """One fixing of a named series, as a fraction a year."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    series: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"interest-rate/{self.series}/{self.day}"


class Withholding(Fact, frozen=True, kw_only=True, tag="withholding"):
    """The fraction of a country's dividends that is withheld, from this day until the next."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    country: str
    rate: Decimal

    @property
    def key(self) -> str:
        return f"withholding/{self.country.casefold()}/{self.day}"


class GivenLevel(Fact, frozen=True, kw_only=True, tag="index-level"):
    """A level of an external index."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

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


class Fund(Fact, frozen=True, kw_only=True, tag="fund"):
    """A fund's launch or, on a later day, its new classification."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    fund: str
    criteria: Criteria
    name: str | None = None

    @property
    def key(self) -> str:
        return f"fund/{self.fund}/{self.day}"


class FundStatus(Fact, frozen=True, kw_only=True, tag="fund-status"):
    """A fund's finalisation or suppression."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    fund: str
    status: str
    """finalised or suppressed."""
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"fund-status/{self.fund}/{self.status}"


class FundReturn(Fact, frozen=True, kw_only=True, tag="fund-return"):
    """A fund's net return, as a fraction, for the month that ends on this day."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    fund: str
    net_return: Decimal

    @property
    def key(self) -> str:
        return fund_return_key(self.fund, self.day)


def fund_return_key(fund: str, day: date) -> str:
    return f"fund-return/{fund}/{day}"


FundFact = Fund | FundStatus | FundReturn
DerivedInput = ForwardRate | InterestRate | Withholding | FundFact | GivenLevel
