"""What is decided about one index. Stored format: see facts.py."""

from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum

from msgspec.structs import asdict, replace

from domain.events.derived_definitions import Derivation, Inputs
from domain.events.facts import Fact, Handling, Millionths, Record
from domain.events.review_facts import Approval, Override, Rebalance, Selection
from domain.events.review_rules import ReviewRules, Schedule
from domain.rulebooks import Rulebook

SERIES = ("capital", "gross", "gwi")

LONGEST_PENDING = timedelta(days=366)
"""How far a decision's `as_of` may lie before its effective date."""


class Weighting(StrEnum):
    """The name of a weighting. domain/weighting/schemes.py says what each does."""

    FREE_FLOAT = "free-float"
    FULL = "full"
    EQUAL = "equal"
    PRICE = "price"
    MODIFIED_FREE_FLOAT = "modified-free-float"
    DIVIDEND = "dividend"
    SUPPLIED = "supplied"
    FIELD = "field"
    TILTED = "tilted"
    NONE = "none"
    """A derived index's."""


class GroupLimit(Record, frozen=True, kw_only=True):
    """A cap on the weight of each sector, each country, or each value of another field."""

    by: str
    """The field that gives a security's group."""
    cap: Decimal | None = None
    """For each group that is not named."""
    named: tuple[tuple[str, Decimal], ...] = ()


class Rounding(Record, frozen=True, kw_only=True):
    """The decimal places to which a provider rounds. What is absent is not rounded."""

    level: int | None = None
    divisor: int | None = None
    price: int | None = None
    """An adjusted price."""

    @property
    def carries_divisor(self) -> bool:
        return self.level is not None or self.divisor is not None


class Definition(Fact, frozen=True, kw_only=True, tag="definition"):
    """An index's rules at its launch. `day` is the base date."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    name: str
    rulebook: Rulebook
    weighting: Weighting
    base_level: Decimal
    members: tuple[int, ...]
    exchange: str
    currency: str
    time_zone: str
    series: tuple[str, ...]
    cap: Decimal | None = None
    review: ReviewRules | None = None
    vendor_tickers: tuple[str, ...] = ()
    group_cap: tuple[Decimal, Decimal] | None = None
    """B and C of a B-A-C rule, whose A is `cap`."""
    group_limits: tuple[GroupLimit, ...] = ()
    rebalance: str | None = None
    carry_days: int = 0
    """For how many calendar days a rate may stand in for a missing one."""
    derivation: Derivation | None = None
    inherited: tuple[str, ...] = ()
    """The fields that a derived index takes from its source, and that follow its corrections."""
    base_levels: tuple[tuple[str, Decimal], ...] = ()
    """By series, where they differ. `base_level` is then the first, or 0 if there is none."""
    base_divisor: Decimal | None = None
    """In place of the capital series' base level."""
    rounding: Rounding = Rounding()
    weight_by: str | None = None
    schedule: Schedule | None = None

    @property
    def key(self) -> str:
        return "definition"

    @property
    def method(self) -> str:
        return self.derivation.kind if self.derivation else str(self.weighting)

    @property
    def first_levels(self) -> list[Decimal]:
        """Of the three series. One that it does not publish needs a level too."""
        return [dict(self.base_levels).get(name, self.base_level or Decimal(1)) for name in SERIES]

    @property
    def price_step(self) -> int:
        """What an adjusted price is rounded to, in millionths."""
        places = self.rounding.price
        return self.rulebook.rounding if places is None else int(10 ** (6 - places))

    @property
    def own_schedule(self) -> Schedule | None:
        return self.schedule if self.schedule and self.schedule.months else None

    @property
    def reviewed_exchanges(self) -> tuple[str, ...]:
        """Those among whose securities its reviews choose."""
        return (self.review.exchanges or (self.exchange,)) if self.review else ()

    def amended_by(self, amendment: "Amendment") -> "Definition":
        """As the amendment leaves it, and dated from the amendment's day."""
        return replace(self, **{k: new for k, new in asdict(amendment).items() if new is not None})


class Amendment(Fact, frozen=True, kw_only=True, tag="amendment"):
    """A change to some parts of the definition, from the open of `day`."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    name: str | None = None
    rulebook: Rulebook | None = None
    weighting: Weighting | None = None
    members: tuple[int, ...] | None = None
    series: tuple[str, ...] | None = None
    cap: Decimal | None = None
    review: ReviewRules | None = None
    vendor_tickers: tuple[str, ...] | None = None
    group_cap: tuple[Decimal, Decimal] | None = None
    group_limits: tuple[GroupLimit, ...] | None = None
    rebalance: str | None = None
    carry_days: int | None = None
    rounding: Rounding | None = None
    weight_by: str | None = None
    schedule: Schedule | None = None

    @property
    def key(self) -> str:
        return f"amendment/{self.day}"


class Termination(Fact, frozen=True, kw_only=True, tag="termination"):
    """The end of an index. No level is published after `day`."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    reason: str | None = None

    @property
    def key(self) -> str:
        return "termination"


class Adoption(Fact, frozen=True, kw_only=True, tag="adoption"):
    """The version of the calculation that gives the index's whole history."""

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    calculation: int

    @property
    def key(self) -> str:
        return "adoption"


class Decision(Fact, frozen=True, kw_only=True, tag="decision"):
    """One security's indexed shares from the open of `day`, set by hand. Zero deletes it."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    security: int
    indexed_shares: int
    price: Millionths | None = None
    """Replaces a deleted security's close on its last day."""
    as_of: date | None = None
    reason: str | None = None

    @property
    def key(self) -> str:
        return f"decision/{self.security}/{self.day}"

    @property
    def is_after_actions(self) -> bool:
        """Whether its count already allows for the corporate actions of its own open."""
        return self.as_of == self.day


