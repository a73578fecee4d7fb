"""What a load leaves held. On a published day it is refused instead, unless it is confirmed."""

from collections.abc import Sequence
from datetime import date

from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.errors import Problem
from domain.events.bodies import MARKET, Move
from domain.events.market_facts import Action
from domain.price_checks.held_values import CLOSE, Hold
from domain.problem_codes import Code
from domain.remedies import Do, phrase
from indexledger.engine.held_values import bearing_on, holds_since, record_confirmations
from indexledger.files.sheets import Place
from indexledger.recording.intake import Intake
from projections.calculation.results import Run

TO_CONFIRM = phrase("Correct it or, if it is right, ", Do.ADD_CONFIRMATION, ".")
_MOST_NAMED = 20


def report_holds(intake: Intake) -> list[Hold]:
    """Those of the securities and days that this load touches, which it warns of or confirms."""
    actions = [
        c.entry.fact
        for c in intake.changes
        if c.stream == MARKET and isinstance(c.entry.fact, Action)
    ]
    if not (actions or intake.close_days):
        return []
    first = min([*intake.close_days, *(action.day for action in actions)])
    touched = intake.close_securities | {action.security for action in actions}

    def held() -> tuple[Market, list[Hold]]:
        market, found = holds_since(intake.work, first)
        return market, [hold for hold in found if hold.day >= first and hold.security in touched]

    if intake.confirm:
        # A value that came in another load is not what the reason was given for.
        _confirm(intake, [hold for hold in held()[1] if _place(intake, hold)])
    market, found = held()
    for hold in found[:_MOST_NAMED]:
        problem = hold.problem(market)
        intake.warnings.append(_placed(intake, hold, problem.remedy))
    if rest := found[_MOST_NAMED:]:
        intake.warnings.append(
            Problem(
                f"{len(rest):,} more are held.",
                phrase(Do.LIST_HELD_VALUES, " lists them."),
                code=Code.HELD_VALUE,
            )
        )
    return found


def check_restated(intake: Intake, run: Run, moved: Sequence[Move]) -> None:
    """A correction reaches the next close whatever its case's fate, so it cannot wait."""
    first = moved[0].day
    market, found = holds_since(intake.work, first)
    last = run.positions[-1].day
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
