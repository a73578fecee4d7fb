"""The share counts are those of the examples in NZX 2012, section IV."""

from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from domain.corporate_actions import adjustments
from domain.corporate_actions.adjustments import Terms
from domain.corporate_actions.treatment import distribution
from domain.events.market_facts import Action, ActionType
from domain.numbers import round_half_up
from domain.rulebooks import NZX, SP


@pytest.mark.parametrize(
    ("formula", "new", "existing", "amount", "held", "price", "shares"),
    [
        (adjustments.bonus_issue, 1, 4, 0, 4000, 8, 5000),
        (adjustments.bonus_issue, 2, 1, 0, 1000, F(10, 3), 3000),
        (adjustments.split, 2, 1, 0, 1000, 5, 2000),
        (adjustments.rights_issue, 2, 5, 3, 5000, F(2 * 3 + 5 * 10, 7), 7000),
        (adjustments.capital_repayment, 3, 5, 5, 5000, F(5 * 10 - 2 * 5, 3), 3000),
    ],
)
def test_a_holding_priced_at_ten(formula, new, existing, amount, held, price, shares):
    adjustment = formula(10, Terms(F(new), F(existing), amount, 0, 0))
    assert (adjustment.price, held * adjustment.ratio) == (price, shares)


@pytest.mark.parametrize(("rulebook", "expected"), [(NZX, (100_000, 1000)), (SP, (100_400, 400))])
def test_cash_and_its_credit_are_rounded_as_one_amount(rulebook, expected):
    # 0.1004 rounds down to 0.100, but with a credit of 0.0004 it rounds up to 0.101.
    terms = {"amount": Decimal("0.1004"), "imputation": Decimal("0.0004")}
    action = Action(date(2012, 7, 2), security=1, type=ActionType.DIVIDEND, **terms)
    paid = distribution(action, adjustments.terms_of(action), rulebook, action.day)
    assert paid == expected


def test_a_tie_rounds_up():
    assert [round_half_up(F(n, 2)) for n in (1, 3, 5)] == [1, 2, 3]
    assert [round_half_up(n, 1000) for n in (2499, 2500)] == [2000, 3000]
