"""Float, averages and liquidity. The base date is 31 January 2012, which looks back to August."""

from decimal import Decimal as D
from fractions import Fraction as F

import pytest

from tests.indexledger.reviews.exchange import BASE, MARCH, trading_days
from tests.support import exactly, text

WINDOW = trading_days("2011-08-01", BASE)
EARLY = "2011-07-01"


def line(exchange, ticker="A", rulebook="nzx", weighting="free-float", **review):
    exchange.index(rulebook=rulebook, weighting=weighting, **{"count": 5} | review)
    exchange.close(BASE)
    return exchange.line(ticker)


def test_nzx_iii_a_4_c_a_dual_listing_counts_its_share_of_revenue(exchange):
    exchange.list("A", 1000, listing="dual")
    exchange.add("notices", f"{EARLY},A,Parent,300,corporate")
    exchange.add("revenue", f"{EARLY},A,0.9", "2011-11-30,A,0.4", "2012-02-01,A,0.1")
    measured = line(exchange)
    assert (measured.float_shares, measured.iwf) == (280, D("0.7"))


def test_nzx_iii_a_4_c_iv_a_dual_listing_can_be_scaled_down(exchange):
    exchange.list("A", 1000, listing="dual")
    exchange.add("revenue", f"{EARLY},A,0.4")
    exchange.add("judgements", f"{EARLY},A,scale,Thin trading here,0.25")
    assert line(exchange).float_shares == 100


def test_nzx_iii_a_4_d_an_overseas_listing_averages_three_month_ends(exchange):
    exchange.list("A", 1000, listing="overseas")
    months = "2011-10-31,A,0.9", "2011-11-30,A,0.2", "2011-12-30,A,0.3", f"{BASE},A,0.7"
    exchange.add("register", *months)
    exchange.add(
        "notices", f"{EARLY},A,Here,250,corporate,,yes", f"{EARLY},A,There,300,corporate,,no"
    )
    assert line(exchange).float_shares == 400 - 250


@pytest.mark.parametrize(
    ("judgement", "floating", "attention"), [("", 1000, "unjudged"), ("strategic", 900, "")]
)
def test_nzx_iii_a_4_a_iii_a_block_is_listed_until_it_is_judged(
    exchange, judgement, floating, attention
):
    exchange.list("A", 1000)
    exchange.add("notices", f"{EARLY},A,Some Fund,100,fund")
    exchange.add(
        "judgements", *[f"{EARLY},A,{judgement},It has a board seat,some fund"] * bool(judgement)
    )
    measured = line(exchange)
    assert (measured.float_shares, "unjudged" in measured.attention) == (floating, bool(attention))


@pytest.mark.parametrize(("holder_type", "floating"), [("conditional", 1000), ("corporate", 400)])
def test_nzx_iii_a_8_b_ii_acceptances_count_once_they_are_unconditional(
    exchange, holder_type, floating
):
    exchange.list("A", 1000)
    exchange.add("notices", f"{EARLY},A,Bidder,600,{holder_type}")
    assert line(exchange).float_shares == floating


def test_nzx_iii_a_6_b_the_average_price_is_adjusted_for_a_split(exchange):
    # $4 becomes $2 on twice the shares, and then rises to $3 for the last ten days.
    exchange.list("A", 1000, price=4)
    exchange.add("actions", f"{WINDOW[60]},A,split,2,1")
    exchange.quote("A", WINDOW[60], 2)
    exchange.quote("A", WINDOW[-10], 3)
    assert line(exchange).market_cap == round(exactly(2000 * (2 + F(10, len(WINDOW)))), 2)


def test_averages_end_at_the_month_end_and_follow_a_split_up_to_the_cut_off(exchange):
    exchange.list("A", 1000, price=4)
    exchange.add("actions", "2012-03-01,A,split,2,1")
    exchange.quote("A", "2012-03-01", 7)
    exchange.index(count=1)
    exchange.close(MARCH)
    assert exchange.line("A", MARCH).market_cap == 4000


@pytest.mark.parametrize(("idle", "median"), [(63, 8), (64, 0)])
def test_nzx_iii_a_2_a_a_day_with_no_trade_counts_as_zero(exchange, idle, median):
    assert len(WINDOW) == 127
    exchange.list("A", 1000, value=8)
    exchange.list("B", 1000)
    exchange.quote("A", WINDOW[-idle], price=0)
    assert line(exchange).median_value == median


def test_a_day_whose_value_is_unknown_is_left_out(exchange):
    exchange.list("A", 1000, value=8)
    exchange.quote("A", WINDOW[10], value="")
    measured = line(exchange)
    assert (measured.median_value, measured.absolute_liquidity) == (8, exactly(F(8 * 127, 1000)))


@pytest.mark.parametrize(
    ("rulebook", "holders", "denominator"),
    [
        ("nzx", ["P,200,corporate", "Q,100,corporate"], 800),
        ("nzx", ["P,199,corporate", "Q,100,corporate"], 1000),
        ("nzx", ["P,150,corporate,Family", "Q,150,corporate,Family"], 1000),
        ("sp", ["P,200,corporate", "Q,100,corporate"], 700),
    ],
)
def test_nzx_iii_a_2_a_iii_absolute_liquidity_has_its_own_denominator(
    exchange, rulebook, holders, denominator
):
    exchange.list("A", 1000, value=2)
    exchange.add("notices", *(f"{EARLY},A,{holder}" for holder in holders))
    assert line(exchange, rulebook=rulebook).absolute_liquidity == exactly(F(2 * 127, denominator))


