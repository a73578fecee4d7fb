"""What happens between one review and the next. Prices stand still, so no level may move."""

import pytest

from tests.reviews.exchange import APRIL, BASE, DECEMBER, JUNE, MARCH, MAY, SEPTEMBER
from tests.support import text

M = 10**6


@pytest.fixture
def exchange(exchange):
    exchange.list_millions(A=50, B=40, C=30, D=20, E=10)
    return exchange


def assert_level_unmoved(exchange):
    for index in exchange.ledger.indices():
        assert {level.capital for level in exchange.ledger.levels(index.id)} == {1000}


def tiers(exchange, rulebook="nzx"):
    """X holds the top three, TOP the top one, MID the rest of X, and SMALL the rest of ALL."""
    common = {"rulebook": rulebook, "monthly_update": True}
    exchange.index("X", count=3, add_rank=2, delete_rank=5, min_days=20, **common)
    exchange.index("TOP", within="X", count=1, fast_add_rank=1, same_shares=True, **common)
    exchange.index("MID", within="X", outside="TOP", same_shares=True, **common)
    exchange.index("ALL", **common)
    exchange.index(
        "SMALL", within="ALL", outside="X", same_shares=True, new_listings_wait=True, **common
    )


def everyone(exchange, day):
    return [exchange.members(day, index) for index in ("X", "TOP", "MID", "SMALL")]


def test_nzx_iii_a_8_b_a_takeover_is_replaced_in_five_days_through_every_dependent_index(exchange):
    tiers(exchange)
    exchange.add("actions", "2012-04-02,A,takeover")
    exchange.close("2012-04-02")
    announced = exchange.ledger.review("X")
    assert (str(announced.effective), announced.status) == (
        "2012-04-11",
        "announced",
    )  # Over Easter.
    assert (announced.added, announced.deleted) == (["D"], ["A"])
    exchange.close("2012-04-11")
    assert everyone(exchange, "2012-04-10") == ["A B C", "A", "B C", "D E"]
    assert everyone(exchange, "2012-04-11") == ["B C D", "B", "C D", "E"]
    assert_level_unmoved(exchange)


@pytest.mark.parametrize(
    ("rulebook", "last_day", "first_out"),
    [("nzx", "2012-05-02", "2012-05-03"), ("sp", "2012-05-09", "2012-05-10")],
)
def test_nzx_iii_a_8_c_a_delisting_is_replaced_on_the_day_it_leaves(
    exchange, rulebook, last_day, first_out
):
    tiers(exchange, rulebook)
    exchange.add("actions", "2012-05-10,B,delisting")
    exchange.close("2012-05-10")
    assert [exchange.members(day) for day in (last_day, first_out)] == ["A B C", "A C D"]


def test_a_replacement_that_a_pending_review_also_chose_leaves_no_seat_empty(exchange):
    tiers(exchange)
    exchange.add("allotments", f"2012-02-20,D,{45 * M}")
    exchange.add("actions", "2012-03-08,A,takeover")  # After the announcement, out on the 15th.
    exchange.close(MARCH)
    assert [exchange.members(day) for day in ("2012-03-14", "2012-03-15", MARCH)] == [
        "A B C",
        "B C D",
        "B C D",
    ]
    assert_level_unmoved(exchange)


def test_a_departure_recorded_late_is_replaced_at_the_next_open(exchange):
    tiers(exchange, "sp")
    exchange.close("2012-04-03")
    exchange.ledger.record(
        "takeover", security="A", ex_date="2012-04-02", correct="missed-action", note="Late"
    )
    exchange.close("2012-04-04")
    assert everyone(exchange, "2012-04-04") == ["B C D", "B", "C D", "E"]


@pytest.mark.parametrize(("listed", "members"), [("2012-03-08", "A C N"), ("2012-03-12", "A C D")])
def test_sp_intra_quarter_additions_a_new_listing_needs_two_months(exchange, listed, members):
    exchange.list("N", 25 * M, listed=listed)
    exchange.index(rulebook="sp", count=3, min_days=20)
    exchange.add("actions", "2012-05-10,B,delisting")  # Filled on the facts to 9 May.
    exchange.close("2012-05-10")
    assert exchange.members() == members


