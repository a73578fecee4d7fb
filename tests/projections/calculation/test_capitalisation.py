import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from domain.events.closes import carry_forward
from projections.calculation.capitalisation import capitalisations

sizes = st.integers(0, 15).flatmap(lambda digits: st.integers(0, 10**digits))


@given(st.lists(st.tuples(sizes, sizes, sizes), min_size=1, max_size=40))
@example([(2**32, 1, 2**31)])
@example([(2**32, 1, 2**31 - 1)])
def test_sums_are_exact_on_both_sides_of_int64(columns):
    *days, shares = map(list, zip(*columns, strict=True))
    expected = [
        sum(price * count for price, count in zip(day, shares, strict=True)) for day in days
    ]
    assert capitalisations(np.array(days), shares) == expected


def test_sums_are_exact_when_even_one_bit_of_shares_would_overflow():
    assert capitalisations(np.full((1, 10_000), 10**15), [10**15] * 10_000) == [10**34]


def test_a_gap_takes_the_last_close_or_else_the_opening_price():
    closes = np.array([[0, 5, 0], [2, 0, 0], [0, 0, 0], [3, 6, 0]])
    carry_forward(closes, np.array([1, 9, 0]))
    assert closes.tolist() == [[1, 5, 0], [2, 5, 0], [2, 5, 0], [3, 6, 0]]
