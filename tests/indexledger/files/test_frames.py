"""Data frames go in through the same checks as files, and rows come out as data frames."""

import bz2
import gzip
import lzma
import zipfile
from datetime import date
from decimal import Decimal
from hashlib import sha256

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from indexledger import LedgerError
from tests.support import MON, SECURITIES, TUE, closes, events

DAYS = [date(2012, 7, 2), date(2012, 7, 3)]
LONG = {"date": DAYS, "security": ["AAA", "AAA"], "close": [10.1, 0.00002]}
INDEX = pd.DatetimeIndex(DAYS)
FRAMES = {
    "pandas": lambda: pd.DataFrame(LONG),
    "Polars": lambda: pl.DataFrame(LONG).with_columns(pl.col("close").cast(pl.Float32)),
    "Arrow": lambda: pa.table(LONG),
    "an index of two levels": lambda: pd.DataFrame(LONG).set_index(["security", "date"]),
    "wide, with gaps": lambda: pd.DataFrame(
        {"AAA": LONG["close"], "BBB": np.nan}, INDEX, dtype="f4"
    ),
    "a series in UTC": lambda: pd.Series(
        LONG["close"], INDEX.tz_localize("Pacific/Auckland").tz_convert("UTC"), name="AAA"
    ),
    "yfinance's": lambda: pd.DataFrame(
        {("Close", "AAA"): LONG["close"], ("Volume", "AAA"): 5}, INDEX.rename("Date")
    ).rename_axis(columns=["Price", "Ticker"]),
}


def recorded(books):
    return [
        (line.date, Decimal(line.details.split(",")[0]))
        for line in books.ledger.events(kind="close")
    ]


@pytest.mark.parametrize("make", FRAMES.values(), ids=FRAMES)
def test_a_frame_and_its_parquet_file_give_the_same_closes(books, tmp_path, make):
    books.load(securities=SECURITIES)
    books.ledger.load(frame := make(), decimal="comma")
    assert recorded(books) == [(DAYS[0], Decimal("10.1")), (DAYS[1], Decimal("0.00002"))]
    if isinstance(frame, pd.DataFrame):
        frame.to_parquet(tmp_path / "closes.parquet")
        assert books.ledger.load(tmp_path / "closes.parquet").tallies[0].unchanged == 2


def test_a_frames_source_is_its_content_and_its_rows_count_from_one(books):
    books.load(securities=SECURITIES)
    with pytest.raises(LedgerError, match="data frame, row 2, column close"):
        books.ledger.load(pd.DataFrame(LONG | {"close": [1, -1]}))
    with pytest.raises(LedgerError, match="Collect a lazy frame"):
        books.ledger.load(pl.DataFrame(LONG).lazy())
    books.ledger.load(pd.DataFrame(LONG))
    as_csv = f"date,security,close\r\n{MON},AAA,10.1\r\n{TUE},AAA,0.00002\r\n"
    assert sha256(as_csv.encode()).hexdigest() in str(events(books, "market"))


def test_rows_are_a_list_that_converts_and_shows_itself(books):
    books.run(
        {MON: "10 5", TUE: "11 5"},
        securities=f"security,listed,shares_on_issue,name\nAAA,{MON},1000,<b>\nBBB,{MON},2000,",
    )
    levels = books.ledger.levels("X", start=pd.Timestamp(MON), end=np.datetime64(f"{TUE}T17:00"))
    for frame in (
        levels.to_pandas(),
        levels.to_polars(),
        pd.DataFrame(levels),
    ):
        assert list(frame.columns) == ["date", "capital", "gross", "gwi", "divisor"]
        assert list(frame["capital"]) == [1000, 1050]
    assert levels.to_pandas()["gross"].pct_change()[1] == pytest.approx(0.05)
    assert levels[1:].to_pandas(exact=True)["gross"][0] == Decimal("1050.0000000000")
    assert list(books.ledger.holds().to_polars().columns[:2]) == ["date", "security"]
    assert "<td>&lt;b&gt;</td>" in books.ledger.constituents("X")._repr_html_()
    for rows in (books.ledger.events(), books.ledger.indices(), books.ledger.timetable(2012)):
        assert len(rows.to_pandas()) == len(rows.to_polars()) == len(rows) > 0


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_a_compressed_file(books, pack):
    content = pack(closes({MON: "10"}).encode())
    books.load(securities=SECURITIES, closes=content)
    assert recorded(books) == [(DAYS[0], 10)]
    assert "cut short" in books.refused(closes=content[:-9])[0].cause


def test_an_archive_gives_each_of_its_tables(books, tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        archive.writestr("a/closes.csv", closes({MON: "10"}))
        archive.writestr("securities.csv", f"security,listed,shares_on_issue\nAAA,{MON},1")
        archive.writestr("terms.pdf", b"%PDF\0")
    receipt = books.ledger.load(tmp_path / "day.zip")
    assert [x.source for x in receipt.tallies] == ["day.zip/a/closes.csv", "day.zip/securities.csv"]
    assert [x.file for x in receipt.warnings] == ["day.zip/terms.pdf"]
