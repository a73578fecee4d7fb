from fractions import Fraction as F

from hypothesis import given
from hypothesis import strategies as st

from domain.weighting.nzx_capping import capped

holdings = st.lists(
    st.tuples(st.integers(10**6, 10**10), st.integers(10**4, 10**7)), min_size=2, max_size=30
)


@given(holdings, st.integers(1, 100))
def test_a_cap_is_met_and_only_names_at_the_cap_are_cut(holdings, percent):
    shares, prices = (dict(enumerate(column)) for column in zip(*holdings, strict=True))
    cap = max(F(percent, 100), F(1, len(shares)))
    result = capped(shares, prices, cap)
    total = sum(result[name] * prices[name] for name in shares)
    slack = F(sum(prices.values()), total)  # Each holding is rounded to a whole share.
    for name, count in result.items():
        weight = F(count * prices[name], total)
        assert count <= shares[name]
        assert weight <= cap + slack
        assert count == shares[name] or weight >= cap - slack