def test_sp_intra_quarter_deletions_a_suspended_member_is_replaced(exchange):
    tiers(exchange, "sp")
    exchange.add("judgements", "2012-04-03,B,suspension,In receivership")
    exchange.close(JUNE)
    assert [exchange.members(day) for day in ("2012-04-02", "2012-04-03", JUNE)] == [
        "A B C",
        "A C D",
        "A C D",
    ]


def test_a_member_deleted_by_hand_is_replaced_and_stays_out_until_the_next_review(exchange):
    tiers(exchange)
    exchange.add("decisions", "2012-04-03,X,A,0")
    exchange.close(JUNE)
    assert everyone(exchange, MAY) == ["B C D", "B", "C D", "A E"]
    assert exchange.members(JUNE) == "A B C"


def test_nzx_iii_k_6_b_a_replacement_inherits_the_weight(exchange):
    exchange.index(weighting="equal", count=2)
    exchange.quote("B", "2012-04-02", 3)
    exchange.quote("C", "2012-04-02", 2)
    exchange.add("actions", "2012-04-02,B,takeover")
    exchange.close("2012-04-11")
    assert exchange.shares() == {"A": 50 * M, "C": 75 * M}  # 50m at $3, over $2.


def test_nzx_iii_k_4_d_equal_weights_are_reset_at_the_adjusted_open(exchange):
    # B's rights of 1 for 1 at $0.50 open it at $0.75. So $150m and $75m become $112.5m each.
    exchange.index(weighting="equal", count=2)
    exchange.quote("A", "2012-03-12", 3)
    exchange.add("actions", f"{MARCH},B,rights,1,1,0.5")
    exchange.quote("B", MARCH, 0.75)
    exchange.close(MARCH)
    assert exchange.shares() == {"A": 37_500_000, "B": 150_000_000}


@pytest.mark.parametrize(("allotted", "shares"), [("2012-04-13", 53 * M), ("2012-04-16", 50 * M)])
def test_nzx_iii_a_7_b_a_monthly_update_takes_the_facts_to_its_announcement(
    exchange, allotted, shares
):
    tiers(exchange)
    exchange.add("allotments", f"{allotted},A,{53 * M}")
    exchange.close(MAY)
    assert [exchange.shares(day, "TOP")["A"] for day in ("2012-04-20", APRIL, MAY)] == [
        50 * M,
        shares,
        53 * M,
    ]


def test_a_split_does_not_count_towards_the_five_percent_share_update(exchange):
    exchange.index(monthly_update=True)
    exchange.add("actions", "2012-04-02,A,split,2,1")
    exchange.quote("A", "2012-04-02", 0.5)
    exchange.add("allotments", f"2012-04-03,A,{104 * M}")
    exchange.close(APRIL)
    nearest = exchange.ledger.share_drift("X")[0]
    assert (nearest.security, nearest.indexed_shares, nearest.baseline) == ("A", 100 * M, 100 * M)
    assert (float(nearest.change), float(nearest.headroom)) == (0.04, 0.01)


def test_a_split_after_the_announcement_scales_the_announced_shares(exchange):
    exchange.index()
    exchange.add("allotments", f"2012-03-01,A,{51 * M}")
    exchange.add("actions", "2012-03-12,A,split,2,1")
    exchange.quote("A", "2012-03-12", 0.5)
    exchange.close(MARCH)
    assert exchange.shares()["A"] == 102 * M
    assert_level_unmoved(exchange)


def test_selection_uses_the_facts_to_the_review_date_and_shares_those_to_the_announcement(exchange):
    exchange.index(count=1)
    exchange.add(
        "allotments", f"2012-03-05,B,{99 * M}", f"2012-03-07,A,{51 * M}", f"2012-03-08,A,{52 * M}"
    )
    exchange.close(MARCH)
    assert exchange.shares() == {"A": 51 * M}


