"""What each corporate action does to a price and to a holding.

In the formulas P is the price before, N new shares go with E existing, A is the amount and V is
another security's last close. Prices and amounts are in millionths.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from msgspec import Struct

from domain.events.market_facts import Action
from domain.numbers import millionths, round_half_up

ONE = Fraction(1)


class Terms(Struct, frozen=True, gc=False):
    """An action's terms, exact and in the currency in which the security trades."""

    new: Fraction
    existing: Fraction
    amount: Fraction | int
    credit: Fraction | int
    other_price: int


def terms_of(action: Action, rate: Fraction | int = 1, other_price: int = 0) -> Terms:
    return Terms(
        Fraction(action.new) if action.new else ONE,
        Fraction(action.existing) if action.existing else ONE,
        millionths(action.amount) * rate if action.amount else 0,
        millionths(action.imputation) * rate if action.imputation else 0,
        other_price,
    )


class Adjustment(NamedTuple):
    """The adjusted opening price, before rounding, and what each share held becomes."""

    price: Fraction | int
    ratio: Fraction
    formula: str


class Distribution(NamedTuple):
    """What one share is paid, rounded."""

    cash: int
    credit: int


def split(price: int, terms: Terms) -> Adjustment:
    """A split or a consolidation (NZX 2012, IV.C)."""
    ratio = terms.new / terms.existing
    return Adjustment(price / ratio, ratio, "E * P / N")


def bonus_issue(price: int, terms: Terms) -> Adjustment:
    """New shares on top of those held, for no money (NZX 2012, IV.A)."""
    ratio = (terms.new + terms.existing) / terms.existing
    return Adjustment(price / ratio, ratio, "E * P / (N + E)")


def capital_repayment(price: int, terms: Terms) -> Adjustment:
    """The amount is paid for each share cancelled (NZX 2012, IV.C)."""
    repaid = (terms.existing - terms.new) * terms.amount
    adjusted = (terms.existing * price - repaid) / terms.new
    return Adjustment(adjusted, terms.new / terms.existing, "(E * P - (E - N) * A) / N")


def rights_issue(price: int, terms: Terms) -> Adjustment | None:
    """Assume full take-up from the ex-date (NZX 2012, IV.B), unless it would not pay (house rule).

    A price of zero means that the security has not traded, so the offer cannot be too dear.
    """
    if 0 < price <= terms.amount:
        return None
    after = terms.new + terms.existing
    adjusted = (terms.new * terms.amount + terms.existing * price) / after
    return Adjustment(adjusted, after / terms.existing, "(N * A + E * P) / (N + E)")


def deferred_rights(price: int, terms: Terms) -> Adjustment | None:
    """The price goes ex rights, and the new shares wait for their allotment (house rule)."""
    ordinary = rights_issue(price, terms)
    return ordinary and ordinary._replace(ratio=ONE)


def instalment(price: int, terms: Terms) -> Adjustment:
    """Holders pay the amount in, and each share is worth that much more (house rule)."""
    return Adjustment(price + terms.amount, ONE, "P + A")


def special_dividend(price: int, terms: Terms) -> Adjustment:
    """A dividend is rounded once it is converted (S&P/NZX 2015, Corporate Actions)."""
    return Adjustment(price - round_half_up(terms.amount), ONE, "P - A")


def value_paid_out(price: int, terms: Terms) -> Adjustment:
    """A spin-off of known value (S&P/NZX 2015, Corporate Actions)."""
    return Adjustment(price - terms.amount, ONE, "P - A")


def class_dividend(price: int, terms: Terms) -> Adjustment:
    """A stock dividend in another class (S&P/NZX 2015, Corporate Actions)."""
    if terms.amount:
        return value_paid_out(price, terms)
    return Adjustment(price - terms.new * terms.other_price / terms.existing, ONE, "P - N * V / E")


def new_line_rights(price: int, terms: Terms) -> Adjustment | None:
    """Only the price adjusts (S&P/NZX 2015, Corporate Actions). The formulas are house rules.

    A new line that does not trade yet is taken to be worth as much as its parent ex rights.
    """
    if not terms.other_price:
        return deferred_rights(price, terms)
    if terms.amount >= terms.other_price:
        return None
    worth = terms.new * (terms.other_price - terms.amount) / terms.existing
    return Adjustment(price - worth, ONE, "P - N * (V - A) / E")


Formula = Callable[[int, Terms], Adjustment | None]


Payment = Callable[[Terms], Fraction | int]
"""What an action hands over for each share held, in millionths."""


def the_amount(terms: Terms) -> Fraction | int:
    return terms.amount


def taken_back(terms: Terms) -> Fraction | int:
    return -terms.amount


def amount_on_cancelled_shares(terms: Terms) -> Fraction:
    return terms.amount * (terms.existing - terms.new) / terms.existing


def amount_or_other_shares(terms: Terms) -> Fraction | int:
    return terms.amount or terms.other_price * terms.new / terms.existing
