"""Actions and exit prices that a security's last close shows to be impossible, or very unlikely."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from domain.aggregates.base import cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.treatment import distribution, pays_cash, removes_security
from domain.errors import BadValue, Blocked
from domain.events.index_facts import Decision
from domain.events.market_facts import Action, ActionType
from domain.measures.adjusted_history import History, own_history
from domain.numbers import millionths, money
from domain.price_checks.held_values import HELD_AT, STALE_AFTER
from domain.problem_codes import Code
from domain.rulebooks import SP

_A_YEAR = timedelta(days=366)


class Objection(NamedTuple):
    """A reason to think that an action is wrong."""

    bad: BadValue
    is_certain: bool


def objection_to(market: Market, action: Action, subject: str) -> Objection | None:
    """`subject` is what to call the action."""
    if action in _small_dividends(market):
        return None
    history = own_history(market)
    day = history.ex_day(action)
    applied = next(each for each in history.opening(action.security, day) if each.action == action)
    if not applied.before:
        return None
    before = money(applied.before)
    is_exit = removes_security(action) and not action.currency
    exit_price = millionths(action.amount) if action.amount and is_exit else 0
    if is_generous := exit_price >= HELD_AT * applied.before:
        cause = f"{subject} pays four times its last close ({before}) or more."
    elif applied.after <= 0:
        cause = (
            f"{subject} takes its price from {before} to {money(applied.after)}, "
            "and an adjusted price must be above zero."
        )
    elif (paid := _cash(history, action, day)) >= applied.before:
        share = round(100 * paid / applied.before)
        cause = f"{subject} of {money(paid)} is {share}% of its last close ({before})."
    else:
        return None

    term, remedy = "new", "Check the ratio."
    if action.amount:
        term, remedy = "amount", f"If the amount is in cents, write {action.amount.normalize():f}c."
    calendar = market.own_calendar(action.security)
    last_close = market.last_close(action.security, calendar.shift(day, -1), calendar)
    is_recent = last_close is not None and day - last_close[0] <= STALE_AFTER
    bad = BadValue(cause, remedy, term, Code.IMPOSSIBLE_ACTION)
    return Objection(bad, is_certain=is_recent and not is_generous)


@cached_until_next_event
def _small_dividends(market: Market) -> set[Action]:
    """A short cut for nearly every action: an ordinary dividend, alone at its open, of under half
    of the close on the trading day before."""
    grid, found = market.grid(), set()
    for security, actions in market.by_security(Action).items():
        if security not in grid.place or security not in market.tickers().listings:
            continue
        calendar, closes = market.own_calendar(security), grid["prices"][:, grid.place[security]]
        eves = [calendar.shift(action.day, -1) for action in actions]
        alone = Counter(eves)
        for action, eve in zip(actions, eves, strict=True):
            is_plain = action.type is ActionType.DIVIDEND and not action.currency
            close = closes.item(grid.line[eve]) if eve in grid.line and alone[eve] == 1 else 0
            if is_plain and action.amount and 2 * millionths(action.amount) < close:
                found.add(action)
    return found


def unlikely_exit_price(market: Market, decision: Decision) -> str | None:
    last = own_history(market).price(decision.security, decision.day - ONE_DAY)
    if decision.price and 0 < HELD_AT * last <= decision.price:
        return f"Its price is four times the last close ({money(last)}) or more."
    return None


def _cash(history: History, action: Action, day: date) -> int:
    """Zero for an action that pays none, or whose exchange rate is still to come."""
    if pays_cash(action, SP, day):
        with suppress(Blocked):
            return abs(distribution(action, history.terms(action), SP, day).cash)
    return 0


def check_not_chained(market: Market, merger: Action, subject: str) -> None:
    roll = market.own_calendar(merger.security).roll
    for other in market.mergers():
        is_chained = (
            other.security == merger.other_security or other.other_security == merger.security
        )
        if is_chained and roll(other.day) == roll(merger.day):
            name = market.tickers().name(other.security, other.day - ONE_DAY)
            raise BadValue(
                f"{subject} and {name}'s are on one day, and one's acquirer is the other's target.",
                "Record each as a merger into the company that is left, with the combined ratio.",
                "other_security",
                Code.IMPOSSIBLE_ACTION,
            )


def is_more_than_was_paid(market: Market, cut: Action) -> bool:
    """Whether a cut exceeds each dividend of the year before it, which must be loaded."""
    paid = (
        each.amount or 0
        for each in market.of_security(Action, cut.security)
        if each.type in (ActionType.DIVIDEND, ActionType.SPECIAL_DIVIDEND)
        and each.currency == cut.currency
        and cut.day - _A_YEAR <= each.day <= cut.day
    )
    return (cut.amount or 0) > max(paid, default=0)
