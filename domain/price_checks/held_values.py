"""Values so unlikely that nothing is published from them until someone confirms them (house rule).

A hold is worked out and never stored, so it lifts once the split or the right close is recorded.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from domain.aggregates.base import NotLoaded, cached_until_next_event
from domain.aggregates.market import Market
from domain.calendar import ONE_DAY
from domain.corporate_actions.adjustments import Terms, terms_of
from domain.corporate_actions.treatment import kind_of, priced_by
from domain.errors import Blocked, Problem
from domain.events.market_facts import Action, Confirmation, confirmation_key
from domain.events.price_histories import VendorAdjustment
from domain.numbers import millionths, money, round_half_up
from domain.price_checks.implied_dividends import contradicting_cash
from domain.price_checks.moves import PriceMove, PriceMoves
from domain.problem_codes import Code
from domain.remedies import Do, phrase

HELD_AT = 4
CLOSE = "close"

STALE_AFTER = timedelta(days=60)
"""A close this much older than a value is too old to hold it or refuse it by."""

_NEARBY = timedelta(days=31)


class Hold(NamedTuple):
    """A value that is kept out of every index until it is corrected or confirmed."""

    day: date
    security: int
    subject: str
    """`close`, or the id of a fact."""
    kind: str
    value: int
    against: int
    """The adjusted open, a payment's last close, or the shares on issue."""
    until: date
    """The last day in doubt: for a close, the day before the price goes back."""
    cause: str

    def problem(self, market: Market) -> Problem:
        ticker = market.tickers().name(self.security, self.day)
        return Problem(
            self.cause,
            phrase("Correct it or, if it is right, ", Do.CONFIRM.of(ticker=ticker, day=self.day)),
            code=Code.HELD_VALUE,
        )

    def confirmation(self, reason: str) -> Confirmation:
        figures = {"value": self.value, "against": self.against}
        return Confirmation(
            self.day, security=self.security, subject=self.subject, reason=reason, **figures
        )


@cached_until_next_event
def price_moves(market: Market) -> PriceMoves:
    return PriceMoves(market)


@cached_until_next_event
def holds(market: Market) -> list[Hold]:
    """Those not confirmed, oldest first, as far back as the Market is loaded."""
    moves = price_moves(market)
    return sorted([*_held_closes(moves), *_held_payments(moves)])


@cached_until_next_event
def check_loaded(market: Market, first: date) -> None:
    price_moves(market).check_loaded(first)


def likely_cause(market: Market, move: PriceMove) -> str:
    factor = Fraction(move.close, move.opened)
    size = max(factor, 1 / factor)
    for action in market.of_security(Action, move.security):
        kind = kind_of(action)
        if kind.keeps_value and abs(action.day - move.day) <= _NEARBY:
            adjustment = kind.formula and kind.formula(move.opened, terms_of(action))
            assert adjustment
            ratio, named = adjustment.ratio, f"the {action.type} of {action.day}"
            if action.day <= move.day and _is_near(factor, ratio):
                return f"{named} may be doubled: the closes may be adjusted for it already"
            if action.day <= move.day and _is_near(factor, ratio**2):
                return f"{named} may have its ratio the wrong way round"
            if action.day > move.day and _is_near(factor, 1 / ratio):
                traded = money(round_half_up(move.close * ratio))
                return f"it may be adjusted already for {named}, and have traded at {traded}"
    if _is_near(size, Fraction(100)):
        return f"{'it' if factor > 1 else 'the close before'} may be in cents for dollars"
    if size < Fraction(9, 5):
        return ""
    shares = round(size)
    if factor < 1:
        return f"a split of about {shares} for 1 may be missing"
    return f"a consolidation of about 1 for {shares} may be missing, or a split doubled"


