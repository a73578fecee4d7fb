"""Random markets in random forms, and random bytes."""

import csv
import io
import json
from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.indexledger.files.reading import facts, read, workbook

MONTHS = "Jan Feb Mar Apr May June July Aug Sept Oct Nov Dec".split()  # noqa: SIM905
DATES = {
    "iso": str,
    "timestamp": lambda d: f"{d}T23:30:00-11:00",
    "compact": lambda d: f"{d:%Y%m%d}",
    "day first": lambda d: f"{d.day}/{d.month:02}/{d.year}",
    "month first": lambda d: f"{d.month}/{d.day}/{d.year}",
    "named": lambda d: f"{d.day} {MONTHS[d.month - 1]} {d.year}",
    "serial": lambda d: str((d - date(1899, 12, 30)).days),
}
MONEY = {
    "plain": lambda x: f"{x:.4f}",
    "dollars": lambda x: f"${x:,.4f}",
    "comma": lambda x: f"{x:,.4f}".translate(str.maketrans(",.", ".,")),
    "cents": lambda x: f"{x * 100:,.2f}c",
    "column of cents": lambda x: f"{x * 100:.2f}",
}
TITLES = {
    "date": ["date", "Trade Date", "<DATE>"],
    "ex_date": ["ex_date", "Ex Date", "EX-DATE"],
    "security": ["security", "Code", "Ticker", "SYMBOL"],
    "close": ["close", "Last", "Closing Price"],
    "amount": ["amount", "Amount per share"],
    "action": ["action", "Type"],
    "name": ["name", "Company"],
    "listed": ["listed", "Listing Date"],
    "shares_on_issue": ["Shares on Issue", "shares outstanding"],
    "ratio": ["Ratio"],
}

tickers = st.sampled_from(["AAA", "NA", "BRK.B", "TOTAL", "4063"])
amounts = st.integers(1, 10**9).map(lambda n: Decimal(n).scaleb(-4))
# The 13th is always there, so that the file can show the order of day and month.
days = st.sets(st.integers(-400, 400), max_size=3).map(
    lambda offsets: [date(2023, 9, 13) + timedelta(days=n) for n in sorted({0, *offsets})]
)


@st.composite
def files(draw, rows, wide=False):
    """`rows` are dictionaries of values. Each file picks one way of writing each thing."""
    container = draw(st.sampled_from([*["text"] * 12, "json", "json lines", "xlsx"]))
    dated, priced = draw(st.sampled_from(list(DATES))), draw(st.sampled_from(list(MONEY)))
    priced = "plain" if wide and priced == "column of cents" else priced
    nothing, joint = (
        draw(st.sampled_from(["", "null", "N/A"])),
        draw(st.sampled_from([":", " for ", "-for-"])),
    )
    columns = draw(st.permutations(list(dict.fromkeys(name for row in rows for name in row))))
    if wide:
        columns.sort(key=lambda name: name != "date")

    def title(name):
        cents = " (cents)" * (priced == "column of cents" and name in ("close", "amount"))
        return draw(st.sampled_from(TITLES.get(name, [name]))) + cents

    def cell(value):
        if isinstance(value, date):
            return value if container == "xlsx" else DATES[dated](value)
        if isinstance(value, Decimal):
            is_number = container != "text" and priced == "plain"
            return float(value) if is_number else MONEY[priced](value)
        if isinstance(value, tuple):
            return joint.join(map(str, value))
        return f"{value:,}" if isinstance(value, int) else value or nothing

    header, body = list(map(title, columns)), [[cell(row.get(c)) for c in columns] for row in rows]
    if container.startswith("json"):
        records = [dict(zip(header, row, strict=True)) for row in body]
        return json.dumps(records) if container == "json" else "\n".join(map(json.dumps, records))
    above = draw(st.sampled_from([[], [["Market report"], []], [["Run by:", "Operations"]]]))
    below = draw(st.sampled_from([[], [[], ["Source: the exchange"]], [["Total"]]]))
    lines = [*above, header, *body, *below]
    if container == "xlsx":
        return workbook(Sheet=lines)
    text = io.StringIO()
    dialect = {"delimiter": draw(st.sampled_from(",;\t")), "quoting": draw(st.sampled_from([0, 1]))}
    csv.writer(
        text, lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])), **dialect
    ).writerows(lines)
    return text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1257"])))


