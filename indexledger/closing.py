"""The close: publishes every unpublished day of every index, as far as each can go."""

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from domain.aggregates.index import Index, parents_first
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import Blocked, Problem
from domain.events.derived_definitions import DividendPoints
from domain.levels import Level, basis_points, headline
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.advance import advance
from indexledger.engine.advance_derived import last_with_inputs
from indexledger.engine.exchanges import record_holidays
from indexledger.engine.held_values import check_holds
from indexledger.engine.missing_closes import check_coverage, check_files, unpriced_members
from indexledger.engine.replay import moves
from indexledger.engine.repository import outlines
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.restatements.cases import load_cases
from indexledger.reviews.run_due import Reviews
from projections.calculation.results import Run
from projections.read_tables import published_levels

_REMARKABLE = 2000  # Basis points in a day.


@dataclass(frozen=True)
class Closing:
    """What a close did. An index that stopped has published the days before its problem."""

    published: dict[str, list[Level]] = field(default_factory=dict)
    stopped: dict[str, Problem] = field(default_factory=dict)
    warnings: list[Problem] = field(default_factory=list)
    open_cases: list[int] = field(default_factory=list)
    empty: list[str] = field(default_factory=list)
    """Reviewed indices that have no member, and so no level."""


def close(work: UnitOfWork, through: date | None, only: Container[str] | None = None) -> Closing:
    waiting = load_cases(work.commit).open_case
    closing, reviews = Closing(open_cases=[waiting.number] if waiting else []), Reviews(work)
    indices = [i for i in parents_first(outlines(work.commit)) if only is None or i.id in only]
    for done, index in enumerate(indices):
        work.progress(f"Closing {index.id}", done, len(indices))
        _close_index(work, reviews, index, through, closing)
    closing.warnings[:] = dict.fromkeys([*closing.warnings, *reviews.warnings()])
    if closing.empty:
        cause = f"No security is eligible for {', '.join(closing.empty)}."
        closing.warnings.append(
            Problem(cause, "Each publishes nothing until a review finds one.", code=Code.NO_MEMBERS)
        )
    return closing


def _close_index(
    work: UnitOfWork, reviews: Reviews, index: Index, through: date | None, closing: Closing
) -> None:
    published = work.last_published(index.id)
    first = max(published + ONE_DAY if published else date.min, index.launch.day)
    if first > min(index.last_day, through or date.max):
        return
    if index.is_derived:
        last = min(_last_derivable(work, index, first, closing), through or date.max)
    else:
        last = _last_closable(work, index, first, through, closing)
    calendar, last = work.market().calendar_of(index.launch.exchange), min(last, index.last_day)
    while (first if index.is_derived else calendar.roll(first)) <= last:
        try:
            with work.attempt():
                if index.is_derived:
                    _publish_derived(work, index, first, last, closing)
                else:
                    _publish(work, reviews, index, first, calendar.roll_back(last), closing)
        except Blocked as blocked:
            closing.stopped[index.id] = blocked.problem
            last = min(blocked.day, last) - ONE_DAY
        else:
            return


def _last_closable(
    work: UnitOfWork, index: Index, first: date, through: date | None, closing: Closing
) -> date:
    market = work.market(first)
    calendar = market.calendar_of(index.launch.exchange)
    latest = _last_day_with_closes(market, index, first)
    if through is None and latest is None:
        if first == index.launch.day and not index.is_reviewed:
            cause = f"{index.id} has no closes on or after its base date, {first}."
            closing.warnings.append(
                Problem(cause, "Load them, then close again.", code=Code.MISSING_CLOSES)
            )
        return date.min
    # The day after the last closes is as far as anyone can get, and it shows what is missing.
    furthest = calendar.shift(latest, 1) if latest else calendar.roll(first)
    return min(through or latest or furthest, furthest)


