"""Each corporate action. Unless a test says otherwise, X holds 1,000 AAA at 10 and 2,000 BBB at 5:
a capitalisation of 20,000 and a divisor of 20.
"""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.support import (
    DECISIONS,
    FRI,
    MON,
    MON2,
    NOTICES,
    SECURITIES,
    THU,
    TUE,
    TUE2,
    WED,
    WED2,
    closes,
    definition,
    exactly,
    table,
    text,
)

START = {MON: "10 5 4"}
FLAT = dict.fromkeys((MON, TUE, WED, THU, FRI, MON2, TUE2, WED2), "10 5 4")
RATES = "date,base,quote,rate"


@pytest.mark.parametrize("price", ["10", "10.01"])
def test_rights_at_or_above_the_price_are_recorded_but_not_applied(books, price):
    levels = books.run(START | {TUE: "10 5"}, f"{TUE},AAA,rights,1,4,{price}")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1000, 20)
    assert books.shares() == {"AAA": 1000, "BBB": 2000}
    assert "not applied" in books.receipt.effects[0].note


def test_rights_just_below_the_price_raise_money(books):
    # (9.99 + 4 x 10) / 5 = 9.998 on 1,250 shares: 250 x 9.99 = 2,497.50 more.
    levels = books.run(START | {TUE: "9.998 5"}, f"{TUE},AAA,rights,1,4,9.99")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1000, Decimal("22.4975"))


@pytest.mark.parametrize("rate", ["AUD,NZD,1.25", "NZD,AUD,0.8"])
def test_a_foreign_dividend_is_converted_at_the_ex_dates_rate_and_then_rounded(books, rate):
    # A$0.1234 x 1.25 = 0.15425, rounded to 0.154. With its credit, 0.1334 x 1.25 gives 0.167.
    rates = table(RATES, f"{MON},AUD,NZD,9", f"{TUE},{rate}")
    action = f"{TUE},AAA,dividend,,,0.1234,0.01,AUD"
    level = books.run(START | {TUE: "10 5"}, action, index=definition("nzx"), rates=rates)[TUE]
    assert (level.capital, level.gross, level.gwi) == (
        1000,
        exactly(F(20154, 20)),
        exactly(F(20167, 20)),
    )


def test_a_foreign_special_dividend_is_rounded_before_it_comes_off_the_price(books):
    # 0.255 x 1.0835 = 0.2762925, which rounds up to 0.276293.
    rates = table(RATES, f"{TUE},AUD,NZD,1.0835")
    books.run(START | {TUE: "- 5"}, f"{TUE},AAA,special-dividend,,,0.255,,AUD", rates=rates)
    assert books.ledger.constituents("X")[1].close == Decimal("9.723707")


def test_a_missing_rate_stops_the_close_until_it_is_recorded(books):
    books.run(START, f"{WED},AAA,dividend,,,0.2,,AUD", rates=table(RATES, f"{TUE},AUD,NZD,1.1"))
    books.load(closes=closes({TUE: "10 5", WED: "10 5"}))
    assert f"no AUD/NZD exchange rate for {WED}" in str(books.ledger.close().stopped["X"])
    assert list(books.levels()) == [MON, TUE]
    books.ledger.record("rate", date=WED, base="AUD", quote="NZD", rate="1.5")
    books.ledger.close()
    assert books.levels()[WED].gross == 1015  # 1,000 x 0.30 on 20,000.


def test_a_spun_off_child_is_held_at_zero_until_it_trades(books):
    # One CCC for two AAA. AAA falls by 2 on Tuesday, and 500 CCC first trade at 4 on Wednesday.
    prices = {MON: "10 5", TUE: "8 5", WED: "8 5 4"}
    levels = books.run(prices, f"{TUE},AAA,spin-off,1,2,,,,CCC")
    assert [level.capital for level in levels.values()] == [1000, 900, 1000]
    assert {level.divisor for level in levels.values()} == {20}
    assert books.shares(TUE) == {"AAA": 1000, "BBB": 2000, "CCC": 500}


def test_a_childs_when_issued_price_is_not_added_to_the_opening_value(books):
    levels = books.run(START | {TUE: "8 5 4"}, f"{TUE},AAA,spin-off,1,2,,,,CCC")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1000, 20)


def test_a_child_that_is_already_a_member_gains_shares_without_moving_the_divisor(books):
    # 200 more BBB at 5 make up for AAA's fall of 1.
    levels = books.run(START | {TUE: "9 5"}, f"{TUE},AAA,spin-off,1,5,,,,BBB")
    assert (levels[TUE].capital, levels[TUE].divisor, books.shares()["BBB"]) == (1000, 20, 2200)


