"""The names under which a day's inputs keep their rates, such as "AUD/NZD exchange"."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple, assert_never

from domain.errors import Blocked
from domain.problem_codes import Code
from domain.remedies import FactToRecord, phrase


class RateKind(StrEnum):
    """The last word of a rate's name."""

    EXCHANGE = "exchange"
    FORWARD = "forward"
    INTEREST = "interest"
    WITHHOLDING = "withholding"


class RateName(NamedTuple):
    """Which rate an input is. Its text is stored format."""

    kind: RateKind
    subject: str
    """A pair of currencies, the name of an interest rate, or a country."""
    leg: str = ""
    """`cash` or `borrowing`, as a target volatility's two legs may take one series at two lags."""

    def __str__(self) -> str:
        name = f"{self.subject} {self.kind}"
        return f"{self.leg}: {name}" if self.leg else name

    @classmethod
    def stored_as(cls, text: str) -> "RateName":
        subject, _, kind = text.rpartition(" ")
        if kind == RateKind.INTEREST:
            leg, _, series = subject.rpartition(": ")
            return cls(RateKind.INTEREST, series, leg)
        return cls(RateKind(kind), subject)

    @property
    def currencies(self) -> tuple[str, str]:
        base, _, quote = self.subject.partition("/")
        return base, quote

    def missing(self, day: date, needed_on: date, may_carry: bool = False) -> Blocked:
        cause = f"There is no {self.subject} {self.kind} rate for {day}."
        carry = "If its source had a holiday, amend the index's carry_days. Otherwise record it: "
        can_carry = self.kind is not RateKind.WITHHOLDING and may_carry
        remedy = phrase(carry if can_carry else "Record it: ", self._to_record(day))
        return Blocked(needed_on, Code.MISSING_RATE, cause, remedy)

    def _to_record(self, day: date) -> FactToRecord:
        base, quote = self.currencies
        match self.kind:
            case RateKind.EXCHANGE:
                kind, fields = "rate", {"base": base, "quote": quote, "rate": "RATE"}
            case RateKind.FORWARD:
                kind, fields = "forward", {"base": base, "quote": quote, "forward": "RATE"}
            case RateKind.INTEREST:
                kind, fields = "interest-rate", {"series": self.subject, "rate": "RATE"}
            case RateKind.WITHHOLDING:
                kind, fields = "withholding", {"country": self.subject, "withholding": "RATE"}
            case _:
                assert_never(self.kind)
        return FactToRecord(kind, {**fields, "date": day})


def spot(currency: str, into: str) -> str:
    return str(RateName(RateKind.EXCHANGE, f"{currency}/{into}"))


def forward(currency: str, into: str) -> str:
    return str(RateName(RateKind.FORWARD, f"{currency}/{into}"))


def interest(series: str, leg: str = "") -> str:
    return str(RateName(RateKind.INTEREST, series, leg))


def withholding(country: str) -> str:
    return str(RateName(RateKind.WITHHOLDING, country))
