"""A derived index's definition from its settings."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from graphlib import CycleError
from typing import Any

from msgspec.structs import replace

from domain.aggregates.index import parents_first
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.derived.daily_inputs import months_with_returns
from domain.derived.kinds import DERIVED_KINDS
from domain.derived.peer_groups import scheme_name
from domain.derived.validation import check_derived
from domain.errors import BadValue
from domain.events import derived_definitions as kinds
from domain.events.bodies import INDEX_PREFIX
from domain.events.derived_definitions import Derivation
from domain.events.derived_inputs import Criteria
from domain.events.index_facts import SERIES, Definition, Weighting
from domain.index_validation import check_base
from domain.rulebooks import Rulebook
from indexledger.engine.exchanges import known_exchange, unknown_exchange
from indexledger.engine.repository import outlines
from indexledger.inputs.derived_settings import DEFAULTS, RULE_TYPES
from indexledger.inputs.exchanges import BANKING_CALENDARS, DEFAULT_EXCHANGE, EXCHANGES
from indexledger.recording.intake import Intake

_INHERITABLE = ("base_date", "series", "exchange", "currency")


def derived_definition(
    values: dict[str, Any], sources: Mapping[str, Definition], rulebook: Rulebook, market: Market
) -> Definition:
    rule = _rule(values)
    base = sources.get(values.get("base_index", ""))
    exchange = values.get("exchange", base.exchange if base else DEFAULT_EXCHANGE)
    if not (usual := base or known_exchange(market, exchange)):
        raise unknown_exchange(exchange)
    day = values.get("base_date") or sources[rule.sources[0]].day
    name = values["id"]
    if isinstance(rule, kinds.PeerGroup):
        name = scheme_name(rule.criteria, values.get("name_prefix", "NZ"))
    definition = Definition(
        day,
        name=values.get("name", name),
        rulebook=rulebook,
        weighting=Weighting.NONE,
        **base_levels(values.get("base_level", Decimal(1000))),
        members=(),
        exchange=exchange,
        currency=values.get("currency") or usual.currency,
        time_zone=usual.time_zone,
        series=_series(rule, sources.values(), values.get("series")),
        vendor_tickers=values.get("vendor_tickers", ()),
        carry_days=values.get("carry_days", 0),
        derivation=rule,
        inherited=tuple(name for name in _INHERITABLE if sources and name not in values),
    )
    check_derived(definition)
    check_base(definition)
    return definition


def base_levels(given: Decimal | Mapping[str, Decimal] | None) -> dict[str, Any]:
    """A definition's fields for one base level, or for one for each series."""
    if isinstance(given, Decimal):
        return {"base_level": given}
    levels = tuple((name, given[name]) for name in SERIES if given and name in given)
    return {"base_level": levels[0][1] if levels else Decimal(0), "base_levels": levels}


def follow_sources(intake: Intake) -> None:
    """What a derived index took from its source follows a correction to that source."""
    work, places = intake.work, {c.stream: c.place for c in intake.changes if c.entry.replaces}
    with suppress(CycleError):  # It is refused later, by name.
        for outline in parents_first(outlines(work.commit)):
            place = next(
                filter(None, (places.get(INDEX_PREFIX + x) for x in outline.parents)), None
            )
            if place and outline.launch.inherited:
                sources = [work.index(name).launch for name in outline.parents]
                with intake.checking(place):
                    if (wanted := _inheriting(outline.launch, sources)) != outline.launch:
                        intake.accept(index := work.index(outline.id), index.revise(wanted), place)
                        intake.flush(index)
                        places[index.stream] = place


def _inheriting(definition: Definition, sources: list[Definition]) -> Definition:
    assert definition.derivation
    base = sources[-1]
    fields: dict[str, dict[str, Any]] = {
        "base_date": {"day": sources[0].day},
        "series": {"series": _series(definition.derivation, sources, None)},
        "exchange": {"exchange": base.exchange, "time_zone": base.time_zone},
        "currency": {"currency": base.currency},
    }
    for name in definition.inherited:
        definition = replace(definition, **fields[name])
    check_derived(definition)
    return definition


def _series(
    rule: Derivation, sources: Collection[Definition], given: Collection[str] | None
) -> tuple[str, ...]:
    if given is not None:
        return tuple(name for name in SERIES if name in given)
    shared = tuple(name for name in SERIES if all(name in each.series for each in sources))
    targets_gross = isinstance(rule, kinds.TargetVolatility) and "gross" in shared
    return ("gross",) if DERIVED_KINDS[type(rule)].gross_only or targets_gross else shared


def peer_group_start(values: dict[str, Any], market: Market) -> date:
    """The month end before the group's first return (Morningstar NZ 2007)."""
    rule = _rule(values)
    assert isinstance(rule, kinds.PeerGroup)
    if not (months := months_with_returns(market, rule)):
        cause = "No fund of this peer group has a return, so it has no first month."
        raise BadValue(cause, "Load its funds and their returns, or give a base_date.")
    return months[0].replace(day=1) - ONE_DAY


def _rule(values: dict[str, Any]) -> Derivation:
    given: dict[str, Any] = DEFAULTS | values
    if values["kind"] == "peer-group":
        given["criteria"] = Criteria(**{name: given[name] for name in Criteria.__struct_fields__})
    for key in {"cash_rate", "borrowing_rate"} & given.keys():
        known = [*BANKING_CALENDARS, *EXCHANGES]
        if (calendar := given[key]["calendar"]) not in known:
            raise BadValue(
                f"{calendar} is not a calendar.",
                f"Use an exchange, or one of: {', '.join(BANKING_CALENDARS)}.",
                key,
            )
        given[key] = kinds.Funding(**given[key])
    kind: Any = RULE_TYPES[values["kind"]]
    rule: Derivation = kind(**{name: given[name] for name in kind.__struct_fields__})
    return rule
