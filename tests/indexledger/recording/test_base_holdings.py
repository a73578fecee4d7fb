"""Indexed shares on the base date. AAA has 1,000 shares on issue, BBB 2,000 and CCC 500."""

from decimal import Decimal

import pytest

from tests.support import MON, NOTICES, SECURITIES, TUE, WED, definition, table, text

START = {MON: "10 5 4"}


@pytest.mark.parametrize(
    ("rulebook", "notice", "floating"),
    [
        ("nzx", "201,fund,,no", 799),  # Over 20% is strategic whatever it is.
        ("nzx", "200,fund", 1000),
        ("nzx", "200,fund,,yes", 800),
        ("nzx", "200,corporate,,no", 1000),
        ("nzx", "50,corporate", 950),
        ("nzx", "49,corporate,,yes", 1000),
        ("nzx", f"100,fund,,,{MON}", 900),
        ("nzx", "100,escrow,,,2012-06-30", 1000),
        ("sp", "51,government", 949),
        ("sp", "50,government", 1000),
        ("sp", "300,nominee", 1000),
        ("morningstar", "51,founder", 949),
        ("sp", "30,treasury", 970),
    ],
)
def test_strategic_holdings_are_left_out_of_the_free_float(books, rulebook, notice, floating):
    books.run(START, index=definition(rulebook), notices=table(NOTICES, f"{MON},AAA,H,{notice}"))
    assert books.shares()["AAA"] == floating


def test_related_holders_are_one_block(books):
    notices = table(NOTICES, f"{MON},AAA,One,110,fund,Family", f"{MON},AAA,Two,100,fund,Family")
    books.run(START, index=definition("nzx"), notices=notices)
    assert books.shares()["AAA"] == 790


@pytest.mark.parametrize(
    ("shares", "floating", "taken"), [(100, 1000, "free float"), (300, 700, "strategic")]
)
def test_a_block_of_no_known_type_is_named(books, shares, floating, taken):
    books.run(START, notices=table(NOTICES, f"{MON},AAA,Someone,{shares}"))
    assert books.shares()["AAA"] == floating
    assert f"taken as {taken}" in text(books.closing.warnings)


def test_full_weighting_counts_strategic_holdings_but_not_treasury_stock(books):
    notices = table(NOTICES, f"{MON},AAA,Parent,600,corporate", f"{MON},AAA,AAA,10,treasury")
    books.run(START, index=definition(weighting="full"), notices=notices)
    assert books.shares()["AAA"] == 990


def test_a_holders_latest_notice_counts_and_a_split_scales_it(books):
    # By Wednesday 2,000 are on issue, and the block of 300 has become 600.
    securities = SECURITIES.replace(MON, "2012-06-01")
    notices = table(
        NOTICES, "2012-06-01,AAA,Parent,500,corporate", f"{MON},AAA,parent,300,corporate"
    )
    prices, index = START | {WED: "5 5"}, definition(base_date=WED)
    books.run(prices, f"{TUE},AAA,split,2,1", index=index, securities=securities, notices=notices)
    assert books.shares()["AAA"] == 1400


@pytest.mark.parametrize(
    ("price", "allotted", "shares"),
    [("8", [], 1250), ("10", [], 1000), ("8", [f"{TUE},AAA,1190"], 1190)],
    ids=["take-up is assumed", "not if priced at the market", "an allotment replaces it"],
)
def test_shares_on_issue_after_a_rights_issue(books, price, allotted, shares):
    allotments = table("date,security,shares_on_issue", *allotted)
    prices, index = START | {WED: "9 5"}, definition(base_date=WED)
    books.run(prices, f"{TUE},AAA,rights,1,4,{price}", index=index, allotments=allotments)
    assert books.shares()["AAA"] == shares


def test_a_member_that_did_not_trade_starts_at_its_adjusted_last_close(books):
    levels = books.run(
        START | {WED: "- 5"}, f"{WED},AAA,split,4,1", index=definition(base_date=WED)
    )
    assert levels[WED].divisor == 20  # 4,000 x 2.50 + 10,000
    assert books.shares()["AAA"] == 4000


def test_equal_weights_start_from_a_notional_100_million(books):
    # A third each: 33,333,333.33 over 10, 5 and 7, to the nearest share.
    index = definition(weighting="equal", members="AAA BBB CCC")
    levels = books.run({MON: "10 5 7", TUE: "13 5 7"}, index=index)
    assert books.shares() == {"AAA": 3_333_333, "BBB": 6_666_667, "CCC": 4_761_905}
    assert levels[MON].divisor == 100_000  # 33,333,330 + 33,333,335 + 33,333,335
    assert levels[TUE].capital == Decimal("1099.99999")  # 3 x 3,333,333 more


def test_capping_repeats_until_no_weight_is_over(books):
    # 60,000, 10,000 and 2,000. Capping AAA at 40% lifts BBB to 50%; with both capped, CCC is 20%.
    books.run({MON: "60 5 4"}, index=definition(members="AAA BBB CCC", cap=0.4))
    assert books.shares() == {"AAA": 67, "BBB": 800, "CCC": 500}  # 4,000 / 60 and 4,000 / 5


def test_a_cap_that_cannot_be_met_gives_equal_weights_and_a_warning(books):
    books.run(START, index=definition(members="AAA BBB CCC", cap=0.15))
    assert {row.market_cap for row in books.ledger.constituents("X")} == {2000}
    assert "cannot meet a cap" in text(books.closing.warnings)


def test_a_member_with_no_close_holds_up_only_its_own_index(books):
    books.run({MON: "10 5"})
    books.load(
        index=definition(members="AAA CCC", id="Y"), closes=f"date,security,close\n{TUE},AAA,10"
    )
    closing = books.ledger.close()
    assert list(closing.published) == ["X"]
    assert "no close on or before 2012-07-02 for CCC" in str(closing.stopped["Y"])


def test_a_count_dated_on_a_weekend_is_scaled_by_mondays_split(books):
    securities = SECURITIES.replace(MON, "2012-06-01")
    allotments = "date,security,shares_on_issue\n2012-06-30,AAA,1500"
    books.run(START, f"{MON},AAA,split,2,1", securities=securities, allotments=allotments)
    assert books.shares()["AAA"] == 3000
