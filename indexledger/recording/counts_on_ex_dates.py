"""Warns of a decision whose count an action on the same day will scale, perhaps a second time."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import cast

from domain.aggregates.index import Index
from domain.calendar import Calendar
from domain.corporate_actions.adjustments import terms_of
from domain.corporate_actions.treatment import kind_of
from domain.events.bodies import MARKET
from domain.events.index_facts import Decision
from domain.events.market_facts import Action
from domain.numbers import MAX_PRICE
from domain.problem_codes import Code
from indexledger.engine.repository import outlines
from indexledger.recording.intake import Intake


def warn_of_counts_on_ex_dates(intake: Intake) -> None:
    """Whichever of the two this load brings."""
    work = intake.work
    changes = intake.given(Decision)
    changes += (x for x in intake.given(Action) if cast(Action, x.entry.fact).new)
    if not changes:
        return
    first = min(change.entry.fact.day for change in changes)
    market, streams = work.market(first), {change.stream for change in changes}
    places = {(x.stream, x.entry.id): x.place for x in changes}
    scaling = list(filter(_scales_shares, market.facts(Action)))
    for outline in outlines(work.commit) if scaling else ():
        if outline.is_derived or streams.isdisjoint((MARKET, outline.stream)):
            continue
        calendar = market.calendar_of(outline.launch.exchange)
        index = work.index(outline.id, calendar.first_to_roll_to(first))
        for decision, action in _on_one_open(index, calendar, scaling):
            if place := places.get((index.stream, decision.key)) or places.get(
                (MARKET, action.key)
            ):
                name = market.tickers().name(action.security, action.day)
                intake.warn(
                    place,
                    Code.UNLIKELY_VALUE,
                    f"{index.id}'s decision for {name} is on the ex-date of its "
                    f"{action.type}, which will scale its {decision.indexed_shares:,} shares.",
                    f"If they are the count after it, give the decision as_of {decision.day}.",
                )


def _on_one_open(
    index: Index, calendar: Calendar, actions: list[Action]
) -> Iterator[tuple[Decision, Action]]:
    due, roll = defaultdict(list), cache(calendar.roll)
    for action in actions if index.facts(Decision) else ():
        due[action.security, roll(action.day)].append(action)
    for decision in index.facts(Decision):
        for action in due.get((decision.security, roll(decision.day)), ()):
            is_base = decision.day == index.launch.day
            if not (decision.as_of or decision.indexed_shares <= 1 or is_base):
                yield decision, action


def _scales_shares(action: Action) -> bool:
    formula = action.new and kind_of(action).formula
    adjustment = formula and formula(MAX_PRICE, terms_of(action))
    return bool(adjustment and adjustment.ratio != 1)
