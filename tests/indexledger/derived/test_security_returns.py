"""NZX 2012, III.M."""

import csv
import os
from fractions import Fraction as F
from pathlib import Path

import pytest

from indexledger import LedgerError
from tests.support import ACTIONS, FRI, MON, SECURITIES, THU, TUE, WED, closes, exactly, table

DATA = os.environ.get("INDEXLEDGER_REFERENCE_DATA")


def returns(books, prices, *actions, securities=SECURITIES, **options):
    books.load(securities=securities, closes=closes(prices), actions=table(ACTIONS, *actions))
    return books.ledger.returns("AAA", **options)


def test_the_three_series_and_the_adjusted_prices(books):
    prices = {MON: "-", TUE: "10", WED: "9.5", THU: "-", FRI: "5"}
    rows = returns(books, prices, f"{WED},AAA,dividend,,,1,0.25", f"{THU},AAA,split,2,1")
    assert [(str(x.date), x.capital, x.gross, x.gwi) for x in rows] == [
        (TUE, 1000, 1000, 1000),
        (WED, 950, 1050, 1075),
        (FRI, 1000, exactly(1050 * F(500, 475)), exactly(1075 * F(500, 475))),
    ]
    assert [x.adjusted_close for x in rows] == [5, 4.75, 5]
    assert rows[0].gross_adjusted_close == exactly(5 * F(950, 1050))
    assert books.ledger.indices() == []


def test_the_base_is_the_issue_price_if_there_is_one(books):
    listed = f"security,listed,shares_on_issue,issue_price\nAAA,{MON},1000,8"
    assert [x.capital for x in returns(books, {MON: "10", TUE: "6"}, securities=listed)] == [
        1250,
        750,
    ]


def test_it_is_followed_to_its_last_close_and_a_child_is_reinvested(books):
    prices = {MON: "10", TUE: "6 - 8", WED: "9 - 4", THU: "12"}
    actions = f"{TUE},AAA,spin-off,1,2,,,,CCC", f"{FRI},AAA,delisting"
    assert [x.capital for x in returns(books, prices, *actions)] == [1000, 1000, 1500, 2000]


def test_it_refuses_a_held_close_and_a_security_with_none(books):
    with pytest.raises(LedgerError, match="is held"):
        returns(books, {MON: "10", TUE: "1000"})
    with pytest.raises(LedgerError, match="BBB has no closes"):
        books.ledger.returns("BBB")


@pytest.mark.skipif(not DATA, reason="INDEXLEDGER_REFERENCE_DATA is not set")
def test_gross_returns_match_quandls_adjusted_closes(books):
    path = Path(DATA, "single-security/quandl_wiki_2014.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    tickers = {row["ticker"] for row in rows}
    listed = (f"{ticker},2014-01-02,1000000,XNYS" for ticker in tickers)
    books.ledger.load(
        path, books.write(s=table("security,listed,shares_on_issue,exchange", *listed))
    )
    for ticker in tickers:
        theirs = [float(row["adj_close"]) for row in rows if row["ticker"] == ticker]
        ours = [float(x.gross) / 1000 for x in books.ledger.returns(ticker, rulebook="sp")]
        assert ours == pytest.approx([each / theirs[0] for each in theirs], rel=1e-6)
