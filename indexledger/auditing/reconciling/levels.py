"""Compares an index with its provider's figures: by daily return, as their bases may differ, and
to the published digit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from statistics import median_low

from domain.errors import Problem, refusal
from domain.events.index_facts import SERIES
from domain.levels import basis_points
from domain.numbers import CHAIN, EXACT, figure
from domain.problem_codes import Code
from domain.remedies import Option, phrase
from indexledger.auditing.explaining import NO_CLOSE, explain
from indexledger.auditing.reconciling.holdings import ConstituentDifference, compare_holdings
from indexledger.auditing.reconciling.lasting import Gap, LastingDifference, lasting_differences
from indexledger.auditing.reconciling.provider_figures import (
    Series,
    last_digit,
    power_between,
    read_figures,
)
from indexledger.engine.views import View
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.read_options import map_title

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
class Agreement:
    """How near our levels, or our divisors, are to theirs. Errors are in basis points."""

    days: int
    equal_days: int
    """Those on which ours, rounded to their last digit, is theirs."""
    median_error: Decimal
    worst_error: Decimal
    worst_date: date


@dataclass(frozen=True)
class Reconciliation:
    """A comparison of an index with a provider's figures.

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
    levels: Agreement | None = None
    divisors: Agreement | None = None
    lasting: list[LastingDifference] = field(default_factory=list)
    constituents: list[ConstituentDifference] | None = None
    """None if no holdings were given for a published day."""
    breaches: list[str] = field(default_factory=list)
    """What is beyond the tolerance, if one was given."""


def reconcile(
    view: View, given: ParsedInput, series: str | None, top: int, tolerance: Decimal | None = None
) -> Reconciliation:
    figures, published = read_figures(view, given), view.levels(date.min, date.max)
    warnings = figures.warnings

    def own(name: str) -> Series:
        return {x.date: figure for x in published if (figure := getattr(x, name))}

    name, theirs = _chosen_series(figures.series, series, own, warnings)
    ours, gaps = own(name), _gaps(own(name), theirs)
    our_divisors, their_divisors = _in_their_scale(
        own("divisor"), figures.series.get("divisor", {})
    )
    listed, constituents = compare_holdings(view, figures.holdings)
    days = sorted(ours.keys() & theirs.keys())
    if not (compared := days or sorted(our_divisors.keys() & their_divisors.keys()) or listed):
        cause = f"The file and {view.index.id} do not have a day of one series in common."
        remedy = phrase(
            "Check its dates, or name its column with ", map_title("TITLE", "level"), "."
        )
        raise refusal(Code.BAD_ARGUMENT, cause, remedy)
    median = median_low(map(Decimal.copy_abs, gaps.values() or [Decimal(0)]))
    warnings += _fits_when_moved(ours, theirs, median)
    before = {day: earlier for earlier, day in pairwise(days)}
    worst = sorted(filter(gaps.get, gaps), key=lambda day: gaps[day].copy_abs(), reverse=True)
    first, last = compared[0], compared[-1]
    found = Reconciliation(
        index=view.index.id,
        series=name,
        first=first,
        last=last,
        days=len(compared),
        median_difference=median,
        drift=_drift(ours, theirs, first, last) if days else Decimal(0),
        only_ours=[day for day in ours if days and first < day < last and day not in theirs],
        only_theirs=sorted(day for day in theirs if first < day < last and day not in ours),
        largest=[
            Discrepancy(
                date=day,
                ours=ours[day],
                theirs=theirs[day],
                our_return=basis_points(ours[before[day]], ours[day]),
                their_return=basis_points(theirs[before[day]], theirs[day]),
                difference=gaps[day],
                happened=_happened(view, day, name),
            )
            for day in worst[:top]
        ],
        warnings=warnings,
        levels=_agreement(ours, theirs),
        divisors=_agreement(our_divisors, their_divisors),
        lasting=lasting_differences(
            view, name, Gap(ours, theirs), Gap(our_divisors, their_divisors), constituents, top
        ),
        constituents=constituents if listed else None,
    )
    if tolerance is not None:
        launch = view.index.launch
        is_shadow = view.index.is_supplied or launch.base_divisor or launch.base_levels or not gaps
        found.breaches.extend(_breaches(found, gaps, tolerance, bool(is_shadow)))
    return found


