"""Tries a load's new definitions and amendments on the securities and fields that are on record."""

from collections import defaultdict
from datetime import date

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.deciding.planner import Planner
from domain.errors import Blocked
from domain.events.bodies import INDEX_PREFIX
from domain.events.index_facts import Amendment, Definition
from domain.events.market_facts import FieldValue
from domain.events.review_facts import close_of
from domain.measures.fields import LISTING_FIELDS, every_value
from domain.problem_codes import Code
from domain.reviews.field_rules import fields_needed
from domain.reviews.validation import left_out_exchanges, unmatched
from domain.weighting.schemes import scheme_of
from indexledger.engine.exchanges import known_exchange, unknown_exchange
from indexledger.files.sheets import Place
from indexledger.recording.intake import Intake


def market_to_check(intake: Intake, definition: Definition) -> Market:
    """The whole Market, which is slow to load, only for a definition that names fields."""
    needs = fields_needed(definition)
    is_plain = all(x.setting == "cap_by" and x.name in LISTING_FIELDS for x in needs)
    return intake.work.market() if is_plain else intake.work.market(date.min)


def check_rules(intake: Intake) -> None:
    _warn_of_mixed_fields(intake)
    for stream, entry, place in intake.given(Definition, Amendment):
        index = intake.work.own_facts(stream.removeprefix(INDEX_PREFIX), date.max)
        definition = index.definition_on(entry.fact.day)
        if not index.is_derived:
            with intake.checking(place):
                _check_pool(intake, index.id, definition, place)
            _refuse_negative_weights(intake, index, definition, place)


def _check_pool(intake: Intake, index_id: str, definition: Definition, place: Place) -> None:
    if not (rules := definition.review):
        return
    market = market_to_check(intake, definition)
    listed = market.exchanges_of(market.tickers().listings)
    for exchange in (each for each in rules.exchanges if each not in listed):
        if not known_exchange(market, exchange):
            raise unknown_exchange(exchange, "exchanges")
        intake.warn(place, Code.NO_EFFECT, f"No security is listed on {exchange} yet.")
    found = *unmatched(market, rules), *left_out_exchanges(index_id, definition, market.tickers())
    intake.warnings += map(place.locate, found)


def _refuse_negative_weights(
    intake: Intake, index: Index, definition: Definition, place: Place
) -> None:
    """A field may well be negative for securities that are never members, so this plans ahead."""
    if intake.problems or not scheme_of(definition).needs_field:
        return
    work, market = intake.work, intake.work.market(date.min)
    if not any((x.number or 0) < 0 for x in every_value(market, definition.weight_by or "")):
        return
    now = close_of(max(market.close_axes()[0], default=date.min))
    try:
        Planner(work).plan(index.id, definition.day, now)
    except Blocked as blocked:
        if blocked.problem.code is Code.NEGATIVE_WEIGHT:
            intake.problems.append(place.locate(blocked.problem.after("weight_by: ")))


def _warn_of_mixed_fields(intake: Intake) -> None:
    """A label among numbers is most likely a mark for a missing one."""
    first: dict[str, dict[bool, tuple[FieldValue, Place]]] = defaultdict(dict)
    for _, entry, place in intake.given(FieldValue):
        if isinstance(fact := entry.fact, FieldValue) and (fact.label or fact.number is not None):
            first[fact.field].setdefault(bool(fact.label), (fact, place))
    for fact, place in (kinds[True] for kinds in first.values() if len(kinds) == 2):
        cause = f"{fact.field} has numbers, and also labels such as {fact.label!r}."
        remedy = "Where an index needs a number, a label counts as missing."
        intake.warn(place, Code.UNLIKELY_VALUE, cause, remedy)
