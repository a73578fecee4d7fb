"""Indices whose holdings come from a provider's lists. AAA closes at 10 and BBB at 5 on Monday."""

from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from random import Random

import pytest

from indexledger import LedgerError
from tests.indexledger.reviews.exchange import trading_days
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    MON,
    SECURITIES,
    THU,
    TUE,
    WED,
    closes,
    definition,
    exactly,
    table,
    text,
)

START = {MON: "10 5 4"}


def supplied(*settings, rulebook="sp"):
    base = () if any("base_" in each for each in settings) else ("base_level = 1000",)
    heading = f'id = "X"\nrulebook = "{rulebook}"\nweighting = "supplied"\nbase_date = {MON}'
    return table(heading, *base, *settings)


def lists(by_day, column="shares"):
    """`{MON: "100 - 50"}` lists AAA and CCC."""
    rows = (
        f"{day},X,{ticker},{cell}"
        for day, cells in by_day.items()
        for ticker, cell in zip(("AAA", "BBB", "CCC"), cells.split(), strict=False)
        if cell != "-"
    )
    return table(f"effective,index,security,{column}", *rows)


def capital(books):
    return [level.capital for level in books.ledger.levels("X")]


def test_a_list_is_the_whole_index_and_its_factors_multiply(books):
    given = lists(
        {MON: "1000,0.5,1 2000,1,0.5", WED: "1000,0.5,1 - 2500,1,1"},
        "shares,float_factor,capping_factor",
    )
    books.run(START | {TUE: "12 5 4", WED: "12 9 5"}, index=supplied(), lists=given)
    assert books.shares(TUE) == {"AAA": 500, "BBB": 1000}
    assert books.shares(WED) == {"AAA": 500, "CCC": 2500}
    assert capital(books) == [1000, 1100, exactly(Fraction(1100 * 18_500, 16_000))]
    books.ledger.verify()


@pytest.mark.parametrize("rulebook", ["nzx", "sp"])
def test_a_lists_counts_are_after_the_days_actions(books, rulebook):
    actions = f"{TUE},AAA,split,3,1", f"{TUE},AAA,dividend,,,1"
    given = lists({MON: "1000 2000", TUE: "6001 2000"})
    levels = books.run(
        {MON: "9 5", TUE: "3 5"}, *actions, index=supplied(rulebook=rulebook), lists=given
    )
    assert books.shares() == {"AAA": 6001, "BBB": 2000}
    # The dividend is paid on the 2,000 shares that there were before the split.
    assert (levels[TUE].capital, levels[TUE].gross) == (
        1000,
        exactly(1000 + Fraction(2_000_000, 28_003)),
    )


@pytest.mark.parametrize(("child", "level"), [("500", 1000), ("-", None)])
def test_a_list_on_a_spin_offs_day_must_hold_the_child(books, child, level):
    books.load(
        securities=SECURITIES,
        closes=closes({MON: "10 5", TUE: "8 5 4"}),
        actions=table(ACTIONS, f"{TUE},AAA,spin-off,1,2,,,,CCC"),
        index=supplied(),
        lists=lists({MON: "1000 2000", TUE: f"1000 2000 {child}"}),
    )
    stopped = books.ledger.close().stopped
    assert capital(books)[1:] == ([level] if level else [])
    assert level or "where its spin-off gives 500" in stopped["X"].cause


def test_between_lists_a_merger_follows_the_rulebook(books):
    books.run(
        START | {TUE: "10"},
        f"{TUE},BBB,merger,1,2,,,,AAA",
        index=supplied(),
        lists=lists({MON: "100 200"}),
    )
    assert books.shares() == {"AAA": 200}


@pytest.mark.parametrize("weights", ["0.75 0.25", "75 25", "75% 25%", "0.7503 0.2501"])
def test_weights_are_met_at_the_adjusted_open(books, weights):
    given = lists({MON: "0.5 0.5", TUE: weights}, "weight")
    books.run(START | {TUE: "5.5 5"}, f"{TUE},AAA,split,2,1", index=supplied(), lists=given)
    assert capital(books) == [1000, 1075]


def test_weights_as_of_an_earlier_close_drift_and_follow_a_split(books):
    given = lists({MON: "0.5, 0.5,", WED: f"0.5,{MON} 0.5,{MON}"}, "weight,as_of")
    books.run(
        START | {TUE: "20 5", WED: "10 5"}, f"{WED},AAA,split,2,1", index=supplied(), lists=given
    )
    assert books.shares() == {"AAA": 10_000_000, "BBB": 10_000_000}
    books.ledger.verify()


