"""Values so unlikely that nothing is published from them until someone confirms them (house rule).

A hold is worked out and never stored, so it lifts once the split or the right close is recorded.
"""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from domain.book import BeyondHorizon, derived
from domain.calendar import ONE_DAY
from domain.errors import Blocked, Problem
from domain.facts import Action, ActionType, Confirmation, confirmation_key
from domain.market import Market
from domain.numbers import millionths, money, round_half_up
from domain.price_moves import PriceMove, PriceMoves

HELD_AT = 4
CLOSE = "close"

_PAYMENTS = (
    *(ActionType.DIVIDEND, ActionType.SPECIAL_DIVIDEND, ActionType.CAPITAL_REPAYMENT),
    *(ActionType.SPIN_OFF, ActionType.CLASS_DIVIDEND),
)
_SPLITS = (ActionType.SPLIT, ActionType.BONUS)
_NEARBY = timedelta(days=31)


class Hold(NamedTuple):
    day: date
    security: int
    subject: str
    """`close`, or an action's id."""
    kind: str
    value: int
    against: int
    """The adjusted open or, for a payment, the last close."""
    until: date
    """The last day on which a price that is in doubt stands."""
    cause: str

    def problem(self, market: Market) -> Problem:
        ticker = market.tickers().name(self.security, self.day)
        return Problem(
            self.cause,
            "Correct it or, if it is right, run: "
            f"indexledger confirm {ticker} --date {self.day} --reason TEXT",
        )

    def confirmation(self, reason: str) -> Confirmation:
        figures = {"value": self.value, "against": self.against}
        return Confirmation(
            self.day, security=self.security, subject=self.subject, reason=reason, **figures
        )


@derived
def price_moves(market: Market) -> PriceMoves:
    return PriceMoves(market)


@derived
def holds(market: Market) -> list[Hold]:
    """Those not confirmed, oldest first, as far back as the Market is loaded."""
    moves = price_moves(market)
    return sorted([*_held_closes(moves), *_held_payments(moves)])


def likely_cause(market: Market, move: PriceMove) -> str:
    factor = Fraction(move.close, move.opened)
    size = max(factor, 1 / factor)
    for action in market.of_security(Action, move.security):
        if action.type in _SPLITS and abs(action.day - move.day) <= _NEARBY:
            assert action.new and action.existing
            ratio = Fraction(action.new) / Fraction(action.existing) + (
                action.type is ActionType.BONUS
            )
            named = f"the {action.type} of {action.day}"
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
                last = moves.history(security).calendar.shift(day, -1)
                rest = f" So are its closes to {last}." * (last > earlier.day)
                yield earlier._replace(until=day - ONE_DAY, cause=earlier.cause + rest)
                continue
            yield earlier
        if not _is_confirmed(market, security, day, CLOSE, close, opened):
            times = Fraction(max(close, opened), min(close, opened))
            ticker = market.tickers().name(security, day)
            cause = (
                f"{ticker}'s close of {money(close)} on {day} is held, "
                f"being {float(times):.1f} times {'above' if close > opened else 'below'} its "
                f"adjusted open of {money(opened)}: {likely_cause(market, move)}."
            )
            after = moves.next_close(security, day + ONE_DAY)
            until = moves.grid.days[after[0]] - ONE_DAY if after else date.max
            waiting[security] = Hold(day, security, CLOSE, CLOSE, close, opened, until, cause)
    yield from waiting.values()


def _held_payments(moves: PriceMoves) -> Iterator[Hold]:
    market = moves.market
    for action in market.facts(Action):
        if not (action.amount and action.type in _PAYMENTS):
            continue
        security = action.security
        line, place = bisect_left(moves.grid.days, action.day), moves.grid.place.get(security)
        if place is None or (not action.currency and _is_small(moves, action, line, place)):
            continue
        history = moves.history(security)
        day = history.calendar.roll(action.day)
        try:
            paid, price = history.terms(action).amount, history.price(security, day - ONE_DAY)
        except (Blocked, BeyondHorizon):
            continue  # It is checked again once its rate, or a close near it, is on record.
        if action.type is ActionType.CAPITAL_REPAYMENT and action.new and action.existing:
            paid *= 1 - Fraction(action.new) / Fraction(action.existing)
        each = round_half_up(paid)
        if (
            price
            and 2 * paid >= price
            and not _is_confirmed(market, security, day, action.key, each, price)
        ):
            cause = (
                f"{market.tickers().name(security, day)}'s {action.type} on {day} is held, as it "
                f"pays {money(each)} a share, which is {round(100 * paid / price)}% of its last "
                f"close ({money(price)}): it may be in cents for dollars."
            )
            yield Hold(day, security, action.key, str(action.type), each, price, day, cause)


def _is_small(moves: PriceMoves, action: Action, line: int, place: int) -> bool:
    """A short cut for nearly every dividend: the security closed on the day before it."""
    assert action.amount
    return line > 0 and 2 * millionths(action.amount) < moves.closes[line - 1, place]


def _is_confirmed(
    market: Market, security: int, day: date, subject: str, value: int, against: int
) -> bool:
    """It is of one value, and lapses if what that was weighed against halves or doubles."""
    found = market.find(Confirmation, confirmation_key(security, day, subject))
    return bool(found and found.value == value and against < 2 * found.against < 4 * against)


def _is_near(factor: Fraction, wanted: Fraction) -> bool:
    size = max(wanted, 1 / wanted)
    margin = min(Fraction(13, 10), (1 + size) / 2)
    return 1 / margin < factor / wanted < margin
