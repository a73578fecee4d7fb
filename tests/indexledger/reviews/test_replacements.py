"""Who takes an empty seat between reviews, and when. Prices stand still."""

import pytest

from tests.indexledger.reviews.exchange import JUNE, MARCH, MAY
from tests.indexledger.reviews.tiers import M, assert_level_unmoved, everyone, tiers

pytestmark = pytest.mark.usefixtures("five_securities")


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


def test_an_acquirer_that_takes_its_targets_seat_leaves_the_index_below(exchange):
    tiers(exchange, "sp")
    exchange.add("actions", "2012-04-03,B,merger,1,1,,,,D")
    exchange.close("2012-04-04")
    assert everyone(exchange, "2012-04-03") == ["A C D", "A", "C D", "E"]
