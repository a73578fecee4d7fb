"""What a derived index's definition must satisfy, and what it asks of its sources."""

from collections.abc import Mapping

from domain.aggregates.index import Index
from domain.derived.kinds import DERIVED_KINDS
from domain.errors import BadValue
from domain.events import derived_definitions as kinds
from domain.events.derived_definitions import Derivation
from domain.events.index_facts import Definition
from domain.periods import month_end
from domain.problem_codes import Code


def check_derived(definition: Definition) -> None:
    rule, day = definition.derivation, definition.day
    if isinstance(rule, kinds.PeerGroup) and day != month_end(day):
        cause = "A peer group starts at the end of a month."
        raise BadValue(cause, f"Give {month_end(day)}.", "base_date")
    if isinstance(rule, kinds.TargetVolatility) and len(definition.series) > 1:
        cause = "A target volatility is kept for one series."
        raise BadValue(cause, 'Write series = ["gross"], or name another.', "series")


def check_sources(index: Index, indices: Mapping[str, Index]) -> None:
    """Checked whenever any definition changes, as a source's may be corrected later."""
    launch, rule = index.launch, index.launch.derivation
    assert rule
    kind = DERIVED_KINDS[type(rule)]
    for name in rule.sources:
        if name not in indices:
            cause = f"{index.id} is made from {name}, and there is no such index."
            raise BadValue(
                cause, "Correct the id, or load its definition too.", code=Code.UNKNOWN_INDEX
            )
        source = indices[name].launch
        is_late = source.day > launch.day and name == rule.sources[0]
        lacking = [] if kind.gross_only else set(launch.series) - set(source.series)
        if is_late:
            cause = f"{index.id} is made from {name}, which does not start until {source.day}."
            raise BadValue(cause, "Start it on that day or later.", "base_date")
        if lacking or not launch.series:
            cause = f"{name} lacks a series that {index.id} needs."
            raise BadValue(cause, f"It has: {', '.join(source.series)}.", "series")
        if source.currency != launch.currency and not kind.may_convert:
            cause = f"{name} is in {source.currency}, and {index.id} in {launch.currency}."
            raise BadValue(cause, "Define a converted index, and use that.")
        if (
            isinstance(rule, kinds.Hedged)
            and source.method == "external"
            and source.currency == launch.currency
        ):
            cause = f"{name} is taken to be all in {source.currency}, so there is nothing to hedge."
            raise BadValue(cause, "Give the currency to hedge it into.", "currency")
        if not _can_rest_on(rule, indices[name], indices):
            cause = f"A {rule.kind} index cannot be made from {name}, which is {source.method}."
            raise BadValue(cause, "Name an index of securities.", "base_index")
    if isinstance(rule, kinds.Linked):
        starts = launch.day, indices[rule.base_index].launch.day
        if rule.predecessor == rule.base_index or rule.changeover < max(starts):
            cause = "A link joins two indices, on a day when both have started."
            raise BadValue(cause, "Check predecessor and changeover.", "changeover")


def _can_rest_on(
    rule: Derivation, source: Index, indices: Mapping[str, Index], is_passed_on: bool = False
) -> bool:
    own = source.launch.derivation
    if isinstance(rule, kinds.Hedged) and isinstance(own, kinds.Net | kinds.Converted):
        # Only these pass on the weight of each currency.
        return own.base_index in indices and _can_rest_on(
            rule, indices[own.base_index], indices, True
        )
    if isinstance(rule, kinds.Hedged) and isinstance(own, kinds.External):
        return not is_passed_on
    needs_securities = DERIVED_KINDS[type(rule)].needs_securities
    return own is None or not (needs_securities or isinstance(own, kinds.DividendPoints))
