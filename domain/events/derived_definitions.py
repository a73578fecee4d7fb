"""What defines a derived index, and what each of its days is made from. Stored format."""

from datetime import date
from decimal import Decimal

from domain.events.derived_inputs import Criteria
from domain.events.facts import Fact, Handling, Record
from domain.events.rate_names import RateName

Figures = tuple[Decimal | None, Decimal | None, Decimal | None]
"""Capital, gross and GWI."""


class Rule(Record, frozen=True, kw_only=True, tag_field="kind"):
    """The settings that make a derived index one kind or another."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def sources(self) -> list[str]:
        """The indices that it is made from."""
        return []

    @property
    def is_daily(self) -> bool:
        """Whether it has a level on each day that its sources have one."""
        return bool(self.sources) and getattr(self, "frequency", "daily") == "daily"


class OnBase(Rule, frozen=True, kw_only=True):
    """The settings of a derived index that is made from one base index."""

    base_index: str

    @property
    def sources(self) -> list[str]:
        return [self.base_index]


class Converted(OnBase, frozen=True, kw_only=True, tag="converted"):
    """A base index in another currency."""


class LocalCurrency(OnBase, frozen=True, kw_only=True, tag="local-currency"):
    """A base index without the moves of its exchange rates."""


class Net(OnBase, frozen=True, kw_only=True, tag="net"):
    """A base index with its dividends reinvested after withholding tax."""


class DividendPoints(OnBase, frozen=True, kw_only=True, tag="dividend-points"):
    """A running total of a base index's dividends, in index points."""

    reset: str
    period_end: str


class Decrement(OnBase, frozen=True, kw_only=True, tag="decrement"):
    """A base index less a yearly cost."""

    cost: Decimal


class Funding(Record, frozen=True, kw_only=True):
    """The interest rate at which a target volatility index lends or borrows."""

    series: str
    lag: int
    """In business days of its own calendar."""
    day_count: int
    calendar: str


class TargetVolatility(OnBase, frozen=True, kw_only=True, tag="target-volatility"):
    """A base index, held in the proportion that should give a target volatility."""

    target: Decimal
    max_exposure: Decimal
    tolerance: Decimal
    cost: Decimal
    cash_rate: Funding
    borrowing_rate: Funding


class Hedged(OnBase, frozen=True, kw_only=True, tag="hedged"):
    """A base index with its foreign currencies sold a month forward."""

    frequency: str
    period_end: str


class Linked(OnBase, frozen=True, kw_only=True, tag="linked"):
    """An earlier index joined on to its successor, which is `base_index`."""

    predecessor: str
    changeover: date

    @property
    def sources(self) -> list[str]:
        return [self.predecessor, self.base_index]


class External(Rule, frozen=True, kw_only=True, tag="external"):
    """Another provider's index, whose levels are loaded."""


class PeerGroup(Rule, frozen=True, kw_only=True, tag="peer-group"):
    """An index of the average return of the funds that meet some criteria."""

    criteria: Criteria


Derivation = (
    Converted
    | LocalCurrency
    | Net
    | DividendPoints
    | Decrement
    | TargetVolatility
    | Hedged
    | Linked
    | External
    | PeerGroup
)


class Quote(Record, frozen=True, array_like=True):
    """A rate as a day takes it. With no value, there was none within the days allowed."""

    name: str
    wanted: date
    value: Decimal | None = None
    dated: date | None = None
    source: str = ""

    @property
    def rate_name(self) -> RateName:
        return RateName.stored_as(self.name)

    def needed_on(self, day: date) -> Decimal:
        if self.value is None:
            raise self.rate_name.missing(self.wanted, needed_on=day, may_carry=True)
        return self.value


class Part(Record, frozen=True, array_like=True):
    """A dividend in index points, a currency's weight, or a fund's return."""

    name: str
    value: Decimal
    detail: str | None = None
    """The dividend's country, or the return's source."""


class Inputs(Fact, frozen=True, kw_only=True, tag="inputs"):
    """Everything that one day takes from outside an index's stream, by value.

    An index of securities has these only for its exchange rates.
    """

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    quotes: tuple[Quote, ...] = ()
    levels: Figures = (None, None, None)
    """The base index's, at full precision."""
    before: Figures = (None, None, None)
    """What those grew from."""
    factors: Figures = (None, None, None)
    """What a link multiplies its source's levels by."""
    local: Figures = (None, None, None)
    """The base's growth at the exchange rates of the day before."""
    parts: tuple[Part, ...] = ()
    weights: tuple[Part, ...] = ()
    history: tuple[Decimal, ...] = ()
    """On the base date, the base's earlier daily growth, oldest first."""
    left: tuple[int, int] | None = None
    """Days left of a hedge, and days in all. None are left on a day that rebalances or resets."""

    @property
    def key(self) -> str:
        return inputs_key(self.day)

    def rate(self, name: str) -> Decimal:
        quote = next((each for each in self.quotes if each.name == name), Quote(name, self.day))
        return quote.needed_on(self.day)


def inputs_key(day: date) -> str:
    return f"inputs/{day}"
