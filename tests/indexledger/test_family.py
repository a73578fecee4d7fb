"""The whole family, on the demo's simulated market and on real closes."""

import csv
from datetime import date
from itertools import pairwise

import pytest

from domain.aggregates.index import Index
from domain.events.review_facts import Rebalance
from indexledger import Ledger, LedgerError
from ops.demo.simulation import SIX_YEARS
from ops.demo.story import tell
from projections.calculation.results import Request
from projections.calculation.versions import calculate
from tests.indexledger.reviews.exchange import BASE, Exchange
from tests.support import Books, events, table, text
from tests.test_cases import real_data

MOVE_TO_SP = date(2015, 6, 22)
GROUPS = {"G01": (1, 2, 3, 4), "G03": (6, 7, 8), "G05": (10, 11, 12, 13, 14, 15)}
COUNTS = {"NZ50": 50, "NC50": 50, "T10": 10, "ZXV": 15, "NZ20": 20, "MOR": 10}


def launched(folder, files):
    books = Books(folder)
    books.ledger.load(*(file for file in files.glob("*.csv") if "decisions" not in file.name))
    books.ledger.family("nzx", SIX_YEARS.base_date, exchange="XSIM")
    return books


def indices(books):
    return {i.id: Index(i.id).fold(events(books, f"index/{i.id}")) for i in books.ledger.indices()}


def test_on_every_day_from_2011_to_2016_the_family_holds_together(tmp_path):
    market = tell(1, tmp_path, SIX_YEARS)
    books = launched(tmp_path, tmp_path)
    assert not books.ledger.close().stopped
    days = market.calendar.days(SIX_YEARS.base_date, SIX_YEARS.last_day)
    family, held = indices(books), {}
    assert len(family) == 45
    for name, index in family.items():
        rebalances = index.facts(Rebalance)
        run = calculate(
            index, Request(SIX_YEARS.last_day, None, set(days), {r.day for r in rebalances})
        )
        held[name] = {position.day: position.holdings() for position in run.positions}
        assert run.levels[-1].date == SIX_YEARS.last_day
        for workings in run.workings[1:]:
            assert_no_review_moves_the_level(workings)

    listings = family["NZ50"].tickers().listings
    for day in days:
        of = {name: set(held[name].get(day, ())) for name in family}
        assert {name: len(of[name]) for name in COUNTS} == COUNTS, day
        domestic = {s for s in of["NZ50"] if listings[s].profile.listing == "nz"}
        assert of["NC50"] == of["NZ50"], day
        assert (of["T10"] | of["SEMC"], of["T10"] & of["SEMC"]) == (domestic, set()), day
        assert of["SCI"] <= of["ALL"] - of["NZ50"], day
        assert of["AXAS"].isdisjoint(of["ALL"]), day
        groups = [of[f"G0{n}"] for n in range(1, 7)]
        assert set().union(*groups) <= of["ALL"], day
        assert day >= MOVE_TO_SP or sum(map(len, groups)) == len(of["ALL"]), day
        for group, singles in GROUPS.items():
            assert of[group] == set().union(*(of[f"A{n:02}"] for n in singles)), day
        for name, parent in (("T10", "NZ50"), ("SEMC", "NZ50"), ("SCI", "ALL")):
            assert all(held[name][day][s] == held[parent][day][s] for s in of[name]), (day, name)
        if day >= MOVE_TO_SP:
            sectors = [of[f"GICS{code}"] for code in range(10, 60, 5)]
            assert sorted(s for sector in sectors for s in sector) == sorted(of["ALL"]), day
            assert of["ZXV"] <= of["NZ50"], day
            assert of["FWAI"] <= of["FWA"] <= of["FWP"] >= of["FWPI"], day
        else:
            assert not of["GICS10"] | of["PROP"] | of["FWP"], day

    headline = family["NZ50"]
    eras = [(d.rulebook.name, str(d.weighting)) for d in headline.definitions()]
    assert list(dict.fromkeys(eras)) == [
        ("nzx", "modified-free-float"),
        ("nzx", "free-float"),
        ("sp", "free-float"),
    ]
    assert family["G01"].definition_on(SIX_YEARS.last_day).rulebook.name == "nzx"
    base = books.ledger.levels("NZ20")[0]
    assert (base.capital, base.gross) == (3000, None)


