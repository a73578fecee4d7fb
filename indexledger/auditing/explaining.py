"""From yesterday's level to today's, and the history of the divisor."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import adds_child
from domain.events.bodies import LevelsMoved
from domain.events.index_facts import SERIES
from domain.events.market_facts import Action
from domain.levels import Level
from domain.numbers import EXACT, money, round_half_up, ten_places
from indexledger.auditing.workings import (
    ExplainedStep,
    close_sources,
    explained_lines,
    explained_steps,
)
from indexledger.engine.replay import replay
from indexledger.engine.repository import load_index
from indexledger.engine.views import View
from indexledger.queries.levels import check_has_constituents
from indexledger.restatements.cases import load_cases
from indexledger.storage.store import stale_read_tables
from indexledger.storage.streams import Streams
from projections.calculation.currencies import Currencies
from projections.calculation.results import Run, Workings

NO_CLOSE = "no close"
"""The source of a contribution whose security kept its last price."""


@dataclass(frozen=True)
class Points:
    """A number of index points in each series. A series that the index does not have is None."""

    capital: Decimal | None
    gross: Decimal | None
    gwi: Decimal | None


@dataclass(frozen=True)
class Contribution:
    """One member's part in a day. A derived index has one, under the name of its kind."""

    security: str
    indexed_shares: int | None
    adjusted_open: Decimal | None
    close: Decimal | None
    points: Points
    source: str
    """The file and row of its close."""
    cash: Decimal | None = None
    """In the index's currency, as are the next three."""
    credits: Decimal | None = None
    opening_market_cap: Decimal | None = None
    closing_market_cap: Decimal | None = None


@dataclass(frozen=True)
class Explanation:
    """How one day's level follows from the level before.

    `previous`, `catch_up`, the contributions and `rounding` add up to `level` exactly.
    """

    index: str
    commit: int
    previous: Level | None
    level: Level
    opening_market_cap: Decimal | None
    closing_market_cap: Decimal | None
    steps: list[ExplainedStep]
    catch_up: Points
    """How far yesterday's level, as today is calculated from it, is from the one on view."""
    catch_up_divisor: Decimal | None
    """Yesterday's divisor as today is calculated from it, if that is not the one on view."""
    catch_up_cases: list[int]
    contributions: list[Contribution]
    rounding: Points
    cash: Decimal | None = None
    """What the day's distributions paid on the indexed shares."""
    credits: Decimal | None = None


@dataclass(frozen=True)
class WorkedDay:
    """One day, worked out from the facts known at a commit."""

    commit: int
    index: Index
    run: Run

    @property
    def workings(self) -> Workings:
        return self.run.workings[-1]


def explain(view: View, day: date | None) -> Explanation:
    level, commit = view.on(day)
    previous = view.latest(level.date - ONE_DAY)
    worked = work_out(view, level, previous, commit)
    if view.index.is_derived:
        return _explain_derived(view, worked, level, previous)
    workings = worked.workings
    previous = previous if workings.at_last_close.started else None
    start = previous or level
    catch_up = _change(level, start, map(ten_places, workings.yesterday))
    sources = close_sources(view.streams, worked.index, level.date)
    contributions = contributions_to(view.streams, worked, level, sources) if previous else []
    parts = [catch_up, *(contribution.points for contribution in contributions)]
    residues = []
    for series in SERIES:
        residue = EXACT.subtract(getattr(level, series) or 0, getattr(start, series) or 0)
        for part in parts:
            residue = EXACT.subtract(residue, getattr(part, series) or 0)
        residues.append(ten_places(residue))
    divisor = ten_places(workings.divisor(workings.last_chain, workings.last_closing))
    catches_up = previous is not None and divisor != previous.divisor
    differs = catches_up or any(astuple(catch_up))
    return Explanation(
        index=view.index.id,
        commit=worked.commit,
        previous=previous,
        level=level,
        opening_market_cap=money(workings.opening),
        closing_market_cap=money(workings.closing),
        steps=[
            *explained_lines(worked.index, level.date),
            *explained_steps(worked.index, workings),
        ],
        catch_up=catch_up,
        catch_up_divisor=divisor if catches_up else None,
        catch_up_cases=_cases_that_moved(view, start.date) if differs else [],
        contributions=contributions,
        rounding=_points(level, residues),
        cash=money(sum(step.cash for step in workings.steps)),
        credits=money(sum(step.credits for step in workings.steps)),
    )


def _explain_derived(
    view: View, worked: WorkedDay, level: Level, previous: Level | None
) -> Explanation:
    before, lines = worked.run.lines[level.date]
    catch_up = nothing = _points(level, [ten_places(Decimal(0))] * 3)
    contributions = []
    if previous:
        capital, gross, gwi = map(ten_places, before)
        opened = Level(previous.date, capital, gross, gwi, None)
        catch_up = _change(level, previous, map(ten_places, before))
        points = _change(level, opened, (getattr(level, series) or 0 for series in SERIES))
        method, sources = view.index.launch.method, " and ".join(view.index.parents)
        contributions.append(Contribution(method, None, None, None, points, sources))
    return Explanation(
        index=view.index.id,
        commit=worked.commit,
        previous=previous,
        level=level,
        opening_market_cap=None,
        closing_market_cap=None,
        steps=list(explained_lines(worked.index, level.date, lines)),
        catch_up=catch_up,
        catch_up_divisor=None,
        catch_up_cases=_cases_that_moved(view, previous.date)
        if previous and catch_up != nothing
        else [],
        contributions=contributions,
        rounding=nothing,
    )