def _held_closes(moves: PriceMoves) -> Iterator[Hold]:
    market = moves.market
    waiting: dict[int, Hold] = {}
    for move in moves.beyond(HELD_AT, 1, date.min):
        day, security, close, opened = move
        if earlier := waiting.pop(security, None):
            # A price that goes back to where it was is the end of that mistake, not another.
            both = Fraction(earlier.value * close, earlier.against * opened)
            if Fraction(1, 2) < both < 2:
                end = market.own_calendar(security).shift(day, -1)
                rest = f" So are its closes to {end}." if end > earlier.day else ""
                yield earlier._replace(until=day - ONE_DAY, cause=earlier.cause + rest)
                continue
            yield earlier
        last = market.last_close(security, day - ONE_DAY, market.own_calendar(security))
        is_stale = last is not None and day - last[0] > STALE_AFTER
        if not (is_stale or is_confirmed(market, security, day, CLOSE, close, opened)):
            times = Fraction(max(close, opened), min(close, opened))
            ticker = market.tickers().name(security, day)
            cause = (
                f"{ticker}'s close of {money(close)} on {day} is held, "
                f"being {float(times):.1f} times {'above' if close > opened else 'below'} its "
                f"adjusted open of {money(opened)}: {likely_cause(market, move)}."
            )
            waiting[security] = Hold(day, security, CLOSE, CLOSE, close, opened, date.max, cause)
    yield from waiting.values()


def _held_payments(moves: PriceMoves) -> Iterator[Hold]:
    market, by_day = moves.market, defaultdict[tuple[int, date], list[Action]](list)
    for action in market.facts(Action):
        pays = kind_of(action).payment and (action.amount or priced_by(action))
        if pays and action.security in moves.grid.place:
            by_day[action.security, action.day].append(action)
    for (security, ex_date), actions in by_day.items():
        if _are_small(moves, actions) and not market.of_security(VendorAdjustment, security):
            continue
        history = moves.history
        day = history.calendar_of(security).roll(ex_date)
        try:
            paid = {action: _paid(action, history.terms(action)) for action in actions}
            price = history.price(security, day - ONE_DAY)
            implied = contradicting_cash(market, history, security, day, sum(paid.values()))
        except (Blocked, NotLoaded):
            continue  # It is checked again once its rate, or a close near it, is on record.
        action, total = max(paid, key=paid.__getitem__), sum(paid.values())
        each = round_half_up(total)
        is_large = 0 < price <= 2 * total
        if not (is_large or implied) or is_confirmed(
            market, security, day, action.key, each, price
        ):
            continue
        if implied:
            why = f"and the vendor's adjusted closes imply {money(implied)}: check its unit, and "
            why += "that it is for a share as it was before any split"
        else:
            why = f"which is {round(100 * total / price)}% of its last close ({money(price)}): "
            why += "it may be in cents for dollars" if action.amount else "check its ratio"
        together = " with the others that day" if len(paid) > 1 else ""
        cause = (
            f"{market.tickers().name(security, day)}'s {action.type} on {day} is held, as it "
            f"pays {money(each)} a share{together}, {why}."
        )
        yield Hold(day, security, action.key, str(action.type), each, price, day, cause)


def _paid(action: Action, terms: Terms) -> Fraction | int:
    payment = kind_of(action).payment
    assert payment
    return max(paid := payment(terms), -paid)  # A cut can be in cents too.


def _are_small(moves: PriceMoves, actions: list[Action]) -> bool:
    """A short cut for nearly every dividend: the security closed on the day before it."""
    line = bisect_left(moves.grid.days, actions[0].day)
    if not line or any(action.currency or not action.amount for action in actions):
        return False
    total = sum(millionths(action.amount) for action in actions if action.amount)
    return bool(2 * total < moves.closes[line - 1, moves.grid.place[actions[0].security]])


def is_confirmed(
    market: Market, security: int, day: date, subject: str, value: int, against: int
) -> bool:
    """A confirmation covers one exact value. It lapses if the reference price halves or doubles."""
    found = market.find(Confirmation, confirmation_key(security, day, subject))
    return bool(found and found.value == value and against < 2 * found.against < 4 * against)


def _is_near(factor: Fraction, wanted: Fraction) -> bool:
    size = max(wanted, 1 / wanted)
    margin = min(Fraction(13, 10), (1 + size) / 2)
    return 1 / margin < factor / wanted < margin
