"""Actions that the methodologies do not cover. AAA and BBB are each worth 10,000 on Monday."""

from fractions import Fraction as F

import pytest

from tests.indexledger.derived.definitions import rates
from tests.support import MON, TUE, WED, definition, exactly, text


@pytest.mark.parametrize("rulebook", ["nzx", "sp"])
@pytest.mark.parametrize(
    ("action", "close", "shares", "divisor"),
    [
        ("return-of-capital,,,2", 8, 1000, 18),
        ("instalment,,,3", 13, 1000, 23),
        ("deferred-rights,1,4,5", 9, 1000, 19),  # (5 + 4 x 10) / 5 = 9.
    ],
)
def test_a_close_at_the_adjusted_price_leaves_every_series_where_it_was(
    books, rulebook, action, close, shares, divisor
):
    levels = books.run(
        {MON: "10 5", TUE: f"{close} 5"}, f"{TUE},AAA,{action}", index=definition(rulebook)
    )
    today = levels[TUE]
    assert (today.capital, today.gross, today.gwi, today.divisor) == (1000, 1000, 1000, divisor)
    assert books.shares()["AAA"] == shares


def test_a_dividend_that_is_cut_is_taken_back_from_the_gross_series_on_the_later_day(books):
    actions = f"{TUE},AAA,dividend,,,1,0.3", f"{WED},AAA,dividend-cut,,,0.4,0.1"
    levels = books.run(dict.fromkeys((MON, TUE, WED), "10 5"), *actions)
    assert (levels[TUE].gross, levels[WED].capital) == (1050, 1000)
    assert levels[WED].gross == exactly(1050 * F(20_000 - 400, 20_000))
    assert levels[WED].gwi == exactly(1065 * F(20_000 - 500, 20_000))


def test_rights_priced_late_win_back_the_fall_of_their_ex_date(books):
    levels = books.run({MON: "10 5", TUE: "9 5", WED: "9 5"}, f"{WED},AAA,late-rights,1,4,5")
    # 250 new shares cost 1,250 and are worth 2,250.
    assert (levels[TUE].capital, books.shares()["AAA"]) == (950, 1250)
    assert levels[WED].capital == exactly(950 * F(19_000 + 2_250, 19_000 + 1_250))


@pytest.mark.parametrize(("rulebook", "credits"), [("nzx", 200 * 2), ("sp", 0)])
def test_credits_on_a_capital_repayment_are_reinvested_in_gwi_under_nzx(books, rulebook, credits):
    action = f"{TUE},AAA,capital-repayment,4,5,10,2"
    today = books.run({MON: "10 5", TUE: "10 5"}, action, index=definition(rulebook))[TUE]
    assert (today.gross, today.gwi) == (1000, exactly(1000 * F(18_000 + credits, 18_000)))


@pytest.mark.parametrize("kind", ["takeover", "delisting"])
def test_an_exit_price_in_another_currency_takes_the_rate_of_the_last_day(books, kind):
    books.run({MON: "10 5"}, f"{WED},AAA,{kind},,,10,,AUD")
    assert books.ledger.daily_file("constituents-open").rows
    books.load(closes=f"date,security,close\n{TUE},BBB,5\n{WED},BBB,5")
    assert "AUD" in text(books.ledger.close().stopped.values())
    books.load(fx=rates({TUE: 1.2, WED: 1.25}))
    books.ledger.close()
    assert [level.capital for level in books.ledger.levels("X")] == [1000, 1100, 1100]
    books.ledger.verify()


def test_a_cut_with_no_dividend_behind_it_is_warned_of(books):
    books.run({MON: "10 5"}, f"{TUE},AAA,dividend,,,0.1", f"{WED},AAA,dividend-cut,,,0.2")
    assert "more than any of its dividends" in text(books.receipt.warnings)
