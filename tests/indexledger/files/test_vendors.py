"""Price histories with their actions beside them, and vendors' files as they came."""

import os
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger import LedgerError
from tests.indexledger.files.reading import facts, refusal
from tests.support import MON, SECURITIES, THU, TUE, WED, definition, table, text

DATA = os.environ.get("INDEXLEDGER_REFERENCE_DATA")
YAHOO = "Date,Close,Adj Close,Volume,Dividends,Stock Splits"


def history(*closes, header=YAHOO, split=2):
    """A dividend of 0.25 on Tuesday, and on Thursday a split and a dividend of 0.5."""
    actions = ("0,0", "0.25,0", "0,0", f"0.5,{split}")
    days = zip((MON, TUE, WED, THU), closes, actions, strict=True)
    return table(header, *(f"{day},{close},1,1000,{both}" for day, close, both in days))


def test_yahoos_split_is_not_counted_twice(books):
    books.load(securities=SECURITIES, index=definition(members="AAA"))
    books.ledger.load(books.write(yahoo=history(5, 5, 5, 5)), security="AAA")
    assert not books.ledger.close().stopped
    # 0.25 on a price of 5 is 5%, and 0.5 is 10%.
    assert [(x.capital, x.gross) for x in books.levels().values()] == [
        *((1000, 1000), (1000, 1050), (1000, 1050), (1000, 1155))
    ]
    assert [books.ledger.constituents("X", day)[0].close for day in (WED, THU)] == [10, 5]
    assert books.shares(THU) == {"AAA": 2000}


@pytest.mark.parametrize(
    ("content", "read_options"),
    [
        (history(10, 10, 10, 5, header="date,close,adj_close,volume,ex-dividend,split_ratio"), {}),
        (history(10, 10, 10, 5), {}),
        (history(10, 10, 10, 5), {"prices": "traded"}),
    ],
    ids=["Quandl's", "Yahoo's, which shows that it is not adjusted", "told"],
)
def test_closes_that_are_as_they_traded_are_kept(content, read_options):
    found = facts(content, security="AAA", **read_options)
    assert [price for _, _, price in found[:4]] == [10, 10, 10, 5]
    assert [row.get("amount", row.get("new")) for row in found[4:]] == [
        Decimal("0.25"),
        Decimal("0.5"),
        2,
    ]


def test_a_third_is_read_as_one_for_three():
    split = facts(history(6, 6, 6, 6, split="0.3333333333"), security="AAA")[-1]
    assert (split["new"], split["existing"]) == (1, 3)


def test_a_split_half_applied_or_a_close_adjusted_for_dividends_is_asked_about():
    assert "only partly applied" in refusal(history(10, 10, 5, 5), security="AAA")
    adjusted = f"Date,Open,High,Low,Close,Dividends,Stock Splits\n{MON},1,1,1,1,0.1,0"
    assert "auto_adjust=False" in refusal(adjusted, security="AAA")


def test_a_close_in_another_currency_is_refused(books):
    books.load(securities=SECURITIES)
    for content in ("close\n{},AAA,A$10", "close,currency\n{},AAA,10,AUD"):
        (problem,) = books.refused(closes=f"date,code,{content.format(MON)}")
        assert problem.cause == "AAA trades in NZD, not AUD."


def test_a_folder_takes_workbooks_and_json_and_leaves_out_what_is_no_table(books):
    folder = books.write(securities=SECURITIES)
    (folder / "closes.json").write_text(f'[{{"date": "{MON}", "code": "AAA", "close": 1}}]')
    (folder / "notes.txt").write_text("Ring the vendor")
    (folder / "~$open.xlsx").write_bytes(b"\0")
    receipt = books.ledger.load(folder)
    assert [tally.source for tally in receipt.tallies] == ["closes.json", "securities.csv"]
    assert [problem.file for problem in receipt.warnings] == ["notes.txt"]


@pytest.mark.skipif(not DATA, reason="INDEXLEDGER_REFERENCE_DATA is not set")
class TestRealLayouts:
    """The expected figures are read off the files."""

    def load(self, books, name, ticker, base, exchange="XNZE", **read_options):
        listing = f"security,listed,shares_on_issue,exchange\n{ticker},{base},1000,{exchange}"
        books.load(securities=listing, index=definition(members=ticker, base_date=base))
        self.receipt = books.ledger.load(Path(DATA, "layouts", name), **read_options)
        self.closing = books.ledger.close()

    def close(self, books, day):
        return str(books.ledger.constituents("X", day)[0].close)

    def test_the_nzx_main_board(self, books):
        with pytest.raises(LedgerError, match="--date"):
            books.ledger.load(Path(DATA, "layouts/nzx_com_main_board.csv"))
        day = "2023-02-01"
        self.load(books, "nzx_com_main_board.csv", "AFT", day, date=day, skip_unlisted=True)
        assert self.close(books, day) == "3.66"
        assert (
            len(facts(Path(DATA, "layouts/nzx_com_main_board.csv").read_bytes(), date=day)) == 182
        )

    def test_stooq(self, books):
        self.load(books, "stooq_nz50.txt", "NZ50", "2001-01-03", security="NZ50")
        assert (len(books.levels()), self.close(books, "2001-02-27")) == (39, "1795.79")
        found = books.ledger.reconcile("X", Path(DATA, "layouts/stooq_nz50.txt"))
        assert found.days == 39
        assert all(abs(day.difference) < Decimal("1e-8") for day in found.largest)

    def test_yahoo_with_nulls(self, books):
        self.load(books, "yahoo_download_with_nulls.csv", "NZ50", "2003-01-23", security="NZ50")
        assert (len(books.levels()), self.close(books, "2003-03-19")) == (39, "1895.859985")

    def test_pounds_mixed_with_pence(self, books):
        self.load(
            books, "yfinance_AET-L-1d-100x-error.csv", "AET", "2022-05-03", "XLON", security="AET"
        )
        (held,) = self.receipt.held
        assert "cents for dollars. So are its closes to 2022-05-19" in held.cause
        assert (max(books.levels()), self.close(books, None)) == ("2022-05-06", "0.1455")

    def test_a_split_only_partly_applied(self, books):
        name = "yfinance_4063-T-1d-bad-stock-split.csv"
        self.load(books, name, "4063", "2023-03-15", "XJPX", security="4063")
        assert "split of 2023-03-30, and have traded at 21030.00" in text(
            self.closing.stopped.values()
        )
        assert (max(books.levels()), self.close(books, None)) == ("2023-03-28", "20710.00")
        fix = {"correct": "price", "note": "As it traded"}
        books.ledger.record("close", security="4063", date="2023-03-29", close=21030, **fix)
        books.ledger.close()
        # 5 x 4,161 and 5 x 55, over the 20,205 of the base date.
        assert round(books.levels()["2023-03-30"].gross, 2) == Decimal("1043.31")
