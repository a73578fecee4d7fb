"""Each setting of a review, declared once: how it is written, what it measures, and its test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.index import Index
from domain.events.index_facts import Definition
from domain.events.market_facts import Listing, Profile
from domain.events.review_facts import Measures
from domain.events.review_rules import ReviewRules
from domain.measures.universe import ENTRY_LIQUIDITY, EXIT_LIQUIDITY
from domain.reviews.clauses import Clause
from domain.weighting.basis import weight_settings

ASCENDING, DESCENDING = "ascending", "descending"


class Written(Enum):
    """What a setting's value is, which says how a definition's file is read."""

    SWITCH = auto()
    WHOLE_NUMBER = auto()
    POSITIVE_NUMBER = auto()
    FRACTION = auto()
    INDEX = auto()
    BOARDS = auto()
    LISTINGS = auto()
    CLASSES = auto()
    THEMES = auto()
    TEXTS = auto()
    RISING_RANKS = auto()
    FALLING_AMOUNTS = auto()
    RISING_FRACTIONS = auto()
    EXCHANGES = auto()
    FIELD = auto()
    FILTERS = auto()
    ORDER = auto()
    COUNTS_BY_FIELD = auto()


class Measured(Enum):
    """What must be measured of each candidate for a rule to be applied, from least to most."""

    NOTHING = auto()
    SIZE = auto()
    """Its average price and its capitalisations."""
    LIQUIDITY = auto()
    """Its size, and its value traded."""


class Removal(Enum):
    """When a member that fails a screen leaves."""

    AT_ONCE = auto()
    SECOND_LIQUIDITY_FAILURE = auto()
    SECOND_PRICE_FAILURE = auto()


class Trial(NamedTuple):
    """What a screen is given, besides its own setting."""

    measures: Measures
    staying: bool
    """A member faces the threshold to stay, and any other security the threshold to enter."""
    market_liquidity: Fraction


@dataclass(frozen=True, kw_only=True)
class PoolRule:
    """A setting that keeps securities out of the eligible pool by their classification."""

    written: Written
    admits: Callable[[tuple[str, ...], Profile], bool]
    clause: Clause
    words: str
    """The rule in plain words, with its value in place of {}."""


@dataclass(frozen=True, kw_only=True)
class Screen:
    """A setting that each security passes or fails on its own figures."""

    written: Written
    measured: Measured
    passes: Callable[[Any, Trial], bool]
    clause: Clause
    removal: Removal
    words: str


@dataclass(frozen=True, kw_only=True)
class OtherRule:
    """A setting that eligibility.py, selection.py, share_updates.py or steps_due.py applies."""

    written: Written
    measured: Measured
    needs: str | None
    """Another setting, without which this one has no meaning."""
    sets_shares: bool
    """Amending it calls for new indexed shares."""
    words: str


def _is_one_of(name: str | None, names: tuple[str, ...]) -> bool:
    return (name or "").casefold() in map(str.casefold, names)


def _relatively_liquid(_: bool, trial: Trial) -> bool:
    share_of_market = EXIT_LIQUIDITY if trial.staying else ENTRY_LIQUIDITY
    own = Fraction(trial.measures.relative_liquidity or 0)
    return own > trial.market_liquidity * share_of_market


def _large_enough(least: tuple[Decimal, Decimal], trial: Trial) -> bool:
    to_enter, to_stay = least
    return (trial.measures.latest_market_cap or 0) >= (to_stay if trial.staying else to_enter)


RULES: Mapping[str, PoolRule | Screen | OtherRule] = {
    "exchanges": OtherRule(
        written=Written.EXCHANGES,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="Members are listed on {}.",
    ),
    "countries": PoolRule(
        written=Written.TEXTS,
        admits=lambda countries, profile: _is_one_of(profile.country, countries),
        clause=Clause.COUNTRY,
        words="The countries that are eligible are {}.",
    ),
    "boards": PoolRule(
        written=Written.BOARDS,
        admits=lambda boards, profile: profile.board in boards,
        clause=Clause.BOARD,
        words="Members are on the {} board.",
    ),
    "listings": PoolRule(
        written=Written.LISTINGS,
        admits=lambda listings, profile: profile.listing in listings,
        clause=Clause.LISTING,
        words="The kinds of listing that are eligible are {}.",
    ),
    "classes": PoolRule(
        written=Written.CLASSES,
        admits=lambda classes, profile: profile.share_class in classes,
        clause=Clause.CLASS,
        words="The classes of share that are eligible are {}.",
    ),
    "within": OtherRule(
        written=Written.INDEX,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="Members are drawn from {}.",
    ),
    "outside": OtherRule(
        written=Written.INDEX,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="Members of {} are left out.",
    ),
    "sectors": PoolRule(
        written=Written.TEXTS,
        admits=lambda sectors, profile: _is_one_of(profile.sector, sectors),
        clause=Clause.SECTOR,
        words="Members are in the sectors {}.",
    ),
    "gics": PoolRule(
        written=Written.TEXTS,
        admits=lambda codes, profile: (profile.gics or "").startswith(codes),
        clause=Clause.SECTOR,
        words="Members have GICS codes that start with {}.",
    ),
    "themes": PoolRule(
        written=Written.THEMES,
        admits=lambda themes, profile: not set(themes).isdisjoint(profile.themes or ()),
        clause=Clause.THEME,
        words="Members have one of the themes {}.",
    ),
    "where": OtherRule(
        written=Written.FILTERS,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="To be eligible, {}.",
    ),
    "min_days": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="To join, a security needs {} trading days.",
    ),
    "relative_liquidity": Screen(
        written=Written.SWITCH,
        measured=Measured.LIQUIDITY,
        passes=_relatively_liquid,
        clause=Clause.RELATIVE_LIQUIDITY,
        removal=Removal.SECOND_LIQUIDITY_FAILURE,
        words="Relative liquidity must be above half the market's to join, and a third to stay.",
    ),
    "absolute_liquidity": Screen(
        written=Written.FRACTION,
        measured=Measured.LIQUIDITY,
        passes=lambda least, trial: (trial.measures.absolute_liquidity or 0) > least,
        clause=Clause.ABSOLUTE_LIQUIDITY,
        removal=Removal.SECOND_LIQUIDITY_FAILURE,
        words="Absolute liquidity must be above {}.",
    ),
    "value_traded_ranks": OtherRule(
        written=Written.RISING_RANKS,
        measured=Measured.LIQUIDITY,
        needs=None,
        sets_shares=False,
        words="The worst ranks by value traded that may join and stay are {}.",
    ),
    "price_floor": Screen(
        written=Written.POSITIVE_NUMBER,
        measured=Measured.SIZE,
        passes=lambda floor, trial: (trial.measures.average_price or 0) > floor,
        clause=Clause.PRICE_FLOOR,
        removal=Removal.SECOND_PRICE_FAILURE,
        words="The six-month average price must be above {}.",
    ),
    "min_market_cap": Screen(
        written=Written.FALLING_AMOUNTS,
        measured=Measured.SIZE,
        passes=_large_enough,
        clause=Clause.TOO_SMALL,
        removal=Removal.AT_ONCE,
        words="The least free-float capitalisations that may join and stay are {}.",
    ),
    "too_large_rank": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.SIZE,
        needs="outside",
        sets_shares=False,
        words="None is as large as the member ranked {} in the index that it leaves out.",
    ),
    "count": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="It has {} members.",
    ),
    "rank_by": OtherRule(
        written=Written.FIELD,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="Securities are ranked by {}.",
    ),
    "rank_order": OtherRule(
        written=Written.ORDER,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="They are ranked in {} order.",
    ),
    "count_by": OtherRule(
        written=Written.COUNTS_BY_FIELD,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="It has at most {}.",
    ),
    "add_rank": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="A security ranked {} or better joins.",
    ),
    "delete_rank": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="A member ranked {} or worse leaves.",
    ),
    "fast_add_rank": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="After a significant event, a security ranked {} or better joins early.",
    ),
    "fast_delete_rank": OtherRule(
        written=Written.WHOLE_NUMBER,
        measured=Measured.NOTHING,
        needs="count",
        sets_shares=False,
        words="After a significant event, a member ranked {} or worse leaves early.",
    ),
    "monthly_update": OtherRule(
        written=Written.SWITCH,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="It is updated in each month between its quarterly reviews.",
    ),
    "new_listings_wait": OtherRule(
        written=Written.SWITCH,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="New listings wait for the next review.",
    ),
    "same_shares": OtherRule(
        written=Written.SWITCH,
        measured=Measured.NOTHING,
        needs="within",
        sets_shares=True,
        words="Members have the same indexed shares as in the index that they are drawn from.",
    ),
    "foreign_cap": OtherRule(
        written=Written.FRACTION,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=True,
        words="Each dual or overseas listing is capped at {}.",
    ),
    "cap_band": OtherRule(
        written=Written.RISING_FRACTIONS,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=True,
        words="A capped weight is reset only when it is not between {}.",
    ),
    "approval": OtherRule(
        written=Written.SWITCH,
        measured=Measured.NOTHING,
        needs=None,
        sets_shares=False,
        words="Each review waits for the Index Committee.",
    ),
}
"""By the field of `ReviewRules` that stores each. A security is told the first that it fails."""

USUAL_RULES = {
    "boards": ("main",),
    "listings": ("nz", "dual", "overseas"),
    "classes": ("ordinary", "preferred"),
}
"""What an index has if it does not say."""

Kind = TypeVar("Kind", PoolRule, Screen, OtherRule)


def in_use(kind: type[Kind], rules: ReviewRules) -> list[tuple[Kind, Any]]:
    """The rules of one kind that an index has set, each with its value."""
    values = ((rule, getattr(rules, name)) for name, rule in RULES.items())
    return [(rule, value) for rule, value in values if value and isinstance(rule, kind)]


@lru_cache(maxsize=1024)
def measured_for(rules: ReviewRules) -> Measured:
    """The most that any of an index's rules needs."""
    needed = {screen.measured for screen, _ in in_use(Screen, rules)}
    needed |= {rule.measured for rule, _ in in_use(OtherRule, rules)}
    if rules.count and not rules.rank_by:
        needed.add(Measured.SIZE)
    return max(needed, key=attrgetter("value"), default=Measured.NOTHING)


def is_in_pool(definition: Definition, listing: Listing) -> bool:
    """An index that names no exchanges keeps to its own exchange and its own currency."""
    if definition.review and definition.review.exchanges:
        return listing.exchange in definition.review.exchanges
    return (listing.exchange, listing.currency) == (definition.exchange, definition.currency)


@lru_cache(maxsize=65_536)
def misfit(rules: ReviewRules, profile: Profile) -> Clause | None:
    """The clause that keeps a security so classified out of the pool, if one does."""
    failed = (rule for rule, value in in_use(PoolRule, rules) if not rule.admits(value, profile))
    return next((rule.clause for rule in failed), None)


@cached_until_next_event
def reweighting_days(index: Index) -> list[date]:
    """The days on which a reviewed index changes the way in which it sets its shares."""
    return [
        now.day
        for before, now in pairwise(index.definitions())
        if now.review and _share_settings(before) != _share_settings(now)
    ]


def _share_settings(definition: Definition) -> tuple[object, ...]:
    rules = definition.review
    names = (name for name, x in RULES.items() if isinstance(x, OtherRule) and x.sets_shares)
    own = [getattr(rules, name) for name in names] if rules else None
    return definition.rulebook, weight_settings(definition), own
