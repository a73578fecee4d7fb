"""Rehearses new actions and decisions in each index, to show their effect or refuse them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta

from domain.aggregates.index import Index
from domain.calendar import ONE_DAY, Calendar
from domain.corporate_actions.deletions import Departure
from domain.corporate_actions.treatment import departure, removes_security
from domain.errors import Blocked
from domain.events.bodies import INDEX_PREFIX, MARKET
from domain.events.facts import Fact
from domain.events.index_facts import (
    Amendment,
    ConstituentList,
    Decision,
    Definition,
    Holdings,
    holdings_key,
)
from domain.events.market_facts import Action
from domain.events.review_facts import close_of
from domain.numbers import EXACT, money, ten_places
from domain.price_checks.held_values import STALE_AFTER
from indexledger.engine.advance import advance, base_calendar
from indexledger.engine.deciding import decide
from indexledger.engine.repository import load_index
from indexledger.files.parsed_input import ParsedInput
from indexledger.recording.intake import Change, Intake
from indexledger.recording.reach import watched_by
from indexledger.recording.receipt import Effect
from indexledger.text.facts import kind_name
from projections.calculation.results import Workings

_REVIEWED_AHEAD = timedelta(days=35)

MAX_SHOWN = 100
"""A load with more actions and decisions than this is checked, but its effects are not listed."""


def preview_effects(
    intake: Intake, index: Index, changes: list[Change], show: bool
) -> list[Effect]:
    work = intake.work
    published = work.last_published(index.id) or date.min
    bearing = _bearing_on(intake, index, changes, published)
    calendar = work.market().calendar_of(index.launch.exchange)
    days = _days(index, calendar, [change.entry.fact for change in bearing])
    days = {day for day in days if index.launch.day <= day <= index.last_day}
    by_id = {change.entry.id: change for change in bearing}
    lists = (x for x in bearing if isinstance(x.entry.fact, ConstituentList))
    by_id |= {holdings_key(change.entry.fact.day): change for change in lists}
    through = max(days, default=date.min)
    while through >= min(days, default=date.max):
        try:
            with work.trial():
                _decide_ahead(intake, index, published, through)
                run = advance(work, index.id, min(days), through, days if show else ())
                named = work.index(index.id)
                effects = [e for day in run.workings for e in _effects(named, day, by_id)]
                intake.warnings += [text for day, text in run.warnings if day in days]
        except Blocked as blocked:
            _report(intake, index, blocked, by_id)
            through = min(blocked.day, through) - ONE_DAY
        else:
            return effects
    return []


def withdrawal_effects(intake: Intake, indices: Sequence[Index]) -> list[Effect]:
    """The reverse of what the withdrawn actions and decisions would do, if they were put back."""
    withdrawn = (change for change in intake.changes if change.entry.withdrawn)
    changes = [c for c in withdrawn if isinstance(c.entry.fact, Action | Decision)]
    if not changes or len(changes) > MAX_SHOWN:
        return []
    work, found = intake.work, []
    aside = Intake(
        work, ParsedInput(), None, None
    )  # Whatever was wrong with them is no matter now.
    with work.trial():
        for stream, entry, place in changes:
            day, name = entry.fact.day, stream.removeprefix(INDEX_PREFIX)
            holder = work.market(day) if stream == MARKET else work.index(name, day)
            work.extend(holder, holder.record([holder.revise(entry.fact)], place.source))
        for outline in (each for each in indices if not each.is_derived):
            found += preview_effects(aside, load_index(work.commit, outline.id), changes, True)
    return list(map(_undone, found))


def _undone(effect: Effect) -> Effect:
    return replace(
        effect,
        price_before=effect.price_after,
        price_after=effect.price_before,
        shares_before=effect.shares_after,
        shares_after=effect.shares_before,
        divisor_before=effect.divisor_after,
        divisor_after=effect.divisor_before,
        cash=EXACT.minus(effect.cash),
        credits=EXACT.minus(effect.credits),
        note="no longer applies",
    )


def _decide_ahead(intake: Intake, index: Index, published: date, through: date) -> None:
    """A review that is far off is not worth guessing at."""
    base_calendar(intake.work, index.id)
    if index.launch.review and published == date.min:
        return
    if index.is_reviewed:
        through = min(through, max(published, index.launch.day) + _REVIEWED_AHEAD)
    if through > published and (
        plan := decide(intake.work, index.id, close_of(through), only_time_has_passed=True)
    ):
        intake.warnings += [text for day, text in plan.warnings if day == through]


def previewable(intake: Intake) -> list[Change]:
    return intake.given(Action, Decision, ConstituentList, Definition, Amendment)


def _bearing_on(
    intake: Intake, index: Index, changes: list[Change], published: date
) -> list[Change]:
    own = [change for change in changes if change.stream == index.stream]
    actions = [change for change in changes if change.stream == MARKET]
    if not actions:
        return own
    watched = watched_by(intake.work, index, published)
    return own + [
        change
        for change in actions
        if isinstance(fact := change.entry.fact, Action)
        and (fact.security in watched or fact.other_security in watched)
    ]


def _days(index: Index, calendar: Calendar, facts: list[Fact]) -> set[date]:
    """The trading days on which some facts take effect in an index."""
    dated, exits = set(), []
    for fact in facts:
        if isinstance(fact, Action) and removes_security(fact):
            exits.append(departure(fact, index.definition_on(fact.day).rulebook, calendar))
        elif isinstance(fact, Decision) and fact.price is not None:
            exits.append(Departure(calendar.roll(fact.day), fact.price))
        else:
            dated.add(fact.day)
    last_days = (calendar.shift(day, -1) for day, price in exits if price is not None)
    return {*map(calendar.roll, dated), *(day for day, _ in exits), *last_days}


def _report(intake: Intake, index: Index, blocked: Blocked, by_id: dict[str, Change]) -> None:
    closes = intake.work.market(blocked.day - STALE_AFTER).close_axes()[0]
    is_fresh = bool(closes) and blocked.day - closes[-1] <= STALE_AFTER
    if is_fresh and (change := by_id.get(blocked.fact or "")):
        intake.problems.append(change.place.locate(blocked.problem.after(f"In {index.id}: ")))
    else:
        intake.warnings.append(
            blocked.problem.after(f"{index.id} cannot close {blocked.day} yet. ")
        )


def _effects(index: Index, workings: Workings, wanted: Collection[str]) -> Iterator[Effect]:
    day, capitalisation = workings.day, workings.last_closing
    if day == index.launch.day:
        capitalisation = workings.closing
    for step in (*workings.steps, *workings.exits):
        before = capitalisation
        capitalisation += step.change if day > index.launch.day else 0
        if step.cause.key in wanted and not (
            day == index.launch.day and isinstance(step.cause, Holdings)
        ):
            yield Effect(
                index=index.id,
                date=day,
                security=index.tickers().name(step.security, day),
                cause="list" if isinstance(step.cause, Holdings) else kind_name(step.cause),
                price_before=money(step.before.price),
                price_after=money(step.after.price),
                shares_before=step.before.shares,
                shares_after=step.after.shares,
                divisor_before=ten_places(workings.divisor(workings.yesterday, before)),
                divisor_after=ten_places(workings.divisor(workings.yesterday, capitalisation)),
                cash=money(step.cash),
                credits=money(step.credits),
                note=step.note,
            )
