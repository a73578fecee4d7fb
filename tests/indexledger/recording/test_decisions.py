"""Decisions and dated definitions. X holds 1,000 AAA at 10 and 2,000 BBB at 5."""

from decimal import Decimal

import pytest

from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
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


@pytest.mark.parametrize("decision_first", [True, False])
def test_a_decision_cannot_bring_back_a_security_that_was_taken_over(books, decision_first):
    books.run({MON: "10 5"})
    loads = [decided(f"{THU},X,BBB,2100"), {"actions": table(ACTIONS, f"{WED},BBB,takeover")}]
    for files in loads[:: 1 if decision_first else -1]:
        books.load(**files)
    books.load(closes=closes({TUE: "10 5", WED: "10", THU: "12"}))
    assert "are disregarded" in text(books.ledger.close().warnings)
    assert (books.levels()[THU].capital, books.shares()) == (1200, {"AAA": 1000})


def test_shares_can_change_while_an_nzx_takeover_runs_its_five_days(books):
    books.run(FLAT, f"{TUE},BBB,takeover", index=definition("nzx"), **decided(f"{THU},X,BBB,500"))
    assert books.shares()["BBB"] == 500


def test_a_child_cannot_change_its_shares_before_it_has_a_price(books):
    books.run({MON: "10 5", TUE: "8 5"}, f"{TUE},AAA,spin-off,1,1,,,,CCC")
    books.load(closes=closes({WED: "8 5 2"}), **decided(f"{WED},X,CCC,5000"))
    assert "no earlier close to value it" in str(books.ledger.close().stopped["X"])


def test_as_of_reaches_a_split_from_before_the_first_close(books):
    securities = SECURITIES.replace(MON, "2012-06-01")
    decision = decided(f"{TUE},X,CCC,500,,2012-06-15")
    books.run(FLAT, "2012-06-20,CCC,split,2,1", securities=securities, **decision)
    assert books.shares()["CCC"] == 1000


def test_a_deletion_on_the_day_a_ticker_is_reused_is_of_its_old_holder(books):
    securities = f"{SECURITIES}    BBB,{WED},7"
    action, deletion = f"{WED},BBB,ticker-change,,,,,,OLD", decided(f"{WED},X,BBB,0,0")
    assert books.run(FLAT, action, securities=securities, **deletion)[TUE].capital == 500


def test_an_amendment_that_repeats_the_members_undoes_later_additions_and_says_so(books):
    again = f'id = "X"\neffective = {WED}\nmembers = ["AAA", "BBB"]'
    books.run(FLAT, index_2=again, **decided(f"{TUE},X,CCC,500"))
    assert books.shares() == {"AAA": 1000, "BBB": 2000}
    assert "go back to these members" in text(books.receipt.warnings)


def test_two_amendments_that_fall_on_one_open_both_apply(books):
    members = f'id = "X"\neffective = {SAT}\nmembers = ["AAA", "CCC"]'
    weighting = f'id = "X"\neffective = {MON2}\nweighting = "price"'
    books.run(FLAT | {FRI: "10 5 4", MON2: "10 5 4"}, index_2=members, index_3=weighting)
    assert books.shares() == {"AAA": 1, "CCC": 1}


def test_one_close_can_take_an_addition_and_then_a_reweighting(books):
    books.run({MON: "10 5 4", TUE: "10 5 4"})
    weighting = f'id = "X"\neffective = {THU}\nweighting = "price"'
    books.load(closes=closes(FLAT), index=weighting, **decided(f"{WED},X,CCC,500"))
    books.ledger.close()
    assert books.shares() == {"AAA": 1, "BBB": 1, "CCC": 1}


def test_a_child_of_a_departed_parent_is_still_priced_when_it_joins(books):
    actions = f"{TUE},BBB,takeover", f"{TUE},CCC,split,2,1", f"{WED},BBB,spin-off,1,1,,,,CCC"
    prices = {MON: "10 5 4", TUE: "10", WED: "10", THU: "10", FRI: "10 - 2"}
    decisions = decided(f"{FRI},X,CCC,1000")
    assert books.run(prices, *actions, **decisions)[FRI].capital == 1000