@settings(max_examples=120)
@given(days, st.sets(tickers, min_size=1), st.booleans(), st.data())
def test_a_market_reads_back_the_same_from_any_form(days, tickers, wide, data):
    tickers = sorted(tickers)
    closes = [(day, ticker, data.draw(amounts)) for day in days for ticker in tickers]
    rows = [{"date": day, "security": ticker, "close": price} for day, ticker, price in closes]
    if wide:
        rows = [{"date": day} | {t: price for d, t, price in closes if d == day} for day in days]
    assert sorted(facts(data.draw(files(rows, wide)))) == closes

    names = st.sampled_from(["Tūī Telecom", 'Smith, Jones; and "Co"', "Ōtaki Kāinga"])
    listings = [
        {"security": tickers[0], "listed": day, "name": data.draw(names)}
        | {"shares_on_issue": data.draw(st.integers(1, 10**12))}
        for day in days
    ]
    assert facts(data.draw(files(listings))) == listings

    actions = [
        {"security": tickers[-1], "ex_date": day, "action": "rights", "amount": data.draw(amounts)}
        | {"ratio": data.draw(st.tuples(st.integers(1, 20), st.integers(1, 20))), "reason": None}
        for day in days
    ]
    read_back = facts(data.draw(files(actions)))
    assert [
        {"ratio": (row.pop("new"), row.pop("existing")), "reason": None} | row for row in read_back
    ] == actions


SAMPLES = [
    b'Title\ndate,code,close (c),volume,currency\n28/09/2023,AAA,"1,234.5",10,NZD\nTotal,,1\n',
    b"Date;Close;Adj Close;Volume;Dividends;Stock Splits;Code\n"
    b"2023-09-27;2,5;1;7;0;0;A\n2023-09-28;2;1;7;0,1;2:1;A",
    b"Ex Date\tCode\tType\tRatio\tAmount\n28 Sept 2023\tAAA\tconsolidation\t1 for 4\tA$2\n",
    b"Date,AAA,BBB\n45197,1,N/A\n",
    b'{"date": "2023-09-28", "data": [{"code": "AAA", "close": 1.5e2, "x": [1, {"y": null}]}]}',
    b'{"columns": ["date", "code", "close"], "data": [["2023-09-28", "A", 1]]}',
    b'id = "X"\nbase_date = 2012-07-02\nmembers = ["A"]\n[review]\ncount = 3\n',
]
JUNK = [b'"', b",", b";", b"\n", b"\r", b"\x00", b"\xff\xfe", b"\xe2", b"[", b"{", b"}", b"-", b"."]
JUNK += [b"9" * 40, b"1e99", b"0", b"\\ud800", b"(", b")", b":", b"\xef\xbc\x91", b"\xc2\xb2", b"%"]


@st.composite
def mutations(draw, samples):
    content = bytearray(draw(st.sampled_from(samples)))
    for _ in range(draw(st.integers(1, 5))):
        at = draw(st.integers(0, len(content)))
        new = draw(st.one_of(st.sampled_from(JUNK), st.binary(max_size=3)))
        content[at : at + draw(st.integers(0, 6))] = new
    return bytes(content)


def check_read_or_refused(content):
    reading = read(content)
    assert reading.sheets or reading.problems
    assert all(problem.cause and problem.remedy for problem in reading.problems)


@settings(max_examples=1000)
@given(st.one_of(mutations(SAMPLES), mutations(SAMPLES), st.binary(max_size=60)))
def test_any_bytes_are_read_or_refused_in_words(content):
    check_read_or_refused(content)


@settings(max_examples=15)
@given(mutations([workbook(A=[["Date", "AAA"], [date(2023, 9, 28), 1.5]])]))
def test_a_damaged_workbook_is_read_or_refused_in_words(content):
    check_read_or_refused(content)
