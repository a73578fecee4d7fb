"""Compares an index with another provider's levels, by daily return, as their bases may differ."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from statistics import median_low

from domain.errors import LedgerError, Problem, refusal
from domain.events.index_facts import SERIES
from domain.levels import basis_points
from domain.numbers import CHAIN, EXACT
from domain.price_checks.shifted_dates import unlikely_dates
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.auditing.explaining import NO_CLOSE, explain
from indexledger.engine.repository import NO_DAYS, load_market
from indexledger.engine.views import View
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import map_title
from indexledger.files.sheets import Sheet
from indexledger.files.timestamps import LocalDays

Levels = dict[date, Decimal]

_MOST_NAMED = 6


@dataclass(frozen=True)
class Discrepancy:
    """One day's two returns, in basis points, from the last day that both have."""

    date: date
    ours: Decimal
    theirs: Decimal
    our_return: Decimal
    their_return: Decimal
    difference: Decimal
    happened: str


@dataclass(frozen=True)
class Reconciliation:
    """A comparison of an index with a provider's levels.

    Differences are ours less theirs, in basis points.
    """

    index: str
    series: str
    first: date
    last: date
    days: int
    median_difference: Decimal
    drift: Decimal
    only_ours: list[date]
    only_theirs: list[date]
    largest: list[Discrepancy]
    warnings: list[Problem]


def reconcile(view: View, given: ParsedInput, series: str | None, top: int) -> Reconciliation:
    if given.problems:
        raise LedgerError(*given.problems)
    published, warnings = view.levels(date.min, date.max), list(given.warnings)
    local_days = LocalDays()
    for sheet in given.sheets:
        for timestamp in sheet.timestamps if isinstance(sheet, Sheet) else ():
            local_days.move(timestamp, view.index.launch.time_zone)
    theirs = _their_levels(given, view.index.id)
    calendar = load_market(view.streams, NO_DAYS).calendar_of(view.index.launch.exchange)
    dated = {day for levels in theirs.values() for day in levels}
    warnings += [
        *local_days.warnings,
        *(x for _, x in unlikely_dates(dated, calendar, "Their level")),
    ]
    pairs = {
        name: ({x.date: level for x in published if (level := getattr(x, name))}, theirs[column])
        for name in ([series] if series else SERIES)
        if (column := name if name in theirs else "level") in theirs
    }
    gaps = {name: found for name, pair in pairs.items() if (found := _gaps(*pair))}
    if not gaps:
        cause = f"The file and {view.index.id} do not have two days of one series in common."
        raise refusal(
            Code.BAD_ARGUMENT,
            cause,
            phrase("Check its dates, or name its column with ", map_title("TITLE", "level"), "."),
        )
    medians = {
        name: median_low(map(Decimal.copy_abs, found.values())) for name, found in gaps.items()
    }
    name = next(iter(gaps))
    if len(gaps) > 1 and "level" in theirs and not theirs.keys() & {*SERIES}:
        name = min(
            gaps, key=lambda each: sum(map(Fraction, map(Decimal.copy_abs, gaps[each].values())))
        )
        cause = f"The file does not say which series it holds, and {name} fits it best."
        warnings.append(
            Problem(
                cause, phrase("To compare another, give ", Option("series"), "."), code=Code.ASSUMED
            )
        )
    elif len(gaps) > 1:
        name = max(gaps, key=lambda each: max(map(Decimal.copy_abs, gaps[each].values())))
        cause = f"Of {', '.join(gaps)}, {name} has the largest difference."
        warnings.append(
            Problem(
                cause, phrase("To compare another, give ", Option("series"), "."), code=Code.ASSUMED
            )
        )
    ours, other = pairs[name]
    warnings += _fits_when_moved(ours, other, medians[name])
    days = sorted(ours.keys() & other.keys())
    before = {day: earlier for earlier, day in pairwise(days)}
    worst = sorted(gaps[name], key=lambda day: gaps[name][day].copy_abs(), reverse=True)[:top]
    rebased = CHAIN.divide(CHAIN.multiply(other[days[-1]], ours[days[0]]), other[days[0]])
    return Reconciliation(
        index=view.index.id,
        series=name,
        first=days[0],
        last=days[-1],
        days=len(days),
        median_difference=medians[name],
        drift=basis_points(rebased, ours[days[-1]]),
        only_ours=[day for day in ours if days[0] < day < days[-1] and day not in other],
        only_theirs=sorted(day for day in other if days[0] < day < days[-1] and day not in ours),
        largest=[
            Discrepancy(
                date=day,
                ours=ours[day],
                theirs=other[day],
                our_return=basis_points(ours[before[day]], ours[day]),
                their_return=basis_points(other[before[day]], other[day]),
                difference=gaps[name][day],
                happened=_happened(view, day, name),
            )
            for day in worst
            if gaps[name][day]
        ],
        warnings=warnings,
    )


