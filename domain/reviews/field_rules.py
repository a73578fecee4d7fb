"""What an index's rules ask of fields: which it needs, and which values pass its filters."""

from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

from domain.events.index_facts import Definition
from domain.events.review_facts import FieldUsed, Measures
from domain.events.review_rules import FieldFilter, ReviewRules
from domain.reviews.clauses import Clause
from domain.weighting.schemes import scheme_of


class FieldNeed(NamedTuple):
    """A field that one of a definition's settings names."""

    setting: str
    name: str
    is_number: bool


def fields_needed(definition: Definition) -> list[FieldNeed]:
    needs = [FieldNeed("cap_by", limit.by, False) for limit in definition.group_limits]
    if definition.weight_by and scheme_of(definition).needs_field:
        needs.append(FieldNeed("weight_by", definition.weight_by, True))
    if rules := definition.review:
        needs += [FieldNeed("where", each.field, each.needs_number) for each in rules.where]
        needs += [FieldNeed("rank_by", rules.rank_by, True)] if rules.rank_by else []
        needs += [FieldNeed("count_by", name, False) for name, _ in rules.count_by]
    return needs


def field_fault(rules: ReviewRules, measures: Measures) -> Clause | None:
    for wanted in rules.where:
        if (value := measures.field(wanted.field)) and not _passes(wanted, value):
            return Clause.FILTER
    return Clause.MISSING_FIELD if measures.lacks else None


def is_among(value: FieldUsed, texts: tuple[str, ...]) -> bool:
    """Labels match in any case, and numbers however they are written."""
    for text in texts:
        with suppress(InvalidOperation):
            if value.number is not None and Decimal(text) == value.number:
                return True
    return str(value).casefold() in map(str.casefold, texts)


def _passes(wanted: FieldFilter, value: FieldUsed) -> bool:
    if (number := value.number) is not None:
        if wanted.least is not None and number < wanted.least:
            return False
        if wanted.most is not None and number > wanted.most:
            return False
    is_allowed = not wanted.among or is_among(value, wanted.among)
    return is_allowed and not is_among(value, wanted.not_among)
