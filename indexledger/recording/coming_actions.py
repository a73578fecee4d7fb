"""Moves or cancels an action. Until it has moved a published level, that is no correction."""

from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from domain.errors import Conflict, NotFound, refusal
from domain.events.bodies import Source
from domain.events.market_facts import Action
from domain.problem_codes import Code
from domain.remedies import Do, Option, phrase
from indexledger.engine.unit_of_work import UnitOfWork
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.sheets import Place, Row, Sheet
from indexledger.inputs.layouts import ACTIONS
from indexledger.queries.actions import described
from indexledger.recording import load
from indexledger.recording.receipt import Receipt


class ActionKey(NamedTuple):
    """Which action is meant. The last two are needed only if its security has several that day."""

    security: str
    ex_date: date
    action: str | None
    reference: str | None


def cancel(work: UnitOfWork, named: ActionKey) -> Receipt:
    return _record(work, Source("cancel"), _find(work, named), withdrawing=True)


def move(work: UnitOfWork, named: ActionKey, to: date) -> Receipt:
    """It is withdrawn and recorded again, in one commit."""
    values = _find(work, named)
    if to == named.ex_date:
        raise refusal(Code.BAD_ARGUMENT, f"Its ex-date is {to} already.", "Give another day.")
    withdrawn = _record(work, Source("move"), values, withdrawing=True)
    again = _record(work, Source("move"), values | {"ex_date": to}, withdrawing=False)
    if not again.tallies[0].new:
        cause = f"{named.security} has the same {values['action']} on {to} already."
        raise refusal(Code.ALREADY_RECORDED, cause, "Cancel one of them.", Conflict)
    return replace(
        again, effects=[*withdrawn.effects, *again.effects], withdrawn=withdrawn.withdrawn
    )


def _find(work: UnitOfWork, named: ActionKey) -> dict[str, Any]:
    """Its cells, as a file would give them."""
    market = work.market(named.ex_date)
    holders = {
        market.tickers().last_holder(named.security),
        *market.tickers().every_holder(named.security),
    }
    found = [
        each
        for each in market.facts(Action)
        if each.security in holders
        and each.day == named.ex_date
        and named.action in (None, each.type)
        and named.reference in (None, each.reference)
    ]
    subject = f"{named.security} has {len(found) or 'no'} {named.action or 'action'}"
    if not found:
        remedy = phrase(Do.LIST_ACTIONS, " shows those to come.")
        raise refusal(Code.NOT_FOUND, f"{subject} on {named.ex_date}.", remedy, NotFound)
    if found[1:]:
        found = [x for x in found if named.action and not x.reference] or found
    if found[1:]:
        remedy = phrase("Say which with ", Option("action"), " or ", Option("reference"), ".")
        raise refusal(Code.BAD_ARGUMENT, f"{subject}s on {named.ex_date}.", remedy)
    cells = vars(described(market, found)[0]) | {
        "announced": found[0].announced,
        "reason": found[0].reason,
    }
    return {name: value for name, value in cells.items() if value is not None}


def _record(work: UnitOfWork, source: Source, values: dict[str, Any], withdrawing: bool) -> Receipt:
    sheet = Sheet(source, ACTIONS.kind, [Row(Place(source), values)])
    try:
        return load.record(work, ParsedInput(withdrawing, sheets=[sheet]), None)
    except Conflict as conflict:
        remedy = phrase(
            "Withdraw it ", Do.WITH_WITHDRAW, " and ", Do.CORRECTION, ", and record any new one."
        )
        raise Conflict(*(replace(each, remedy=remedy) for each in conflict.problems)) from None
