"""Morningstar 2018, equations 1 to 20."""

from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.indexledger.derived.definitions import TWO_COUNTRIES
from tests.indexledger.reviews.exchange import MARCH, Exchange, trading_days
from tests.support import (
    ACTIONS,
    DECISIONS,
    MON,
    SECURITIES,
    TUE,
    WED,
    closes,
    definition,
    exactly,
    table,
    text,
)

THREE = "AAA BBB CCC"
ANNUAL = "date,security,annual_dividend"


def weights(books, day=None):
    return {x.security: round(float(x.weight), 4) for x in books.ledger.constituents("X", day)}


def test_equations_1_to_7_a_replacement_moves_the_divisor_and_not_the_level(books):
    swap = table(DECISIONS, f"{WED},X,BBB,0", f"{WED},X,CCC,500")
    prices = {MON: "10 5 2", TUE: "12 5 2", WED: "12 5 4"}
    levels = books.run(prices, index=definition("morningstar"), decisions=swap)
    assert levels[MON].divisor == (10 * 1000 + 5 * 2000) / 1000  # 1
    assert levels[TUE].capital == (12 * 1000 + 5 * 2000) / 20 == 1100  # 2 and 4
    change = 2 * 500 - 5 * 2000
    divisor = F(12_000 + 1000, 1100)  # 5
    assert divisor == 20 * F(22_000 + change, 22_000) == 20 + F(change, 1100)  # 6 and 7
    assert levels[WED].divisor == exactly(divisor)
    assert levels[WED].capital == exactly((12_000 + 4 * 500) / divisor)  # 3


def test_equations_8_to_11_equal_weights_are_set_again_after_the_third_friday(books):
    days = trading_days(MON, "2012-07-24")
    prices = {day: "10 5" if day == MON else "20 5" for day in days}
    books.run(prices, index=definition("morningstar", "equal", rebalance="monthly"))
    # 8 and 9, with C scaling the 20,000 of float to a notional 100 million.
    assert books.shares(MON) == {"AAA": 50_000_000 // 10, "BBB": 50_000_000 // 5}
    assert weights(books, "2012-07-20") == {"AAA": 0.6667, "BBB": 0.3333}
    assert books.shares("2012-07-23") == {"AAA": 50_000_000 // 20, "BBB": 50_000_000 // 5}
    assert books.levels()["2012-07-24"].capital == 1500
    # 10 and 11: AAA is 20,000 of 30,000, so its factor is 30,000 * 1/2 / 20,000.
    steps = books.ledger.explain("X", "2012-07-23").steps
    assert [step.working.split()[-1] for step in steps] == ["0.75", "1.5"]
    books.ledger.verify()


def test_equations_12_and_13_dividend_weights_from_the_trailing_year_or_a_given_rate(books):
    listed = SECURITIES.replace(MON, "2011-01-05")
    actions = (
        "2011-06-16,AAA,dividend,,,0.9",  # More than 379 days before.
        "2011-09-01,AAA,dividend,,,0.8",
        "2012-01-10,AAA,split,2,1",
        "2012-03-01,AAA,dividend,,,0.1",
        "2012-04-02,AAA,special-dividend,,,1",
        "2012-03-01,BBB,dividend,,,0.9",
    )
    index = definition("morningstar", "dividend", THREE)
    annual = table(ANNUAL, "2012-06-01,BBB,1.5")
    books.run({MON: "5 5 2"}, *actions, index=index, securities=listed, annual=annual)
    # AAA pays (0.8 / 2 + 0.1) * 2,000 = 1,000, and BBB 1.5 * 2,000 = 3,000.
    assert weights(books) == {"BBB": 0.75, "AAA": 0.25}
    # 13: each has 10,000 of a float of 21,000.
    factors = [step.working.split()[-1] for step in books.ledger.explain("X").steps]
    assert factors == ["0.525", "1.575"]


def test_a_member_with_no_dividend_waits_for_a_rebalance_at_which_it_has_one(books):
    prices = dict.fromkeys(trading_days(MON, "2012-07-23"), "10 5")
    annual = table(ANNUAL, f"{MON},AAA,1", "2012-07-10,BBB,0.5")
    index = definition("morningstar", "dividend", rebalance="monthly")
    books.run(prices, index=index, annual=annual)
    assert (weights(books, MON), weights(books)) == ({"AAA": 1}, {"AAA": 0.5, "BBB": 0.5})


def test_a_sector_over_its_cap_is_cut_in_proportion(books):
    index = definition("morningstar", members=THREE) + "\ncap_by = { sector = 0.6 }"
    listed = TWO_COUNTRIES.replace("XASX", "XNZE")
    books.run({MON: "30 5 2"}, index=index, securities=listed)
    assert weights(books) == {"AAA": 0.45, "CCC": 0.4, "BBB": 0.15}


@pytest.mark.parametrize(
    ("rule", "says"),
    [
        ("cap = 0.4\ngroup_cap = { above = 0.05, total = 0.5 }", "No weights for its 3 members"),
        ("cap_by = { sector = 0.4 }", "No weights for its 3 members"),
        ("cap_by = { gics = 0.4 }", "AAA has no gics"),
    ],
)
def test_where_there_is_no_solution_it_says_so(books, rule, says):
    index = f"{definition('morningstar', members=THREE)}\n{rule}"
    listed = TWO_COUNTRIES.replace("XASX", "XNZE")
    books.load(securities=listed, closes=closes({MON: "30 5 2"}), index=index, a=ACTIONS)
    assert says in text(books.ledger.close().stopped.values())


def test_a_review_weighs_by_dividends(books):
    exchange = Exchange(books)
    exchange.list_millions(A=50, B=40, C=30)
    exchange.index(count=2, rulebook="morningstar", weighting="dividend")
    exchange.load(MARCH)
    shares = {x.security: x for x in books.ledger.events(kind="listing")}
    day = shares["A"].date
    books.load(annual=table(ANNUAL, f"{day},A,0.04", f"{day},B,0.15"))
    assert not books.ledger.close().stopped
    # Each is priced at 1: 50 * 0.04 against 40 * 0.15.
    assert {x.security: round(x.weight, 4) for x in books.ledger.constituents("X")} == {
        "B": Decimal("0.75"),
        "A": Decimal("0.25"),
    }
    books.ledger.verify()
