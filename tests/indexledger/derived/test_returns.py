"""Morningstar 2018, equations 29 to 37, and dividend points. X holds 1,000 AAA and 2,000 BBB."""

from fractions import Fraction as F

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger import LedgerError
from tests.indexledger.derived.definitions import IN_NZD, TWO_COUNTRIES, derived, rates, series
from tests.indexledger.reviews.exchange import trading_days
from tests.support import (
    ACTIONS,
    FIX,
    MON,
    THU,
    TUE,
    WED,
    Books,
    closes,
    definition,
    exactly,
    table,
    text,
)

AT_HOME = TWO_COUNTRIES.replace("XASX", "XNZE")
TAX = "date,country,withholding"
DIVIDENDS = f"{TUE},AAA,dividend,,,1", f"{TUE},BBB,dividend,,,0.25"


def test_equations_29_to_34_total_and_net_return(books):
    tax = table(TAX, f"{MON},NZ,0.5", f"{TUE},NZ,15%", f"{MON},australia,0.3", f"{WED},NZ,0")
    prices = {MON: "10 5", TUE: "9 5.1", WED: "10 5.1"}
    books.run(prices, *DIVIDENDS, securities=AT_HOME, tax=tax, index_d=derived("net"))
    assert series(books, "X", "capital") == [1000, 960, 1010]  # The divisor is 20.
    gross = 1000 * (1 + (F(960 + F(1000 + 500, 20), 1000) - 1))  # 29 to 31
    assert series(books, "X") == [1000, gross, exactly(gross * 1010 / 960)]
    points = (1000 * F(85, 100) + 500 * F(70, 100)) / 20  # 32
    net = 1000 * (1 + ((960 + points) / 1000 - 1))  # 33 and 34
    assert series(books) == [1000, net, exactly(net * 1010 / 960)]


def test_a_missing_withholding_rate_stops_only_the_net_index(books):
    files = {"securities": AT_HOME, "index": definition(), "index_d": derived("net")}
    prices, tax = closes({MON: "10 5", TUE: "9 5"}), table(TAX, f"{MON},NZ,0.15")
    books.load(closes=prices, actions=table(ACTIONS, *DIVIDENDS), tax=tax, **files)
    (stop,) = books.ledger.close().stopped.values()
    assert stop.cause == f"There is no Australia withholding rate for {TUE}."
    assert (len(series(books, "X")), len(series(books))) == (2, 1)
    books.ledger.record("withholding", country="Australia", withholding="0.3", date=TUE)
    assert list(books.ledger.close().published) == ["D"]


@pytest.mark.parametrize(
    ("period_end", "last", "reset"),
    [("month-end", "2012-07-31", "2012-08-01"), ("third-friday", "2012-07-20", "2012-07-23")],
)
def test_dividend_points_add_up_until_the_day_after_the_period(books, period_end, last, reset):
    points = derived("dividend-points", 'reset = "monthly"', f'period_end = "{period_end}"')
    later = f"{last},AAA,dividend,,,0.2", "2012-08-02,BBB,dividend,,,0.1"
    prices = dict.fromkeys(trading_days(MON, "2012-08-02"), "10 5")
    books.run(prices, *DIVIDENDS, *later, f"{WED},AAA,special-dividend,,,0.000001", index_d=points)
    found = {day: round(level.gross, 4) for day, level in books.levels("D").items()}
    assert [found[day] for day in (MON, TUE, WED, last, reset, "2012-08-02")] == [
        *(0, 1500 / 20, 75, 75 + 200 / 20, 0, 200 / 20)
    ]
    books.ledger.verify()


def test_equation_35_converts_an_index(books):
    converted = derived("converted", 'currency = "USD"', "base_level = 100")
    usd = rates({MON: "0.8", TUE: "0.76"}, base="NZD", quote="USD")
    books.run({MON: "10 5", TUE: "12 5"}, usd=usd, index_d=converted)
    assert series(books) == [100, 100 * (1100 * F(76, 100)) / (1000 * F(80, 100))]


def test_equations_36_and_37_and_a_member_in_another_currency(books):
    files = {"fx": rates({MON: "1.25", TUE: "1.5", WED: "1.4"}), "securities": TWO_COUNTRIES}
    prices = {MON: "10 4", TUE: "11 5", WED: "11 2.4"}
    actions = f"{WED},BBB,dividend,,,0.1", f"{WED},BBB,split,2,1"
    books.run(prices, *actions, index=IN_NZD, index_d=derived("local-currency"), **files)
    # 10,000 + 8,000 * 1.25, then 11,000 + 10,000 * 1.5, then 11,000 + 9,600 * 1.4.
    assert series(books, "X", "capital") == [1000, 1300, F(24_440, 20)]
    assert series(books, "X")[-1] == F(24_440 + 280, 20)
    tuesday = 1000 * (F(11, 10) * F(1, 2) + F(5, 4) * F(1, 2))
    wednesday = tuesday * (F(11, 11) * F(11, 26) + F(24, 25) * F(15, 26))
    assert series(books, name="capital") == [1000, tuesday, exactly(wednesday)]
    bbb, aaa = books.ledger.constituents("X")
    assert (bbb.close, bbb.currency, bbb.market_cap, aaa.currency) == (
        F(12, 5),
        "AUD",
        13440,
        "NZD",
    )
    explanation = books.ledger.explain("X")
    assert explanation.contributions[0].points.capital == F(13_440 - 15_000, 20)
    assert "AUD/NZD exchange = 1.4" in explanation.steps[0].working
    # The next open is at the last close's rate, as its own is not known yet.
    assert books.ledger.daily_file("constituents-open", "X").rows[0][7] == 13440