def _chosen_series(
    given: dict[str, Series],
    wanted: str | None,
    own: Callable[[str], Series],
    warnings: list[Problem],
) -> tuple[str, Series]:
    """Its name, and their levels of it."""
    theirs = {
        name: levels
        for name in ([wanted] if wanted else SERIES)
        if (levels := given.get(name) or given.get("level")) and levels.keys() & own(name).keys()
    }
    if len(theirs) < 2:
        return next(iter(theirs.items()), (wanted or SERIES[0], {}))
    sizes = {name: _sizes(own(name), levels) for name, levels in theirs.items()}
    if given.keys() & {*SERIES}:
        name = max(theirs, key=lambda each: max(sizes[each]))
        cause = f"Of {', '.join(theirs)}, {name} has the largest difference."
    else:
        name = min(theirs, key=lambda each: sum(sizes[each]))
        cause = f"The file does not say which series it holds, and {name} fits it best."
    remedy = phrase("To compare another, give ", Option("series"), ".")
    warnings.append(Problem(cause, remedy, code=Code.ASSUMED))
    return name, theirs[name]


def _sizes(ours: Series, theirs: Series) -> list[Fraction]:
    """Of the differences in return or, with only one day, in level."""
    errors = _gaps(ours, theirs) or _errors(ours, theirs)
    return [abs(Fraction(each)) for each in errors.values()]


def _in_their_scale(ours: Series, theirs: Series) -> tuple[Series, Series]:
    power = power_between(ours[day] / theirs[day] for day in ours.keys() & theirs.keys())
    return {day: CHAIN.divide(divisor, power) for day, divisor in ours.items()}, theirs


def _errors(ours: Series, theirs: Series) -> Series:
    """Zero where ours rounds to theirs."""
    digit = last_digit(theirs.values()) if theirs else Decimal(1)
    return {
        day: Decimal(0)
        if EXACT.quantize(ours[day], digit) == EXACT.quantize(theirs[day], digit)
        else basis_points(theirs[day], ours[day])
        for day in sorted(ours.keys() & theirs.keys())
    }


def _agreement(ours: Series, theirs: Series) -> Agreement | None:
    if not (errors := _errors(ours, theirs)):
        return None
    worst = max(errors, key=lambda day: errors[day].copy_abs())
    return Agreement(
        days=len(errors),
        equal_days=sum(not error for error in errors.values()),
        median_error=median_low(map(Decimal.copy_abs, errors.values())),
        worst_error=errors[worst],
        worst_date=worst,
    )


def _drift(ours: Series, theirs: Series, first: date, last: date) -> Decimal:
    return basis_points(
        CHAIN.divide(CHAIN.multiply(theirs[last], ours[first]), theirs[first]), ours[last]
    )


def _breaches(
    found: Reconciliation, gaps: Series, tolerance: Decimal, is_shadow: bool
) -> Iterator[str]:
    """An index that has its own base is held to its provider's returns alone."""
    beyond = f"differs by more than {figure(tolerance) or 0} basis points."
    if days := [day for day in gaps if gaps[day].copy_abs() > tolerance]:
        yield f"{max(days, key=lambda day: gaps[day].copy_abs())} {beyond}"
    for name, agreement in (("level", found.levels), ("divisor", found.divisors)):
        if is_shadow and agreement and agreement.worst_error.copy_abs() > tolerance:
            yield f"The {name} of {agreement.worst_date} {beyond}"
    for each in found.constituents or ():
        if not (each.ours and each.theirs):
            yield f"Only {'we hold' if each.ours else 'they hold'} {each.security} on {each.date}."
        elif (
            each.ours - each.theirs if each.measure == "weight" else each.ours / each.theirs - 1
        ).copy_abs() * 10_000 > tolerance:
            yield f"{each.security}'s holding on {each.date} {beyond}"


def _gaps(ours: Series, theirs: Series) -> dict[date, Decimal]:
    return {
        day: EXACT.subtract(*(basis_points(each[before], each[day]) for each in (ours, theirs)))
        for before, day in pairwise(sorted(ours.keys() & theirs.keys()))
    }


def _fits_when_moved(ours: Series, theirs: Series, median: Decimal) -> Iterator[Problem]:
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
