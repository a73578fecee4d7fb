"""A security's annual dividend, for dividend-dollar weights (Morningstar 2018, equation 12)."""

from datetime import date, timedelta
from fractions import Fraction

from domain.aggregates.market import Market
from domain.events.market_facts import Action, ActionType, AnnualDividend
from domain.measures.adjusted_history import History
from domain.numbers import millionths

_YEAR, _DRIFT = timedelta(days=365), timedelta(days=14)


def annual_dividend(market: Market, history: History, security: int, day: date) -> Fraction:
    """The latest rate supplied or, with none, the year's ordinary dividends (house rule).

    It is in millionths for each share held on the day, so later splits divide it.
    """

    def for_todays_share(amount: Fraction | int, first_split: date) -> Fraction:
        for action in history.pro_rata(security):
            if first_split <= action.ex_date and action.day <= day:
                amount /= action.ratio
        return Fraction(amount)

    if rates := [x for x in market.of_security(AnnualDividend, security) if x.day <= day]:
        return for_todays_share(millionths(rates[-1].amount), rates[-1].day + timedelta(days=1))
    recent = [
        action
        for action in market.of_security(Action, security)
        if action.type is ActionType.DIVIDEND and day - _YEAR - _DRIFT < action.day <= day
    ]
    # An ex-date drifts from year to year, and last year's must not count beside this year's.
    counted = [x for x in recent if not any(abs(y.day - x.day - _YEAR) <= _DRIFT for y in recent)]
    paid = (for_todays_share(history.terms(action).amount, action.day) for action in counted)
    cuts = (
        for_todays_share(history.terms(action).amount, action.day)
        for action in market.of_security(Action, security)
        if action.type is ActionType.DIVIDEND_CUT
        and counted
        and counted[0].day <= action.day <= day
    )
    return max(sum(paid, Fraction(0)) - sum(cuts), Fraction(0))
