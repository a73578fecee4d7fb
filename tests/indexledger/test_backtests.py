"""Backtests, and the factsheets that show them."""

import re
import sqlite3
from datetime import UTC, datetime
from statistics import stdev

import pytest

from indexledger import LedgerError
from tests.indexledger.derived.definitions import derived, external
from tests.indexledger.reviews.scored_model import Market
from tests.support import FIX, FRI, MON, SECURITIES, THU, TUE, WED, Books, closes, definition, table

PRICES = {MON: "10 5 2", TUE: "12 5 2", WED: "9 4 2", THU: "9 6 3", FRI: "12 6 3"}
"""X holds 1,000 AAA and 2,000 BBB, and so closes at 1000, 1100, 850, 1050 and 1200."""


def backtest(books, text, **options):
    return books.ledger.backtest(books.write(index=text) / "index.toml", **options)


def test_a_backtest_gives_what_loading_would_and_needs_no_lock(tmp_path):
    books, files = Books(tmp_path, tmp_path / "ledger.db"), Market(1).files("field")
    index = files.pop("index") + "approval = true"
    books.load(**files)
    head = books.ledger.verify().head
    with sqlite3.connect(books.db) as writer:
        writer.execute("BEGIN IMMEDIATE")
        found = backtest(books, index)
    assert books.ledger.verify().head == head and books.ledger.indices() == []

    books.load(index=index)
    while books.ledger.close().stopped:
        books.ledger.approve_reviews(committee="Minute 1")
    assert found.levels == books.ledger.levels("X")
    reviews = [(x.effective, sorted(x.added), sorted(x.deleted)) for x in books.ledger.reviews("X")]
    assert [(x.effective, x.added, x.deleted) for x in found.rebalances] == reviews


def test_its_figures(books):
    books.run(PRICES, index=definition(members="CCC", id="X"))
    amendment = f'[[amendments]]\neffective = {THU}\nmembers = ["AAA", "CCC"]'
    found = backtest(books, f"{definition(id='Y')}\n{amendment}", against="X")
    # From Thursday it holds 1,000 AAA and 500 CCC: 10,000, then 10,500, then 13,500.
    returns = [0.1, 850 / 1100 - 1, 0.05, 13_500 / 10_500 - 1]
    assert float(found.returns[-1].total) == pytest.approx(0.85 * 1.35 - 1)
    assert float(found.risk.volatility) == pytest.approx(stdev(returns) * 252**0.5)
    assert float(found.risk.largest_drawdown) == pytest.approx(850 / 1100 - 1)
    assert (str(found.risk.peak), str(found.risk.trough)) == (TUE, WED)
    # AAA goes from 9/17 to 9/10, BBB from 8/17 to 0, and CCC from 0 to 1/10.
    assert float(found.rebalances[1].turnover) == pytest.approx(8 / 17)
    excess = [ours - theirs for ours, theirs in zip(returns, (0, 0, 0.5, 0), strict=True)]
    assert float(found.tracking.error) == pytest.approx(stdev(excess) * 252**0.5)


def test_an_amendment_is_set_against_the_index_as_it_is_even_with_a_case_open(books):
    books.run(PRICES)
    books.load(**FIX, closes=closes({FRI: "12 6.5 3"}))
    amendment = f'id = "X"\neffective = {WED}\nweighting = "equal"'
    found = backtest(books, amendment)
    assert float(found.levels[-1].capital) == pytest.approx(1100 * (12 / 12 + 6.5 / 5) / 2)
    assert float(found.tracking.excess_return) == pytest.approx(1.265 - 1.25)
    books.load(**FIX, index=amendment)
    assert found.levels == books.ledger.levels("X", view="corrected")


def test_one_that_stops_gives_the_days_before_and_one_that_cannot_start_is_refused(books):
    books.load(securities=SECURITIES, closes=closes({MON: "10 5", TUE: "10 5", THU: "10 5"}))
    found = backtest(books, definition())
    assert len(found.levels) == 2 and found.stopped["X"].code == "missing-closes"
    with pytest.raises(LedgerError, match="no close on or before"):
        backtest(books, definition(members="CCC"))


def test_a_derived_index_is_backtested_on_its_base(books):
    books.run(PRICES)
    found = backtest(books, 'id = "LESS"\nkind = "decrement"\nbase_index = "X"\ncost = 0')
    assert [x.capital for x in found.levels] == [1000, 1100, 850, 1050, 1200]
    assert found.rules[0] == "It follows X, less 0% a year."


def test_a_factsheet(books):
    books.now = datetime(2012, 7, 3, 20, tzinfo=UTC)  # Wednesday morning in New Zealand.
    listings = table(
        "security,listed,shares_on_issue,name,sector,country",
        f"AAA,{MON},1000,<script>A</script>,Ports,NZ",
        f"BBB,{MON},2000,B,,NZ",
        f"CCC,{MON},500,C,,",
    )
    books.run(PRICES, securities=listings, index=definition(cap=0.6, name="A & B"))
    sheet = books.ledger.factsheet("X", THU)
    assert (str(sheet.backtested_to), str(sheet.levels[-1].date)) == (TUE, THU)
    assert [(x.name, round(float(x.weight) * 21)) for x in sheet.sectors] == [
        ("Not classified", 12),
        ("Ports", 9),
    ]
    assert [(x.name, x.members) for x in sheet.countries] == [("NZ", 2)]
    assert "No member is given more than 60%." in sheet.rules
    page = sheet.html()
    assert "A &amp; B" in page and f"to {TUE}, are back-tested" in page
    assert not re.search(r"<script|<link|src=|href=|url\(", page)


def test_returns_to_the_latest_day_and_by_year(books):
    levels = {
        "2020-12-30": 100,
        "2021-03-12": 80,
        "2021-12-31": 125,
        "2022-02-14": 110,
        "2022-03-15": 121,
    }
    books.load(
        index=external("X", "2020-12-30"),
        levels=table("date,index,gross", *(f"{day},X,{level}" for day, level in levels.items())),
    )
    books.ledger.close()
    sheet = books.ledger.factsheet("X")
    assert {x.period: float(x.total) for x in (*sheet.returns, *sheet.years)} == {
        "1 month": 0.1,
        "3 months": 0.5125,
        "Year to date": -0.032,
        "1 year": 0.5125,
        "Since the start": 0.21,
        "2021": 0.25,
        "2022": -0.032,
    }
    assert float(sheet.returns[-1].annualised) == pytest.approx(1.21 ** (365.25 / 440) - 1)
    assert sheet.backtested_to is None


def test_every_kind_of_index_has_a_factsheet(books):
    books.ledger.load("examples/pacific", "examples/funds")
    books.ledger.close()
    for index in books.ledger.indices():
        assert f"of {index.id} to {index.latest.date}" in books.ledger.factsheet(index.id).html()


def test_an_amendment_is_followed_into_an_index_that_is_made_from_it(books):
    books.run(PRICES, index_less=derived("decrement", "cost = 0.0001", name="LESS"))
    found = backtest(books, f'id = "X"\neffective = {FRI}\nmembers = ["BBB"]', index="LESS")
    assert (found.index, round(found.levels[-1].capital)) == ("LESS", 1050)
