"""Gathers what a factsheet shows."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import reduce
from zoneinfo import ZoneInfo

from domain.aggregates.market import Market
from domain.errors import NotFound, refusal
from domain.events.derived_definitions import DividendPoints, External
from domain.levels import Level
from domain.measures.fields import listed_value, recorded_value
from domain.numbers import EXACT
from domain.problem_codes import Code
from indexledger.engine.repository import NO_DAYS, load_market
from indexledger.engine.views import View
from indexledger.factsheets.returns import (
    PeriodReturn,
    Risk,
    returns_by_year,
    returns_to_latest,
    risk,
)
from indexledger.queries.levels import Constituent, constituents, profiles_on
from indexledger.text.rules_in_words import rules_in_words

_LARGEST = 10
_NO_GROUP = "Not classified"


@dataclass(frozen=True)
class GroupWeight:
    """The part of an index that one sector or country has."""

    name: str
    weight: Decimal
    members: int


@dataclass(frozen=True, kw_only=True)
class Factsheet:
    """An index's record up to one day. Returns and risk are those of `series`."""

    index: str
    name: str
    currency: str
    series: str
    backtested_to: date | None
    """The last level that is for a day before the index was first recorded."""
    returns: list[PeriodReturn]
    years: list[PeriodReturn]
    risk: Risk | None
    members: int | None
    largest: list[Constituent]
    sectors: list[GroupWeight]
    countries: list[GroupWeight]
    rules: list[str]
    levels: list[Level]

    def html(self) -> str:
        """One page that needs no other file, and prints."""
        from indexledger.factsheets.page import whole_page  # Jinja is slow to import.

        return whole_page(self)


def factsheet(
    view: View, day: date | None, series: str | None, market: Market | None = None
) -> Factsheet:
    """`market` is for a caller that has it loaded already, with every field."""
    index = view.index
    last = view.on(day)[0].date
    definition, levels = index.definition_on(last), view.levels(date.min, last)
    series = series or ("gross" if "gross" in definition.series else definition.series[0])
    if series not in definition.series:
        cause = f"{index.id} has no {series} series."
        remedy = f"It has: {', '.join(definition.series)}."
        raise refusal(Code.NOT_APPLICABLE, cause, remedy, NotFound)
    # A count of points has no return.
    counts_points = isinstance(definition.derivation, DividendPoints)
    figures = {} if counts_points else series_of(levels, series)
    members = [] if index.is_derived else constituents(view, last)
    sectors, countries = _groups(view, market, members, last)
    return Factsheet(
        index=index.id,
        name=definition.name,
        currency=definition.currency,
        series=series,
        backtested_to=_backtested_to(view, levels),
        returns=list(returns_to_latest(figures)) if figures else [],
        years=list(returns_by_year(figures)) if figures else [],
        risk=risk(figures) if figures else None,
        members=None if index.is_derived else len(members),
        largest=members[:_LARGEST],
        sectors=sectors,
        countries=countries,
        rules=rules_in_words(index.launch, definition),
        levels=levels,
    )


def series_of(levels: list[Level], name: str) -> dict[date, Decimal]:
    return {level.date: figure for level in levels if (figure := getattr(level, name))}


def _backtested_to(view: View, levels: list[Level]) -> date | None:
    launch, first = view.index.launch, view.streams.event(view.index.stream, 1)
    if isinstance(launch.derivation, External) or first is None:  # Its levels are not ours.
        return None
    recorded = first.recorded_at.astimezone(ZoneInfo(launch.time_zone)).date()
    return max((level.date for level in levels if level.date < recorded), default=None)


def _groups(
    view: View, market: Market | None, members: list[Constituent], day: date
) -> list[list[GroupWeight]]:
    """By sector and by country, as a review would see them. A GICS code stands in for a sector."""
    market = market or load_market(view.streams, NO_DAYS, view.commit, every=["field.recorded"])
    profiles, tickers = profiles_on(market, day), market.tickers()
    by_name = {tickers.name(security, day): security for security in view.index.tickers().listings}

    def group(member: Constituent, field: str) -> str:
        security = by_name.get(member.security)
        if security is None:
            return getattr(member, field) or _NO_GROUP
        value = recorded_value(market, security, field, day) or listed_value(
            profiles[security], field
        )
        if not value and field == "sector" and (gics := listed_value(profiles[security], "gics")):
            return f"GICS {gics}"
        return str(value or _NO_GROUP)

    found = []
    for field in ("sector", "country"):
        weights = defaultdict(list)
        for member in members:
            weights[group(member, field)].append(member.weight)
        groups = [GroupWeight(name, reduce(EXACT.add, x), len(x)) for name, x in weights.items()]
        groups.sort(key=lambda each: (each.weight.copy_negate(), each.name))
        found.append([] if weights.keys() == {_NO_GROUP} else groups)
    return found
