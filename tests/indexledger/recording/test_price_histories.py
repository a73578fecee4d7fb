"""A vendor's adjustments are undone or refused, and never counted twice."""

from decimal import Decimal

import pytest

from indexledger import LedgerError
from tests.support import ACTIONS, FIX, MON, SECURITIES, THU, TUE, WED, definition, table, text

YAHOO = "Date,Close,Adj Close,Volume,Dividends,Stock Splits"
DIVIDEND = table(ACTIONS, f"{TUE},AAA,dividend,,,2.5")
SPLIT = table(ACTIONS, f"{TUE},AAA,split,11,10")


def history(header, *rows):
    return table(header, *map(",".join, zip((MON, TUE, WED, THU), rows, strict=False)))


@pytest.fixture
def load(books):
    books.load(securities=SECURITIES)
    return lambda *files, **options: books.ledger.load(
        books.write(**{f"file_{n}": each for n, each in enumerate(files)}),
        security="AAA",
        **options,
    )


def returns(books):
    return [(row.close, row.capital, row.gross) for row in books.ledger.returns("AAA")]


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        (YAHOO, ("5,1,10,0,0", "5,1,10,0.25,0", "5,1,10,0,0", "5,1,10,0.5,2"), {}),
        (YAHOO, ("10,1,5,0,0", "10,1,5,0.5,0", "10,1,5,0,0", "5,1,10,1,2"), {"prices": "traded"}),
        (YAHOO, ("10,2,5,0,0", "10,2,5,0.5,0", "10,2,5,0,0", "5,1,10,1,2"), {}),
        ("date,close,ex-dividend,split_ratio", ("10,0,1", "10,0.5,1", "10,0,1", "5,1,2"), {}),
        ("date,close,divCash,splitFactor", ("10,0,1", "10,0.5,1", "10,0,1", "5,1,2"), {}),
    ],
    ids=["Yahoo's", "told", "Yahoo's, seen not to be adjusted", "Quandl's", "Tiingo's"],
)
def test_a_split_counts_once(books, load, header, rows, options):
    load(history(header, *rows), **options)
    # 0.5 on a price of 10 is 5%, and 1 is 10%.
    assert returns(books) == [(10, 1000, 1000), (10, 1000, 1050), (10, 1000, 1050), (5, 1000, 1155)]


@pytest.mark.parametrize(
    ("written", "terms"),
    [
        *(("0.3333333333", (1, 3)), ("0.0004", (1, 2500)), ("0.000333", (1, 3000))),
        *(("1.0526315789", (20, 19)), ("1.0461", (10461, 10000)), ("1:30000", (1, 30000))),
    ],
)
def test_a_ratio_keeps_its_value(books, load, written, terms):
    load(history("date,close,split_ratio", f"10,{written}"))
    assert books.ledger.events(kind="split")[0].details == "new {}, existing {}".format(*terms)


def test_a_split_half_applied_is_asked_about(load):
    with pytest.raises(LedgerError, match="only partly applied"):
        load(history(YAHOO, "10,1,5,0,0", "10,1,5,0,0", "5,1,5,0,0", "5,1,5,0,2"))


ADJUSTED = {
    "Yahoo's titles": history("Date,Close,Stock Splits", "47.5,0", "47.5,0"),
    "Yahoo's order": history("Date,Close,High,Low,Open", "47.5,1,1,1", "47.5,1,1,1"),
    "digits": history("date,close", "47.51234436035156", "47.51234436035156"),
    "volumes": history("date,close,volume", "47.5,1052.63", "47.5,1000"),
    "offsets": table("Date,Close", f"{MON} 00:00:00+12:00,47.5", f"{TUE} 00:00:00+12:00,47.5"),
    "three rows": history("Price,Close\nTicker,AAA\nDate,", "47.5", "47.5"),
    "a footer": history("Date,Close", "47.5", "47.5") + "\nSource: prices adjusted for dividends",
}


@pytest.mark.parametrize("closes", ADJUSTED.values(), ids=ADJUSTED)
@pytest.mark.parametrize("order", ["together", "closes first", "dividend first"])
def test_adjusted_closes_never_meet_their_dividend(load, closes, order):
    loads = {"together": [], "closes first": [closes], "dividend first": [DIVIDEND]}[order]
    for each in loads:
        load(each)
    with pytest.raises(LedgerError, match="could count twice"):
        load(*(each for each in (closes, DIVIDEND) if each not in loads))


def test_word_that_the_closes_are_as_they_traded_is_remembered(books, load):
    load(history("Date,Close,Stock Splits", "50,0", "50,0", "50,0"))
    load(DIVIDEND, prices="traded")
    books.ledger.record("dividend", security="AAA", ex_date=WED, amount=5)
    assert returns(books)[-1] == (50, 1000, 1000 * Decimal("1.05") * Decimal("1.1"))