def _last_derivable(work: UnitOfWork, index: Index, first: date, closing: Closing) -> date:
    last = last_with_inputs(work, index, first) or date.min
    for name in index.parents[-1:]:
        if name in closing.stopped:
            closing.stopped[index.id] = closing.stopped[name]
    if last < first == index.launch.day and index.id not in closing.stopped:
        cause = f"{index.id} has nothing to be made from on or after its base date, {first}."
        closing.warnings.append(
            Problem(cause, "Load that, then close again.", code=Code.MISSING_INPUT)
        )
    return last


def _last_day_with_closes(market: Market, index: Index, first: date) -> date | None:
    calendar, members = (
        market.calendar_of(index.launch.exchange),
        index.definition_on(first).members,
    )
    exchanges = {index.launch.exchange, *market.exchanges_of(members)}
    days = (day for exchange in exchanges for day in market.close_counts(exchange))
    return max((day for day in days if day >= first and calendar.is_open(day)), default=None)


def _publish(
    work: UnitOfWork, reviews: Reviews, index: Index, first: date, last: date, closing: Closing
) -> None:
    warnings = record_holidays(work, [index.launch.exchange], first, last)
    if index.is_reviewed:
        check_files(work.market(first), index.launch.exchange, first, last)
        _check_parents(work, index, first, last, closing)
        reviews.run(index.id, first, last)
    # Loads it once, from the day of its usual checkpoint, for all the steps that follow.
    work.index(index.id, work.last_published(index.id) or date.min)
    run = _advance(work, index.id, first, last)
    warnings += check_coverage(work.market(first), run, first)
    check_holds(work, run, first, last)
    if not index.parents:
        warnings += unpriced_members(work.market(first), index.id, run.positions[-1])
    closing.warnings.extend(warnings)
    _announce(work, index, run, first, last, closing)
    if not any(run.positions[-1].shares):
        closing.empty.append(index.id)


def _publish_derived(
    work: UnitOfWork, index: Index, first: date, last: date, closing: Closing
) -> None:
    run = _advance(work, index.id, first, last)
    if run.levels and run.levels[-1].date >= first:
        _announce(work, index, run, first, run.levels[-1].date, closing)


def _advance(work: UnitOfWork, index_id: str, first: date, last: date) -> Run:
    run = advance(work, index_id, first, last)
    if moved := moves(work, index_id):
        raise AssertionError(f"Closing {index_id} moved the published level of {moved[0].day}.")
    return run


def _announce(
    work: UnitOfWork, index: Index, run: Run, first: date, last: date, closing: Closing
) -> None:
    levels = [level for level in run.levels if level.date >= first]
    if not isinstance(index.launch.derivation, DividendPoints):
        closing.warnings.extend(_remarkable_moves(work, index.id, levels))
    index = work.index(index.id)
    work.extend(index, index.publish(levels, last))
    if levels:
        closing.published[index.id] = levels
    closing.warnings.extend(text for day, text in run.warnings if day >= first)


def _check_parents(
    work: UnitOfWork, index: Index, first: date, last: date, closing: Closing
) -> None:
    """An index goes no further than those that it is drawn from."""
    rules = [index.definition_on(day).review for day in (first, last)]
    for name in sorted({name for each in rules if each for name in each.parents}):
        if (closed := work.last_published(name) or first - ONE_DAY) < last:
            why = closing.stopped.get(name) or Problem(
                f"It depends on {name}, which has not been closed after {closed}.",
                "Amend it, or record its termination.",
                code=Code.SOURCE_NOT_CLOSED,
            )
            raise Blocked.by(why, closed + ONE_DAY)


def _remarkable_moves(work: UnitOfWork, index_id: str, levels: list[Level]) -> Iterator[Problem]:
    last = work.last_published(index_id)
    stood = published_levels.by_day(work.connection, index_id, last, last).values() if last else ()
    for yesterday, today in pairwise([*(each.level for each in stood if each.level), *levels]):
        before, after = headline(yesterday), headline(today)
        if before and after and (points := basis_points(before, after)).copy_abs() > _REMARKABLE:
            yield Problem(
                f"{index_id} moved by {int(points) // 100:+}% on {today.date}.",
                phrase("See why: ", Do.EXPLAIN.of(index=index_id, day=today.date)),
                code=Code.UNLIKELY_VALUE,
            )
