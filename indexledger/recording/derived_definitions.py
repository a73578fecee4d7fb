"""A derived index's definition from its settings, and what it asks of its sources."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from domain.aggregates.index import Index
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.derived.daily_inputs import months_with_returns
from domain.derived.peer_groups import scheme_name
from domain.errors import BadValue, suggestion
from domain.events import derived_definitions as kinds
from domain.events.derived_definitions import Derivation
from domain.events.derived_inputs import Criteria
from domain.events.index_facts import SERIES, Definition, Weighting
from domain.periods import month_end
from domain.rulebooks import Rulebook
from indexledger.engine.exchanges import BANKING_CALENDARS, DEFAULT_EXCHANGE, EXCHANGES

_RULES: dict[str, Any] = {rule.__struct_config__.tag: rule for rule in Derivation.__args__}
_USUAL = {
    "period_end": "month-end",
    "cost": Decimal(0),
    "tolerance": Decimal("0.1"),
    "max_exposure": Decimal("1.5"),
}
_GROSS_ONLY = (kinds.Net, kinds.DividendPoints, kinds.PeerGroup)
_OF_SECURITIES = (kinds.Net, kinds.DividendPoints, kinds.LocalCurrency)


def derived_definition(
    values: dict[str, Any], sources: Mapping[str, Definition], rulebook: Rulebook
) -> Definition:
    rule = _rule(values)
    base = sources.get(values.get("base_index", ""))
    exchange = values.get("exchange", base.exchange if base else DEFAULT_EXCHANGE)
    if not base and exchange not in EXCHANGES:
        remedy = f"{suggestion(exchange, EXCHANGES)}Use one of: {', '.join(EXCHANGES)}."
        raise BadValue(f"{exchange} is not known.", remedy, "exchange")
    day = values.get("base_date") or sources[rule.sources[0]].day
    series = [name for name in SERIES if all(name in each.series for each in sources.values())]
    if "series" in values:
        series = [name for name in SERIES if name in values["series"]]
    elif isinstance(rule, _GROSS_ONLY) or (
        isinstance(rule, kinds.TargetVolatility) and "gross" in series
    ):
        series = ["gross"]
    name = values["id"]
    if isinstance(rule, kinds.PeerGroup):
        name = scheme_name(rule.criteria, values.get("name_prefix", "NZ"))
        if day != month_end(day):
            cause = "A peer group starts at the end of a month."
            raise BadValue(cause, f"Give {month_end(day)}.", "base_date")
    if isinstance(rule, kinds.TargetVolatility) and len(series) > 1:
        cause = "A target volatility is kept for one series."
        raise BadValue(cause, 'Write series = ["gross"], or name another.', "series")
    return Definition(
        day,
        name=values.get("name", name),
        rulebook=rulebook,
        weighting=Weighting.NONE,
        base_level=values.get("base_level", Decimal(1000)),
        members=(),
        exchange=exchange,
        currency=values.get("currency") or (base or EXCHANGES[exchange]).currency,
        time_zone=(base or EXCHANGES[exchange]).time_zone,
        series=tuple(series),
        vendor_tickers=values.get("vendor_tickers", ()),
        carry_days=values.get("carry_days", 0),
        derivation=rule,
    )


def peer_group_start(values: dict[str, Any], market: Market) -> date:
    """The month end before the group's first return (Morningstar NZ 2007)."""
    rule = _rule(values)
    assert isinstance(rule, kinds.PeerGroup)
    if not (months := months_with_returns(market, rule)):
        cause = "No fund of this peer group has a return, so it has no first month."
        raise BadValue(cause, "Load its funds and their returns, or give a base_date.")
    return months[0].replace(day=1) - ONE_DAY


def _rule(values: dict[str, Any]) -> Derivation:
    given: dict[str, Any] = _USUAL | values
    if values["kind"] == "peer-group":
        given["criteria"] = Criteria(**{name: given[name] for name in Criteria.__struct_fields__})
    for key in {"cash_rate", "borrowing_rate"} & given.keys():
        known = [*BANKING_CALENDARS, *EXCHANGES]
        if (calendar := given[key]["calendar"]) not in known:
            raise BadValue(
                f"{calendar} is not a calendar.", f"Use one of: {', '.join(known)}.", key
            )
        given[key] = kinds.Funding(**given[key])
    kind = _RULES[values["kind"]]
    rule: Derivation = kind(**{name: given[name] for name in kind.__struct_fields__})
    return rule


def check_sources(index: Index, indices: Mapping[str, Index]) -> None:
    """Checked whenever any definition changes, as a source's may be corrected later."""
    launch, rule = index.launch, index.launch.derivation
    assert rule
    for name in rule.sources:
        if name not in indices:
            cause = f"{index.id} is made from {name}, and there is no such index."
            raise BadValue(cause, "Correct the id, or load its definition too.")
        source = indices[name].launch
        is_late = source.day > launch.day and name == rule.sources[0]
        lacking = [] if isinstance(rule, _GROSS_ONLY) else set(launch.series) - set(source.series)
        may_convert = isinstance(rule, kinds.Converted | kinds.Hedged)
        if is_late:
            cause = f"{index.id} is made from {name}, which does not start until {source.day}."
            raise BadValue(cause, "Start it on that day or later.", "base_date")
        if lacking or not launch.series:
            cause = f"{name} lacks a series that {index.id} needs."
            raise BadValue(cause, f"It has: {', '.join(source.series)}.", "series")
        if source.currency != launch.currency and not may_convert:
            cause = f"{name} is in {source.currency}, and {index.id} in {launch.currency}."
            raise BadValue(cause, "Define a converted index, and use that.")
        if not _can_rest_on(rule, indices[name], indices):
            cause = f"A {rule.kind} index cannot be made from {name}, which is {source.method}."
            raise BadValue(cause, "Name an index of securities.", "base_index")
    if isinstance(rule, kinds.Linked):
        starts = launch.day, indices[rule.base_index].launch.day
        if rule.predecessor == rule.base_index or rule.changeover < max(starts):
            cause = "A link joins two indices, on a day when both have started."
            raise BadValue(cause, "Check predecessor and changeover.", "changeover")


def _can_rest_on(rule: Derivation, source: Index, indices: Mapping[str, Index]) -> bool:
    own = source.launch.derivation
    if isinstance(rule, kinds.Hedged) and isinstance(own, kinds.Net | kinds.Converted):
        # Only these pass on the weight of each currency.
        return own.base_index in indices and _can_rest_on(rule, indices[own.base_index], indices)
    needs_securities = isinstance(rule, (*_OF_SECURITIES, kinds.Hedged))
    return own is None or not (needs_securities or isinstance(own, kinds.DividendPoints))
