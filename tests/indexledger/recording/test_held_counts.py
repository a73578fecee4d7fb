"""Share counts, holders and short files that are plainly slips."""

import pytest

from indexledger.engine.held import blocking
from tests.indexledger.reviews.exchange import BASE, MARCH, Exchange, trading_days
from tests.indexledger.reviews.tiers import M
from tests.support import FIX, MON, TUE, WED, closes, definition, table, text

DAY = "2012-02-14"


@pytest.fixture
def exchange(books):
    exchange = Exchange(books, "2011-12-01")
    exchange.list_millions(A=90, B=70, C=50, D=1)
    exchange.index(count=3)
    exchange.index("TOP", count=1)
    return exchange


def stopped(exchange, through=MARCH):
    exchange.load(through)
    return list(exchange.ledger.close().stopped)


@pytest.mark.parametrize(
    ("shares", "indices"), [(50 * M // 4, ["X"]), (50 * M // 4 + 1, []), (200 * M, ["TOP", "X"])]
)
def test_four_times_or_a_quarter_stops_the_reviews_that_would_count_it(exchange, shares, indices):
    exchange.add("allotments", f"{DAY},C,{shares}")
    assert sorted(stopped(exchange)) == indices
    assert [(x.security, x.value, x.against) for x in exchange.ledger.holds()] == [
        ("C", shares, 50 * M)
    ] * bool(indices)


@pytest.mark.parametrize("action", ["C,split,5,1", "D,merger,200,1,,,,C"])
def test_an_action_explains_a_count(exchange, action):
    exchange.add("actions", f"{DAY},{action}")
    exchange.quote("C", DAY, price=0.2 if "split" in action else 1)
    exchange.add("allotments", f"{DAY},C,{250 * M}")
    assert (stopped(exchange), exchange.ledger.holds()) == ([], [])


def test_a_confirmed_count_is_used_and_the_next_is_compared_with_it(exchange):
    exchange.add("allotments", f"{DAY},C,{500 * M}", f"2012-02-20,C,{510 * M}")
    assert stopped(exchange)
    exchange.ledger.confirm("C", DAY, reason="A reverse takeover")
    assert (stopped(exchange), exchange.shares()["C"]) == ([], 510 * M)


def test_a_count_that_is_put_right_before_any_review_holds_up_nothing(exchange):
    exchange.add("allotments", f"{DAY},C,50000", f"2012-02-20,C,{51 * M}")
    assert (stopped(exchange), exchange.shares()["C"]) == ([], 51 * M)


def test_holders_of_more_than_all_the_shares_are_held_until_one_is_withdrawn(exchange):
    exchange.add(
        "notices", f"{BASE},B,Crown,{36 * M},government", f"{DAY},B,The Crown,{36 * M},government"
    )
    assert "Crown 36,000,000, The Crown 36,000,000" in text(exchange.load(MARCH).warnings)
    assert stopped(exchange) == ["X"]
    exchange.books.load(
        notices=f"date,security,holder,shares\n{DAY},B,The Crown,0", withdraw=True, **FIX
    )
    assert (exchange.ledger.close().stopped, exchange.shares()["B"]) == ({}, 34 * M)


def test_a_count_that_was_published_from_before_it_could_be_held_never_is(exchange, monkeypatch):
    exchange.add("allotments", f"{DAY},C,{500 * M}")
    with monkeypatch.context() as earlier_release:
        earlier_release.setattr(blocking, "held_counts", lambda market: [])
        exchange.close(MARCH)
    assert (stopped(exchange, "2012-06-18"), exchange.ledger.holds()) == ([], [])


def test_a_held_price_stops_only_the_indices_that_hold_the_security(exchange):
    exchange.index("SUB", within="X", count=1)
    exchange.quote("C", DAY, price=0.01)
    assert stopped(exchange) == ["X"]
    assert str(exchange.ledger.levels("SUB")[-1].date) == MARCH
    exchange.ledger.verify()


def test_a_published_close_is_not_held_when_the_one_before_it_is_corrected(books):
    books.run({MON: "10 5", TUE: "10 5", WED: "30 5"})
    books.load(closes=closes({TUE: "6"}), **FIX)
    assert books.ledger.holds() == []


def test_a_close_is_not_held_against_one_that_is_months_old(books):
    days = trading_days(MON, "2012-10-01")
    books.run(dict.fromkeys(days, "- 5") | {MON: "10 5", days[-1]: "50 5"})
    assert books.ledger.holds() == []


@pytest.mark.parametrize("remedy", ["the rest", "no-trade", "confirm"])
def test_a_day_cut_short_waits(books, remedy):
    tickers = [f"S{n}" for n in range(24)]

    def day(date, names, close="1,"):
        return table("date,security,close,close_status", *(f"{date},{x},{close}" for x in names))

    listed = table("security,listed,shares_on_issue", *(f"{x},{MON},100" for x in tickers))
    books.load(
        listed=listed,
        monday=day(MON, tickers),
        tuesday=day(TUE, tickers[:5]),
        index=definition(members="S0 S9"),
    )
    assert "only 5 of its usual 24" in text(books.ledger.close().stopped.values())
    assert [(x.security, x.kind) for x in books.ledger.holds()] == [("XNZE", "day")]
    if remedy == "confirm":
        books.ledger.confirm("XNZE", TUE, reason="A half day")
    else:
        books.load(rest=day(TUE, tickers[5:], ",no-trade" if remedy == "no-trade" else "1,"))
    assert (list(books.ledger.close().published), books.ledger.holds()) == (["X"], [])


@pytest.mark.parametrize("rulebook", ["nzx", "sp"])
def test_a_held_count_does_not_pass_into_an_acquirer(exchange, rulebook):
    exchange.index("TOP", rulebook, count=1)
    exchange.add("allotments", f"2012-02-07,D,{10 * M}")
    exchange.add("actions", f"{DAY},D,merger,1,1,,,,A")
    assert "TOP" in stopped(exchange)


def test_a_held_count_stops_an_index_in_which_it_would_cost_a_seat(exchange):
    exchange.list("E", 40 * M)
    exchange.add("allotments", "2012-02-07,E,40000")
    exchange.add("actions", f"{DAY},C,takeover")
    assert stopped(exchange) == ["X"]


def test_deferred_rights_explain_their_allotment(exchange):
    exchange.add("actions", f"{DAY},C,deferred-rights,4,1,0.9")
    exchange.add("allotments", f"2012-02-20,C,{250 * M}")
    assert (stopped(exchange), exchange.shares()["C"]) == ([], 250 * M)


def test_a_confirmed_count_that_leaves_its_holders_with_too_much_holds_them_in_turn(exchange):
    exchange.add("notices", f"{BASE},B,Crown,{36 * M},government")
    exchange.load(BASE)
    late = exchange.books.write(allotments=f"date,security,shares_on_issue\n{DAY},B,{7 * M}")
    (held,) = exchange.ledger.load(late, confirm="A buy-back").held
    assert (held.kind, held.value, held.against) == ("holder-notice", 36 * M, 7 * M)
    exchange.ledger.confirm("B", DAY, reason="Its notice is on the way")
    assert exchange.ledger.holds() == []