def assert_no_review_moves_the_level(workings):
    """At yesterday's closes, the new holdings over the new divisor give yesterday's level."""
    yesterday, opened = workings.at_last_close, workings.at_open
    if all(step.before.price == step.after.price for step in workings.steps):
        value = sum(holding.value for holding in opened.holdings().values())
        assert (value, workings.yesterday) == (workings.opening, yesterday.chain)


def test_closing_the_family_in_stages_decides_what_closing_it_in_one_go_does(tmp_path):
    last_day = date(2012, 6, 29)
    market = tell(2, tmp_path, SIX_YEARS._replace(last_day=last_day))
    whole, staged = launched(tmp_path, tmp_path), launched(tmp_path, tmp_path)
    whole.ledger.close()
    # Through a takeover's five days, and each stage of the review that ends modified free float.
    days = market.calendar.days(date(2012, 5, 11), last_day)
    for day in (date(2011, 9, 5), *days[:8:3], *days[14:26:3], last_day):
        assert not staged.ledger.close(day).stopped
    for name, index in indices(whole).items():
        assert staged.ledger.levels(name) == whole.ledger.levels(name), name
        assert {r.key: r for r in index.facts(Rebalance)} == {
            r.key: r for r in Index(name).fold(events(staged, index.stream)).facts(Rebalance)
        }


def test_the_family_runs_on_real_closes_with_fewer_than_50_securities():
    case, ledger = real_data("nzx50-2022-2024"), Ledger(":memory:")
    ledger.load(case / "input")
    members = {each.id: each.members for each in ledger.family("nzx", "2022-09-30").indices}
    assert [members[name] for name in ("ALL", "NZ20", "ZXV", "T10", "MOR")] == [44, 20, 15, 10, 0]
    closing = ledger.close()
    assert not closing.stopped
    assert "NZ50 has" in text(closing.warnings)
    assert "Reviews needed a sector" in text(closing.warnings)
    ledger.verify()
    ours = {str(level.date): level.gross for level in ledger.levels("NZ50")}
    published = csv.DictReader((case / "published" / "NZ50PROXY.csv").read_text().splitlines())
    pairs = pairwise(row for row in published if row["date"] in ours)
    errors = sorted(
        abs(float(ours[b["date"]] / ours[a["date"]]) - float(b["gross"]) / float(a["gross"]))
        for a, b in pairs
    )
    assert errors[len(errors) // 2] < 0.0005


def test_a_family_needs_closes_on_its_base_date_and_is_defined_only_once(books):
    exchange = Exchange(books)
    exchange.list_millions(A=1)
    exchange.load("2012-01-31")
    with pytest.raises(LedgerError, match="no closes for 2012-02-01"):
        exchange.ledger.family("nzx", "2012-02-01")
    assert exchange.ledger.family("nzx", "2012-01-31", dry_run=True).commit is None
    assert exchange.ledger.indices() == []
    assert [exchange.ledger.family("nzx", "2012-01-31").commit for _ in range(2)] == [2, None]
    tickers = {index.id: index.vendor_tickers for index in exchange.ledger.indices()}
    assert tickers["NZ20"] == ("Bloomberg capital NZX20", "Reuters capital .NZ20")


def test_the_family_is_taken_over_from_published_levels_and_lists(books):
    exchange = Exchange(books, "2011-12-01")
    exchange.list_millions(A=90, B=70, C=50)
    exchange.load("2012-02-10")
    published = books.write(
        levels=table(
            "date,index,capital,gross",
            "2012-01-30,NZ50,1990,3280",
            f"{BASE},NZ50,2000.5,3300.25",
            f"{BASE},OTHER,1,1",
        ),
        lists=table(
            "effective,index,security,shares", f"{BASE},NZ50,A,1000", f"{BASE},NZ50,B,2000"
        ),
    )
    books.ledger.family("nzx", BASE, published=published)
    books.ledger.close(BASE)
    first = books.ledger.levels("NZ50")[0]
    assert (first.capital, first.gross, first.gwi) == (2000.5, 3300.25, None)
    assert books.shares(index="NZ50") == {"A": 1000, "B": 2000}
    assert [level.gross for level in books.ledger.levels("NZ50-LINKED")] == [3280, 3300.25]
    books.ledger.verify("NZ50")
