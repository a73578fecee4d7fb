"""A day's steps in words: each with its formula, numbers, rule, source and change of divisor."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from msgspec.structs import astuple, replace

from domain.aggregates.index import Index
from domain.corporate_actions.kinds import Clauses
from domain.corporate_actions.treatment import kind_of
from domain.derived.workings import Line
from domain.events.bodies import MARKET, Closes, ClosesPosted
from domain.events.closes import CloseGrid
from domain.events.derived_definitions import inputs_key
from domain.events.facts import Fact
from domain.events.index_facts import DivisorAdjustment, Holdings
from domain.events.market_facts import Action
from domain.numbers import EXACT, figure, money, round_half_up, ten_places
from indexledger.storage.streams import Streams
from indexledger.text.facts import describe_source, kind_name
from projections.calculation.currencies import Currencies
from projections.calculation.portfolio import Holding
from projections.calculation.results import Workings
from projections.calculation.steps import Step

_NEW_HOLDINGS = Clauses(nzx="II.C", sp="Index Maintenance", morningstar="equation 6")


@dataclass(frozen=True)
class ExplainedStep:
    """One step of a day's calculation, in words."""

    date: date
    security: str | None
    cause: str
    working: str
    """The formula with its numbers."""
    rule: str
    source: str
    commit: int
    divisor_before: Decimal | None = None
    divisor_after: Decimal | None = None
    market_cap_change: Decimal | None = None
    """What it added to the opening market cap. This and the next are in the index's currency."""
    cash: Decimal | None = None
    credits: Decimal | None = None


def explained_lines(index: Index, day: date, lines: Iterable[Line] = ()) -> Iterator[ExplainedStep]:
    """The rates that a day took, and then a derived index's working. None has a divisor."""
    for line in (*_rate_lines(index, day), *lines):
        source = line.source or " and ".join(index.parents) or "its inputs"
        commit = index.origin(inputs_key(day))[0].commit
        yield ExplainedStep(day, line.subject, line.cause, line.working, line.rule, source, commit)


def _rate_lines(index: Index, day: date) -> Iterator[Line]:
    """Each rate that a day took, and where it came from."""
    inputs = index.inputs_on(day)
    for name, wanted, value, dated, source in map(astuple, inputs.quotes):
        if value is not None:
            note = (
                ""
                if dated == day
                else f", {'for' if dated == wanted else 'standing since'} {dated}"
            )
            yield Line(None, "input", f"{name} = {figure(value)}{note}", "as recorded", source)


def explained_steps(index: Index, workings: Workings) -> Iterator[ExplainedStep]:
    """Each divisor is the running opening capitalisation over yesterday's capital level."""
    day, chain, value = workings.day, workings.last_chain, workings.last_closing
    at_base = day == index.launch.day
    rulebook, currencies = index.definition_on(day).rulebook.name, Currencies(index)
    factors = {
        (each.key, weight.security): weight.adjustment_factor
        for each in index.facts(Holdings)
        if index.calendar.roll(each.day) == day
        for weight in each.weights
    }

    def explained(
        cause: Fact, security: str | None, working: str, before: Decimal, step: Step | None = None
    ) -> ExplainedStep:
        event, body = index.origin(cause.key)
        entry = index.latest(type(cause), cause.key)
        return ExplainedStep(
            date=day,
            security=security,
            cause=kind_name(cause),
            working=working,
            rule=_rule(cause, rulebook),
            source=describe_source(body.source, entry.row if entry else None),
            commit=event.commit,
            divisor_before=ten_places(before),
            divisor_after=ten_places(workings.divisor(chain, value)),
            market_cap_change=money(step.change) if step else None,
            cash=money(step.cash) if step else None,
            credits=money(step.credits) if step else None,
        )

    for adjustment in sorted(index.facts(DivisorAdjustment), key=lambda each: each.case):
        if index.calendar.roll(adjustment.day) == day:
            before, chain = workings.divisor(chain, value), chain.scaled(adjustment.factors)
            factor = ten_places(adjustment.factors[0])
            yield explained(adjustment, None, f"capital * {factor}, to stay continuous", before)
    for step in (*workings.steps, *workings.exits):
        before = workings.divisor(chain, value)
        if at_base and step not in workings.exits:
            # Base holdings are valued at the day's own close.
            price = workings.at_close.price(step.security)
            held, now = Holding(price, step.before.shares), Holding(price, step.after.shares)
            change = currencies.value(step.security, now.value - held.value, day)
            step = replace(step, before=held, after=now, change=change)
        value += step.change
        working = _working(step)
        if step.security in currencies.foreign and (step.cash or step.credits):
            working += f", in {currencies.home}"
        if (adjusted := factors.get((step.cause.key, step.security))) is not None:
            working += f"; adjustment factor {figure(adjusted)}"
        yield explained(step.cause, index.tickers().name(step.security, day), working, before, step)