@pytest.mark.parametrize(
    ("reason", "shares"),
    [("Placement", 53 * M), ("off-market buy-back", 53 * M), ("Staff scheme", 50 * M)],
)
def test_sp_share_updates_a_market_wide_issue_has_three_days_notice(exchange, reason, shares):
    tiers(exchange, "sp")
    exchange.add("allotments", f"2012-05-01,A,{53 * M},{reason}")
    exchange.close(JUNE)
    assert [exchange.shares(day, "TOP")["A"] for day in ("2012-05-03", "2012-05-04", JUNE)] == [
        50 * M,
        shares,
        53 * M,
    ]


def test_sp_constituent_capping_uses_the_second_wednesdays_closes(exchange):
    # In March 2012 that is the 14th. The others come to $100m, so 25% is $33.3m, at $2.
    exchange.list("A", 500 * M)
    exchange.list("B", 20 * M)
    exchange.list("F", 20 * M)
    exchange.index(rulebook="sp", cap=0.25)
    exchange.quote("A", "2012-03-14", 2)
    exchange.quote("A", "2012-03-15", 4)
    exchange.close(MARCH)
    assert exchange.shares()["A"] == 16_666_667


def test_nzx_iii_a_8_a_and_g_5_a_and_h_5_a_a_new_listing_joins_each_index_in_its_time(exchange):
    tiers(exchange)
    exchange.index(
        "X", count=3, add_rank=2, delete_rank=5, fast_add_rank=1, min_days=20, monthly_update=True
    )
    exchange.list("BIG", 90 * M, listed="2012-03-26")
    exchange.list("WEE", 1 * M, listed="2012-03-26")
    exchange.close(JUNE)
    assert exchange.members(APRIL, "ALL") == "A B BIG C D E WEE"
    assert everyone(exchange, APRIL) == ["A B C", "A", "B C", "D E"]
    assert everyone(exchange, MAY) == ["A B BIG", "BIG", "A B", "C D E"]
    assert exchange.members(JUNE, "SMALL") == "C D E WEE"
    assert_level_unmoved(exchange)


def test_nzx_iii_a_7_c_iii_a_member_whose_float_collapses_makes_a_fast_exit(exchange):
    exchange.index(count=3, fast_delete_rank=5, monthly_update=True)
    exchange.add("notices", f"2012-04-02,A,Bidder,{45 * M},corporate")
    exchange.close(APRIL)
    assert exchange.members() == "B C D"


