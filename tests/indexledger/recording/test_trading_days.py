"""Holidays, closures and missing files. X holds 1,000 AAA at 10 and 2,000 BBB at 5."""

import pytest

from indexledger import LedgerError
from tests.support import (
    FRI,
    MON,
    MON2,
    SAT,
    SECURITIES,
    THU,
    TUE,
    WED,
    closes,
    definition,
    table,
    text,
)

WEEK = dict.fromkeys((MON, TUE, WED, THU, FRI), "10 5")


def test_a_day_with_no_closes_is_a_missing_file_and_the_close_stops_there(books):
    books.run({MON: "10 5"})
    books.load(closes=closes({TUE: "10 5", THU: "11 5"}))
    assert f"XNZE has no closes for {WED}" in str(books.ledger.close().stopped["X"])
    assert list(books.levels()) == [MON, TUE]


def test_closing_through_a_day_that_has_not_arrived_stops(books):
    books.run({MON: "10 5"})
    assert f"no closes for {TUE}" in str(books.ledger.close("2099-01-01").stopped["X"])


def test_a_one_name_index_publishes_when_its_member_did_not_trade(books):
    levels = books.run({MON: "10 5", TUE: "- 6"}, index=definition(members="AAA"))
    assert levels[TUE].capital == 1000


def test_no_trade_is_an_answer_and_a_blank_close_is_not(books):
    books.run({MON: "10 5"})
    books.load(closes=f"date,security,close\n{TUE},AAA,")
    assert books.ledger.close(TUE).stopped
    books.ledger.record("close", date=TUE, security="AAA", close_status="no-trade")
    assert books.ledger.close().published["X"][0].capital == 1000


def test_a_closure_becomes_a_holiday_and_its_actions_move_to_the_next_day(books):
    closure = f"date,exchange,status\n{TUE},XNZE,closed"
    levels = books.run({MON: "10 5", WED: "5 5"}, f"{TUE},AAA,split,2,1", closure=closure)
    assert {day: level.capital for day, level in levels.items()} == {MON: 1000, WED: 1000}


def test_an_ex_date_on_a_weekend_moves_to_monday_with_a_warning(books):
    levels = books.run(WEEK | {MON2: "10 5"}, f"{SAT},AAA,dividend,,,0.20")
    assert (levels[FRI].gross, levels[MON2].gross) == (1000, 1010)
    assert f"moves to {MON2}" in text(books.receipt.warnings)


def test_a_close_on_a_day_off_is_not_used_unless_a_session_is_recorded(books):
    books.run(WEEK | {SAT: "12 5"})
    assert "exchange was closed" in text(books.receipt.warnings)
    assert SAT not in books.levels()
    books.ledger.record("session", date=SAT, exchange="XNZE")
    books.ledger.close()
    assert books.levels()[SAT].capital == 1100


def test_a_published_day_cannot_quietly_become_a_closure(books):
    books.run(WEEK)
    with pytest.raises(LedgerError, match="would move the published levels of X"):
        books.ledger.record("closure", date=WED, exchange="XNZE")


def test_new_year_is_crossed_on_the_recorded_holidays(books):
    securities = SECURITIES.replace(MON, "2012-12-31")
    books.run(
        {"2012-12-31": "10 5"}, index=definition(base_date="2012-12-31"), securities=securities
    )
    books.load(closes=closes({"2013-01-03": "11 5"}))
    assert not books.ledger.close().stopped
    assert list(books.levels()) == ["2012-12-31", "2013-01-03"]


def test_years_before_the_holiday_lists_begin_are_warned_of(books):
    securities = SECURITIES.replace(MON, "1998-07-01")
    books.run(
        {"1998-07-01": "10 5"}, index=definition(base_date="1998-07-01"), securities=securities
    )
    assert "No holidays are known for XNZE in 1998" in text(books.receipt.warnings)


def test_far_fewer_closes_than_usual_are_warned_of(books):
    books.run({MON: "10 5 4", TUE: "10 5", WED: "10"})
    assert text(books.closing.warnings).startswith(
        f"XNZE has only 1 of its usual 2 closes on {WED}"
    )
    assert f"1 of X's 2 members have no close on {WED}: BBB" in text(books.closing.warnings)


def test_each_exchange_closes_on_its_own_days(books):
    securities = table(
        "security,listed,shares_on_issue,exchange", f"AAA,{MON},9,XNYS", f"BBB,{MON},9,XNYS"
    )
    levels = books.run({MON: "10 5", TUE: "10 5", THU: "10 5"}, securities=securities)
    assert list(levels) == [MON, TUE, THU]  # Wednesday is 4 July.
    assert books.ledger.indices()[0].currency == "USD"


def test_a_closure_does_not_bring_a_pending_nzx_delisting_forward(books):
    prices = {MON: "10 5", TUE: "10 5", WED: "10 5"}
    books.run(prices, "2012-07-11,BBB,delisting", index=definition("nzx"))  # Out from Wednesday.
    assert books.ledger.record("closure", date=THU, exchange="XNZE").commit
    assert "BBB" in books.shares(TUE)
