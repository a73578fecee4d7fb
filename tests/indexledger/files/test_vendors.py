"""Vendors' layouts. The figures in those written here are invented."""

import os
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest

from indexledger import Ledger, LedgerError
from tests.indexledger.files.reading import facts, read, refusal, workbook
from tests.support import ACTIONS, MON, SECURITIES, THU, TUE, WED, definition, table, text

DATA = os.environ.get("INDEXLEDGER_REFERENCE_DATA")


DAY = date(2024, 3, 1)
BOTH = [(DAY, "AAA", 20), (DAY, "BBB", 30)]


@pytest.mark.parametrize(
    ("content", "read_options"),
    [
        ("Price,Close,Close\nTicker,AAA,BBB\nDate,,\n2024-03-01,20,30", {}),
        ("Ticker,AAA,AAA,BBB,BBB\nPrice,Open,Close,Open,Close\n2024-03-01,1,20,1,30", {}),
        ("Date,Close,,Volume,\n,AAA,BBB,AAA,BBB\n2024-03-01,20,30,5,5", {}),
        (
            "Price,Close,Close\nTicker,AAA,BBB\nDate,,\n2024-03-01,20,30",
            {"columns": ["Price=date"]},
        ),
        ("Date,Close_AAA,Close_BBB\n2024-03-01,20,30", {}),
        ("Index,AAA.Close,AAA.Adjusted,BBB.Close,BBB.Adjusted\n2024-03-01,20,1,30,1", {}),
        (",AAA,BBB\n2024-03-01,20,30", {}),
        ("AAA,20240301,1,20\nBBB,20240301,1,30", {"columns": ["1=security", "2=date", "4=close"]}),
        ("Kurs,Kurs,WKN\n1,20,AAA\n1,30,BBB", {"columns": ["2=close", "3=security"], "date": DAY}),
        ("Trade,Stock,Closing\nDate,Code,Price\n2024-03-01,AAA,20\n2024-03-01,BBB,30", {}),
        (
            "Name,Code,Price\nEnergy sector,,\nA,AAA,20\nTotal energy,,20\nB,BBB,30\n,,50",
            {"date": DAY},
        ),
        ("Name,Ticker,Price\nA,AAA,20\nUS DOLLAR,-,1\nB,BBB,30", {"date": DAY}),
        (
            "Ticker,Sector,Market Value,Price\nAAA,A,9,20\nUSD,Cash and/or Derivatives,9,100\nBBB,B,9,30",
            {"date": DAY},
        ),
        (
            "Code,Kind,Close\nAAA,Share,20\nAAA,Bond,99\nBBB,Unit,30",
            {"where": ["kind!=bond"], "date": DAY},
        ),
        (
            "Code,Kind,Close\nAAA,Share,20\nAAA,Bond,99\nBBB,Unit,30",
            {"where": {"Kind": "Share,Unit"}, "date": DAY},
        ),
        (
            "SYMBOL, SERIES, DATE1, LAST_PRICE, CLOSE_PRICE\nAAA, N1, 01-Mar-2024, 9, 9\nAAA, EQ, 01-Mar-2024, 9, 20\nBBB, GB, 01-Mar-2024, 9, 30",
            {},
        ),
        (
            "TradDt,TckrSymb,SctySrs,ClsPric,LastPric\n2024-03-01,AAA,EQ,20,9\n2024-03-01,BBB,EQ,30,9",
            {},
        ),
        (
            '{"history": {"columns": ["TRADEDATE", "SECID", "CLOSE", "LEGALCLOSEPRICE"], "data": [["2024-03-01", "AAA", 9, 20], ["2024-03-01", "BBB", 9, 30]]}}',
            {},
        ),
        (
            '{"news": [{"date": "2024-03-01"}], "prices": [{"code": "AAA", "last": 20}, {"code": "BBB", "last": 30}]}',
            {"sheet": "prices", "date": DAY},
        ),
        ('{"AAA": {"1709251200000": 20}, "BBB": {"1709251200000": 30}}', {}),
        ("date,TICKER,PRC\n20240301,AAA,20\n20240301,BBB,-30", {}),
        ("date,code,close,currency\n2024-03-01,AAA,2000,GBX\n2024-03-01,BBB,3000,GBp", {}),
        (",close,close\nsecurity,AAA,BBB\ndate,,\n2024-03-01,20,30", {}),
        (
            "history\nTRADEDATE;SECID;CLOSE;CURRENCYID\n2024-03-01;AAA;20;SUR\n2024-03-01;BBB;30;SUR\n\nhistory.cursor\nINDEX;TOTAL\n0;2",
            {},
        ),
    ],
    ids=[
        *("yfinance", "yfinance by ticker", "merged titles", "yfinance mapped", "flattened"),
        *("quantmod", "pandas", "no header", "by place", "wrapped", "totals", "cash", "iShares"),
        *("ruled out", "chosen", "NSE", "NSE's later form", "MOEX", "one list", "JSON by date"),
        *("CRSP", "pence", "pivoted", "MOEX's CSV"),
    ],
)
def test_a_layout_gives_the_same_closes(content, read_options):
    assert facts(content, **read_options) == BOTH


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Code,Price\nAAA,20\nBBB,30\n,49", "row 4, column security"),
        ("Code,Price\nAAA,20\n-,30\nBBB,30", "row 3, column security"),
        ("Code,Adj,Volume\n,Close,\nAAA,20,5", "prices are adjusted"),
        ("Code,Close (bp)\nAAA,20", "The unit 'bp'"),
        ("Code,Close\nAAA,-20", "close (signed)"),
        ("Code,Last,Price\nAAA,20,21", '"TITLE=close"'),
        ("Code,Close,Div Paid\nAAA,20,0.5\nBBB,30,0", "may bear on a level"),
        ("Date,Code,Close (GBp),Dividend\n2024-03-01,AAA,2000,5", "has no unit"),
        ("Code,Close (GBP),Currency\nAAA,20,GBX", "its title says otherwise"),
        ("Currency,GBp\n\nCode,Close\nAAA,2000", "speaks of GBp"),
        ("Code,Close,Unit\nAAA,2000,GBX", "gives a currency or a unit"),
        ("Ticker,Price,Market Currency\nAAA,20,JPY\nBBB,30,USD", "gives a currency or a unit"),
        ("Date,Code,Open,Close\n2024-03-01,AAA,0.1 Dividend,", "among its prices"),
        ("Date,TICKER,PRC,FACPR\n20240301,AAA,20,3", "not a split's own ratio"),
        ("Date,Base,Quote,Units,Rate\n2024-03-01,JPY,NZD,100,1.03", "more than one unit"),
        ("<html><table><tr><td>Code</td></tr></table></html>", "web page"),
    ],
)
def test_a_layout_that_could_be_misread_is_refused(content, says):
    assert says in refusal(content, date=None if content.startswith("Date") else DAY)


