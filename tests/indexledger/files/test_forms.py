"""Each form that a file can take gives the value that a clean file would."""

import io
import json
import re
from datetime import date, datetime, time
from decimal import Decimal

import openpyxl
import pytest

from tests.indexledger.files.reading import facts, refusal, workbook

DAY = date(2023, 9, 28)
CLOSE = [(DAY, "AAA", Decimal("1234.5"))]


@pytest.mark.parametrize(
    "content",
    [
        "Code,Trade Date,Last Price\nAAA,2023-09-28,1234.5",
        "SYMBOL|DATE|CLOSE\naaa|2023-09-28|1234.5",
        "<TICKER>\t<DATE>\t<CLOSE>\nAAA\t20230928\t1234.5",
        "sep=;\ndate;security;close\n2023-09-28;AAA;1234,5",
        "Prices, Main Board\nAs at:,28 Sept 2023\n\ndate;ticker;close\n2023-09-28;AAA;1234.5",
        "date,ticker,close\n\n2023-09-28,AAA,1234.5\n,,\nTotal,,1234.5\nSource: NZX, Wellington",
        "date,ticker,close\n2023-09-28,AAA,1234.5\nPrices are delayed by twenty minutes.",
        "date,ticker,close\ndate,ticker,close\n2023-09-28,AAA,1234.5\n\x1a",
        ",Prices,\ndate,ticker,close\n,,(cents)\n2023-09-28,AAA,123450",
        "```csv\ndate,ticker,close\n2023-09-28,AAA,1234.5\n```",
        ",date,ticker,close\n0,2023-09-28,AAA,1234.5",
        "Date,Ticker,Open,Close,Adj Close\n2023-09-28,AAA,1,1234.5,999",
        "Date,AAA,LOW\n2023-09-28,1234.5,N/A",
        '[{"tradeDate": "2023-09-28", "symbol": "AAA", "close": 1234.5}]',
        '{"date": "2023-09-28", "status": "ok", "data": [{"code": "AAA", "close": "1,234.50"}]}',
        '{"date": ["2023-09-28"], "code": ["AAA"], "close": [1.2345e3]}',
        '{"columns": ["date", "code", "close"], "data": [[1695859200000, "AAA", 1234.5]]}',
        '\n{"date": "2023-09-28", "code": "AAA", "close": 1234.5, "volume": null}\n',
    ],
)
def test_a_shape(content):
    assert facts(content) == CLOSE


def test_json_lines_are_numbered_by_line_and_one_document_can_hold_several_tables():
    lines = '{"date": "2023-09-28", "code": "AAA", "close": 1}\n\n{"date": "x"}'
    assert "row 3, column date" in refusal(lines)
    action = {"exDate": "2023-09-28", "code": "AAA", "type": "Halt"}
    both = {"closes": [{"date": "2023-09-28", "code": "AAA", "close": 1234.5}], "actions": [action]}
    assert facts(json.dumps(both)) == [
        *CLOSE,
        {"security": "AAA", "ex_date": DAY, "action": "halt"},
    ]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1257"]
)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_macrons_survive(encoding, ending):
    content = f"code,listed,shares on issue,company{ending}A,2023-09-28,1,Ngāi Tūhoe Ōtaki Café"
    assert facts(content.encode(encoding))[0]["name"] == "Ngāi Tūhoe Ōtaki Café"


@pytest.mark.parametrize(
    ("written", "encoding", "read_options", "name"),
    [
        ("Côte Société Générale® €", "cp1252", {}, None),
        ("Газпром", "cp1251", {"encoding": "windows-1251"}, None),
        ("Ma\u0304ori\u00a0Trust", "utf-8", {}, "Māori Trust"),
        ('"Two\nlines"', "utf-8", {}, "Two lines"),
    ],
)
def test_other_text(written, encoding, read_options, name):
    content = f"code,listed,shares on issue,company\nA,2023-09-28,1,{written}".encode(encoding)
    assert facts(content, **read_options)[0]["name"] == (name or written)


@pytest.mark.parametrize(
    "cell",
    [
        *("$1234.50", "NZ$1,234.50", "1,234.50 NZD", "1 234,5", "1.234,50", "1'234.50", "1234,5"),
        *("123450c", "123,450.000c", "123450 cps", "１２３４.５", "1\u202f234,50", '=""1234.5""'),  # noqa: RUF001
    ],
)
def test_a_price(cell):
    assert facts(f'date,code,close\n2023-09-28,AAA,"{cell}"') == CLOSE