def test_a_price_weighted_index_cannot_take_half_a_child(books):
    books.run(START, index=definition(weighting="price"))
    problems = books.refused(
        actions=f"ex_date,security,action,new,existing,other_security\n{TUE},AAA,spin-off,1,2,CCC"
    )
    assert "Give the spin-off an amount" in text(problems)


def test_a_stock_dividend_in_a_class_in_the_index_adjusts_one_price_and_the_others_shares(books):
    # One BBB at 5 for ten AAA: AAA opens at 9.50 and the index gains 100 BBB.
    levels = books.run(START | {TUE: "9.5 5"}, f"{TUE},AAA,class-dividend,1,10,,,,BBB")
    assert (levels[TUE].capital, levels[TUE].divisor, books.shares()["BBB"]) == (1000, 20, 2100)


@pytest.mark.parametrize("terms", ["1,10,,,,CCC", ",,0.40"])
def test_a_stock_dividend_in_a_class_outside_the_index_only_adjusts_the_price(books, terms):
    # One CCC at 4 for ten AAA takes 400 out of the index.
    levels = books.run(START | {TUE: "9.6 5"}, f"{TUE},AAA,class-dividend,{terms}")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1000, Decimal("19.6"))
    assert "CCC" not in books.shares()


@pytest.mark.parametrize(
    ("terms", "price"),
    [("1,4,3,,,CCC", "9.75"), ("1,4,4,,,CCC", "10"), ("1,4,5", "9")],
    ids=["10 - (4 - 3) / 4", "out of the money", "(5 + 4 x 10) / 5"],
)
def test_rights_to_a_new_line_adjust_only_the_price(books, terms, price):
    levels = books.run(START | {TUE: "- 5"}, f"{TUE},AAA,new-line-rights,{terms}")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1000, 10 + Decimal(price))
    assert books.shares()["AAA"] == 1000


def test_a_merger_of_members_deletes_the_target_and_issues_the_acquirers_shares(books):
    # 2,000 BBB become 1,200 AAA: 2,200 x 10 opens, and AAA then gains 10%.
    levels = books.run(START | {TUE: "11"}, f"{TUE},BBB,merger,3,5,,,,AAA")
    assert (levels[TUE].capital, levels[TUE].divisor, books.shares()) == (1100, 22, {"AAA": 2200})


def test_a_merger_with_an_outsider_issues_shares_for_its_free_float(books):
    # CCC's float is 500 - 200, and 300 x 2 / 5 = 120.
    notices = table(NOTICES, f"{MON},CCC,Parent,200,corporate")
    levels = books.run(START | {TUE: "10 5"}, f"{TUE},CCC,merger,2,5,,,,AAA", notices=notices)
    assert (levels[TUE].divisor, books.shares()["AAA"]) == (Decimal("21.2"), 1120)


def test_a_member_acquired_by_an_outsider_just_leaves(books):
    levels = books.run(START | {TUE: "10 - 4"}, f"{TUE},BBB,merger,1,1,,,,CCC")
    assert (levels[TUE].capital, levels[TUE].divisor, books.shares()) == (1000, 10, {"AAA": 1000})


@pytest.mark.parametrize("rulebook", ["nzx", "morningstar"])
def test_other_rulebooks_leave_an_acquirers_new_shares_to_a_decision(books, rulebook):
    books.run(START | {TUE: "10"}, f"{TUE},BBB,merger,3,5,,,,AAA", index=definition(rulebook))
    assert books.shares() == {"AAA": 1000}


def test_a_decision_on_a_mergers_day_is_not_added_to(books):
    decisions = table(DECISIONS, f"{TUE},X,AAA,2150")
    books.run(START | {TUE: "10"}, f"{TUE},BBB,merger,3,5,,,,AAA", decisions=decisions)
    assert books.shares() == {"AAA": 2150}


def test_under_sp_a_cash_takeover_leaves_at_the_offer_price(books):
    levels = books.run(FLAT, f"{WED},BBB,takeover,,,6")
    assert [levels[day].capital for day in (MON, TUE, WED)] == [1000, 1100, 1100]  # 2,000 x 1 more
    assert books.shares(WED) == {"AAA": 1000}


def test_under_nzx_a_takeover_leaves_five_trading_days_after_the_notice_at_the_market(books):
    levels = books.run(FLAT, f"{TUE},BBB,takeover,,,6", index=definition("nzx"))
    assert {level.capital for level in levels.values()} == {1000}
    assert ("BBB" in books.shares(MON2), "BBB" in books.shares(TUE2)) == (True, False)


