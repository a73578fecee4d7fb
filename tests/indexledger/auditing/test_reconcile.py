"""X's capital is 1000, 1050, 1000, 1000 and 1100. Its gross gains 5% more on Wednesday."""

import pytest

from indexledger import LedgerError
from tests.support import FRI, MON, THU, TUE, WED, Books, table


@pytest.fixture
def books(tmp_path):
    books = Books(tmp_path, tmp_path / "indexledger.db")
    prices = {MON: "10 5", TUE: "11 5", WED: "10 5", THU: "10 5", FRI: "12 5"}
    books.run(prices, f"{WED},AAA,dividend,,,1.05")
    return books


def theirs(books, header, *rows):
    return books.write(theirs=table(header, *rows)) / "theirs.csv"


def test_the_day_that_differs_most_comes_first_with_what_happened(books, cli):
    """They have another base, lack Thursday, and missed the dividend."""
    file = theirs(
        books, "Date,Total Return", f"{MON},500", f"{TUE},525", f"{WED},500", f"{FRI},550.5"
    )
    found = books.ledger.reconcile("X", file)
    assert (found.series, found.days, list(map(str, found.only_ours))) == ("gross", 4, [THU])
    # 1,050 of cash on 21,000, and 10% against 10.1%.
    assert [(str(x.date), x.difference) for x in found.largest] == [(WED, 500), (FRI, -10)]
    assert found.largest[0].happened.startswith("AAA dividend")
    assert "AAA dividend" in cli("reconcile", "X", file, "--tolerance", 500).out
    assert WED in cli("reconcile", "X", file, "--tolerance", 499, status=1).err


def test_a_file_that_names_no_series_is_compared_with_the_one_that_fits(books):
    rows = [f"{name},{day},{level}" for name in ("X", "Z") for day, level in ((TUE, 21), (WED, 20))]
    file = theirs(books, "<TICKER>,<DATE>,<CLOSE>", *rows)
    found = books.ledger.reconcile("X", file)
    assert (found.series, found.largest, "fits it best" in found.warnings[0].cause) == (
        "capital",
        [],
        True,
    )
    assert books.ledger.reconcile("X", file, series="gross").largest[0].difference == 500


def test_a_file_with_nothing_to_compare_is_refused(books):
    with pytest.raises(LedgerError, match="a day of one series in common"):
        books.ledger.reconcile("X", theirs(books, "date,level", "2020-01-06,1", "2020-01-07,2"))