@pytest.mark.parametrize(
    ("titles", "cells", "amount", "credit"),
    [
        ("Amount,Imputation", "20.000c,7.777778c", "0.20", "0.07777778"),
        ("Amount (cents),Imputation Credit (cps)", "20,7.5", "0.20", "0.075"),
        ("amount_cents,imputation", "20.000c,0.075", "0.20", "0.075"),
        ("Dividend per share ($),Imputation", "$0.20,N/A", "0.20", None),
        ("CPS,Imputation", "20,null", "0.20", None),
    ],
)
def test_cents(titles, cells, amount, credit):
    (row,) = facts(f"Ex Date,Code,Type,{titles}\n2023-09-28,AAA,Final Dividend,{cells}")
    assert (row["amount"], row.get("imputation")) == (Decimal(amount), credit and Decimal(credit))


def test_a_sign_or_a_title_that_names_a_currency_is_not_dropped():
    for table in ("Amount\n2023-09-28,AAA,A$0.80", "Amount (AUD)\n2023-09-28,AAA,0.80"):
        assert facts(f"Ex Date,Code,{table}", kind="dividend")[0]["currency"] == "AUD"
    assert "AUD and USD" in refusal("Ex Date,Code,Dividend,Currency\n2023-09-28,AAA,A$0.80,USD")


def test_counts_and_fractions():
    listing = "code;listed;shares on issue{}\nA;2023-09-28;{}"
    for unit, cell in (("", "1,250,000"), ("", "1.250.000"), (" (000s)", "1250"), (" (m)", "1.25")):
        assert facts(listing.format(unit, cell))[0]["shares_on_issue"] == 1_250_000
    assert facts("date,code,nz revenue\n2023-09-28,A,42.5%")[0]["nz_revenue"] == Decimal("0.425")


@pytest.mark.parametrize(
    ("action", "column", "cell", "new", "existing"),
    [
        *(
            ("rights", "Ratio", cell, 1, 4)
            for cell in ("1:4", "1 for 4", "1-for-4", "1 : 4", "1/4")
        ),
        ("rights", "New", "1 for 2.81", 1, Decimal("2.81")),
        ("Stock Split", "Ratio", "7", 7, 1),
        ("consolidation", "Ratio", "10:1", 1, 10),
        ("consolidation", "Ratio", "1:10", 1, 10),
    ],
)
def test_a_ratio(action, column, cell, new, existing):
    (row,) = facts(f"Ex-Date,Code,Action,{column}\n2023-09-28,AAA,{action},{cell}")
    assert (row["new"], row["existing"]) == (new, existing)


@pytest.mark.parametrize(
    "cell",
    [
        *("28/09/2023", "28.9.2023", "9/28/2023", "28-09-2023 17:00", "2023/09/28", "20230928"),
        *(
            "28 Sept 2023",
            "28-Sep-23",
            "Thursday, 28th September 2023",
            "Sep 28, 2023",
            "28SEP2023",
        ),
        *("45197", "45197.96"),  # 45,197 days after 30 December 1899.
        *("2023-09-28T00:00:00+13:00", "2023-09-28 23:30:00-05:00", "2023-09-28T23:59:59.999Z"),
    ],
)
def test_a_date(cell):
    assert facts(f'date,code,close\n"{cell}",AAA,1234.5') == CLOSE


def test_one_date_anywhere_decides_the_order_for_the_whole_file():
    early = "date,code,close\n" + "03/04/2023,AAA,1\n" * 40_000
    assert facts(f"{early}13/04/2023,AAA,1")[0][0] == date(2023, 4, 3)
    assert facts(f"{early}04/13/2023,AAA,1")[0][0] == date(2023, 3, 4)
    action = "Ex Date,Code,Action,Announced\n03/04/2023,AAA,delisting,20/03/2023"
    assert facts(action)[0]["ex_date"] == date(2023, 4, 3)


