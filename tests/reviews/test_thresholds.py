"""Each threshold on both sides, with the family's own settings and evidence written by hand."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction
from functools import cache

import pytest
from msgspec.structs import replace

from domain.decisions import Definition, Weighting
from domain.free_float import modified_float
from domain.reviews.records import (
    Candidate,
    Measures,
    Occasion,
    Rebalance,
    Selection,
    ShareEvidence,
    Standing,
)
from domain.reviews.selecting import select
from domain.reviews.weighing import weigh
from domain.rulebooks import NZX, RULEBOOKS
from indexledger.recording.review_rules import review_rules
from indexledger.reviewing.family import read_family

NZX_ERA, SP_ERA = date(2013, 1, 7), date(2016, 1, 5)
MARKET = D("0.0006")
HEADING = {"step": 1, "cutoff": NZX_ERA, "taken": NZX_ERA, "method": 1}


@cache
def family(index, day=NZX_ERA):
    sheets = read_family("nzx", {"base_date": day}).sheets
    values = next(row.values for sheet in sheets for row in sheet.rows if row.values["id"] == index)
    return Definition(
        day,
        **{"name": index, "base_level": 1, "members": (), "series": ()},
        **{"exchange": "XNZE", "currency": "NZD", "time_zone": "UTC"},
        rulebook=RULEBOOKS[values["rulebook"]],
        weighting=Weighting(values["weighting"]),
        cap=values.get("cap"),
        review=review_rules(values["review"], None),
    )


def candidate(rank, member, standing=None, significant_event=False, **measures):
    usual = {"market_cap": D(1000 - rank), "median_value": D(1000 - rank), "average_price": D(1)}
    usual |= {
        "relative_liquidity": MARKET,
        "absolute_liquidity": D(1),
        "latest_market_cap": D(10**9),
    }
    return Candidate(
        security=rank,
        ticker=f"S{rank:03}",
        member=member,
        significant_event=significant_event,
        standing=standing or Standing(),
        measures=Measures(**usual | measures),
    )


def outcomes(index, *special, day=NZX_ERA, occasion=Occasion.QUARTERLY):
    """Ninety securities in rank order. Members fill the seats from the top, round the special."""
    definition, given = family(index, day), {each.security: each for each in special}
    seats = definition.review.count or 0
    others = [rank for rank in range(1, 91) if rank not in given]
    sitting = others[: max(seats - sum(each.member for each in special), 0)]
    candidates = [given.get(rank) or candidate(rank, rank in sitting) for rank in range(1, 91)]
    selection = Selection(
        day,
        **HEADING,
        occasion=occasion,
        seats=seats,
        market_liquidity=MARKET,
        candidates=tuple(candidates),
        outcomes=(),
    )
    results = dict(zip(range(1, 91), select(selection, definition), strict=True))
    assert not seats or sum(result.member for result in results.values()) == seats
    return results


def outcome(index, special, **options):
    return outcomes(index, special, **options)[special.security]


BUFFERS = [("NZ50", 44, 56), ("T10", 7, 14), ("NZ20", 16, 24), ("ZXV", 13, 18), ("MOR", 7, 12)]


@pytest.mark.parametrize("day", [NZX_ERA, SP_ERA])
@pytest.mark.parametrize(("index", "add", "delete"), BUFFERS)
def test_nzx_iii_a_6_b_and_sp_rebalancing_the_rank_buffers(index, add, delete, day):
    assert [outcome(index, candidate(rank, False), day=day).member for rank in (add, add + 1)] == [
        True,
        False,
    ]
    assert [
        outcome(index, candidate(rank, True), day=day).member for rank in (delete - 1, delete)
    ] == [True, False]


def test_nzx_iii_a_6_b_an_entry_displaces_the_worst_member_and_an_exit_admits_the_best_outsider():
    assert outcomes("NZ50", candidate(44, False))[51].clause == "displaced"
    assert outcomes("NZ50", candidate(56, True))[50].clause == "fills-seat"


def test_a_tie_in_rank_goes_to_the_sitting_member_and_then_by_ticker():
    tied = [candidate(rank, rank == 45, market_cap=D(956)) for rank in (44, 45, 46)]
    assert [outcomes("NZ50", *tied)[rank].rank for rank in (44, 45, 46)] == [45, 44, 46]


@pytest.mark.parametrize(("index", "add", "delete"), [("NZ50", 24, 66), ("T10", 7, 21)])
def test_nzx_iii_a_7_c_and_c_4_b_fast_entry_and_exit_need_a_significant_event(index, add, delete):
    def member(rank, sitting, event=True):
        return outcome(
            index, candidate(rank, sitting, None, event), occasion=Occasion.MONTHLY
        ).member

    assert [member(add, False), member(add + 1, False), member(1, False, False)] == [
        True,
        False,
        False,
    ]
    assert [member(delete - 1, True), member(delete, True), member(90, True, False)] == [
        True,
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("index", "measure", "fails", "passes"),
    [
        pytest.param("NZ50", "relative_liquidity", "0.0003", "0.00030001", id="III.A.2.b relative"),
        pytest.param("NZ50", "absolute_liquidity", "0.025", "0.0250001", id="III.A.2.b absolute"),
        pytest.param("NZ20", "absolute_liquidity", "0.035", "0.0350001", id="III.E.2.a absolute"),
        pytest.param("MOR", "absolute_liquidity", "0.025", "0.0250001", id="III.K.3 absolute"),
        pytest.param("NZ50", "average_price", "0.25", "0.2501", id="III.A.3.a price floor"),
    ],
)
def test_to_enter(index, measure, fails, passes):
    entered = [
        outcome(index, candidate(1, False, **{measure: D(x)})).member for x in (fails, passes)
    ]
    assert entered == [False, True]


@pytest.mark.parametrize(
    ("measure", "fails", "passes"),
    [
        pytest.param("relative_liquidity", "0.0002", "0.00020001", id="III.A.2.c relative"),
        pytest.param("absolute_liquidity", "0.025", "0.0250001", id="III.A.2.c absolute"),
        pytest.param("average_price", "0.25", "0.2501", id="III.A.3.b price floor"),
    ],
)
def test_a_member_goes_on_its_second_failure_in_a_row(measure, fails, passes):
    def after(*figures):
        result = outcome("NZ50", candidate(1, True))
        for figure in figures:
            result = outcome("NZ50", candidate(1, True, result.standing, **{measure: D(figure)}))
        return result.member

    assert [after(fails), after(fails, passes), after(fails, passes, fails)] == [True] * 3
    assert not after(fails, fails)


@pytest.mark.parametrize(
    ("removed", "measure", "reviews"),
    [
        pytest.param(Standing(liquidity_wait=3), "relative_liquidity", 3, id="III.A.2.b"),
        pytest.param(Standing(floor_wait=2), "average_price", 2, id="III.A.3.a"),
    ],
)
def test_a_removed_security_returns_after_enough_passes_in_a_row(removed, measure, reviews):
    def after(*passes):
        standing = removed
        for passed in passes:
            result = outcome(
                "NZ50", candidate(1, False, standing, **({} if passed else {measure: D(0)}))
            )
            standing = result.standing
        return result.member

    nearly = [True] * (reviews - 1)
    assert [after(*nearly), after(*nearly, True), after(*nearly, False, *nearly)] == [
        False,
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("last_time", "day", "clause"),
    [
        ("0.0002", NZX_ERA, "spared"),
        ("0.00020001", NZX_ERA, "liquidity-once"),
        ("0.0002", SP_ERA, "liquidity-once"),
    ],
)
def test_nzx_iii_a_2_c_a_member_is_spared_if_only_market_liquidity_rose(last_time, day, clause):
    member = candidate(
        1, True, Standing(sound_liquidity=D(last_time)), relative_liquidity=D("0.0002")
    )
    assert outcome("NZ50", member, day=day).clause == clause


@pytest.mark.parametrize("tested_before", [False, True])
def test_nzx_iii_a_2_d_the_first_test_of_absolute_liquidity_removes_no_one(tested_before):
    standing = Standing(liquidity_strike=True, absolute_tested=tested_before)
    assert (
        outcome("NZ50", candidate(1, True, standing, absolute_liquidity=D(0))).member
        != tested_before
    )


@pytest.mark.parametrize(("member", "limit"), [(False, 25), (True, 30)])
def test_nzx_iii_f_2_the_top_25_and_30_by_value_traded(member, limit):
    # The others are ranks 2 to 90, so a value just under that of rank n is the nth.
    values = (D(1000 - n) - D("0.5") for n in (limit, limit + 1))
    assert [outcome("ZXV", candidate(1, member, median_value=v)).member for v in values] == [
        True,
        False,
    ]


@pytest.mark.parametrize(("member", "least"), [(False, 200_000_000), (True, 100_000_000)])
def test_sp_thematic_the_property_index_needs_200_million_to_enter_and_100_to_stay(member, least):
    sized = (candidate(1, member, latest_market_cap=D(size)) for size in (least, least - 1))
    assert [outcome("PROP", each, day=SP_ERA).member for each in sized] == [True, False]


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
    return weigh(rebalance, family(index, day))[0].shares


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


@pytest.mark.parametrize(
    ("index", "first_day", "setting"),
    [
        *((name, date(2004, 1, 1), "weighting") for name in ("ALL", "SCI", "G01", "A13")),
        *((name, date(2004, 7, 1), "weighting") for name in ("T10", "SEMC")),
        ("NZ50", date(2011, 9, 19), "review"),
        *((name, date(2012, 6, 18), "weighting") for name in ("NZ50", "NC50", "T10", "SEMC")),
        *((name, date(2012, 9, 24), "review") for name in ("NZ50", "MOR")),
        ("NZTS", date(2015, 6, 22), "weighting"),
        ("ZXV", date(2015, 6, 22), "review"),
        ("NZ20", date(2015, 6, 22), "rulebook"),
    ],
)
def test_nzx_v_each_change_of_methodology_starts_on_its_day(index, first_day, setting):
    eve = date.fromordinal(first_day.toordinal() - 1)
    before, after = (replace(family(index, day), day=eve) for day in (eve, first_day))
    assert getattr(before, setting) != getattr(after, setting)
