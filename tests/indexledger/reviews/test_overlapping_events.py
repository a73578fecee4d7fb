"""Members and shares where one event falls in the middle of another."""

import pytest

from indexledger import LedgerError
from tests.indexledger.reviews.exchange import APRIL, BASE, MARCH, Exchange
from tests.indexledger.reviews.tiers import M
from tests.support import FIX, definition, table, text


@pytest.fixture
def exchange(books):
    exchange = Exchange(books, "2011-12-01")
    exchange.list_millions(A=90, B=70, C=50, D=30, E=10)
    return exchange


@pytest.mark.parametrize("rulebook", ["nzx", "sp"])
@pytest.mark.parametrize("day", ["2012-03-15", MARCH])
@pytest.mark.parametrize("is_allotted", [False, True])
def test_a_merger_after_the_announcement_is_in_the_reviews_shares(
    exchange, rulebook, day, is_allotted
):
    exchange.index(rulebook=rulebook, count=3)
    exchange.add("actions", f"{day},C,merger,1,25,,,,A")
    if is_allotted:
        exchange.add("allotments", f"{day},A,{92 * M},Merger")
    exchange.close("2012-03-26")
    for day in MARCH, "2012-03-26":
        assert exchange.shares(day) == {"A": 90 * M + 50 * M // 25, "B": 70 * M, "D": 30 * M}


def test_an_acquirer_that_takes_its_targets_seat_joins_with_the_shares_that_it_issued(exchange):
    exchange.index(rulebook="sp", count=3)
    exchange.add("actions", "2012-02-14,C,merger,1,2,,,,D")
    exchange.close("2012-02-14")
    assert exchange.shares()["D"] == 30 * M + 50 * M // 2


def test_conditional_acceptances_do_not_replace_the_bidders_own_block(exchange):
    exchange.index()
    exchange.add(
        "notices",
        f"2011-12-01,B,Bidder,{21 * M},corporate",
        f"2012-02-14,B,Bidder,{50 * M},conditional",
    )
    exchange.close(MARCH)
    assert exchange.shares()["B"] == (70 - 21) * M


def test_a_member_whose_shares_were_set_by_hand_still_leaves_when_suspended(exchange):
    exchange.index(count=3)
    exchange.add("decisions", f"2012-02-07,X,C,{49 * M}")
    exchange.add("judgements", "2012-02-14,C,suspension,In receivership")
    exchange.close("2012-02-14")
    assert exchange.members() == "A B D"


def test_a_listed_child_takes_no_seat_and_leaves_after_a_close(exchange):
    exchange.index(rulebook="sp", count=3, add_rank=1, delete_rank=5)
    exchange.quote("D", "2012-02-01", price=1.9)  # It is now larger than C.
    exchange.add("actions", "2012-02-14,A,spin-off,1,30,,,,D")
    exchange.close("2012-02-15")
    assert exchange.shares("2012-02-14")["D"] == 90 * M // 30
    assert exchange.members() == "A B C"


@pytest.mark.parametrize("first, second, third", ["ABC", "CBA"])
def test_shares_from_one_spin_off_have_no_part_in_another_that_day(exchange, first, second, third):
    exchange.index(rulebook="sp", count=3)
    exchange.add("actions", f"2012-02-14,{first},spin-off,1,10,,,,{second}")
    exchange.add("actions", f"2012-02-14,{second},spin-off,1,10,,,,{third}")
    exchange.close("2012-02-15")
    before, after = exchange.shares("2012-02-13"), exchange.shares("2012-02-14")
    assert after[second] == 70 * M + before[first] // 10
    assert after[third] == before[third] + 7 * M


def test_a_listed_child_that_does_not_trade_keeps_its_last_price(exchange):
    exchange.index(rulebook="sp", count=3)
    exchange.quote("E", "2012-02-10", price=0)
    exchange.quote("B", "2012-02-14", price=0.9)
    exchange.add("actions", "2012-02-14,B,spin-off,1,10,,,,E")
    exchange.close("2012-02-14")
    # B loses 7 million, and its holders gain 7 million shares of E at $1.
    assert exchange.ledger.levels("X")[-1].capital == 1000


@pytest.mark.parametrize("kind", ["spin-off", "return-of-capital"])
def test_capital_that_is_paid_out_lowers_the_average_price(exchange, kind):
    exchange.index(count=3)
    exchange.add("actions", f"2012-02-28,C,{kind},,,0.45")
    exchange.quote("C", "2012-02-28", price=0.55)
    exchange.close(MARCH)
    assert exchange.members() == "A B D"  # C is worth 27.5 million.


def test_a_large_child_makes_a_fast_entry(exchange):
    exchange.index(count=3, fast_add_rank=2, min_days=20, monthly_update=True)
    exchange.list("KID", 90 * M, listed="2012-03-05", price=0.8)
    exchange.quote("A", "2012-03-05", price=0.6)
    exchange.add("actions", "2012-03-05,A,spin-off,1,1,,,,KID")
    exchange.close(APRIL)
    assert "KID" not in exchange.members(MARCH)
    assert "KID" in exchange.members(APRIL)


@pytest.mark.parametrize("price", ["", 0])
def test_a_member_that_leaves_at_a_rebalance_is_not_weighed(exchange, price):
    exchange.files["index"] = (
        f'id = "X"\nrulebook = "sp"\nweighting = "equal"\nbase_date = {BASE}\nbase_level = 1000\n'
        'members = ["A", "B", "C", "D"]\nrebalance = "quarterly"'
    )
    exchange.add("actions", f"{MARCH},D,delisting,,,{price}")
    exchange.close(MARCH)
    assert exchange.shares() == dict.fromkeys("ABC", round(100 * M / 3))
    assert exchange.ledger.levels("X")[-1].capital == (1000 if price == "" else 750)
    assert "deleted" not in text(exchange.closing.warnings)


@pytest.mark.parametrize("terms", ["takeover,,,,,,", "merger,1,1,,,,A"])
def test_an_announced_departure_is_told_with_its_replacement(exchange, terms):
    exchange.index(rulebook="sp", count=3)
    exchange.add("actions", f"2012-02-20,C,{terms},2012-02-13")
    exchange.close("2012-02-14")
    review = exchange.ledger.review("X")
    assert (str(review.effective), review.added) == ("2012-02-20", ["D"])
    assert ",D," in exchange.ledger.daily_file("announcement").csv()

    withdrawal = table("ex_date,security,action", f"2012-02-20,C,{terms.split(',')[0]}")
    exchange.books.load(actions=withdrawal, withdraw=True, **FIX)
    assert ",D," not in exchange.ledger.daily_file("announcement").csv()
    exchange.ledger.verify()


def test_a_review_that_is_announced_follows_a_later_amendment(exchange):
    exchange.index(count=3)
    exchange.close("2012-03-12")
    exchange.books.load(index=f'id = "X"\neffective = {MARCH}\ncap = 0.35')
    exchange.close(MARCH)
    assert exchange.weights() == {"A": 0.35, "B": 0.35, "C": 0.3}


@pytest.mark.parametrize("closes", [[MARCH], [BASE, "2012-02-01", MARCH]])
def test_a_member_with_no_shares_keeps_its_seat_however_often_the_index_is_closed(exchange, closes):
    exchange.index(rulebook="morningstar", weighting="dividend", count=2, add_rank=1, delete_rank=5)
    exchange.add("allotments", f"2012-02-07,C,{80 * M}")
    paid = f"{BASE},A,0.1", f"{BASE},C,0.1", "2012-02-07,B,0.1"
    exchange.files["annual"] = table("date,security,annual_dividend", *paid)
    for day in closes:
        exchange.close(day)
    assert (exchange.members(BASE), exchange.members(MARCH)) == ("A", "A B")


def test_a_child_in_another_currency_is_converted_and_then_leaves(exchange):
    exchange.index(rulebook="sp", count=3)
    exchange.quote("B", "2012-02-14", price=0.75)
    exchange.add("actions", "2012-02-14,B,spin-off,1,1,,,,OZ")
    days = "2012-02-13", "2012-02-14", "2012-02-15"
    exchange.files["child"] = (
        f"security,exchange,listed,shares_on_issue\nOZ,XASX,{days[1]},{70 * M}"
    )
    exchange.files["abroad"] = table("date,security,close", *(f"{x},OZ,0.2" for x in days[1:]))
    exchange.files["rates"] = table("date,base,quote,rate", *(f"{x},AUD,NZD,1.25" for x in days))
    exchange.close(days[-1])
    assert exchange.ledger.levels("X")[-1].capital == 1000  # 0.75 + 0.2 x 1.25 = 1.
    assert (exchange.members(days[1]), exchange.members()) == ("A B C OZ", "A B C")


@pytest.mark.parametrize("allotted", ["2012-02-07", "2012-02-13"])
def test_shares_that_are_allotted_before_their_merger_count_once(exchange, allotted):
    exchange.index(rulebook="sp", count=2)
    exchange.add("allotments", f"{allotted},A,{140 * M},Merger")
    exchange.add("actions", "2012-02-14,C,merger,1,1,,,,A")
    exchange.close("2012-02-20")
    assert exchange.shares("2012-02-14")["A"] == exchange.shares()["A"] == 140 * M


def test_mergers_cannot_be_chained_on_one_day(exchange):
    exchange.add("actions", "2012-02-14,C,merger,1,1,,,,B", "2012-02-14,B,merger,1,1,,,,A")
    with pytest.raises(LedgerError, match="one's acquirer is the other's target"):
        exchange.load(BASE)


@pytest.mark.parametrize("weighting", ["full", "equal"])
def test_a_child_that_has_not_traded_is_carried_through_a_rebalance(exchange, weighting):
    exchange.files["index"] = definition(
        weighting=weighting, members="A B", base_date=BASE, rebalance="quarterly"
    )
    exchange.list("KID", 90 * M, listed="2012-03-14", price=0)
    exchange.quote("KID", "2012-03-20", price=0.25, value=1)
    exchange.quote("A", "2012-03-14", price=0.75)
    exchange.add("actions", "2012-03-14,A,spin-off,1,1,,,,KID")
    exchange.close("2012-03-20")
    assert float(exchange.ledger.levels("X")[-1].capital) == pytest.approx(1000)