@pytest.mark.parametrize(
    ("content", "says", "read_options", "settled"),
    [
        (
            "date,code,close\n03/04/2023,AAA,1234.5",
            "3 April 2023 or 4 March 2023.*--date-order dmy",
            {"date_order": "dmy"},
            [(date(2023, 4, 3), "AAA", Decimal("1234.5"))],
        ),
        ("date,code,close\n28/09/23,AAA,1234.5", "--date-order ymd", {"date_order": "dmy"}, CLOSE),
        (
            "date;code;close\n2023-09-28;AAA;3,660",
            "thousands or decimals.*--decimal comma",
            {"decimal": "comma"},
            [(DAY, "AAA", Decimal("3.66"))],
        ),
        ("code,price\nAAA,1234.5", "no column date. Give --date", {"date": DAY}, CLOSE),
        ("date,close\n2023-09-28,1234.5", "Give --security", {"security": "aaa"}, CLOSE),
        ("date,code,bid\n2023-09-28,AAA,1234.5", "--map", {"columns": ["Bid=close"]}, CLOSE),
        ("date,code,bid\n2023-09-28,AAA,1234.5", "--map", {"columns": {"close": "Bid"}}, CLOSE),
        (
            "date,code,last,price\n2023-09-28,AAA,1,1234.5",
            "Both 'last' and 'price'",
            {"columns": ["price=close"]},
            CLOSE,
        ),
        (
            "All prices in cents\ndate,code,close\n2023-09-28,AAA,123450",
            "speaks of cents",
            {"columns": ["close=close (cents)"]},
            CLOSE,
        ),
        (
            "Date,Dividends\n2023-09-28,0.2",
            "no column",
            {"kind": "dividend", "security": "AAA", "values": ["currency=AUD"]},
            [
                {"security": "AAA", "ex_date": DAY, "action": "dividend"}
                | {"amount": Decimal("0.2"), "currency": "AUD"}
            ],
        ),
    ],
)
def test_what_a_file_cannot_show_is_asked_and_a_flag_settles_it(
    content, says, read_options, settled
):
    assert re.search(says, refusal(content))
    assert facts(content, **read_options) == settled


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Date,Code,Adj Close\n2023-09-28,AAA,1", "never taken as the close"),
        ("Adj Close\nDate,AAA,BBB\n2023-09-28,1,2", "adjusted"),
        ("date,code,close\n13/04/2023,A,1\n14/04/2023,A,1\n04/15/2023,A,1", "row 4.*day first"),
        ("date;code;close\n2023-09-28;A;1,5\n2023-09-28;B;2.5", "row 3 goes with a decimal point"),
        ("date,code,close (cents)\n2023-09-28,AAA,$1.20", "column of cents"),
        ("date,code,close\n2023-09-28,AAA,1\n2023-09-28,BB", "row 3: The row has 2 cells"),
        ("date,code,close\n2023-09-28,AAA,1\n2023-09-2", "row 3: The row has 1 cells"),
        ("date,code,close\n2023-09-28,AAA,1\nN/A,BBB,2", "row 3, column date"),
        ("date,code,close\n2023-09-28,AAA,1\n#REF!,BBB,2", "row 3, column date"),
        ("date,code,close\n2023-09-28,AAA,1\n########,BBB,2", "row 3, column date"),
        ("date,code,close\nSee the note,AAA,1\n2023-09-28,AAA,1", "row 2"),
        ("2023-09-27,AAA,1\ndate,code,close\n2023-09-28,AAA,1", "above the header"),
        ("date,code,close\n2023-09-28,AAA,(1.50)", "impossible"),
        ("date,code,close\n2023-09-28,AAA,5%", "not a plain number"),
        ("ex date,code,action,ratio\n2023-09-28,AAA,rights,4", "not a ratio"),
        ("ex date,code,action,ratio,new\n2023-09-28,AAA,split,2:1,3", "given twice"),
        ('[{"date": "2023-09-28", "code": "A", "close": 1, "close": 2}]', "'close' twice"),
        ('[{"date": "2023-09-28", "code": "A", "close": 1}', "not valid JSON"),
        (
            "code,listed,shares on issue,name\nA,2023-09-28,1,Māori".encode() + b" caf\xe9",
            "--encoding",
        ),
    ],
)
def test_what_would_be_misread_is_refused(content, says):
    assert re.search(says, refusal(content))


def test_a_workbook_gives_each_visible_sheet_that_is_a_table():
    content = workbook(
        Notes=[["Prepared by the back office"]],
        Prices=[
            ["Closes"],
            [],
            ["Date", "Code", "Close"],
            [datetime.combine(DAY, time(23)), "AAA", 1234.4 + 0.1],
        ],
        Actions=[["Ex Date", "Code", "Dividend"], [DAY, 7203, 0.1 + 0.2]],
        hidden=[["Date", "Code", "Close"], [DAY, "AAA", 9]],
    )
    dividend = {"security": "7203", "ex_date": DAY, "action": "dividend", "amount": Decimal("0.3")}
    assert facts(content) == [*CLOSE, dividend]
    assert facts(content, sheet="hidden") == [(DAY, "AAA", 9)]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ([DAY, "A", 1, "#REF!"], "row 3, column imputation: '#REF!'"),
        ([DAY, "A", 1, "=C2*28/72"], "row 3, column imputation: '#UNCALCULATED'"),
        (["13/10/2023", "A", 1], "may have swapped"),
    ],
)
def test_a_spreadsheets_own_slips_are_refused(row, says):
    assert says in refusal(
        workbook(A=[["Ex Date", "Code", "Dividend", "Imputation"], [DAY, "B", 1], row])
    )


def test_a_workbook_that_counts_days_from_1904():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    for row in (["Date", "AAA"], [DAY, 1234.5]):
        book.active.append(row)
    book.save(file)
    assert facts(file.getvalue()) == CLOSE