class ListLine(Record, frozen=True, array_like=True):
    """One constituent of a list, as it was given."""

    security: int
    shares: Decimal | None
    weight: Decimal | None = None
    float_factor: Decimal | None = None
    capping_factor: Decimal | None = None


class ConstituentList(Fact, frozen=True, kw_only=True, tag="constituents"):
    """The whole of an index from the open of `day`, as its provider gave it."""

    HANDLING = Handling(always_loaded=False, evidence_only=True, posted=False)

    lines: tuple[ListLine, ...] = ()
    repeats: date | None = None
    """In place of its lines, the day of an earlier list that has the same."""
    as_of: date | None = None

    @property
    def key(self) -> str:
        return constituents_key(self.day)


def constituents_key(day: date) -> str:
    return f"constituents/{day}"


class Weight(Record, frozen=True, kw_only=True):
    """One member's indexed shares, with the evidence for them.

    Its price and its dividend, times `rate` if there is one, are in the index's currency.
    """

    security: int
    indexed_shares: int
    price: int
    shares_issued: int | None = None
    free_float_shares: int | None = None
    modified_shares: int | None = None
    dividend: int | None = None
    groups: tuple[str, ...] = ()
    adjustment_factor: Decimal | None = None
    rate: Decimal | None = None
    field: Decimal | None = None
    """Its value of the field that weighs it."""
    supplied: Decimal | None = None
    """Its weight in a list, or its shares times their factors."""
    shares_as_of: int | None = None
    """Its indexed shares on the list's `as_of` date, where later actions have scaled them."""


class WeightingBasis(Record, frozen=True, kw_only=True):
    """The parts of a definition that decide its holdings. No `members` means the sitting ones."""

    rulebook: str
    weighting: Weighting
    members: tuple[int, ...] | None = None
    cap: Decimal | None = None
    kinked: bool = False
    group_cap: tuple[Decimal, Decimal] | None = None
    group_limits: tuple[GroupLimit, ...] = ()


class Holdings(Fact, frozen=True, kw_only=True, tag="holdings"):
    """Every member's indexed shares, with the evidence for them.

    They are set at the close of the base date, or at the open of a later `day`.
    """

    HANDLING = Handling(always_loaded=True, evidence_only=False, posted=False)

    basis: WeightingBasis
    weights: tuple[Weight, ...]
    method: int = 1
    scale: int | None = None
    """For a list of shares, the power of ten by which they were multiplied."""

    @property
    def key(self) -> str:
        return holdings_key(self.day)

    @property
    def is_supplied(self) -> bool:
        """Whether it is from a list, and so allows for the corporate actions of its own open."""
        return self.basis.weighting is Weighting.SUPPLIED

    @property
    def always_loaded(self) -> bool:
        return not self.is_supplied  # There may be a list for every day.

    @property
    def counts_mergers(self) -> bool:
        """Whether its shares already include those issued for a merger at the same open."""
        return self.method > 1


def holdings_key(day: date) -> str:
    return f"holdings/{day}"


class MergerBasis(Fact, frozen=True, kw_only=True, tag="merger-basis"):
    """The shares at which the index would have held a merger's target, had it been a member."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    security: int
    shares: int
    method: int = 1
    is_counted: bool = False
    """An allotment stated the new shares in advance, and the acquirer's holding has them."""

    @property
    def key(self) -> str:
        return merger_basis_key(self.security, self.day)


def merger_basis_key(target: int, ex_date: date) -> str:
    return f"merger-basis/{target}/{ex_date}"


class DivisorAdjustment(Fact, frozen=True, kw_only=True, tag="divisor-adjustment"):
    """A factor for each series at the open of `day`, so that a declined case causes no jump."""

    HANDLING = Handling(always_loaded=False, evidence_only=False, posted=False)

    case: int
    anchor: date
    """The published day whose levels it keeps to."""
    factors: tuple[Decimal, Decimal, Decimal]

    @property
    def key(self) -> str:
        return f"divisor-adjustment/{self.case}"


class HoldingDifference(Record, frozen=True, array_like=True):
    """One holding that would now be decided differently."""

    day: date
    security: int
    recorded: int
    called_for: int
    """Equal to `recorded` if only what a review carries forward about the security differs."""


class WouldDiffer(Fact, frozen=True, kw_only=True, tag="would-differ"):
    """The decisions from `day` on that stand, although the facts now in force call for others."""

    HANDLING = Handling(always_loaded=True, evidence_only=True, posted=False)

    differences: tuple[HoldingDifference, ...] = ()
    problem: str | None = None
    """Why they could not be decided at all now, if they could not."""
    let_stand: str | None = None
    """The note of whoever settled the matter without retaking them."""

    @property
    def key(self) -> str:
        return f"{WOULD_DIFFER}/{self.day}" if self.let_stand else WOULD_DIFFER


WOULD_DIFFER = "would-differ"

Decided = Holdings | MergerBasis | Selection | Rebalance
"""What the ledger decides by an index's rules, as opposed to a `Decision` made by hand."""

IndexFact = (
    Definition
    | Amendment
    | Termination
    | Adoption
    | Decision
    | ConstituentList
    | Holdings
    | MergerBasis
    | DivisorAdjustment
    | Selection
    | Rebalance
    | Override
    | Approval
    | Inputs
    | WouldDiffer
)
