"""Decisions and dated definitions. X holds 1,000 AAA at 10 and 2,000 BBB at 5."""

from decimal import Decimal

import pytest

from tests.support import (
    DECISIONS,
    FIX,
    FRI,
    MON,
    THU,
    TUE,
    WED,
    closes,
    definition,
    table,
    text,
)

FLAT = dict.fromkeys((MON, TUE, WED, THU), "10 5 4")


def decided(*rows):
    return {"decisions": table(DECISIONS, *rows)}


def test_an_addition_is_valued_at_yesterdays_close(books):
    # 500 CCC at 4 join, and then gain 1 each: 22,500 over 22,000.
    level = books.run({MON: "10 5 4", TUE: "10 5 5"}, **decided(f"{TUE},X,CCC,500"))[TUE]
    assert (level.divisor, level.capital) == (22, Decimal("1022.7272727273"))


@pytest.mark.parametrize(("shares", "divisor"), [(1200, 22), (900, 19)])
def test_a_share_issue_or_a_reduction_of_capital_moves_the_divisor(books, shares, divisor):
    level = books.run(FLAT, **decided(f"{TUE},X,AAA,{shares}"))[TUE]
    assert (level.capital, level.divisor) == (1000, divisor)


def test_an_addition_that_did_not_trade_is_valued_at_its_adjusted_last_close(books):
    prices = {MON: "10 5 4", TUE: "10 5", WED: "10 5", THU: "10 5"}
    books.run(prices, f"{TUE},CCC,split,2,1")
    books.load(closes=closes({FRI: "10 5 2"}), **decided(f"{FRI},X,CCC,1000"))
    books.ledger.close()
    assert (books.levels()[FRI].capital, books.levels()[FRI].divisor) == (1000, 22)


def test_an_addition_with_no_close_stops_the_index(books):
    books.run({MON: "10 5"}, **decided(f"{TUE},X,CCC,500"))
    books.load(closes=closes({TUE: "10 5 4"}))
    assert "CCC joins" in str(books.ledger.close().stopped["X"])


@pytest.mark.parametrize(("price", "level"), [("4", 900), ("0", 500)])
def test_a_deletion_price_is_the_close_on_the_last_day_of_membership(books, price, level):
    # On Tuesday 2,000 BBB close at the price instead of 5.
    levels = books.run(FLAT, **decided(f"{WED},X,BBB,0,{price}"))
    assert [each.capital for each in levels.values()] == [1000, level, level, level]


def test_a_deletion_price_for_a_published_day_is_a_correction(books):
    books.run(FLAT)
    (problem,) = books.refused(**decided(f"{FRI},X,BBB,0,4"))
    assert (problem.row, "--correct" in problem.remedy) == (2, True)
    assert books.load(**decided(f"{FRI},X,BBB,0")).commit


@pytest.mark.parametrize(("as_of", "shares"), [(MON, 1200), (TUE, 600), ("", 600)])
def test_a_pending_decision_is_scaled_by_a_split_after_its_as_of_date(books, as_of, shares):
    books.run(FLAT, f"{TUE},CCC,split,2,1", **decided(f"{THU},X,CCC,600,,{as_of}"))
    assert books.shares(THU)["CCC"] == shares


def test_allotments_and_notices_do_not_move_indexed_shares(books):
    allotments = f"date,security,shares_on_issue\n{TUE},AAA,5000"
    notices = f"date,security,holder,shares\n{TUE},BBB,Parent,1500"
    books.run(FLAT, allotments=allotments, notices=notices)
    assert books.shares() == {"AAA": 1000, "BBB": 2000}


def test_a_decision_on_the_base_date_overrides_the_base_holdings(books):
    levels = books.run(FLAT, **decided(f"{MON},X,AAA,400", f"{MON},X,CCC,250"))
    assert levels[MON].divisor == 15  # 4,000 + 10,000 + 1,000


def test_deleting_a_non_member_is_warned_of(books):
    books.run(FLAT, **decided(f"{TUE},X,CCC,0"))
    assert "CCC is deleted" in text(books.receipt.warnings)


def test_an_index_left_with_no_member_stops(books):
    books.run({MON: "10 5"}, **decided(f"{TUE},X,AAA,0", f"{TUE},X,BBB,0"))
    books.load(closes=closes({TUE: "10 5"}))
    assert "holds nothing" in str(books.ledger.close().stopped["X"])


def test_an_amendment_changes_the_rulebook_from_its_date(books):
    amendment = f'id = "X"\neffective = {WED}\nrulebook = "sp"'
    prices = {MON: "10 5", TUE: "9 5", WED: "8 5"}
    specials = (f"{day},AAA,special-dividend,,,1" for day in (TUE, WED))
    levels = books.run(prices, *specials, index=definition("nzx"), index_2=amendment)
    assert [level.capital for level in levels.values()] == [1000, 950, 950]


def test_an_amended_weighting_reweighs_the_sitting_members_and_the_level_is_continuous(books):
    books.run({MON: "10 5 4", TUE: "10 5 4"}, **decided(f"{TUE},X,BBB,0", f"{TUE},X,CCC,1"))
    books.load(
        index=f'id = "X"\neffective = {WED}\nweighting = "equal"', closes=closes({WED: "10 5 4"})
    )
    books.ledger.close()
    assert books.shares() == {"AAA": 5_000_000, "CCC": 12_500_000}
    assert books.levels()[WED].capital == 1000


def test_an_amended_member_list_replaces_the_holdings(books):
    books.run(FLAT, index_2=f'id = "X"\neffective = {WED}\nmembers = ["AAA", "CCC"]')
    assert books.shares(WED) == {"AAA": 1000, "CCC": 500}
    assert (books.levels()[WED].capital, books.levels()[WED].divisor) == (1000, 12)


def test_a_terminated_index_publishes_no_more(books):
    assert list(books.run(FLAT, ends=f"index,last_day\nX,{TUE}")) == [MON, TUE]
    assert books.ledger.close().published == {}


def test_a_definition_can_be_corrected_before_its_first_close(books):
    books.run({MON: "10 5 4"}, index=definition(base_date=TUE))
    assert "weighting free-float, not price" in text(
        books.refused(index=definition(weighting="price", base_date=TUE))
    )
    books.load(index=definition(weighting="price"), **FIX)
    books.ledger.close()
    assert books.shares() == {"AAA": 1, "BBB": 1}


def test_a_series_that_an_index_lacks_is_none(books):
    level = books.run(FLAT, index=definition(series=["capital"]))[TUE]
    assert (level.capital, level.gross, level.gwi) == (1000, None, None)
