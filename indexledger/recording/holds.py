"""What a load leaves held. On a published day it is refused instead, unless it is confirmed."""

from collections.abc import Sequence
from datetime import date

from domain.calendar import ONE_DAY
from domain.errors import Problem
from domain.events.bodies import MARKET, Move
from domain.events.market_facts import Action, Allotment, HolderNotice, ListingChange
from domain.price_checks.held_values import CLOSE, Hold
from domain.price_checks.short_days import ShortDay
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.held.blocking import bearing_on
from indexledger.engine.held.values import (
    HeldValue,
    described,
    described_day,
    held_counts_among,
    held_days,
    holds_since,
    still_held,
)
from indexledger.files.sheets import Place
from indexledger.recording.confirming import confirm_day, record_confirmations
from indexledger.recording.intake import Intake
from projections.calculation.results import Run

TO_CONFIRM = phrase("Correct it or, if it is right, ", Do.ADD_CONFIRMATION, ".")
_MOST_NAMED = 20


def report_holds(intake: Intake) -> list[HeldValue]:
    """Those of the securities and days that this load touches, which it warns of or confirms."""
    if intake.confirm:
        # A value that came in another load is not what the reason was given for.
        _confirm(intake, [hold for hold in _held_prices(intake) if _place(intake, hold)])
        while counts := [hold for hold in _held_counts(intake) if _place(intake, hold)]:
            _confirm(intake, counts[:1])  # The next total is compared with the one confirmed.
    market, found = intake.work.market(), [*_held_prices(intake), *_held_counts(intake)]
    for hold in found[:_MOST_NAMED]:
        intake.warnings.append(_placed(intake, hold, hold.problem(market).remedy))
    if rest := found[_MOST_NAMED:]:
        remedy = phrase(Do.LIST_HELD_VALUES, " lists them.")
        intake.warnings.append(
            Problem(f"{len(rest):,} more are held.", remedy, code=Code.HELD_VALUE)
        )
    return [*described(market, found), *map(described_day, _held_days(intake))]


def _held_prices(intake: Intake) -> list[Hold]:
    actions = [c.entry.fact for c in intake.changes if isinstance(c.entry.fact, Action)]
    if not (actions or intake.close_days):
        return []
    first = min([*intake.close_days, *(action.day for action in actions)])
    touched = intake.close_securities | {action.security for action in actions}
    _, found = holds_since(intake.work, first)
    return [hold for hold in found if hold.day >= first and hold.security in touched]


def _held_counts(intake: Intake) -> list[Hold]:
    kinds = Allotment, ListingChange, HolderNotice
    facts = (change.entry.fact for change in intake.changes if change.stream == MARKET)
    touched = {fact.security for fact in facts if isinstance(fact, kinds)}
    if not touched:
        return []
    market, found = held_counts_among(intake.work, touched)
    return still_held(intake.work.commit, market, found)


def _held_days(intake: Intake) -> list[ShortDay]:
    if not intake.close_days:
        return []
    work = intake.work
    found = held_days(work.commit, work.market(min(intake.close_days)))
    found = [short for short in found if short.day in intake.close_days]
    for short in found:
        if intake.confirm:
            confirm_day(work, short, intake.confirm)
            intake.warnings.append(Problem(f"Confirmed: {short.cause}", code=Code.CONFIRMED))
        else:
            intake.warnings.append(short.problem)
    return [] if intake.confirm else found


def check_restated(intake: Intake, run: Run, moved: Sequence[Move]) -> None:
    """A correction reaches the next close whatever its case's fate, so it cannot wait."""
    first = moved[0].day
    market, found = holds_since(intake.work, first)
    last = run.positions[-1].day if run.positions else date.min
    bearing = [hold for _, hold in bearing_on(market, run, found, first, last)]
    if intake.confirm:
        _confirm(intake, bearing)
    else:
        intake.problems += [_placed(intake, hold, TO_CONFIRM) for hold in bearing]


def _confirm(intake: Intake, found: list[Hold]) -> None:
    """Confirming a jump shows up the jump back, if there was one, so this goes on until none is."""
    assert intake.confirm
    while found:
        record_confirmations(intake.work, found, intake.confirm)
        intake.warnings += [
            Problem(f"Confirmed: {hold.cause}", code=Code.CONFIRMED) for hold in found
        ]
        ends = {(x.security, x.until + ONE_DAY) for x in found if x.until < date.max}
        _, left = holds_since(intake.work, min(hold.day for hold in found))
        found = [
            hold for hold in left if (hold.security, hold.day) in ends and hold.subject == CLOSE
        ]


def _place(intake: Intake, hold: Hold) -> Place | None:
    if hold.subject == CLOSE:
        return intake.place_of_close(hold.security, hold.day)
    return next((c.place for c in intake.changes if c.entry.id == hold.subject), None)


def _placed(intake: Intake, hold: Hold, remedy: str) -> Problem:
    place = _place(intake, hold)
    problem = Problem(hold.cause, remedy, code=Code.HELD_VALUE)
    return place.locate(problem) if place else problem