def _their_levels(given: ParsedInput, index_id: str) -> dict[str, Levels]:
    rows = [row for sheet in given.sheets if isinstance(sheet, Sheet) for row in sheet.rows]
    if len(names := {row.values.get("security") for row in rows}) > 1:
        wanted = given.read_options.security or index_id.upper()
        if wanted not in names:
            cause = f"The file holds {len(names):,} indices, and none is called {wanted}."
            raise refusal(
                Code.BAD_ARGUMENT,
                cause,
                phrase("Name the one to compare with ", Option("security"), "."),
            )
        rows = [row for row in rows if row.values.get("security") == wanted]
    found: dict[str, Levels] = {}
    for place, values in rows:
        for name in values.keys() & {*SERIES, "level"}:
            if found.setdefault(name, {}).setdefault(values["date"], values[name]) != values[name]:
                raise LedgerError(
                    place.problem(
                        Code.GIVEN_TWICE, f"{values['date']} has two levels.", "Remove one."
                    )
                )
    return found


def _gaps(ours: Levels, theirs: Levels) -> dict[date, Decimal]:
    return {
        day: EXACT.subtract(*(basis_points(each[before], each[day]) for each in (ours, theirs)))
        for before, day in pairwise(sorted(ours.keys() & theirs.keys()))
    }


def _fits_when_moved(ours: Levels, theirs: Levels, median: Decimal) -> Iterator[Problem]:
    days = sorted(ours)
    for moved, way in ((pairwise(days), "early"), (pairwise(reversed(days)), "late")):
        gaps = _gaps(ours, {to: theirs[day] for day, to in moved if day in theirs})
        if len(gaps) > 2 and 3 * median_low(map(Decimal.copy_abs, gaps.values())) < median:
            cause = (
                f"Their dates look shifted a day {way}: the returns agree far better when moved."
            )
            yield Problem(
                cause, "Check whether they were converted through UTC.", code=Code.UNLIKELY_VALUE
            )


def _happened(view: View, day: date, series: str) -> str:
    explanation = explain(view, day)
    steps = (step for step in explanation.steps if step.security or step.divisor_after)
    events = list(dict.fromkeys(f"{step.security or 'index'} {step.cause}" for step in steps))
    if len(events) > _MOST_NAMED:
        events[_MOST_NAMED:] = [f"{len(events) - _MOST_NAMED} more"]
    events += [f"catch-up from case {number}" for number in explanation.catch_up_cases]
    if unpriced := [x.security for x in explanation.contributions if x.source == NO_CLOSE]:
        events.append(f"no close for {' '.join(unpriced[:_MOST_NAMED])}")
    for largest in explanation.contributions[:1]:
        if largest.adjusted_open and largest.close is not None and getattr(largest.points, series):
            move = basis_points(largest.adjusted_open, largest.close)
            events.append(f"largest part {largest.security} {EXACT.scaleb(move, -2):+.1f}%")
    return "; ".join(events)
