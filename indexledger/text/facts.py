"""Facts in words, for cases, explanations and the event log."""

from functools import cache
from typing import Any, get_type_hints

from msgspec import Struct
from msgspec.structs import asdict

from domain.aggregates.tickers import Tickers
from domain.events.bodies import Entry, Source
from domain.events.closes import CloseState
from domain.events.derived_definitions import Inputs
from domain.events.facts import Fact, Millionths
from domain.events.index_facts import SERIES, Rounding, Weighting, WouldDiffer
from domain.events.market_facts import Action, DeclaredExchange
from domain.events.review_facts import Rebalance, Selection
from domain.numbers import figure, money
from domain.rulebooks import Rulebook
from indexledger.text.numbers import some_of

COLUMNS = {
    "type": "action",
    "share_class": "class",
    "new_ticker": "other_security",
    "open": "status",
    "number": "value",
    "label": "value",
}
"""The fields whose columns in a file have other names."""

_UNSAID = ("day", "security", "time_zone", "weekend", "basis")
_UNSAID_OF: dict[type, tuple[str, ...]] = {Action: (*_UNSAID, "type"), DeclaredExchange: ("day",)}
_USUAL = {
    "rounding": Rounding(),
    "carry_days": 0,
    "of_dividends": False,
    "weighting": Weighting.NONE,
}
_LONG_LIST, _MOST_NAMED = 12, 8


def kind_name(fact: Fact) -> str:
    return str(fact.type) if isinstance(fact, Action) else fact.kind


def ticker_of(fact: Fact, tickers: Tickers) -> str | None:
    security = getattr(fact, "security", None)
    return None if security is None else tickers.name(security, fact.day)


def fields_of(fact: Fact) -> dict[str, Any]:
    fields = asdict(fact)
    profile = fields.pop("profile", None) or fields.pop("criteria", None)
    return fields | (asdict(profile) if profile else {})


def spoken(field: str, value: Any, fact: Fact, tickers: Tickers) -> str:
    if value is None:
        return "blank"
    if isinstance(value, tuple):
        if field in ("weights", "lines") or len(value) > _LONG_LIST:
            return f"({len(value)})"
        return f"[{', '.join(spoken(field, item, fact, tickers) for item in value)}]"
    if field in ("members", "other_security"):
        return tickers.name(value, fact.day)
    if isinstance(value, bool):
        return ("open" if value else "closed") if field == "open" else ("yes" if value else "no")
    if isinstance(value, Rulebook):
        return value.name
    if isinstance(value, Struct):
        given = {"kind": getattr(value, "kind", None)} | asdict(value)
        said = (
            f"{name} {spoken(name, each, fact, tickers)}" for name, each in given.items() if each
        )
        return "{" + ", ".join(said) + "}"
    return str(money(value) if field in _in_millionths(type(fact)) else value)


def terms(entry: Entry[Fact], tickers: Tickers) -> str:
    """A fact's values, with those that it replaces where they differ."""
    if isinstance(step := entry.fact, Selection | Rebalance):
        return f"{step.occasion}, on the facts to {step.cutoff}: {len(step.changes)} change(s)"
    if isinstance(found := entry.fact, WouldDiffer):
        settled = f". Left standing: {found.let_stand}" if found.let_stand else ""
        return (found.problem or first_differences(found, tickers)) + settled
    if isinstance(inputs := entry.fact, Inputs):
        named = [*zip(SERIES, inputs.levels, strict=True)]
        named += [(each.name, each.value) for each in inputs.quotes]
        named += [(each.name, each.value) for each in inputs.parts]
        return ", ".join(f"{name} {figure(value)}" for name, value in named if value is not None)
    now = fields_of(entry.fact)
    before = fields_of(entry.replaces) if entry.replaces else now
    parts = []
    unsaid = _UNSAID_OF.get(type(entry.fact), _UNSAID)
    for field, value in now.items():
        changed = before[field] != value
        if changed or (value not in (None, (), _USUAL.get(field)) and field not in unsaid):
            was = f" (was {spoken(field, before[field], entry.fact, tickers)})" if changed else ""
            label = field if field == "type" else COLUMNS.get(field, field)
            parts.append(f"{label} {spoken(field, value, entry.fact, tickers)}{was}")
    return ", ".join(parts)


def first_differences(found: WouldDiffer, tickers: Tickers) -> str:
    """The holdings that would differ at the first open at which any does."""
    days = sorted({each.day for each in found.differences})
    changes = [
        f"{tickers.name(each.security, each.day)} {each.called_for:,} shares for {each.recorded:,}"
        if each.called_for != each.recorded
        else f"what later reviews know of {tickers.name(each.security, each.day)}"
        for each in found.differences
        if each.day == days[0]
    ]
    return some_of(changes, _MOST_NAMED) + (f", and more up to {days[-1]}" if days[1:] else "")


def describe_entry(entry: Entry[Fact], tickers: Tickers) -> str:
    fact = entry.fact
    subject = " ".join(filter(None, (ticker_of(fact, tickers), kind_name(fact), f"on {fact.day}")))
    details = "withdrawn" if entry.withdrawn else terms(entry, tickers)
    return f"{subject}: {details}" if details else subject


def describe_close(state: int, price: int) -> str:
    if not price:
        return CloseState(state).name.lower().replace("_", " ")
    return f"{money(price)}{' (estimated)' if state == CloseState.ESTIMATED else ''}"


def describe_source(source: Source, row: int | None) -> str:
    return f"{source.name}, row {row}" if row else source.name


@cache
def _in_millionths(kind: type) -> set[str]:
    hints = get_type_hints(kind, include_extras=True)
    return {name for name, hint in hints.items() if hint in (Millionths, Millionths | None)}