@pytest.mark.parametrize(
    ("rulebook", "announced", "last_day", "first_out"),
    [("nzx", "", TUE, WED), ("nzx", FRI, FRI, MON2), ("sp", "", TUE2, WED2)],
)
def test_a_delisting_leaves_early_under_nzx_if_its_announcement_allows(
    books, rulebook, announced, last_day, first_out
):
    delisting = f"ex_date,security,action,announced\n{WED2},BBB,delisting,{announced}"
    books.run(FLAT, index=definition(rulebook), delisting=delisting)
    assert ("BBB" in books.shares(last_day), "BBB" in books.shares(first_out)) == (True, False)


def test_a_bankrupt_member_can_be_delisted_at_zero(books):
    levels = books.run(FLAT, f"{WED},BBB,delisting,,,0")
    assert (levels[TUE].capital, levels[WED].capital) == (500, 500)


@pytest.mark.parametrize("action", ["halt", "share-purchase-plan,,,9"])
def test_a_halt_or_a_share_purchase_plan_adjusts_nothing(books, action):
    levels = books.run(START | {TUE: "- 6"}, f"{TUE},AAA,{action}")
    assert (levels[TUE].capital, levels[TUE].divisor) == (1100, 20)


def test_a_security_keeps_its_identity_when_its_ticker_changes_and_is_reused(books):
    securities = SECURITIES + f"    AAA,{THU},7\n"
    later = f"date,security,close\n{TUE},NEW,11\n{WED},NEW,12\n{THU},NEW,13\n{THU},AAA,99"
    action = f"{TUE},AAA,ticker-change,,,,,,NEW"
    levels = books.run(START, action, securities=securities, later=later)
    assert [level.capital for level in levels.values()] == [1000, 1050, 1100, 1150]
    assert (set(books.shares(MON)), set(books.shares(THU))) == ({"AAA", "BBB"}, {"NEW", "BBB"})
    again = books.load(securities=securities, later=later)
    assert again.commit is None


def test_an_old_ticker_is_refused_after_the_change(books):
    books.run(START, f"{TUE},AAA,ticker-change,,,,,,NEW")
    assert f"AAA became NEW on {TUE}" in text(books.refused(closes=closes({WED: "10"})))


def old_market(books, first, second, action):
    securities = SECURITIES.replace(MON, first)
    index = definition("nzx", base_date=first)
    prices = {first: "10 5", second: "- 5"}
    return books.run(prices, f"{second},AAA,{action}", index=index, securities=securities)[second]


@pytest.mark.parametrize(
    ("first", "second", "gross"),
    [("2005-09-29", "2005-09-30", 1015), ("2005-09-30", "2005-10-03", 1010)],
)
def test_nzx_gross_includes_credits_before_october_2005(books, first, second, gross):
    level = old_market(books, first, second, "dividend,,,0.20,0.10")
    assert (level.gross, level.gwi) == (gross, 1015)


@pytest.mark.parametrize(
    ("first", "second", "gross", "divisor"),
    [
        ("1999-06-29", "1999-06-30", 1000, "18.4"),
        ("1999-06-30", "1999-07-01", 1080, "20"),
        ("2004-03-30", "2004-03-31", 1080, "20"),
        ("2004-03-31", "2004-04-01", 1000, "18.4"),
    ],
)
def test_nzx_once_took_a_capital_repayment_as_a_split_and_a_dividend(
    books, first, second, gross, divisor
):
    # 200 of 1,000 shares are cancelled at 8: 1,600 is either paid out or leaves the divisor.
    level = old_market(books, first, second, "capital-repayment,4,5,8")
    assert (level.capital, level.gross, level.divisor) == (1000, gross, Decimal(divisor))


def test_a_price_weighted_split_moves_the_divisor_and_leaves_one_share(books):
    levels = books.run(
        START | {TUE: "5 5"}, f"{TUE},AAA,split,2,1", index=definition(weighting="price")
    )
    assert [level.divisor for level in levels.values()] == [Decimal("0.015"), Decimal("0.01")]
    assert books.shares() == {"AAA": 1, "BBB": 1}


def test_two_dividends_with_references_both_apply_and_one_sent_twice_counts_once(books):
    named = table(
        "ex_date,security,action,amount,reference",
        f"{TUE},AAA,dividend,0.20,final",
        f"{TUE},AAA,dividend,0.10,extra",
        f"{TUE},AAA,dividend,0.20,",
    )
    assert books.run(START | {TUE: "10 5"}, named=named)[TUE].gross == 1015
    assert "close to another" in text(books.receipt.warnings)
