"""The calculation of a derived index: a fold over the inputs in its own stream."""

from datetime import date
from decimal import Decimal, localcontext

from domain.aggregates.index import Index
from domain.derived.bases import BaseDay
from domain.derived.formulas import Formulas
from domain.derived.workings import Day, Line
from domain.events.derived_definitions import DividendPoints, Figures, Inputs, Linked
from domain.events.index_facts import SERIES, DivisorAdjustment
from domain.levels import Chain, Level
from domain.numbers import CHAIN, ten_places
from projections.calculation.portfolio import Position
from projections.calculation.results import Request, Run


def derive(index: Index, request: Request, formulas: Formulas) -> Run:
    launch, start, run = index.launch, request.start, Run(request.start)
    assert launch.derivation
    formula, through = formulas[type(launch.derivation)], min(request.through, index.last_day)
    chain = start.chain if start else Chain(*launch.first_levels)
    memory, last = (start.memory, start.day) if start else ({}, None)
    days = [
        x
        for x in index.facts(Inputs)
        if (last or date.min) < x.day and launch.day <= x.day <= through
    ]
    days.sort(key=lambda inputs: inputs.day)
    for inputs in days:
        day = Day(launch, inputs, last, chain, dict(memory))
        for each in sorted(index.facts(DivisorAdjustment), key=lambda each: each.case):
            if last and last < each.day <= inputs.day:
                day.chain = day.chain.scaled(each.factors)
                day.lines.append(
                    Line(None, "adjustment", f"case {each.case} keeps it continuous", "house rule")
                )
        before = day.chain
        if last and isinstance(launch.derivation, Linked):
            # Its source may have been kept continuous overnight, which is no return.
            before = Chain(*(level or Decimal(0) for level in inputs.before))
        with localcontext(CHAIN):
            formula(day)
        chain, memory, last = day.chain, day.memory, inputs.day
        figures = _figures(index, chain)
        a, b, c = (None if figure is None else ten_places(figure) for figure in figures)
        if (a, b, c) != (None, None, None):
            run.levels.append(Level(last, a, b, c, None))
        if last in request.keep or inputs is days[-1]:
            run.positions.append(Position(last, chain, [], [], [], [], True, memory))
        if last in request.journal:
            run.lines[last] = before, day.lines
        if request.as_base:
            run.base_days.append(
                BaseDay(last, figures, _figures(index, before), weights=inputs.weights)
            )
    return run


def _figures(index: Index, chain: Chain) -> Figures:
    """Zero means that a series has no level that day, except in a count of points."""
    counts = isinstance(index.launch.derivation, DividendPoints)
    a, b, c = (
        figure if name in index.launch.series and (figure or counts) else None
        for name, figure in zip(SERIES, chain, strict=True)
    )
    return a, b, c
