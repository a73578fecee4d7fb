"""The cash that a vendor's adjusted closes imply, where it contradicts the cash on record."""

from datetime import date
from fractions import Fraction
from math import prod

from domain.aggregates.market import Market
from domain.corporate_actions.treatment import kind_of
from domain.events.price_histories import VendorAdjustment, vendor_adjustment_key
from domain.measures.adjusted_history import History
from domain.numbers import round_half_up

_DIGITS = 4
_AGREES_WITHIN = Fraction(6, 5)
"""Yahoo's New Zealand dividends can include the supplementary dividend, of about 18%."""


def contradicting_cash(
    market: Market, history: History, security: int, day: date, cash: Fraction | int
) -> int | None:
    """For each share, in millionths. None if the vendor agrees, or shows nothing."""
    step = market.find(VendorAdjustment, vendor_adjustment_key(security, day))
    applied = list(history.opening(security, day)) if step else []
    kinds = [kind_of(each.action) for each in applied]
    if not (step and cash) or any(x.formula and not (x.payment or x.keeps_value) for x in kinds):
        return None
    before, close = applied[0].before, history.price(security, day)
    split = prod(each.ratio for each, kind in zip(applied, kinds, strict=True) if kind.keeps_value)
    # The factor has the day's split in it if the vendor's closes were as they traded.
    factor = min(Fraction(step.factor), Fraction(step.factor) * split, key=lambda x: max(x, 1 / x))
    margin = before * Fraction(step.margin)
    # Yahoo takes the cash from the close before. Most others add it to the close after.
    implied = before * (1 - factor), close * split * (1 / factor - 1)
    credits = sum(history.terms(each.action).credit for each in applied)
    least, most = cash / _AGREES_WITHIN - margin, (cash + credits) * _AGREES_WITHIN + margin
    if implied[0] <= margin or any(least <= each <= most for each in implied):
        return None
    return round_half_up(implied[0], 10 ** max(len(str(int(implied[0]))) - _DIGITS, 0))
