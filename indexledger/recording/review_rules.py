"""Review settings from a definition, checked against each other and against other indices."""

from graphlib import CycleError, TopologicalSorter
from typing import Any

from msgspec.structs import asdict

from domain.errors import BadValue
from domain.events.bodies import INDEX_PREFIX
from domain.events.index_facts import Amendment, Definition
from domain.events.review_rules import ReviewRules
from domain.problem_codes import Code
from indexledger.engine.repository import launched_indices
from indexledger.recording.derived_definitions import check_sources
from indexledger.recording.intake import Intake

_USUAL = {
    "boards": ("main",),
    "listings": ("nz", "dual", "overseas"),
    "classes": ("ordinary", "preferred"),
}
_NEEDS = {
    **dict.fromkeys(("add_rank", "delete_rank", "fast_add_rank", "fast_delete_rank"), "count"),
    "same_shares": "within",
    "too_large_rank": "outside",
}


def review_rules(given: dict[str, Any] | None, before: ReviewRules | None) -> ReviewRules | None:
    if given is None:
        return None
    values = (asdict(before) if before else {}) | given
    values = _USUAL | {key: value for key, value in values.items() if value}
    for key, other in _NEEDS.items():
        if key in values and other not in values:
            raise BadValue(f"{key} has no meaning without {other}.", f"Set {other} too.", key)
    rules = ReviewRules(**values)
    count = rules.count or 0
    for key in ("add_rank", "fast_add_rank"):
        if values.get(key, 0) > count:
            raise BadValue(f"{key} is beyond the {count} seats.", f"Give {count} or less.", key)
    for key in ("delete_rank", "fast_delete_rank"):
        if values.get(key, count + 1) <= count:
            raise BadValue(f"{key} is within the {count} seats.", f"Give more than {count}.", key)
    return rules


def check_band(definition: Definition) -> None:
    band, cap = definition.review and definition.review.cap_band, definition.cap
    if band and not (cap and band[0] <= cap <= band[1]):
        raise BadValue(
            "cap_band must lie either side of the cap.", "Set cap within it.", "cap_band"
        )


def check_parents(intake: Intake) -> None:
    """An index is closed after those that it depends on, so they must exist, and not in a ring."""
    defining = [c for c in intake.changes if isinstance(c.entry.fact, Definition | Amendment)]
    if not defining:
        return
    indices = {index.id: index for index in launched_indices(intake.work.commit)}
    places = {change.stream.removeprefix(INDEX_PREFIX): change.place for change in defining}
    for name, index in indices.items():
        for definition in index.definitions():
            for parent in definition.review.parents if definition.review else ():
                with intake.checking(places.get(name) or places.get(parent) or defining[0].place):
                    if parent not in indices and parent not in intake.refused_names:
                        cause = f"{name} depends on {parent}, and there is no such index."
                        raise BadValue(cause, "Correct the id, or load its definition too.")
                    if parent in indices and indices[parent].is_derived:
                        cause = f"{name} draws its members from {parent}, which has none."
                        raise BadValue(cause, "Name an index of securities.")
                    if parent in indices and (base := indices[parent].launch.day) > definition.day:
                        cause = f"{name} depends on {parent}, which does not start until {base}."
                        raise BadValue(cause, "Start it on that day or later.")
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
