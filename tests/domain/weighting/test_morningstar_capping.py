"""Morningstar 2018, equations 14 to 20."""

from fractions import Fraction as F

from hypothesis import assume, given, settings
from hypothesis import strategies as st

from domain.weighting.morningstar_capping import (
    Group,
    GroupRule,
    NoSolution,
    capped_weights,
    kinked,
)


def test_equations_14_to_20_the_two_part_line():
    x = [F(50, 100), F(25, 100), F(15, 100), F(10, 100)]
    cap = F(30, 100)  # 17
    # K = 2 gives 0.7 / (0.5 / 0.25) = 0.35, which is over the cap. So K = 3.
    z = x[0] + x[1]  # 19
    gamma = (z - 2 * x[2]) / (x[0] - x[2])  # 20
    at_kink = (1 - gamma * cap) / (2 - gamma + (1 - z) / x[2])  # 18
    beta_1, beta_2 = (cap - at_kink) / (x[0] - x[2]), at_kink / x[2]  # 15 and 16
    y = [cap, at_kink + beta_1 * (x[1] - x[2]), at_kink, beta_2 * x[3]]  # 14
    assert y == [F(300, 1000), F(270, 1000), F(258, 1000), F(172, 1000)]
    assert list(kinked(dict(enumerate(x)), cap, None).values()) == y


def test_a_weight_equal_to_b_counts():
    x = dict(enumerate([F(4, 10), F(2, 10), *[F(1, 10)] * 4]))
    assert kinked(x, F(1, 2), GroupRule(F(2, 10), F(6, 10))) == x
    assert kinked(x, F(1, 2), GroupRule(F(2, 10), F(59, 100)))[0] < F(4, 10)


def fractions_of(sizes):
    return {place: F(size**3, sum(x**3 for x in sizes)) for place, size in enumerate(sizes)}


@settings(max_examples=40)
@given(st.lists(st.integers(1, 60), min_size=22, max_size=40))
def test_weights_under_5_20_50_sum_to_one_keep_their_order_and_meet_the_rule(sizes):
    x = fractions_of(sizes)
    try:
        y = kinked(x, F(20, 100), GroupRule(F(5, 100), F(50, 100)))
    except NoSolution:
        assume(False)
    ordered = [y[place] for place in sorted(x, key=x.get)]
    assert (sum(ordered), ordered) == (1, sorted(ordered))
    assert 0 < ordered[0] <= ordered[-1] <= F(20, 100)
    assert sum(weight for weight in ordered if weight >= F(5, 100)) <= F(50, 100)


@settings(max_examples=25)
@given(st.lists(st.integers(1, 30), min_size=12, max_size=12, unique=True))
def test_a_cap_and_two_kinds_of_group_are_met_together(sizes):
    sectors = [Group(frozenset(range(n, 12, 4)), F(30, 100)) for n in range(4)]
    countries = [Group(frozenset(range(n, n + 4)), F(40, 100)) for n in (0, 4, 8)]
    y = capped_weights(fractions_of(sizes), F(15, 100), None, [sectors, countries])
    assert (sum(y.values()), max(y.values()) <= F(15, 100)) == (1, True)
    for group in sectors + countries:
        assert sum(y[member] for member in group.members) <= group.cap + F(1, 10**12)
