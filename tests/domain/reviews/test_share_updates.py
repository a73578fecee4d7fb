"""Each threshold of share updates and capping on both sides, with the family's own settings."""

from fractions import Fraction

import pytest

from domain.events.review_facts import Occasion, Rebalance, ShareEvidence
from domain.measures.free_float import modified_float
from domain.reviews.share_updates import update_shares
from domain.rulebooks import NZX
from tests.domain.reviews.settings import HEADING, NZX_ERA, SP_ERA, family


@pytest.mark.parametrize(
    ("millions", "shares"),
    [
        (100, 500),
        (199, 995),
        (200, 1000),
        (600, 1000),
        (603, 1005),
        (900, 1500),
        (1197, 1995),
        (1200, 2000),
        (1300, 2000),
    ],
)
def test_nzx_v_modified_free_float_of_1000_floating_shares_in_2000(millions, shares):
    assert modified_float(2000, 1000, Fraction(millions * 10**12, 1000), NZX) == shares


def weighed(index, occasion, first, day=NZX_ERA, others=49):
    """One security at $1, beside others that come to 930,000 shares at $1 and stay as they are."""
    each = 930_000 // others
    rest = [
        ShareEvidence(security=n, price=1, held=each, target=each, baseline=each)
        for n in range(2, others + 2)
    ]
    evidence = (ShareEvidence(security=1, price=1, **first), *rest)
    rebalance = Rebalance(day, **HEADING, occasion=occasion, evidence=evidence, outcomes=())
    return update_shares(rebalance, family(index, day))[0].shares


@pytest.mark.parametrize(
    ("target", "shares"), [(21_000, 20_000), (21_001, 21_001), (19_000, 20_000), (18_999, 18_999)]
)
def test_nzx_iii_a_7_b_a_monthly_update_needs_more_than_5_percent(target, shares):
    assert (
        weighed("NZ50", Occasion.MONTHLY, {"held": 20_000, "baseline": 20_000, "target": target})
        == shares
    )


def test_nzx_iii_a_7_b_the_5_percent_is_cumulative_since_the_quarterly_review():
    assert (
        weighed("NZ50", Occasion.MONTHLY, {"held": 21_200, "baseline": 20_000, "target": 21_300})
        == 21_300
    )


@pytest.mark.parametrize(
    ("occasion", "issue"), [(Occasion.QUARTERLY, None), (Occasion.SHARE_CHANGE, "major")]
)
@pytest.mark.parametrize(
    ("target", "shares"),
    [(209_999, 200_000), (210_000, 210_000), (210_499, 210_000), (210_500, 211_000)],
)
def test_sp_share_updates_need_5_percent_and_round_to_thousands(occasion, issue, target, shares):
    assert (
        weighed("NZ50", occasion, {"held": 200_000, "target": target, "issue": issue}, SP_ERA)
        == shares
    )


@pytest.mark.parametrize(("issue", "shares"), [("merger", 202_000), (None, 200_000)])
def test_sp_share_updates_a_merger_counts_at_any_size(issue, shares):
    assert (
        weighed(
            "NZ50",
            Occasion.SHARE_CHANGE,
            {"held": 200_000, "target": 202_000, "issue": issue},
            SP_ERA,
        )
        == shares
    )


AT_5_PERCENT = 48_947  # 930,000 x 5 / 95


@pytest.mark.parametrize(
    ("foreign", "target", "day", "shares"),
    [
        (True, 48_947, NZX_ERA, 48_947),
        (True, 48_949, NZX_ERA, AT_5_PERCENT),
        (False, 99_000, NZX_ERA, 99_000),
        (True, 99_000, SP_ERA, 99_000),
    ],
)
def test_nzx_iii_a_5_b_dual_and_overseas_listings_are_capped_at_5_percent(
    foreign, target, day, shares
):
    assert (
        weighed("NZ50", Occasion.QUARTERLY, {"target": target, "foreign": foreign}, day, others=50)
        == shares
    )


@pytest.mark.parametrize(
    ("first", "shares"),
    [
        pytest.param(
            {"held": 70_000, "target": 99_000, "capped": True}, 70_000, id="i capped, at 7%"
        ),
        pytest.param(
            {"held": 70_001, "target": 99_000, "capped": True}, AT_5_PERCENT, id="i capped, over 7%"
        ),
        pytest.param(
            {"held": 23_847, "target": 99_000, "capped": True}, 23_847, id="i capped, at 2.5%"
        ),
        pytest.param(
            {"held": 23_846, "target": 99_000, "capped": True},
            AT_5_PERCENT,
            id="i capped, under 2.5%",
        ),
        pytest.param(
            {"held": 23_846, "target": 30_000, "capped": True},
            30_000,
            id="i never above the NZX 50",
        ),
        pytest.param(
            {"held": 60_000, "target": 55_000, "capped": True}, 55_000, id="i cut to the NZX 50"
        ),
        pytest.param({"held": 40_000, "target": 70_000}, 70_000, id="ii uncapped, at 7%"),
        pytest.param({"held": 40_000, "target": 70_001}, AT_5_PERCENT, id="ii uncapped, over 7%"),
        pytest.param({"target": 48_900}, 48_900, id="iii new, under 5%"),
        pytest.param({"target": 49_000}, AT_5_PERCENT, id="iii new, over 5%"),
    ],
)
def test_nzx_iii_b_3_b_the_portfolio_band(first, shares):
    assert weighed("NC50", Occasion.QUARTERLY, first, others=50) == shares


@pytest.mark.parametrize(
    ("first", "shares"),
    [
        pytest.param(
            {"held": 80_000, "baseline": 99_000, "target": 110_000, "capped": True},
            80_000,
            id="ii stays",
        ),
        pytest.param(
            {"held": 60_000, "baseline": 99_000, "target": 55_000, "capped": True},
            55_000,
            id="ii buy-back",
        ),
        pytest.param({"held": 40_000, "target": 70_000}, 70_000, id="iii at 7%"),
        pytest.param({"held": 40_000, "target": 70_001}, AT_5_PERCENT, id="iii from under 5%"),
        pytest.param({"held": 60_000, "target": 70_001}, 60_000, id="iii from over 5%"),
        pytest.param({"held": 80_000, "target": 80_000}, 80_000, id="v not newly capped"),
    ],
)
def test_nzx_iii_b_4_b_the_portfolio_at_a_monthly_update(first, shares):
    assert weighed("NC50", Occasion.MONTHLY, first, others=50) == shares


@pytest.mark.parametrize(
    ("index", "day", "percent"),
    [
        *(("NZ20", NZX_ERA, 15), ("ZXV", NZX_ERA, 30), ("NZTS", NZX_ERA, 10), ("NC50", SP_ERA, 5)),
        *(("FWP", SP_ERA, 15), ("FWPI", SP_ERA, 15), ("FWA", SP_ERA, 20), ("FWAI", SP_ERA, 20)),
    ],
)
def test_nzx_iii_e_f_j_and_sp_constituent_capping(index, day, percent):
    at_cap = Fraction(930_000 * percent, 100 - percent)
    under, over = int(at_cap) - 1, int(at_cap) + 2
    shares = [weighed(index, Occasion.LAUNCH, {"target": n}, day, others=50) for n in (under, over)]
    assert shares == [under, round(at_cap)]