def test_correcting_the_closes_lets_their_dividend_in(books, load):
    load(history("Date,Close,Stock Splits", "47.5,0", "47.5,0"))
    load(history("date,close", "50", "47.4"), **FIX)
    load(DIVIDEND)
    assert returns(books)[-1].count(998) == 1  # 1,000 x (47.4 + 2.5) / 50


@pytest.mark.parametrize("is_recorded_first", [False, True])
def test_a_split_from_another_file_is_undone_on_the_users_word(books, load, is_recorded_first):
    closes = history("Date,Open,High,Low,Close,Adj Close", "1,1,1,80,80", "1,1,1,80,80")
    files = [closes] if is_recorded_first and load(SPLIT) else [closes, SPLIT]
    with pytest.raises(LedgerError, match="--prices split-adjusted"):
        load(*files)
    load(*files, prices="split-adjusted")
    assert returns(books) == [(88, 1000, 1000), (80, 1000, 1000)]


def test_a_later_split_is_taken_only_if_the_closes_or_their_adjustment_show_it(books, load):
    load(history("Date,Close,Adj Close", "101,50", "100,50", "100,50"))
    load(table(ACTIONS, f"{TUE},AAA,bonus,1,100"))
    with pytest.raises(LedgerError, match="could count twice"):
        load(table(ACTIONS, f"{WED},AAA,split,11,10"))


def test_yahoos_dividends_alone_are_asked_about_before_a_split(books, load):
    load(history("date,close", "10", "10", "5"), table(ACTIONS, f"{WED},AAA,split,2,1"))
    with pytest.raises(LedgerError, match="may have divided"):
        load(f"Date,Dividends\n{TUE},0.25")
    load(f"Date,Dividends,Stock Splits\n{TUE},0.25,0\n{WED},0,2")
    assert returns(books)[-1] == (5, 1000, 1050)


def test_a_split_that_comes_after_yahoos_dividends_is_asked_about_too(books, load):
    dividends, split = f"Date,Dividends\n{TUE},0.25", table(ACTIONS, f"{WED},AAA,split,2,1")
    load(history("date,close", "10", "10", "5"), dividends)
    with pytest.raises(LedgerError, match="may be divided"):
        load(split)
    load(dividends, split, prices="split-adjusted", **FIX)
    assert books.ledger.events(kind="dividend")[-1].details == "amount 0.50 (was 0.25)"


@pytest.mark.parametrize(
    ("rows", "implied"),
    [
        (("20,19.96,1,0,0", "19.96,19.96,1,4,0"), "0.04"),
        (("3000,2960,1,0,0", "2960,2960,1,200,5"), "200.00"),
    ],
    ids=["in pence", "for an old share"],
)
def test_a_dividend_that_adj_close_contradicts_is_held(books, load, rows, implied):
    books.load(index=definition(members="AAA"))
    (held,) = load(history(YAHOO, *rows)).held
    assert f"adjusted closes imply {implied}:" in held.cause
    assert books.ledger.close().stopped["X"].code == "held-value"
    books.ledger.record("dividend", security="AAA", ex_date=TUE, amount=implied, **FIX)
    books.ledger.close()
    assert books.levels()[TUE].gross == 1000
    books.ledger.verify()


def test_adj_close_shows_a_missing_dividend_and_checks_it_when_it_comes(load):
    receipt = load(history("Date,Close,Adj Close", "50,49.5", "49.5,49.5"))
    assert f"show an action on {TUE}, and none is on record" in text(receipt.warnings)
    assert [held.kind for held in load(DIVIDEND).held] == ["dividend"]


def test_a_dividend_on_a_row_with_no_price_is_kept(books, load):
    load(history("date,close,volume,dividend", "10,5,", "0,0,1", "9,5,"))
    assert returns(books)[-1] == (9, 900, 990)  # 1 is reinvested at the last price, of 10.


@pytest.mark.parametrize(
    ("before", "after"), [("312.4700012207031", "104.15666961669922"), ("312.470001", "104.156670")]
)
def test_a_history_that_is_downloaded_again_after_a_split_is_no_correction(
    books, load, before, after
):
    load(history(YAHOO, f"{before},{before},1000,0,0", f"{before},{before},1000,0.205,0"))
    rows = f"{after},{after},3001,0,0", f"{after},{after},3000,0.068333,0", "105,105,1,0,3"
    receipt = load(again := history(YAHOO, *rows))
    assert [(x.new, x.unchanged) for x in receipt.tallies] == [(1, 2), (1, 1)]
    assert round(returns(books)[0][0], 5) == Decimal("312.47")
    assert load(again).commit is None
