"""What a review's settings must satisfy."""

import json
from collections.abc import Iterator

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.errors import BadValue, Problem, suggestion
from domain.events.index_facts import Definition
from domain.events.review_rules import ReviewRules
from domain.measures.fields import LISTING_FIELDS, every_value, recorded_fields
from domain.problem_codes import Code
from domain.reviews.field_rules import fields_needed, is_among
from domain.reviews.rules import RULES, OtherRule


def check_review_rules(rules: ReviewRules) -> None:
    for name, rule in RULES.items():
        needs = rule.needs if isinstance(rule, OtherRule) else None
        if needs and getattr(rules, name) and not getattr(rules, needs):
            raise BadValue(f"{name} has no meaning without {needs}.", f"Set {needs} too.", name)
    count = rules.count or 0
    for name, rank in (("add_rank", rules.add_rank), ("fast_add_rank", rules.fast_add_rank)):
        if rank and rank > count:
            raise BadValue(f"{name} is beyond the {count} seats.", f"Give {count} or less.", name)
    for name, rank in (
        ("delete_rank", rules.delete_rank),
        ("fast_delete_rank", rules.fast_delete_rank),
    ):
        if rank and rank <= count:
            raise BadValue(f"{name} is within the {count} seats.", f"Give more than {count}.", name)


def check_schedule(definition: Definition) -> None:
    if definition.own_schedule and definition.review and definition.review.monthly_update:
        cause = "Monthly updates belong to the rulebook's timetable, and it has its own schedule."
        raise BadValue(cause, "Leave out one of the two.", "monthly_update")


def check_fields(market: Market, definition: Definition) -> None:
    """The Market must be whole. A misspelt field would leave the index empty."""
    for setting, name, is_number in fields_needed(definition):
        if name not in LISTING_FIELDS and name not in recorded_fields(market):
            known = sorted({*recorded_fields(market), *LISTING_FIELDS})
            remedy = f"{suggestion(name, known)}Load its values, or use: {', '.join(known[:30])}."
            raise BadValue(f"No security has the field {name}.", remedy, setting)
        if is_number and all(each.number is None for each in every_value(market, name)):
            cause = f"The field {name} has labels, and {setting} needs numbers."
            raise BadValue(cause, "Name a field of numbers.", setting)


def unmatched(market: Market, rules: ReviewRules) -> Iterator[Problem]:
    """Warns of each value in a filter that no security has, as it may be misspelt."""
    given = [(each.field, text) for each in rules.where for text in each.among + each.not_among]
    for name, text in (*given, *(("country", text) for text in rules.countries)):
        if not any(is_among(each, (text,)) for each in every_value(market, name)):
            remedy = f"{suggestion(text, set(map(str, every_value(market, name))))}Check it."
            yield Problem(f"No security has the {name} {text}.", remedy, code=Code.NO_EFFECT)


def left_out_exchanges(
    index_id: str, definition: Definition, tickers: Tickers
) -> Iterator[Problem]:
    """Warns when an index that names no exchanges passes over others in its currency."""
    if not definition.review or definition.review.exchanges or definition.review.within:
        return
    own, currency = definition.exchange, definition.currency
    listings = tickers.listings.values()
    if others := sorted({each.exchange for each in listings if each.currency == currency} - {own}):
        every = json.dumps([own, *others])
        yield Problem(
            f"{index_id} chooses only from {own}, and securities in {currency} are also listed on "
            f"{', '.join(others)}.",
            f"To say which it should choose from, give [review] exchanges = {every}.",
            code=Code.LEFT_OUT,
        )


def check_band(definition: Definition) -> None:
    band, cap = definition.review and definition.review.cap_band, definition.cap
    if band and not (cap and band[0] <= cap <= band[1]):
        raise BadValue(
            "cap_band must lie either side of the cap.", "Set cap within it.", "cap_band"
        )


def check_parent(index_id: str, definition: Definition, name: str, parent: Index | None) -> None:
    """`parent` is the index that a review names as `within` or `outside`, if there is one."""
    if parent is None:
        cause = f"{index_id} depends on {name}, and there is no such index."
        remedy = "Correct the id, or load its definition too."
        raise BadValue(cause, remedy, code=Code.UNKNOWN_INDEX)
    if parent.is_derived:
        cause = f"{index_id} draws its members from {name}, which has none."
        raise BadValue(cause, "Name an index of securities.")
    if parent.launch.day > definition.day:
        cause = f"{index_id} depends on {name}, which does not start until {parent.launch.day}."
        raise BadValue(cause, "Start it on that day or later.")
    own, theirs = definition.review, parent.definition_on(definition.day).review
    if own and own.within == name and theirs and theirs.exchanges and not own.exchanges:
        cause = (
            f"{index_id} would take only those members of {name} that are on {definition.exchange}."
        )
        raise BadValue(
            cause, f"Give it exchanges, as in {json.dumps(theirs.exchanges)}.", "exchanges"
        )