def _working(step: Step) -> str:
    before, after, parts = step.before, step.after, []
    if step.cash:
        each = money(step.cash // before.shares)
        parts.append(f"cash {each} * {before.shares:,} shares = {money(step.cash):,}")
    if step.credits:
        each = money(step.credits // before.shares)
        parts.append(f"credits {each} * {before.shares:,} shares = {money(step.credits):,}")
    if step.formula:
        parts.append(f"price {step.formula} = {_substituted(step)} = {money(after.price)}")
    elif step.note and before.price != after.price:
        parts.append(f"price {money(before.price)} -> {money(after.price)}")
    if before.shares != after.shares:
        valued = (
            f" at {money(before.price)}"
            if step.change and before.price and not step.formula
            else ""
        )
        parts.append(f"shares {before.shares:,} -> {after.shares:,}{valued}")
    if isinstance(action := step.cause, Action) and action.currency and step.terms:
        declared = action.amount or action.imputation or Decimal(1)
        rate = _amount((step.terms.amount or step.terms.credit) / Fraction(declared))
        parts.append(f"{action.currency} {declared} converted at {rate}")
    return "; ".join([*parts, step.note] if step.note else parts) or "no change"


def _substituted(step: Step) -> str:
    assert step.terms and isinstance(step.cause, Action)
    numbers: dict[str, Any] = {
        "P": money(step.before.price),
        "A": _amount(step.terms.amount),
        "V": money(step.terms.other_price),
        "N": step.cause.new,
        "E": step.cause.existing,
    }
    return re.sub("[PAVNE]", lambda letter: str(numbers[letter[0]]), step.formula)


def _amount(millionths: Fraction | int) -> str:
    if millionths.denominator == 1:
        return str(money(int(millionths)))
    return f"{EXACT.scaleb(round_half_up(millionths * 10**6), -12):f}".rstrip("0")


def _rule(cause: Fact, rulebook: str) -> str:
    clauses = kind_of(cause).clauses if isinstance(cause, Action) else _NEW_HOLDINGS
    if clauses is None or isinstance(cause, DivisorAdjustment):
        return "house rule"
    return {
        "nzx": f"NZX 2012, {clauses.nzx}",
        "sp": f"S&P/NZX 2015, {clauses.sp}",
        "morningstar": f"Morningstar 2018, {clauses.morningstar}",
    }[rulebook]


def close_sources(streams: Streams, index: Index, day: date) -> dict[int, str]:
    """The file and row of each close that an index holds for a day."""
    grid, sources = index.closes([day], index.close_axes()[1]), {}
    for number in set(grid["blocks"][0].tolist()) - {0}:
        posted = index.close_events[number - 1][1]
        assert isinstance(posted, ClosesPosted)
        origin = streams.event(MARKET, posted.market_version)
        assert origin and isinstance(origin.body, Closes)
        rows = CloseGrid([origin.body.block], [day], grid.securities)["rows"][0]
        priced = (grid["blocks"][0] == number) & (grid["prices"][0] > 0)
        for place in np.flatnonzero(priced).tolist():
            sources[grid.securities[place]] = describe_source(posted.source, int(rows[place]))
    return sources
