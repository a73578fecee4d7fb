"""Reading a column at a time gives exactly the facts, errors and warnings of reading each row."""

from datetime import date, timedelta
from random import Random
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from indexledger.files import csv_blocks, grids, limits
from indexledger.files.blocks import LineBlock
from indexledger.files.closes import CloseSheet
from indexledger.files.parsed_input import ParsedInput
from indexledger.files.reader import Upload, read_uploads
from indexledger.files.usual_rows import UsualRows

DAYS = [str(date(2012, 7, 2) + timedelta(days=n)) for n in range(25)]
TICKERS = ["AAA", "BBB", "ccc", "XASX:DDD", "AIR NZ Equity", "NA"]
AMOUNTS = ["1", "2.5", "0.125", "007", "10.1234565", "1234567890"]
USUAL = {
    "date": DAYS,
    "security": TICKERS,
    "close": [*AMOUNTS, "312.4700012207031", "12.345678329467773"],
    "Close (cents)": AMOUNTS,
    "volume": ["", "0", "100", "250.5"],
    "value_traded": ["", "1500.255"],
    "on_market_value": ["", "", "9"],
    "close_status": ["", "", "", "estimated"],
    "currency": ["", "NZD", "GBp", "GBX", "aud"],
    "Adj Close": AMOUNTS,
    "Dividends": ["0", "0", "0.1"],
    "remark": ["", "x y", "é"],
    "ex_date": DAYS,
    "effective": DAYS,
    "action": ["dividend", "Split", "consolidation", "Supplementary dividend"],
    "new": ["", "2", "1:10"],
    "existing": ["", "1"],
    "ratio": ["", "", "3 for 2"],
    "amount": ["", *AMOUNTS, "12c"],
    "Amount (cents)": AMOUNTS,
    "imputation": ["", "0.05", "7"],
    "index": ["X"],
    "indexed_shares": ["0", "1000", "1.000", "1e3"],
    "base": ["AUD"],
    "quote": ["NZD"],
    "rate": ["1.1", "", "."],
}
ODD = [
    *(
        "",
        " ",
        "-1",
        "0",
        "n/a",
        "#N/A",
        "#REF!",
        "$5",
        "A$5",
        "1,5",
        "5%",
        "1.2M",
        " 7",
        "7 ",
        "Total",
    ),
    *('"AAA"', '"3.5"', '""', '"a,b"', '"a""b"', 'a"b', '"open', ' "BBB"', '"x" ', "\t", "date"),
    *("2012-02-30", "13/07/2012", "2012-07-03T12:00:00Z", "20120704", "Note:", "x" * 140_000),
]
BESIDE_CLOSES = ["volume", "value_traded", "on_market_value", "close_status", "currency"]
BESIDE_CLOSES += ["Adj Close", "Dividends", "remark"]


def a_file(random, titles):
    """Most are clean. The others have odd cells, or one odd line."""
    random.shuffle(titles)
    lines = [[random.choice(USUAL[x]) for x in titles] for _ in range(random.randint(1, 30))]
    for _ in range(random.choice([0, 0, 1, 1, 6])):
        random.choice(lines)[random.randrange(len(titles))] = random.choice(ODD)
    if random.random() < 0.2:
        lines = [[f'"{cell}"' for cell in line] for line in lines]
    if random.random() < 0.2:
        odd = random.choice([[], titles, ["Source: a vendor"], lines[0][:-1], [""] * len(titles)])
        lines.insert(random.choice([len(lines), random.randrange(len(lines))]), odd)
    above = random.choice([[], [], [], [["Simulated"], []], [['"Two\nlines"']]])
    delimiter, end = random.choice([",", ",", ", ", ";", "\t"]), random.choice(["\n", "\r\n", "\r"])
    text = end.join(delimiter.join(line) for line in (*above, titles, *lines))
    return (text + end * random.randrange(3)).encode()


def everything_read(content):
    parsed = read_uploads([Upload("given.csv", content)], ParsedInput())
    sheets = [
        vars(x) | {"columns": {name: each.tolist() for name, each in x.columns.items()}}
        if isinstance(x, CloseSheet)
        else repr(x)
        for x in parsed.sheets
    ]
    return sheets, parsed.problems, parsed.warnings


def closes_file(seed):
    random = Random(seed)
    titles = ["date", "security", random.choice(["close", "close", "Close (cents)"])]
    return a_file(random, titles + random.sample(BESIDE_CLOSES, random.randrange(4)))


def by_arrow(content):
    """What is read, and whether Arrow's columns were used."""
    with (
        patch.object(grids, "_WORTH_ARROW", 0),
        patch("indexledger.files.tables.LineBlock", wraps=LineBlock) as by_line,
    ):
        found = everything_read(content)
    return found, bool(found[0]) and not by_line.called


@settings(max_examples=250)
@given(st.integers(0, 2**32), st.sampled_from([limits.PROBLEMS, 2]))
def test_closes_are_the_same_through_arrow(seed, most_problems):
    content = closes_file(seed)
    with patch.object(limits, "PROBLEMS", most_problems):
        assert by_arrow(content)[0] == everything_read(content)


def test_many_of_those_files_take_each_path():
    assert 20 < sum(by_arrow(closes_file(seed))[1] for seed in range(100)) < 80


def test_row_numbers_run_on_from_one_block_to_the_next():
    lines = [f"{day},S{n},{'bad' if n == 77 else n + 1}" for day in DAYS for n in range(100)]
    content = "\n".join(["date,security,close", *lines]).encode()
    with patch.object(csv_blocks, "_BLOCK_BYTES", 4096):
        found, was_by_arrow = by_arrow(content)
    assert was_by_arrow
    assert [problem.row for problem in found[1]] == list(range(79, 2500, 100))
    assert found == everything_read(content)


OTHER_TABLES = [
    (
        ["ex_date", "security", "action", "amount"],
        ["new", "existing", "ratio", "imputation", "currency"],
    ),
    (["ex_date", "security", "action", "Amount (cents)", "imputation"], ["remark"]),
    (["effective", "index", "security", "indexed_shares"], ["remark"]),
    (["date", "base", "quote", "rate"], []),
]


@settings(max_examples=250)
@given(st.integers(0, 2**32), st.sampled_from(OTHER_TABLES))
def test_usual_rows_are_what_the_full_parser_makes_of_them(seed, titles):
    random, (needed, optional) = Random(seed), titles
    content = a_file(random, needed + [x for x in optional if random.random() < 0.5])
    with patch.object(UsualRows, "values", lambda _, lines: [None] * len(lines)):
        row_by_row = everything_read(content)
    assert everything_read(content) == row_by_row