def test_tiny_counts_are_scaled_and_so_is_the_base_divisor(books):
    settings = (
        "base_divisor = 0.0002",
        'series = ["capital"]',
        "rounding = { level = 2, divisor = 8 }",
    )
    given = lists({MON: "0.0125 0.035", WED: "0.0125 0.025"})
    books.run(START | {TUE: "11 5", WED: "11 6"}, index=supplied(*settings), lists=given)
    assert books.shares(TUE) == {"AAA": 12_500_000, "BBB": 35_000_000}
    # The divisor becomes 0.0002 x 0.2625 / 0.3125 = 0.000168, and 0.2875 over that is 1,711.31.
    assert capital(books) == [1500, Decimal("1562.5"), Decimal("1711.31")]


def test_a_list_that_repeats_is_a_reference_and_keeps_its_lines_when_the_first_is_corrected(books):
    days = dict.fromkeys((MON, TUE, WED, THU), "100 200")
    books.run(dict.fromkeys(days, "10 5"), index=supplied(), lists=lists(days))
    assert [line.details for line in books.ledger.events(kind="constituents")][1:] == [
        f"repeats {MON}"
    ] * 3
    assert len(books.ledger.events(kind="holdings")) == 1
    assert books.load(lists=lists(days)).commit is None
    assert "differs in BBB" in text(books.refused(lists=lists({MON: "100 300"})))
    books.load(lists=lists({MON: "100 300"}), **FIX)
    books.ledger.approve(1, committee="Minute 1")
    assert [books.shares(day)["BBB"] for day in days] == [300, 200, 200, 200]
    books.load(lists=lists({TUE: "100 200"}), withdraw=True, **FIX)
    books.ledger.approve(2, committee="Minute 2")
    assert [books.shares(day)["BBB"] for day in days] == [300, 300, 200, 200]
    books.ledger.verify()


def test_a_repeat_after_a_split_sets_the_count_again(books):
    given = lists({MON: "100 200", WED: "100 200"})
    books.run(
        START | {TUE: "5 5", WED: "5 5"}, f"{TUE},AAA,split,2,1", index=supplied(), lists=given
    )
    assert [books.shares(day)["AAA"] for day in (TUE, WED)] == [200, 100]


def test_a_coming_list_is_previewed_announced_and_then_explained(books):
    books.run(START, index=supplied(), lists=lists({MON: "100 200"}))
    (effect,) = books.load(lists=lists({TUE: "100 200 500"})).effects
    assert (effect.security, effect.shares_after, effect.divisor_after) == ("CCC", 500, 4)
    assert ",CCC," in books.ledger.daily_file("pro-forma").csv()
    books.load(closes=closes({TUE: "10 5 4"}))
    books.ledger.close()
    assert [step.working for step in books.ledger.explain("X").steps] == ["shares 0 -> 500 at 4.00"]


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"lists": lists({MON: "0.5 0.4"}, "weight")}, "add up to 0.9"),
        ({"lists": lists({MON: "1 2"}) + f"\n{MON},X,AAA,3"}, "on the list of 2012-07-02 twice"),
        ({"lists": lists({MON: "1 2"}) + f"\n{MON},X,ZZZ,3"}, "ZZZ is not a listed"),
        ({"lists": lists({TUE: "1 2"}), "index": definition()}, "not a supplied index"),
        ({"index": supplied("cap = 0.5")}, "it has no cap"),
        ({"index": supplied("base_divisor = 5")}, "no base level for gross or gwi"),
        ({"index": supplied("base_divisor = 5", "base_level = { capital = 1 }")}, "one of the two"),
        (
            {
                "index": supplied("base_divisor = 5", "base_level = 9"),
                "lists": lists({MON: "1"}, "weight"),
            },
            "needs counts",
        ),
    ],
)
def test_what_is_refused(books, files, says):
    assert says in text(books.refused(**{"securities": SECURITIES, "index": supplied()} | files))


def test_an_index_with_no_first_list_says_so(books):
    books.load(securities=SECURITIES, closes=closes(START), index=supplied())
    assert "no list of constituents for its base date" in books.ledger.close().stopped["X"].cause


def test_any_index_can_start_from_a_list_with_a_level_for_each_series(books):
    index = supplied("base_level = { capital = 100, gross = 200, gwi = 300 }").replace(
        "supplied", "full"
    )
    levels = books.run(START | {TUE: "12 5"}, index=index, lists=lists({MON: "100 200"}))
    assert (levels[TUE].capital, levels[TUE].gross, levels[TUE].gwi) == (110, 220, 330)


