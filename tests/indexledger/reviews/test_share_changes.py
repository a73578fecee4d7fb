"""When indexed shares change, and by how much. Prices stand still."""

import pytest

from tests.indexledger.reviews.exchange import APRIL, BASE, JUNE, MARCH, MAY
from tests.indexledger.reviews.tiers import M, assert_level_unmoved, tiers
from tests.support import text

pytestmark = pytest.mark.usefixtures("five_securities")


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


def test_nzx_iii_a_8_d_a_change_can_be_made_in_two_tranches(exchange):
    exchange.index(count=3, monthly_update=True)
    exchange.add("allotments", f"2012-02-29,D,{40 * M}", f"2012-03-01,D,{80 * M}")
    exchange.add(
        "judgements", *(f"2012-03-01,{ticker},tranche,Hard to trade,0.25,{MAY}" for ticker in "CD")
    )
    exchange.close(JUNE)
    held = [
        [exchange.shares(day).get(ticker, 0) / M for ticker in "CD"] for day in (MARCH, APRIL, MAY)
    ]
    assert held == [[22.5, 20], [22.5, 20], [0, 80]]
    assert_level_unmoved(exchange)


def test_an_amended_weighting_between_reviews_resets_the_shares_on_its_day(exchange):
    exchange.add("notices", f"2011-07-01,A,Parent,{30 * M},corporate")
    exchange.index(weighting="full")
    exchange.files["index_later"] = 'id = "X"\neffective = 2012-04-03\nweighting = "free-float"'
    exchange.close("2012-04-03")
    assert [exchange.shares(day)["A"] for day in ("2012-04-02", "2012-04-03")] == [50 * M, 20 * M]
    assert_level_unmoved(exchange)


def test_a_tranche_is_not_applied_again_in_an_index_with_the_same_shares(exchange):
    tiers(exchange)
    exchange.add("allotments", f"2012-03-01,D,{44 * M}")
    exchange.add("judgements", f"2012-03-01,D,tranche,Hard to trade,0.5,{MAY}")
    exchange.close(MAY)
    held = [exchange.shares(day, index)["D"] / M for day in (MARCH, MAY) for index in ("X", "MID")]
    assert held == [22, 22, 44, 44]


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


@pytest.mark.parametrize(
    ("file", "row"),
    [("judgements", "2012-04-03,D,suspension,In receivership"), ("decisions", "2012-04-03,X,D,0")],
)
def test_a_member_removed_between_its_tranches_does_not_come_back(exchange, file, row):
    exchange.index(count=3)
    exchange.add("allotments", f"2012-02-29,D,{40 * M}", f"2012-03-01,D,{80 * M}")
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
