"""A definition or an amendment as the settings of its TOML file, with every figure as text."""

from decimal import Decimal
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from domain.aggregates.tickers import Tickers
from domain.events.index_facts import Definition
from domain.events.review_rules import FieldFilter, ReviewRules, Schedule
from indexledger.text.rules_in_words import day_in_words

Settings = dict[str, Any]


def settings_of(definition: Definition, tickers: Tickers) -> Settings:
    """Those that do not apply are left out."""
    named = asdict(definition)
    for unsaid in ("day", "time_zone", "inherited", "base_levels", "group_limits", "derivation"):
        del named[unsaid]
    named["base_level"] = dict(definition.base_levels) or definition.base_level or None
    if derivation := definition.derivation:
        named |= {"rulebook": None, "weighting": None, "kind": derivation.kind} | asdict(derivation)
    else:
        named |= {
            "rulebook": definition.rulebook.name,
            "members": [tickers.unique_name(each, definition.day) for each in definition.members],
            "group_cap": dict(zip(("above", "total"), definition.group_cap or (), strict=False)),
            "cap_by": {each.by: each.cap or dict(each.named) for each in definition.group_limits},
            "schedule": _schedule(schedule) if (schedule := definition.own_schedule) else None,
            "review": definition.review and _review(definition.review),
        }
    settings: Settings = _plain(named)
    return settings


def changed_settings(before: Settings, after: Settings) -> Settings:
    """One that no longer applies is false, as in an amendment."""
    changes = {}
    for name in dict.fromkeys([*after, *before]):
        if name == "review" and name in before and before[name] != after[name]:
            changes[name] = changed_settings(before[name], after[name])
        elif before.get(name) != after.get(name):
            changes[name] = after.get(name, False)
    return changes


def _review(rules: ReviewRules) -> Settings:
    where = {each.field: _tests(each) for each in rules.where}
    return asdict(rules) | {"where": where, "count_by": dict(rules.count_by)}


def _tests(wanted: FieldFilter) -> Settings:
    return {"min": wanted.least, "max": wanted.most, "in": wanted.among, "not_in": wanted.not_among}


def _schedule(schedule: Schedule) -> Settings:
    lags = {"selection_lag": schedule.selection_lag, "weights_lag": schedule.weights_lag}
    return {"months": schedule.months, "day": day_in_words(schedule).lower(), **lags}


def _plain(value: Any) -> Any:
    if isinstance(value, Struct | dict):
        named = asdict(value) if isinstance(value, Struct) else value
        parts = {name: _plain(each) for name, each in named.items()}
        return {name: x for name, x in parts.items() if x is not False and x not in (None, [], {})}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Decimal):
        return f"{value:f}"
    return value if value is None or isinstance(value, int) else str(value)