@pytest.mark.parametrize(
    "content",
    [
        "Dividends in USD\nEx Date,Code,Dividend\n2024-03-01,AAA,0.2",
        "Ex Date,Code,Dividend,Div Ccy\n2024-03-01,AAA,0.2,USD",
        "Date,Code,Close,Dividend,Dividend Currency\n2024-03-01,AAA,20,0.2,USD",
    ],
)
def test_a_dividends_currency_is_not_dropped(content):
    assert facts(content)[-1]["currency"] == "USD"


def test_a_wide_sheet_is_closes_only_if_its_name_allows():
    rows = [["Date", "AAA"], [DAY, 20]]
    assert facts(workbook(Prices=rows, Volume=[rows[0], [DAY, 5]])) == BOTH[:1]
    assert "speaks of cents" in refusal(workbook(**{"Prices (cents)": rows}))


def test_a_filter_that_leaves_nothing_says_what_there_is():
    board = "Code,Series,Close\nAAA,EQ,20"
    assert "has: 'EQ'" in refusal(board, date=DAY, where=["series=E"])
    assert "no column 'board'" in refusal(board, date=DAY, where=["board=EQ"])


@pytest.mark.parametrize(
    ("content", "read_options"),
    [
        ("Date,CPS\n2024-03-01,14.2", {}),
        ("Date,CPS\n2024-03-01,14.2", {"columns": ["CPS=close"], "security": "CPS"}),
        ("Date,Close_CPS\n2024-03-01,14.2", {"security": "CPS"}),
        ("Date,Close,Volume\n,CPS,CPS\n2024-03-01,14.2,5", {}),
    ],
)
def test_a_ticker_is_never_a_unit(content, read_options):
    assert facts(content, **read_options) == [(DAY, "CPS", Decimal("14.2"))]


@pytest.mark.parametrize("amount", ["5 GBp", "GBX 5", "5p", "5 pence", "£0.05", "0.05 GBP"])
def test_pence_in_a_cell(amount):
    (row,) = facts(f"ex_date,security,action,amount\n2024-03-01,AAA,dividend,{amount}")
    assert (row["amount"], row["currency"]) == (Decimal("0.05"), "GBP")


@pytest.mark.parametrize(
    ("cell", "volume"),
    [("41234.56789", 41235), ("41234.0000", 41234), ("1.23M", 1_230_000), ("12.5K", 12_500)],
)
def test_a_volume(cell, volume):
    (sheet,) = read(f"Date,Code,Price,Vol.\n2024-03-01,AAA,20,{cell}").sheets
    assert sheet.columns["values"].tolist() == [volume]


