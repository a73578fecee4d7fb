"""What a definition, an amendment, a decision and a termination must satisfy."""

from collections.abc import Mapping
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import BadValue
from domain.events.index_facts import (
    LONGEST_PENDING,
    Amendment,
    ConstituentList,
    Decision,
    Definition,
    Weighting,
)
from domain.events.market_facts import Listing
from domain.problem_codes import Code
from domain.reviews.validation import check_band, check_fields, check_schedule
from domain.weighting.schemes import scheme_of
from domain.weighting.supplied import check_lines
from domain.weighting.validation import check_groups, check_weight_by, check_weighting

_AMENDABLE_IF_DERIVED = {"id", "effective", "name", "vendor_tickers", "carry_days"}


def check_base_date(market: Market, definition: Definition) -> None:
    calendar = market.calendar_of(definition.exchange)
    if not calendar.is_open(definition.day):
        raise BadValue(
            f"{definition.day} is not a trading day on {definition.exchange}.",
            f"The next one is {calendar.roll(definition.day)}.",
            "base_date",
            Code.BAD_BASE_DATE,
        )


def check_definition(market: Market, definition: Definition) -> None:
    check_weighting(definition)
    check_groups(market, definition.group_limits)
    check_band(definition)
    check_schedule(definition)
    check_fields(market, definition)
    if definition.weight_by:
        check_weight_by(definition)
    check_base(definition)
    if definition.weighting is Weighting.SUPPLIED and definition.members:
        cause = "A supplied index takes its members from its lists."
        raise BadValue(cause, "Leave them out.", "members")


def check_base(definition: Definition) -> None:
    given, has_divisor = dict(definition.base_levels), definition.base_divisor is not None
    if has_divisor and "capital" in given:
        cause = "The base divisor gives the capital series its base level."
        raise BadValue(cause, "Leave out one of the two.", "base_level")
    needed = [name for name in definition.series if not (has_divisor and name == "capital")]
    if (given or not definition.base_level) and (lacking := [x for x in needed if x not in given]):
        cause = f"There is no base level for {' or '.join(lacking)}."
        remedy = (
            f"Give it, as in base_level = {{ {lacking[0]} = 1000 }}, or leave it out of `series`."
        )
        raise BadValue(cause, remedy, "base_level")


def check_list(index: Index, given: ConstituentList) -> None:
    """`given` has its own lines."""
    check_not_before_base(index, given.day, "effective")
    definition, of_weights = index.definition_on(given.day), given.lines[0].weight is not None
    is_first = given.day == index.launch.day
    if index.is_derived or not (is_first or definition.weighting is Weighting.SUPPLIED):
        cause = f"{index.id} is not a supplied index, so a list can give only its first holdings."
        raise BadValue(cause, 'Record decisions, or give it weighting = "supplied".', "index")
    check_lines(given.lines)
    scheme = scheme_of(definition)
    if of_weights and (
        scheme.by_capitalisation or scheme.one_share_each or (is_first and definition.base_divisor)
    ):
        cause = f"{index.id} needs counts of shares, for its weighting or its base divisor."
        raise BadValue(cause, "Give shares, or a base level in place of a base divisor.", "weight")
    if scheme.one_share_each and any(line.shares not in (0, 1) for line in given.lines):
        cause = f"{index.id} is price-weighted, so it holds one share of each member."
        raise BadValue(cause, "Give 1 for each.", "shares")
    _check_as_of(given.day, given.as_of)


def _check_as_of(day: date, as_of: date | None) -> None:
    if as_of and not day - LONGEST_PENDING <= as_of <= day:
        cause = "as_of must be on or before the effective date, by a year at most."
        raise BadValue(cause, "Give the day on which the shares were counted.", "as_of")


def check_amendable(launch: Definition, day: date, settings: Mapping[str, object]) -> None:
    """`settings` are those that an amendment gives, some of which it has no field for."""
    if day <= launch.day:
        remedy = "To change it from the start, load it without `effective`, as a correction."
        raise BadValue(f"{day} is not after the base date, {launch.day}.", remedy, "effective")
    fixed = {
        "base_date": launch.day,
        "base_level": dict(launch.base_levels) or launch.base_level,
        "base_divisor": launch.base_divisor,
        "exchange": launch.exchange,
        "currency": launch.currency,
    }
    for name, value in fixed.items():
        if settings.get(name, value) != value:
            raise BadValue(f"{name} cannot be amended.", "Launch another index.", name)
    if launch.derivation and (others := settings.keys() - _AMENDABLE_IF_DERIVED):
        name = min(others)
        raise BadValue(f"A derived index's {name} cannot be amended.", "Launch another.", name)


def check_amendment(market: Market, index: Index, amendment: Amendment) -> None:
    day = amendment.day
    after = index.definition_on(day - ONE_DAY).amended_by(amendment)
    if (after.review or after.weighting is Weighting.SUPPLIED) and amendment.members:
        cause = f"{'Reviews' if after.review else 'Lists'} choose this index's members."
        raise BadValue(cause, "Override a review, or record decisions.", "members")
    if not index.is_derived:
        check_band(after)
        check_weighting(after)
        check_schedule(after)
        check_fields(market, after)
        if amendment.weight_by:
            check_weight_by(after)
        check_groups(market, amendment.group_limits or ())


def check_not_before_base(index: Index, day: date, column: str) -> None:
    if day < index.launch.day:
        cause = f"{day} is before {index.id}'s base date, {index.launch.day}."
        raise BadValue(cause, "Give the base date or a later one.", column)


def check_decision(index: Index, decision: Decision, listing: Listing, ticker: str) -> None:
    launch, day, shares = index.launch, decision.day, decision.indexed_shares
    if launch.derivation:
        cause = f"{index.id} is a {launch.method} index, and holds no securities."
        raise BadValue(cause, "Name an index that does.", "index")
    rules = index.definition_on(day).review
    if launch.review and listing.currency != launch.currency and not (rules and rules.exchanges):
        cause = f"{ticker} trades in {listing.currency}, and reviews weigh only {launch.currency}."
        raise BadValue(cause, "Amend the index to name its exchanges.", "security")
    if decision.price is not None and (shares or day == launch.day):
        cause = "A price goes only with a deletion after the base date."
        raise BadValue(cause, "Leave it blank, or give 0 indexed shares.", "price")
    if shares > 1 and scheme_of(index.definition_on(day)).one_share_each:
        cause = f"{index.id} is price-weighted, so it holds one share of each member."
        raise BadValue(cause, "Give 1, or 0 to delete.", "indexed_shares")
    _check_as_of(day, decision.as_of)
