"""Corporate actions from rows, with the terms that each kind must and must not have."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import Any

from msgspec.structs import replace

from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.calendar import ONE_DAY
from domain.corporate_actions.kinds import ACTION_KINDS
from domain.corporate_actions.validation import GivenTerms, check_currencies, check_terms
from domain.errors import BadValue, Problem
from domain.events.market_facts import Action, ActionType
from domain.numbers import EXACT
from domain.problem_codes import Code
from indexledger.files.column_names import HUNDREDTHS
from indexledger.inputs.layouts import ACTIONS
from indexledger.recording.intake import Intake


def take_actions(intake: Intake, market: Market) -> None:
    rows = [r for r in intake.rows(ACTIONS.kind) if r.values["action"] != ActionType.TICKER_CHANGE]
    if not rows:
        return
    tickers = market.tickers()
    by_day: dict[tuple[int, date], list[Action]] = defaultdict(list)
    for action in market.facts(Action):
        by_day[action.security, action.day].append(action)

    def build(values: dict[str, Any]) -> Action:
        action = _action(intake, tickers, values)
        same_day = by_day[action.security, action.day]
        if any(other.key == action.key for other in same_day):
            return action
        # The same terms sent with a reference and without are one action, not two.
        for other in same_day:
            if not (action.reference and other.reference) and _gist(action) == _gist(other):
                if action.reference:
                    cause = f"{values['security']}'s {action.type} is on record with no reference."
                    remedy = "It counts once. To give it one, withdraw it and record it again."
                    intake.warnings.append(Problem(cause, remedy, code=Code.POSSIBLE_DUPLICATE))
                # What else differs, such as its credit, is then a conflict.
                return replace(other, imputation=action.imputation, announced=action.announced)
        same_day.append(action)
        return action

    intake.take(market, rows, build)


def _gist(action: Action) -> tuple[object, ...]:
    ratio = Fraction(action.new or 1) / Fraction(action.existing or 1)
    return action.type, ratio, action.amount, action.currency, action.other_security


def given_terms(values: dict[str, Any]) -> GivenTerms:
    return GivenTerms._make(map(values.get, GivenTerms._fields))


def _action(intake: Intake, tickers: Tickers, values: dict[str, Any]) -> Action:
    kind, day = ActionType(values["action"]), values["ex_date"]
    # A security that leaves on the day its ticker is reused is the ticker's old holder.
    held_on = day - ONE_DAY if ACTION_KINDS[kind].deletion else day
    security = intake.resolve(tickers, values["security"], held_on, "security")
    check_terms(kind, given_terms(values))
    listing, other = tickers.listings[security], None
    if ticker := values.get("other_security"):
        other = intake.resolve(tickers, ticker, day, "other_security", listing.exchange)
        if other == security:
            cause = f"A {kind} needs two different securities."
            raise BadValue(cause, "Name the other one.", "other_security")
    allowed = (*ACTION_KINDS[kind].needs, *ACTION_KINDS[kind].allows)
    if values.get("currency", "") == HUNDREDTHS.get(listing.currency):  # It was listed in pence.
        money = {x: EXACT.scaleb(values[x], 2) for x in ("amount", "imputation") if x in values}
        values = values | money | {"currency": listing.currency}
    currency = None if values.get("currency") == listing.currency else values.get("currency")
    if not (values.get("amount") or values.get("imputation")):
        currency = None
    action = Action(
        day,
        security=security,
        type=kind,
        new=values.get("new"),
        existing=values.get("existing"),
        amount=values.get("amount") if "amount" in allowed else None,
        imputation=values.get("imputation") or None,
        currency=currency,
        other_security=other,
        announced=values.get("announced"),
        reference=values.get("reference"),
        reason=values.get("reason"),
    )
    other_listing = tickers.listings[other] if other else None
    check_currencies(action, listing, other_listing, (values["security"], ticker or ""))
    return action