def test_a_providers_rounding_agrees_with_a_separate_model(books):
    def rounded(value, places):
        return value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)

    random, days = Random(5), trading_days(MON, "2012-09-28")
    prices, shares, divisor = (
        [Decimal(40), Decimal(25), Decimal(7)],
        [900_001, 70_003, 500_009],
        Decimal("41234.5678"),
    )
    quotes, given, actions, expected = {}, {MON: " ".join(map(str, shares))}, [], []

    def value():
        return sum(price * count for price, count in zip(prices, shares, strict=True))

    for day in map(str, days):
        closing, cash, at, event = (
            value(),
            0,
            random.randrange(3),
            random.random() if expected else 1,
        )
        ticker = "ABC"[at] * 3
        if event < 0.15:
            shares[at] = random.randrange(10**5, 10**6)
            given[day] = " ".join(map(str, shares))
        elif event < 0.3:
            cash = Decimal("0.37") * shares[at]
            actions.append(f"{day},{ticker},dividend,,,0.37")
        elif event < 0.4:
            prices[at] = rounded((3 * prices[at] + 2) / 4, 2)
            shares[at] = int(rounded(Decimal(shares[at]) * 4 / 3, 0))
            actions.append(f"{day},{ticker},rights,1,3,2")
        divisor = rounded(divisor * value() / closing, 4)
        prices = [rounded(price * random.randint(990, 1015) / 1000, 2) for price in prices]
        level, gross = rounded(value() / divisor, 2), Decimal(2000)
        if expected:
            gross = rounded(expected[-1][1] * (level + cash / divisor) / expected[-1][0], 2)
        expected.append((level, gross, divisor))
        quotes[day] = " ".join(map(str, prices))
    index = supplied(
        "base_divisor = 41234.5678",
        "base_level = { gross = 2000 }",
        'series = ["capital", "gross"]',
        "rounding = { level = 2, divisor = 4, price = 2 }",
    )
    levels = books.run(quotes, *actions, index=index, lists=lists(given))
    assert [(x.capital, x.gross, x.divisor) for x in levels.values()] == expected
    changes = {step.date: step.divisor_after for step in books.ledger.divisors("X")}
    assert all(levels[str(day)].divisor == after for day, after in changes.items())
    books.ledger.verify()


@pytest.mark.parametrize(
    ("as_of", "shares", "is_warned"), [("", 8000, True), (MON, 8000, False), (TUE, 4000, False)]
)
def test_a_decision_on_a_splits_ex_date(books, as_of, shares, is_warned):
    decisions = table(DECISIONS, f"{TUE},X,AAA,4000,,{as_of}")
    books.run(START | {TUE: "5 5"}, f"{TUE},AAA,split,2,1", decisions=decisions)
    assert (books.shares()["AAA"], capital(books)) == (shares, [1000, 1000])
    assert ("will scale its 4,000 shares" in text(books.receipt.warnings)) == is_warned


def test_a_float_factor_prevails_over_holder_notices(books):
    books.run(
        START,
        floats=f"date,security,float_factor\n{MON},AAA,65%\n{TUE},BBB,0.1",
        notices=f"date,security,holder,shares,holder_type\n{MON},AAA,Crown,500,government",
    )
    assert books.shares() == {"AAA": 650, "BBB": 2000}
    assert "prevail over its holder notices" in text(books.receipt.warnings)


def test_a_security_with_no_shares_on_issue_is_not_weighed_by_them(books):
    books.load(
        securities=f"security,listed\nAAA,{MON}\nBBB,{MON}",
        closes=closes({MON: "10 5"}),
        index=definition(),
    )
    assert "would have no indexed shares" in books.ledger.close().stopped["X"].cause
    with pytest.raises(LedgerError, match="A value is missing"):
        books.load(securities=f"security,listed,shares_on_issue\nCCC,{MON},")


def test_rounding_fractional_counts_moves_neither_the_first_level_nor_that_after_a_split(books):
    index, given = supplied("base_divisor = 0.016", 'series = ["capital"]'), lists({MON: "0.8 1.6"})
    books.run(START | {TUE: "10 150"}, f"{TUE},BBB,split,1,30", index=index, lists=given)
    assert capital(books) == pytest.approx([1000, 1000], abs=Decimal("0.001"))


def test_real_counts_after_fractional_ones_leave_room_for_a_split(books):
    given = lists({MON: "0.0125 0.035", TUE: "2000000 4000000"})
    closes = START | {TUE: "10 5", WED: "1.1 5"}
    books.run(closes, f"{WED},AAA,split,10,1", index=supplied(), lists=given)
    # AAA is half of the index, and gains a tenth.
    assert capital(books)[2] / capital(books)[1] == Decimal("1.05")


@pytest.mark.parametrize("gap", ["", "NaN"])
def test_a_factor_that_one_member_lacks_is_taken_as_one_with_a_warning(books, gap):
    books.load(securities=SECURITIES, closes=closes(START))
    rows = {MON: f"1000,{gap}, 2000,0.5,", TUE: f"1100,{gap}, 2000,0.5,"}
    given = lists(rows, "shares,float_factor,capping_factor")
    (warning,) = (x for x in books.load(index=supplied(), lists=given).warnings if x.column)
    assert (warning.row, warning.column, warning.code) == (2, "float_factor", "assumed")
    assert "for AAA, where" in warning.cause
    books.ledger.close()
    assert books.shares(MON) == {"AAA": 1000, "BBB": 1000}