def divisor_history(view: View, first: date, last: date) -> list[ExplainedStep]:
    """Each step that changed the divisor, on the corrected history."""
    check_has_constituents(view.index, "divisor")
    if view.last_day is None or first > (last := min(last, view.last_day)):
        return []
    days = set(view.index.calendar.days(max(first, view.index.launch.day), last))
    index, run = replay(view.streams, view.index.id, first, last, view.commit, days)
    steps = (step for workings in run.workings for step in explained_steps(index, workings))
    history = []
    for (_, cause), group in groupby(steps, lambda step: (step.date, step.cause)):
        alike = list(group)
        if cause == "holdings":
            working, after = f"shares set for {len(alike)} securities", alike[-1].divisor_after
            alike = [replace(alike[0], security=None, working=working, divisor_after=after)]
        history += [step for step in alike if step.divisor_before != step.divisor_after]
    return history


def _cases_that_moved(view: View, day: date) -> list[int]:
    commits = range(1, view.commit + 1)
    filed = [e.commit for case in load_cases(view.streams).cases for e, _ in case.filings]
    events = view.streams.of_topic(
        view.index.stream, LevelsMoved.TOPIC, [n for n in filed if n in commits]
    )
    bodies = (event.body for event in events if isinstance(event.body, LevelsMoved))
    return sorted({body.case for body in bodies if any(move.day == day for move in body.moves)})


def work_out(view: View, level: Level, previous: Level | None, commit: int) -> WorkedDay:
    """From the facts that gave the level, unless yesterday was since restated and today stands."""
    day, found = level.date, []
    for known in dict.fromkeys((commit, view.commit)):
        since = previous.date if previous else day
        index, run = replay(view.streams, view.index.id, since, day, known, {day})
        if run.levels[-1:] == [level]:
            found.append(WorkedDay(known, index, run))
            if previous is None or run.levels[-2:-1] == [previous]:
                return found[-1]
    if not found:
        raise stale_read_tables()
    return found[0]


def contributions_to(
    streams: Streams, worked: WorkedDay, level: Level, sources: dict[int, str]
) -> list[Contribution]:
    """Each member's share of the day's return, times yesterday's level."""
    workings, day = worked.workings, worked.workings.day
    last_close, opened, closed = workings.at_last_close, workings.at_open, workings.at_close
    holdings, at_home = closed.holdings(), Currencies(worked.index).value
    opening, closing, cash, credits = (Counter[int]() for _ in range(4))
    for security, holding in last_close.holdings().items():
        opening[security] = at_home(security, holding.value, worked.index.calendar.shift(day, -1))
    for security, holding in holdings.items():
        closing[security] = at_home(security, holding.value, day)
    for step in workings.steps:
        opening[step.security] += step.change
        cash[step.security] += step.cash
        credits[step.security] += step.credits
    gains = Counter({each: closing[each] - opening[each] for each in (*opening, *closing)})
    for parent, child, shares in _spun_off(streams, worked):
        gains[parent] += (value := at_home(child, shares * closed.price(child), day))
        gains[child] -= value

    tickers = worked.index.tickers()
    rows = []
    for security, gain in gains.items():
        returns = gain, gain + cash[security], gain + cash[security] + credits[security]
        held = holdings.get(security)
        if held or any(returns):
            points = (
                EXACT.scaleb(
                    round_half_up(Fraction(series) * part * 10**10 / workings.opening), -10
                )
                for series, part in zip(workings.yesterday, returns, strict=True)
            )
            rows.append(
                Contribution(
                    security=tickers.name(security, day),
                    indexed_shares=held.shares if held else 0,
                    adjusted_open=money(opened.price(security)),
                    close=money(closed.price(security)),
                    points=_points(level, points),
                    source=sources.get(security, NO_CLOSE),
                    cash=money(cash[security]),
                    credits=money(credits[security]),
                    opening_market_cap=money(opening[security]),
                    closing_market_cap=money(closing[security]),
                )
            )
    return sorted(rows, key=lambda row: (_size(row.points).copy_negate(), row.security))


def _spun_off(streams: Streams, worked: WorkedDay) -> Iterable[tuple[int, int, int]]:
    """Parent, child and shares, where the child's value is new today and so is the parent's."""
    workings = worked.workings
    for step in workings.steps:
        if isinstance(step.cause, Action) and adds_child(step.cause):
            yield step.cause.security, step.security, step.after.shares - step.before.shares
    unpriced = {s for s, held in workings.at_last_close.holdings().items() if not held.price}
    if unpriced:
        actions = load_index(streams, worked.index.id, date.min, worked.commit).facts(Action)
        spin_offs = sorted((a for a in actions if adds_child(a)), key=lambda action: action.day)
        parents = {a.other_security: a.security for a in spin_offs if a.day < workings.day}
        for child, held in workings.at_close.holdings().items():
            if child in unpriced and child in parents:
                yield parents[child], child, held.shares


def _change(level: Level, start: Level, ends: Iterable[Decimal | int]) -> Points:
    pairs = zip(SERIES, ends, strict=True)
    return _points(level, (EXACT.subtract(end, getattr(start, name) or 0) for name, end in pairs))


def _points(level: Level, figures: Iterable[Decimal]) -> Points:
    pairs = zip(SERIES, figures, strict=True)
    return Points(*(None if getattr(level, series) is None else figure for series, figure in pairs))


def _size(points: Points) -> Decimal:
    return (points.gross or points.capital or points.gwi or Decimal(0)).copy_abs()