def test_an_illiquid_member_goes_after_two_reviews_and_returns_after_three(exchange):
    exchange.index(count=3, relative_liquidity=True)
    exchange.quote("A", "2011-11-15", value=0)
    exchange.quote("A", "2012-05-01", value=50_000)
    exchange.close("2013-03-18")
    reviews = BASE, MARCH, JUNE, SEPTEMBER, DECEMBER, "2013-03-18"
    assert ["A" in exchange.shares(day) for day in reviews] == [
        True,
        True,
        False,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(("millions", "small"), [(39, "E L"), (40, "E")])
def test_nzx_iii_h_3_b_a_large_illiquid_security_is_in_neither_index(exchange, millions, small):
    exchange.list("L", millions * M, value=0)
    exchange.index(count=4, relative_liquidity=True)
    exchange.index("ALL")
    exchange.index(
        "SMALL",
        within="ALL",
        outside="X",
        too_large_rank=2,
        new_listings_wait=True,
        monthly_update=True,
    )
    exchange.close("2012-02-29")
    assert exchange.members(index="SMALL") == small


@pytest.mark.parametrize(("immediate", "moves_on"), [(False, JUNE), (True, "2012-04-03")])
def test_nzx_iii_i_5_a_a_change_of_sector_waits_unless_it_is_judged_immediate(
    exchange, immediate, moves_on
):
    exchange.list("A", 50 * M, sector="A01")
    exchange.list("B", 40 * M, sector="A01")
    exchange.list("C", 30 * M, sector="A02")
    exchange.index("ALL", monthly_update=True)
    for name in ("A01", "A02"):
        exchange.index(name, within="ALL", sectors=[name], same_shares=True, monthly_update=True)
    exchange.add("changes", "B,2011-07-01,,2012-04-03,A02")
    exchange.add("judgements", *["2012-04-03,B,reclassification,A reverse takeover"] * immediate)
    exchange.close(JUNE)
    assert [str(r.effective) for r in exchange.ledger.reviews("A02") if "B" in r.added] == [
        moves_on
    ]
    assert [exchange.members(moves_on, name) for name in ("A01", "A02")] == ["A", "B C"]


def test_a_theme_is_a_judgement_that_counts_from_the_next_review(exchange):
    exchange.index(themes=["information technology"])
    exchange.add("judgements", "2012-04-03,B,theme,It now sells software,Information Technology")
    exchange.close(JUNE)
    (level,) = exchange.ledger.levels("X")
    assert (str(level.date), level.capital, exchange.members()) == (JUNE, 1000, "B")


def test_nzx_iii_a_8_d_a_change_can_be_made_in_two_tranches(exchange):
    exchange.index(count=3, monthly_update=True)
    exchange.add("allotments", f"2012-03-01,D,{80 * M}")
    exchange.add(
        "judgements", *(f"2012-03-01,{ticker},tranche,Hard to trade,0.25,{MAY}" for ticker in "CD")
    )
    exchange.close(JUNE)
    held = [
        [exchange.shares(day).get(ticker, 0) / M for ticker in "CD"] for day in (MARCH, APRIL, MAY)
    ]
    assert held == [[22.5, 20], [22.5, 20], [0, 80]]
    assert_level_unmoved(exchange)


def test_a_spun_off_child_leaves_a_ranked_index_after_its_first_close(exchange):
    tiers(exchange)
    exchange.list("KID", 50 * M, listed="2012-04-03", price=0.25)
    exchange.add("actions", "2012-04-03,A,spin-off,1,1,,,,KID")
    exchange.quote("A", "2012-04-03", 0.75)
    exchange.close("2012-04-04")
    assert everyone(exchange, "2012-04-03") == ["A B C KID", "A KID", "B C", "D E"]
    assert everyone(exchange, "2012-04-04") == ["A B C", "A", "B C", "D E"]
    assert_level_unmoved(exchange)


def test_an_index_that_empties_pauses_and_holds_up_no_other(exchange):
    exchange.index("ALL")
    exchange.index(themes=["gold"])
    exchange.add(
        "judgements", "2012-01-04,A,theme,A mine,gold,2012-02-15", "2012-04-03,B,theme,A mine,gold"
    )
    exchange.quote("A", "2012-02-01", 2)
    exchange.close(MAY)
    assert exchange.closing.empty == ["X"]
    exchange.close(JUNE)
    assert [(str(x.date), x.capital) for x in exchange.ledger.levels("X")[-2:]] == [
        ("2012-03-16", 2000),
        (JUNE, 2000),
    ]


def test_with_too_few_eligible_an_index_holds_those_that_there_are(exchange):
    exchange.index(count=50)
    exchange.close(BASE)
    assert "X has 5 of 50" in text(exchange.closing.warnings)


def test_an_amended_weighting_between_reviews_resets_the_shares_on_its_day(exchange):
    exchange.add("notices", f"2011-07-01,A,Parent,{30 * M},corporate")
    exchange.index(weighting="full")
    exchange.files["index_later"] = 'id = "X"\neffective = 2012-04-03\nweighting = "free-float"'
    exchange.close("2012-04-03")
    assert [exchange.shares(day)["A"] for day in ("2012-04-02", "2012-04-03")] == [50 * M, 20 * M]
    assert_level_unmoved(exchange)


def test_a_closure_on_a_review_day_delays_it_by_a_day(exchange):
    exchange.index(count=1)
    exchange.add("allotments", f"2012-03-01,B,{99 * M}")
    exchange.files["closures"] = (
        f"date,exchange,status\n2012-03-02,XNZE,closed\n{MARCH},XNZE,closed"
    )
    exchange.close("2012-03-20")
    assert [exchange.members(day) for day in ("2012-03-16", "2012-03-20")] == ["A", "B"]


def test_a_tranche_is_not_applied_again_in_an_index_with_the_same_shares(exchange):
    tiers(exchange)
    exchange.add("allotments", f"2012-03-01,D,{44 * M}")
    exchange.add("judgements", f"2012-03-01,D,tranche,Hard to trade,0.5,{MAY}")
    exchange.close(MAY)
    held = [exchange.shares(day, index)["D"] / M for day in (MARCH, MAY) for index in ("X", "MID")]
    assert held == [22, 22, 44, 44]


def test_fast_entry_to_a_dependent_index_is_judged_once_on_the_facts_to_its_cut_off(exchange):
    tiers(exchange)
    exchange.index("X", count=3, fast_add_rank=2, min_days=20, monthly_update=True)
    exchange.list("N", 45 * M, listed="2012-03-01")
    exchange.add("allotments", f"2012-04-11,N,{60 * M}")
    exchange.close(APRIL)
    assert everyone(exchange, APRIL)[:2] == ["A B N", "A"]


def test_an_empty_index_does_not_fill_its_seats_after_the_cut_off(exchange):
    exchange.index(count=3, themes=["gold"], min_days=20)
    exchange.list("N", M, listed="2012-02-15", themes="gold")  # 13 days by 2 March.
    exchange.close(MARCH)
    assert exchange.closing.empty == ["X"]


def test_a_seat_filled_by_fast_entry_is_refilled_after_a_takeover(exchange):
    exchange.index(count=6, fast_add_rank=1, min_days=20, monthly_update=True)
    exchange.list("N", 90 * M, listed="2012-03-01")
    exchange.list("O", M, listed="2012-03-01")
    exchange.add("actions", "2012-05-01,B,takeover")
    exchange.close("2012-05-08")
    assert exchange.members() == "A C D E N O"


def test_nzx_iii_k_6_b_an_equal_weight_replacement_is_chosen_at_the_announcement(exchange):
    exchange.index(weighting="equal", count=3)
    exchange.add("actions", "2012-04-02,B,takeover")
    exchange.add("allotments", f"2012-04-05,E,{25 * M}")
    exchange.close("2012-04-11")
    assert exchange.members() == "A C D"


def test_sp_share_updates_the_issue_itself_must_be_of_5_percent(exchange):
    exchange.index(rulebook="sp")
    exchange.add("notices", f"2012-04-02,A,Parent,{10 * M},corporate")
    exchange.add("allotments", "2012-04-16,A,50500000,Placement")
    exchange.close(MAY)
    assert exchange.shares()["A"] == 50 * M


def test_a_cap_that_too_few_members_cannot_meet_gives_equal_weights_and_a_warning(exchange):
    exchange.index(cap=0.15)
    exchange.close(BASE)
    assert set(exchange.weights().values()) == {0.2}
    assert "meet the cap, so weights are equal: X" in text(exchange.closing.warnings)


def test_an_acquirer_that_takes_its_targets_seat_leaves_the_index_below(exchange):
    tiers(exchange, "sp")
    exchange.add("actions", "2012-04-03,B,merger,1,1,,,,D")
    exchange.close("2012-04-04")
    assert everyone(exchange, "2012-04-03") == ["A C D", "A", "C D", "E"]


@pytest.mark.parametrize(
    ("file", "row"),
    [("judgements", "2012-04-03,D,suspension,In receivership"), ("decisions", "2012-04-03,X,D,0")],
)
def test_a_member_removed_between_its_tranches_does_not_come_back(exchange, file, row):
    exchange.index(count=3)
    exchange.add("allotments", f"2012-03-01,D,{80 * M}")
    exchange.add("judgements", f"2012-03-01,D,tranche,Hard to trade,0.25,{MAY}")
    exchange.add(file, row)
    exchange.close(MAY)
    assert [exchange.members(day) for day in (MARCH, "2012-04-03", MAY)] == [
        "A B D",
        "A B C",
        "A B C",
    ]


def test_a_closure_does_not_lengthen_a_notice_of_new_shares(exchange):
    exchange.index(rulebook="sp")
    exchange.add("allotments", f"2012-05-01,A,{60 * M},Placement")
    exchange.files["closures"] = "date,exchange,status\n2012-05-03,XNZE,closed"
    exchange.close("2012-05-04")
    assert exchange.shares()["A"] == 60 * M
