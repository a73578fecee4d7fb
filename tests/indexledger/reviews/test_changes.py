"""When a security joins or leaves an index. Prices stand still, so no level may move."""

import pytest

from tests.indexledger.reviews.exchange import APRIL, BASE, DECEMBER, JUNE, MARCH, MAY, SEPTEMBER
from tests.indexledger.reviews.tiers import M, assert_level_unmoved, everyone, tiers
from tests.support import text

pytestmark = pytest.mark.usefixtures("five_securities")


@pytest.mark.parametrize(("listed", "members"), [("2012-03-08", "A C N"), ("2012-03-12", "A C D")])
def test_sp_intra_quarter_additions_a_new_listing_needs_two_months(exchange, listed, members):
    exchange.list("N", 25 * M, listed=listed)
    exchange.index(rulebook="sp", count=3, min_days=20)
    exchange.add("actions", "2012-05-10,B,delisting")  # Filled on the facts to 9 May.
    exchange.close("2012-05-10")
    assert exchange.members() == members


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


def test_a_closure_on_a_review_day_delays_it_by_a_day(exchange):
    exchange.index(count=1)
    exchange.add("allotments", f"2012-03-01,B,{99 * M}")
    exchange.files["closures"] = (
        f"date,exchange,status\n2012-03-02,XNZE,closed\n{MARCH},XNZE,closed"
    )
    exchange.close("2012-03-20")
    assert [exchange.members(day) for day in ("2012-03-16", "2012-03-20")] == ["A", "B"]


def test_fast_entry_to_a_dependent_index_is_judged_once_on_the_facts_to_its_cut_off(exchange):
    tiers(exchange)
    exchange.index("X", count=3, fast_add_rank=2, min_days=20, monthly_update=True)
    exchange.list("N", 45 * M, listed="2012-03-01")
    exchange.add("allotments", f"2012-04-11,N,{60 * M}")
    exchange.close(APRIL)
    assert everyone(exchange, APRIL)[:2] == ["A B N", "A"]
