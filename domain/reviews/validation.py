"""What a review's settings must satisfy."""

from domain.aggregates.index import Index
from domain.errors import BadValue
from domain.events.index_facts import Definition
from domain.events.review_rules import ReviewRules
from domain.problem_codes import Code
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
