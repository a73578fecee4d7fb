"""Morningstar 2018, equations 27 and 28."""

from decimal import Decimal

import pytest

from domain.derived.volatility import exposure


@pytest.mark.parametrize(
    ("held", "then"), [("1.1", "1.1"), ("1.11", 1), ("0.9", "0.9"), ("0.89", 1)]
)
def test_equation_28_at_the_edges_of_the_tolerance(held, then):
    assert exposure(Decimal(held), Decimal(1), Decimal("0.1")) == Decimal(then)
