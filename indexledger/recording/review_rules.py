"""Review settings from a definition, checked against each other and against other indices."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

from msgspec.structs import asdict

from domain.derived.validation import check_sources
from domain.events.bodies import INDEX_PREFIX
from domain.events.index_facts import Amendment, Definition
from domain.events.review_rules import ReviewRules
from domain.problem_codes import Code
from domain.reviews.rules import USUAL_RULES
from domain.reviews.validation import check_parent, check_review_rules
from indexledger.engine.repository import launched_indices
from indexledger.recording.intake import Intake


def review_rules(given: dict[str, Any] | None, before: ReviewRules | None) -> ReviewRules | None:
    if given is None:
        return None
    values = (asdict(before) if before else {}) | given
    rules = ReviewRules(**USUAL_RULES | {key: value for key, value in values.items() if value})
    check_review_rules(rules)
    return rules


def check_parents(intake: Intake) -> None:
    """An index is closed after those that it depends on, so they must exist, and not in a ring."""
    defining = [c for c in intake.changes if type(c.entry.fact) in (Definition, Amendment)]
    if not defining:
        return
    indices = {index.id: index for index in launched_indices(intake.work.commit)}
    places = {change.stream.removeprefix(INDEX_PREFIX): change.place for change in defining}
    for name, index in indices.items():
        for definition in index.definitions():
            if definition.review is None:
                continue
            for parent in definition.review.parents:
                with intake.checking(places.get(name) or places.get(parent) or defining[0].place):
                    if parent in indices or parent not in intake.refused_names:
                        check_parent(name, definition, parent, indices.get(parent))
    try:
        TopologicalSorter({name: index.parents for name, index in indices.items()}).prepare()
    except CycleError as ring:
        cause = f"These indices depend on each other: {' -> '.join(ring.args[1])}."
        intake.problems.append(
            defining[0].place.problem(Code.BAD_VALUE, cause, "Change what one is made from.")
        )
        return
    for name, index in indices.items():
        if index.is_derived:
            with intake.checking(places.get(name) or defining[0].place):
                check_sources(index, indices)
