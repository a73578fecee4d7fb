"""Corporate actions from rows, with the terms that each kind must and must not have."""

from collections import defaultdict
from datetime import date
from fractions import Fraction
from typing import Any

from msgspec.structs import replace

from domain.aggregates.market import Market
from domain.aggregates.tickers import Tickers
from domain.calendar import ONE_DAY
from domain.errors import BadValue, Problem
from domain.events.market_facts import DEPARTURES, Action, ActionType
from domain.numbers import MAX_PRICE, millionths
from domain.problem_codes import Code
from indexledger.inputs.layouts import ACTION_FORMS, ACTIONS
from indexledger.recording.intake import Intake

# For these a blank amount has a meaning of its own, which a spreadsheet's 0 would hide.
_NEVER_WORTH_NOTHING = (ActionType.SPIN_OFF, ActionType.CLASS_DIVIDEND, ActionType.TAKEOVER)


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


def check_terms(values: dict[str, Any]) -> None:
    kind = ActionType(values["action"])
    form = ACTION_FORMS[kind]
    needs, or_amount = form.needs, ""
    if kind in (ActionType.SPIN_OFF, ActionType.CLASS_DIVIDEND) and "amount" not in values:
        needs, or_amount = ("other_security", "new", "existing"), ", or else an amount"
    elif kind is ActionType.CLASS_DIVIDEND and "other_security" in values:
        needs = ("new", "existing")
    for column in needs:
        if column not in values:
            raise BadValue(
                f"A {kind} needs a value here.", f"Give {', '.join(needs)}{or_amount}.", column
            )
    for column in (column.name for column in ACTIONS.optional):
        if values.get(column) and column not in (
            *form.needs,
            *form.allows,
            "reference",
            "reason",
            "currency",
        ):
            raise BadValue(f"A {kind} takes no {column}.", f"Leave it blank. {form.help}", column)
    if values.get("amount") == 0 and kind in _NEVER_WORTH_NOTHING:
        raise BadValue(f"A {kind} cannot have an amount of 0.", form.help, "amount")
    for column in ("amount", "imputation"):
        if millionths(values.get(column, 0)) > MAX_PRICE:
            raise BadValue(f"{values[column]} is too much for one share.", "Check it.", column)
    if kind is ActionType.CAPITAL_REPAYMENT and values["new"] >= values["existing"]:
        raise BadValue(
            f"A capital repayment cancels shares, so {values['existing']} cannot become "
            f"{values['new']}.",
            "Give the shares left as new, and those held before as existing.",
            "new",
        )
    if kind is ActionType.SPLIT and values["new"] == values["existing"]:
        cause = f"A split of {values['new']} for {values['existing']} changes nothing."
        raise BadValue(cause, "To double the shares, give new 2 and existing 1.", "new")
    if values.get("announced", date.min) > values["ex_date"]:
        raise BadValue("It is announced after it happens.", "Check both dates.", "announced")


def _action(intake: Intake, tickers: Tickers, values: dict[str, Any]) -> Action:
    kind, day = ActionType(values["action"]), values["ex_date"]
    # A security that leaves on the day its ticker is reused is the ticker's old holder.
    held_on = day - ONE_DAY if kind in DEPARTURES else day
    security = intake.resolve(tickers, values["security"], held_on, "security")
    check_terms(values)
    listing, other = tickers.listings[security], None
    if ticker := values.get("other_security"):
        other = intake.resolve(tickers, ticker, day, "other_security", listing.exchange)
        if other == security:
            cause = f"A {kind} needs two different securities."
            raise BadValue(cause, "Name the other one.", "other_security")
    allowed = (*ACTION_FORMS[kind].needs, *ACTION_FORMS[kind].allows)
    currency = None if values.get("currency") == listing.currency else values.get("currency")
    if not (values.get("amount") or values.get("imputation")):
        currency = None
    if currency and "currency" not in allowed:
        cause = f"A {kind}'s amount must be in {listing.currency}."
        raise BadValue(cause, "Convert it, and leave the currency blank.", "currency")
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
    valued = action.adds_child or action.priced_by
    if other and valued and (currency := tickers.listings[other].currency) != listing.currency:
        raise BadValue(
            f"{ticker} trades in {currency}, and {values['security']} in {listing.currency}.",
            "Leave other_security blank, and give the value as an amount.",
            "other_security",
        )
    return action
