"""LibreOffice recalculates each workbook from its inputs alone."""

import shutil
import subprocess
from io import BytesIO
from math import isclose
from pathlib import Path

import openpyxl
import pytest

from indexledger import Ledger, NotFound
from tests.indexledger.reviews.exchange import MARCH, Exchange
from tests.simulator.desk import Desk, history
from tests.support import FIX, MON, THU, TUE, WED, Books, closes, definition, lacking

EXAMPLES = Path(__file__).parents[3] / "examples"
EVIL = "=1+1.csv"


def recalculated(folder, workbooks):
    """openpyxl saves a formula without its result, so LibreOffice has to work each one out."""
    if not shutil.which("soffice"):
        lacking("There is no soffice on PATH: install Debian's libreoffice-calc package")
    paths = [folder / f"{number}.xlsx" for number in range(len(workbooks))]
    for path, content in zip(paths, workbooks, strict=True):
        (content if isinstance(content, openpyxl.Workbook) else opened(content)).save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out"]
    subprocess.run([*command, *paths], check=True, capture_output=True, timeout=300)
    return [opened((folder / "out" / path.name).read_bytes(), data_only=True) for path in paths]


def opened(content, **options):
    return openpyxl.load_workbook(BytesIO(content), **options)


def figures(book):
    return {row[0].lower(): row[1] for row in book["Levels"].iter_rows(min_row=3, values_only=True)}


def example(name):
    ledger = Ledger(":memory:")
    ledger.load(EXAMPLES / name)
    ledger.close()
    return ledger


def days_of_every_kind(folder):
    """Each is a ledger, an index and a level."""
    kiwi, shadow, pacific = map(example, ("kiwi3", "shadow", "pacific"))
    yield from ((kiwi, "KIWI3", x) for x in kiwi.levels("KIWI3"))  # A dividend, and rights.
    yield from ((shadow, "TREES", x) for x in shadow.levels("TREES")[::2])  # A provider's rounding.

    exchange = Exchange(Books(folder))
    exchange.list_millions(A=50, B=40, C=30, D=20)
    exchange.add("allotments", "2012-02-10,D,45000000")
    exchange.index(count=3)
    exchange.close(MARCH)
    assert exchange.members() == "A B D"
    yield exchange.ledger, "X", exchange.ledger.levels("X")[-1]

    books = Books(folder)
    books.run({MON: "10 5", TUE: "11 5"})
    books.load(closes=closes({TUE: "12"}), **FIX)
    books.ledger.decline(1, committee="A minute", keep_continuous=True)
    books.load(closes=closes({WED: "12 6"}))
    yield books.ledger, "X", books.ledger.close().published["X"][0]

    market, _ = history(3)
    (desk := Desk(folder)).load(market.rows)
    desk.close(market.end)
    kinds = {}
    for ledger in (pacific, desk.ledger):
        for index in (x.id for x in ledger.indices() if x.latest and x.latest.divisor):
            held = {x.security: x.currency for x in ledger.constituents(index)}
            for step in ledger.divisors(index):
                kinds[step.cause, held.get(step.security)] = ledger, index, step.date
            for line in ledger.events(index=index, kind="action"):
                kinds[line.kind, held.get(line.security), line.date.month] = (
                    ledger,
                    index,
                    line.date,
                )
    assert any(currency == "AUD" for _, currency, *_ in kinds)
    for ledger, index, day in set(kinds.values()):
        yield from ((ledger, index, x) for x in ledger.levels(index, start=day)[:1])


def test_a_spreadsheet_arrives_at_the_published_figures(tmp_path):
    days = list(days_of_every_kind(tmp_path))
    sent = [ledger.workbook(index, level.date) for ledger, index, level in days]
    kiwi = opened(sent[4])
    kiwi["Steps"]["H3"] = 0.5  # The price of TUI's rights.
    *books, changed = recalculated(tmp_path, [*sent, kiwi])
    for (_, index, level), content, book in zip(days, sent, books, strict=True):
        found, where = figures(book), f"{index} {level.date}"
        for name in (x for x in ("capital", "gross", "gwi") if getattr(level, x)):
            assert found[name] == pytest.approx(float(getattr(level, name)), abs=1e-9, rel=0), where
        assert found["divisor"] == pytest.approx(float(level.divisor), rel=1e-13, abs=1e-9), where
        for shown, worked in zip(opened(content, data_only=True), book, strict=True):
            for ours, theirs in zip(shown.values, worked.values, strict=True):
                if shown.title != "Levels":
                    pairs = [pair for pair in zip(ours, theirs, strict=True) if pair[0] != pair[1]]
                    assert all(isclose(*pair, rel_tol=1e-12, abs_tol=1e-4) for pair in pairs), where
    # TUI opens at (0.50 + 4 x 2.00) / 5 = 1.70, so the index at 3.92m + 4.25m + 2.10m.
    assert figures(changed)["capital"] == pytest.approx(1002 * 10_770_000 / 10_270_000, abs=1e-9)


def test_users_text_stays_text(books, tmp_path):
    books.run({MON: "10 5"}, index=definition(name="=2+2"))
    (tmp_path / EVIL).write_text(closes({TUE: "11 5"}))
    books.ledger.load(tmp_path / EVIL)
    books.ledger.close()
    source = opened(books.ledger.workbook("X"))["Close"]["F3"]
    assert (source.value, source.data_type) == (f"{EVIL}, row 2", "s")
    with pytest.raises(NotFound, match="no published level"):
        books.ledger.workbook("X", THU)


def test_the_command_writes_only_a_workbook(cli, tmp_path):
    cli("load", EXAMPLES / "kiwi3")
    cli("close")
    assert ".xlsx" in cli("explain", "KIWI3", "--workbook", "indexledger.db", status=2).err
    cli("explain", "KIWI3", "--date", "2024-07-03", "--workbook", "day.xlsx")
    book = opened((tmp_path / "day.xlsx").read_bytes(), data_only=True)
    assert [figures(book)[name] for name in ("capital", "gross", "gwi")] == [1002, 1020, 1027]