def test_absolute_liquidity_counts_only_what_traded_on_market(exchange):
    exchange.list("A", 1000, value=10)
    exchange.files["market"] = f"date,security,close,on_market_value\n{BASE},A,1,4"
    measured = line(exchange)
    assert (measured.median_value, measured.absolute_liquidity) == (
        10,
        exactly(F(126 * 10 + 4, 1000)),
    )


def test_nzx_iii_a_2_a_ii_market_liquidity_is_the_median_of_the_eligible_above_zero(exchange):
    for ticker, value in {"A": 1, "B": 2, "C": 4, "D": 9, "E": 0}.items():
        exchange.list(ticker, 1000, value=value)
    exchange.list("F", 1000, value=99, board="alternative")
    exchange.list("G", 1000, value=99, class_="etf")
    line(exchange, relative_liquidity=True)
    assert exchange.ledger.review("X").market_liquidity == D("0.003")
    assert exchange.members() == "B C D"


def test_nzx_iii_a_2_a_i_a_liquidity_event_shortens_the_period(exchange):
    exchange.list("A", 1000, value=1)
    exchange.quote("A", WINDOW[-20], value=7)
    exchange.add("judgements", f"{WINDOW[-20]},A,liquidity-event,The parent sold down")
    measured = line(exchange)
    assert (measured.median_value, measured.absolute_liquidity) == (
        7,
        exactly(F(107 + 20 * 7, 1000)),
    )


@pytest.mark.parametrize(("value", "millions"), [(10**6, 1500), (540_000, 1080), (100_000, 900)])
def test_nzx_v_up_weighting_stops_where_liquidity_would_fail(exchange, value, millions):
    # A float of $900m in $2,100m is half way up. Half of market liquidity is 0.05% a day.
    exchange.list("A", 2100 * 10**6, value=value)
    exchange.add("notices", f"{EARLY},A,Parent,{1200 * 10**6},corporate")
    exchange.list_millions(B=300, C=300, D=300)
    assert line(exchange, weighting="modified-free-float").shares_after == millions * 10**6


@pytest.mark.parametrize(("days", "members"), [(19, "B"), (20, "A B")])
def test_nzx_iii_a_8_a_a_new_listing_needs_20_days(exchange, days, members):
    exchange.list("A", 1000, listed=WINDOW[-days])
    exchange.list("B", 1000)
    line(exchange, min_days=20)
    assert exchange.members() == members


@pytest.mark.parametrize(
    ("profile", "clause"),
    [
        ({"board": "alternative"}, "board"),
        ({"listing": "dual"}, "listing"),
        *(({"class_": name}, "class") for name in ("etf", "warrant", "co-operative", "debt-like")),
    ],
)
def test_nzx_iii_a_1_the_eligible_pool(exchange, profile, clause):
    exchange.list("A", 1000, **profile)
    exchange.list("B", 1000, class_="preferred")
    assert clause in line(exchange, listings=["nz"]).clause
    assert exchange.members() == "B"


@pytest.mark.parametrize(
    ("rulebook", "until", "members"),
    [("sp", "", "B"), ("sp", "2012-01-30", "A B"), ("nzx", "", "A B")],
)
def test_sp_eligible_securities_a_company_under_offer_cannot_join(
    exchange, rulebook, until, members
):
    exchange.list_millions(A=1, B=1)
    exchange.add("judgements", f"2012-01-04,A,takeover-offer,A bid,,{until}")
    line(exchange, rulebook=rulebook)
    assert exchange.members() == members


@pytest.mark.parametrize(
    ("security", "review", "needed"),
    [
        ({"value": ""}, {"relative_liquidity": True}, "value traded"),
        ({"listing": "dual"}, {}, "its NZ revenue share"),
        ({"listing": "overseas"}, {}, "its NZ register share"),
        ({"sector": ""}, {"sectors": ["A01"]}, "a sector"),
        ({"gics": ""}, {"gics": ["10"]}, "a GICS code"),
    ],
)
def test_data_that_a_review_lacks_is_named(exchange, security, review, needed):
    known = {"sector": "A01", "gics": "1010"}
    exchange.list("A", 1000, **known | security)
    exchange.list("B", 1000, **known)
    line(exchange, **review)
    assert f"Reviews needed {needed} for A." in text(exchange.closing.warnings)
    assert exchange.members() == "B"


def test_a_member_whose_value_traded_is_unknown_is_not_taken_as_illiquid(exchange):
    exchange.list_millions(A=1, B=1)
    exchange.quote("A", "2012-02-01", value="")
    exchange.index(count=2, relative_liquidity=True)
    exchange.close("2013-03-28")
    assert exchange.members() == "A B"
    assert "lacks value traded" in exchange.line("A", "2013-03-18").attention