@pytest.mark.parametrize(("carry", "published"), [(0, 1), (1, 2), (2, 3), (3, 4)])
def test_a_rate_stands_in_for_as_long_as_the_setting_says(books, carry, published):
    prices = closes(dict.fromkeys((MON, TUE, WED, THU), "10 4"))
    index = f"{IN_NZD}\ncarry_days = {carry}"
    books.load(securities=TWO_COUNTRIES, closes=prices, index=index, fx=rates({MON: "1.25"}))
    stopped = books.ledger.close().stopped
    assert series(books, "X") == [1000] * published
    assert ("There is no AUD/NZD exchange rate" in text(stopped.values())) == (published < 4)


def test_a_rate_that_replaces_a_carried_one_is_a_correction(books):
    files = {"securities": TWO_COUNTRIES, "fx": rates({MON: "1.25"})}
    books.run({MON: "10 4", TUE: "10 4"}, index=f"{IN_NZD}\ncarry_days = 1", **files)
    (problem,) = books.refused(fx=rates({TUE: "1.5"}))
    assert (problem.file, problem.row) == ("fx.csv", 2)
    books.ledger.approve(books.load(fx=rates({TUE: "1.5"}), **FIX).case.number)
    assert series(books, "X") == [1000, 1100]
    books.ledger.verify()


def test_a_foreign_members_close_and_actions_on_the_indexs_holiday_count_in_their_order(books):
    """22 October 2012 is Labour Day in New Zealand alone."""
    friday, monday, tuesday = "2012-10-19", "2012-10-22", "2012-10-23"
    files = {"securities": TWO_COUNTRIES, "fx": rates({friday: 1, tuesday: 1})}
    files["days"] = f"date,exchange,status\n{tuesday},XASX,closed"
    index = IN_NZD.replace(MON, friday)
    books.run({friday: "10 5", monday: "- 6", tuesday: "10"}, index=index, **files)
    assert series(books, "X") == [1000, 1100]
    actions = f"{monday},BBB,split,2,1", f"{tuesday},BBB,dividend,,,0.5"

    reopened = {
        "days": files["days"].replace("closed", "open"),
        "closes": closes({monday: "- 3", tuesday: "- 2.5"}),
    }
    books.load(actions=table(ACTIONS, *actions), **reopened, **FIX)
    assert series(books, "X", view="corrected")[-1] == (10_000 + 4000 * (2.5 + 0.5)) / 20
    books.ledger.verify()


@pytest.mark.parametrize(
    ("given", "is_refused"),
    [
        (rates({TUE: "0.8"}), False),
        (rates({TUE: "125"}), True),
        (rates({MON: "0.7"}, base="NZD", quote="AUD"), True),
        (rates({MON: "0.8"}, "forward"), True),
    ],
)
def test_an_unlikely_rate_is_warned_of_or_needs_confirming(books, given, is_refused):
    books.load(fx=rates({MON: "1.25"}), securities=TWO_COUNTRIES, index=IN_NZD)
    if is_refused:
        assert "--confirm REASON" in text(books.refused(fx=given))
    receipt = books.ledger.load(books.write(fx=given), confirm="Right" if is_refused else None)
    assert receipt.commit and receipt.warnings[0].row == 2


def test_members_in_two_currencies_need_the_indexs_own(books):
    with pytest.raises(LedgerError, match="Give the index its currency"):
        books.load(securities=TWO_COUNTRIES, index=definition())


DAYS = trading_days("2012-07-25", "2012-08-03")
CENTS = st.integers(400, 900).map(lambda cents: cents / 100)


@settings(max_examples=8)
@given(
    st.lists(st.tuples(CENTS, CENTS), min_size=len(DAYS), max_size=len(DAYS)),
    st.sets(st.tuples(st.sampled_from(DAYS[1:]), st.sampled_from(["AAA", "BBB"])), min_size=1),
    st.integers(1, 99),
    st.sampled_from(["0.8", "1.25", "1.6"]),
)
def test_net_lies_between_and_still_rates_leave_the_base_as_it_is(
    tmp_path_factory, prices, payers, withheld, rate
):
    books, still = Books(tmp_path_factory.mktemp("books")), dict.fromkeys(DAYS, rate)
    books.run(
        {day: f"{a} {b}" for day, (a, b) in zip(DAYS, prices, strict=True)},
        *(f"{day},{ticker},dividend,,,0.2" for day, ticker in payers),
        securities=TWO_COUNTRIES,
        index=IN_NZD.replace(MON, DAYS[0]),
        spot=rates(still),
        forwards=rates(still, "forward"),
        tax=table(TAX, f"{MON},NZ,{withheld}%", f"{MON},Australia,{withheld}%"),
        index_n=derived("net", name="N"),
        index_h=derived("hedged", 'frequency = "daily"', name="H"),
        index_c=derived("converted", 'currency = "AUD"', name="C"),
        index_l=derived("local-currency", name="L"),
    )
    capital, net, gross = series(books, "X", "capital"), series(books, "N"), series(books, "X")
    assert all(a <= b <= c for a, b, c in zip(capital, net, gross, strict=True))
    assert capital[-1] < net[-1] < gross[-1]
    for name in "HCL":
        assert (series(books, name, "capital"), series(books, name)) == (capital, gross)
