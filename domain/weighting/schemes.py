"""Each weighting, declared once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from domain.events.index_facts import Definition, Weighting, WeightingBasis


class Member(NamedTuple):
    """What is known of a member when it is weighed, in millionths of the index's currency."""

    security: int
    price: Fraction | int
    shares: int = 0
    """As its weighting counts them."""
    dividend: Fraction | int = 0
    groups: tuple[str, ...] = ()
    """Its group under each of the index's limits on groups."""
    field: Fraction | int = 0
    """Its value of the field that weighs it."""


class Count(Enum):
    """Which of a security's shares are counted."""

    ISSUED = auto()
    FREE_FLOAT = auto()
    MODIFIED_FREE_FLOAT = auto()


class Shares(Enum):
    """Where a member's indexed shares come from, before any cap."""

    COUNTED = auto()
    """They are its counted shares. Share updates and mergers change them between reviews."""
    ONE_EACH = auto()
    """It has one share whatever happens, so every price adjustment moves the divisor."""
    EQUAL_VALUES = auto()
    """A review sets them at the adjusted open. A replacement inherits the leaver's weight."""
    TARGET_WEIGHTS = auto()
    """They are those that meet its target weight. A replacement inherits the leaver's weight."""
    SUPPLIED = auto()
    """Lists of constituents give them."""


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """One way of weighting members. No field has a default, so a new one must answer each."""

    shares: Shares
    count: Count
    score: Callable[[Member], Fraction | int]
    """A member's target weight is its part of the sum of these."""
    needs_dividend: bool
    needs_field: bool
    needs_shares: bool
    """Whether a member's weight depends on how many shares its company has."""
    words: str
    """What completes "Members are weighted", with any field in place of {}."""

    @cached_property
    def by_capitalisation(self) -> bool:
        return self.shares is Shares.COUNTED

    @cached_property
    def follows_mergers(self) -> bool:
        """Whether an acquirer's indexed shares rise, under a rulebook that says so."""
        return self.shares in (Shares.COUNTED, Shares.SUPPLIED)

    @cached_property
    def one_share_each(self) -> bool:
        return self.shares is Shares.ONE_EACH

    @cached_property
    def set_at_open(self) -> bool:
        return self.shares is Shares.EQUAL_VALUES

    @cached_property
    def has_notional(self) -> bool:
        """Whether its shares are scaled to a notional value, and a leaver's weight passed on."""
        return self.shares in (Shares.EQUAL_VALUES, Shares.TARGET_WEIGHTS)


def capitalisation(member: Member) -> Fraction | int:
    return member.price * member.shares


SCHEMES: Mapping[Weighting, Scheme] = {
    # NZX 2012, III.A.4.
    Weighting.FREE_FLOAT: Scheme(
        shares=Shares.COUNTED,
        count=Count.FREE_FLOAT,
        score=capitalisation,
        needs_dividend=False,
        needs_field=False,
        needs_shares=True,
        words="by free-float capitalisation",
    ),
    # NZX 2012, III.J.2.
    Weighting.FULL: Scheme(
        shares=Shares.COUNTED,
        count=Count.ISSUED,
        score=capitalisation,
        needs_dividend=False,
        needs_field=False,
        needs_shares=True,
        words="by full capitalisation",
    ),
    # NZX 2012, V.
    Weighting.MODIFIED_FREE_FLOAT: Scheme(
        shares=Shares.COUNTED,
        count=Count.MODIFIED_FREE_FLOAT,
        score=capitalisation,
        needs_dividend=False,
        needs_field=False,
        needs_shares=True,
        words="by modified free-float capitalisation",
    ),
    # NZX 2012, III.K.2; Morningstar 2018, equation 8.
    Weighting.EQUAL: Scheme(
        shares=Shares.EQUAL_VALUES,
        count=Count.FREE_FLOAT,
        score=lambda member: 1,
        needs_dividend=False,
        needs_field=False,
        needs_shares=False,
        words="equally",
    ),
    # House rule.
    Weighting.PRICE: Scheme(
        shares=Shares.ONE_EACH,
        count=Count.FREE_FLOAT,
        score=lambda member: member.price,
        needs_dividend=False,
        needs_field=False,
        needs_shares=False,
        words="by price, with one share of each",
    ),
    # Morningstar 2018, equation 12.
    Weighting.DIVIDEND: Scheme(
        shares=Shares.TARGET_WEIGHTS,
        count=Count.FREE_FLOAT,
        score=lambda member: member.dividend * member.shares,
        needs_dividend=True,
        needs_field=False,
        needs_shares=True,
        words="by the annual dividends on their free float",
    ),
    # House rule.
    Weighting.SUPPLIED: Scheme(
        shares=Shares.SUPPLIED,
        count=Count.ISSUED,
        score=capitalisation,
        needs_dividend=False,
        needs_field=False,
        needs_shares=False,
        words="as supplied lists of constituents give them",
    ),
    # House rule.
    Weighting.FIELD: Scheme(
        shares=Shares.TARGET_WEIGHTS,
        count=Count.FREE_FLOAT,
        score=lambda member: member.field,
        needs_dividend=False,
        needs_field=True,
        needs_shares=False,
        words="by {}",
    ),
    # House rule.
    Weighting.TILTED: Scheme(
        shares=Shares.TARGET_WEIGHTS,
        count=Count.FREE_FLOAT,
        score=lambda member: member.field * capitalisation(member),
        needs_dividend=False,
        needs_field=True,
        needs_shares=True,
        words="by {} times free-float capitalisation",
    ),
}
"""A derived index has no members, and so no scheme."""


def scheme_of(rules: Definition | WeightingBasis) -> Scheme:
    return SCHEMES[rules.weighting]