@pytest.mark.parametrize(
    ("content", "read_options"),
    [
        ("Date,USD,JPY,\n2024-03-01,1.1,N/A,\n2024-03-04,N/A,N/A,", {"values": ["base=EUR"]}),
        ("Date,EURUSD=X\n2024-03-01,1.1", {}),
        (
            "Date,EURUSD=X\n2024-03-01,1.1",
            {"columns": ["EURUSD=X=rate"], "values": ["base=EUR", "quote=USD"]},
        ),
        ("observation_date,DEXUSEU\n2024-03-01,1.1\n2024-03-04,", {}),
        (
            "DATE,X1\n2024-03-01,1.1\n2024-03-04,.",
            {"columns": ["X1=rate"], "values": ["base=EUR", "quote=USD"]},
        ),
    ],
)
def test_rates(content, read_options):
    rate = {"date": DAY, "base": "EUR", "quote": "USD", "rate": Decimal("1.1")}
    assert facts(content, **read_options) == [rate]


def test_columns_of_currencies_need_their_base_and_interest_rates_their_unit():
    assert "--set base=EUR" in refusal("Date,USD,AUD\n2024-03-01,1.1,1.6")
    fred = "observation_date,SOFR\n2024-03-01,5.31\n2024-03-04,"
    assert "percentage or a fraction" in refusal(fred, kind="interest-rates")
    (row,) = facts(fred, kind="interest-rates", columns=["rate=rate (%)"])
    assert (row["series"], row["rate"]) == ("SOFR", Decimal("0.0531"))


def test_suffixes_find_the_exchange_and_londons_asks_for_the_unit(books):
    books.load(
        securities=f"security,exchange,listed,shares_on_issue\nAAA,XNZE,{MON},1\nAAA,XASX,{MON},1\nBBB,XLON,{MON},1"
    )
    books.load(
        closes=f",AAA AU Equity,,AAA NZ Equity\nDates,PX_LAST,PX_VOLUME,PX_LAST\n{MON},2,5,3"
    )
    london = books.write(closes=f"Date,BBB.L\n{MON},412.5")
    with pytest.raises(LedgerError, match="--set currency=GBX"):
        books.ledger.load(london)
    books.ledger.load(london, values={"currency": "GBX"})
    found = [books.ledger.returns(name)[0].close for name in ("XASX:AAA", "XNZE:AAA", "BBB")]
    assert found == [2, 3, Decimal("4.125")]


def test_a_security_that_was_listed_in_pence_keeps_its_pence(books):
    books.load(
        securities=f"security,exchange,currency,listed,shares_on_issue\nAAA,XLON,GBX,{MON},1",
        closes=f"date,security,close,currency\n{MON},AAA,400,GBX\n{TUE},AAA,396,GBX",
        actions=f"ex_date,security,action,amount,currency\n{TUE},AAA,dividend,4,GBX",
    )
    assert [(x.close, x.gross) for x in books.ledger.returns("AAA")] == [(400, 1000), (396, 1000)]


def test_a_history_is_one_companys_even_if_its_ticker_was_anothers(books):
    renamed = f"{TUE},AAA,ticker-change,,,,,,OLD", f"{WED},BBB,ticker-change,,,,,,AAA"
    books.load(securities=SECURITIES, actions=table(ACTIONS, *renamed))
    with pytest.raises(LedgerError, match="--security OLD or --security BBB"):
        books.ledger.load(books.write(prices=f"Date,Close\n{MON},100"), security="AAA")
    books.ledger.load(books.write(prices=f"Date,Close\n{MON},100\n{THU},104"), security="AAA")
    assert [row.close for row in books.ledger.returns("AAA")] == [100, 104]


def test_one_cause_is_reported_once(cli, tmp_path):
    rows = (
        f"{MON},{name},{close}"
        for n in range(2000)
        for name, close in (("ZZZ", 1), ("AAA", f"x{n}"))
    )
    (tmp_path / "securities.csv").write_text(f"security,listed,shares_on_issue\nAAA,{MON},1")
    (tmp_path / "closes.csv").write_text(table("date,security,close", *rows))
    with pytest.raises(LedgerError) as refused:
        Ledger(":memory:").load(tmp_path / "securities.csv", tmp_path / "closes.csv")
    for said in (str(refused.value), cli("load", "securities.csv", "closes.csv", status=1).err):
        assert "rows 2, 4, 6, 8, 10 and 1,995 more, column security: ZZZ is not" in said
        assert "rows 13, 15, 17, 19, 21 and 1,990 more, column close" in said
        assert len(said) < 1000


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
