"""A derived index is closed, explained, restated, verified and served like any other."""

from dataclasses import astuple
from fractions import Fraction as F

import pytest

from domain.derived import daily_inputs
from indexledger import Ledger, LedgerError
from indexledger.inputs.derived_settings import DERIVED_BY_NAME
from tests.api.site import Site, ok
from tests.indexledger.derived.definitions import EXAMPLES, derived, rates, series
from tests.support import DECISIONS, FIX, MON, THU, TUE, WED, Books, closes, exactly, table, text

PRICES = {MON: "10 5", TUE: "12 5", WED: "14 5"}
DOUBLED = {"usd": rates(dict.fromkeys((MON, TUE, WED, THU), 2), base="NZD", quote="USD")}
IN_USD = derived("converted", 'currency = "USD"')


def external(name, day):
    settings = f"base_date = {day}", 'currency = "NZD"', 'series = ["gross"]'
    return derived("external", *settings, name=name, base="")


@pytest.fixture(scope="module")
def pacific(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pacific")
    books = Books(folder, folder / "ledger.db")
    books.now = books.now.replace(month=7)
    books.ledger.load(EXAMPLES / "pacific", EXAMPLES / "funds")
    closing = books.ledger.close()
    assert not (closing.stopped or closing.warnings)
    return books


def test_the_examples_have_every_kind_and_each_explanation_adds_up(pacific):
    assert {each.weighting for each in pacific.ledger.indices()} > set(DERIVED_BY_NAME)
    for summary in pacific.ledger.indices():
        found = pacific.ledger.explain(summary.id)
        parts = (
            found.previous,
            found.catch_up,
            found.rounding,
            *(x.points for x in found.contributions),
        )
        assert sum(part.gross for part in parts) == found.level.gross
        assert abs(found.rounding.gross) < 1e-8


def test_a_correction_gives_what_the_right_facts_would_have_from_the_start(pacific, tmp_path):
    wrong = {"kind": "rate", "date": "2024-04-29", "base": "AUD", "quote": "NZD", "rate": "1.2"}
    right = (EXAMPLES / "pacific/rates.csv").read_text()
    (line,) = (each for each in right.splitlines() if each.startswith(wrong["date"]))
    ledger = Ledger(":memory:")
    ledger.load(EXAMPLES / "pacific")
    ledger.record(wrong.pop("kind"), **wrong, **FIX)
    for day in ("2024-01-03", "2024-03-15", "2024-04-29", "2024-04-30", None):
        ledger.close(day)
    case = ledger.record("rate", **wrong | {"rate": line.split(",")[-1]}, **FIX).case
    assert {"PAC", "PAC-HEDGED", "PAC-VOL-8", "PAC-LONG", "PAC-NET"} < set(case.indices)
    ledger.approve(case.number, committee="Minute 1")
    ledger.rebuild()
    for summary in ledger.indices():
        assert ledger.levels(summary.id) == pacific.ledger.levels(summary.id)
    ledger.verify()
    ledger.pack("PAC-VOL-8", tmp_path / "pack.jsonl")
    assert Ledger.verify_file(tmp_path / "pack.jsonl").levels > 52


def test_every_kind_is_served(pacific):
    site = Site(pacific)
    try:
        console = site.signed_in("auditor")
        for path in ("/", "/events?kind=inputs", "/files"):
            assert console.get(path).status_code == 200
        for each in ok(site.reader.get("/v1/indices"))["items"]:
            path = f"/indices/{each['id']}"
            assert (
                ok(site.reader.get(f"/v1{path}/levels"))["items"][-1]["gross"]
                == each["latest"]["gross"]
            )
            assert ok(site.auditor.get(f"/v1{path}/explanation"))["level"] == each["latest"]
            assert [console.get(page).status_code for page in (path, f"{path}/day")] == [200, 200]
        assert site.reader.get("/v1/indices/PAC-NET/constituents").status_code == 404
        assert ok(site.reader.get("/v1/securities/KEA/returns"))["items"][0]["gross"].startswith(
            "1000."
        )
        assert ok(site.reader.get("/v1/indices/BONDS/performance"))["items"][-1]["months"] == 18
    finally:
        site.stop()


@pytest.mark.parametrize("kind", ["constituents-close", "constituents-open", "pro-forma"])
def test_only_the_file_of_levels_lists_derived_indices(pacific, kind):
    assert not any("PAC-" in row[1] for row in pacific.ledger.daily_file(kind).rows)
    listed = {row[1] for row in pacific.ledger.daily_file("levels", date="2024-06-26").rows}
    assert "PAC-NET" in listed and "PAC-HEDGED-M" not in listed


def test_a_correction_reaches_an_index_derived_from_a_derived_one_in_the_same_case(books):
    less = derived("decrement", "cost = 0", name="A", base="D")
    books.run(PRICES, index_a=less, index_d=IN_USD, **DOUBLED)
    case = books.load(closes=closes({TUE: "11"}), **FIX).case
    assert (case.indices, series(books, "A")[1]) == (["A", "D", "X"], 1100)
    books.ledger.approve(case.number)
    assert (series(books, "A")[1], series(books, "A", view="original")[1]) == (1050, 1100)
    books.ledger.verify()


@pytest.mark.parametrize(("continuous", "thursday"), [(True, 1200), (False, 1150)])
def test_a_declined_correction_catches_up_or_stays_continuous(books, continuous, thursday):
    link = derived("linked", 'predecessor = "OLD"', f"changeover = {MON}", name="L")
    linked = {
        "index_o": external("OLD", MON),
        "old": f"date,index,gross\n{MON},OLD,5",
        "index_l": link,
    }
    on_link = derived("decrement", "cost = 0", name="Z", base="L")
    books.run(PRICES, index_d=IN_USD, index_z=on_link, **linked, **DOUBLED)
    books.load(closes=closes({WED: "13"}), **FIX)
    books.ledger.decline(1, committee="Minute 1", keep_continuous=continuous)
    books.load(closes=closes({THU: "13 5"}))
    books.ledger.close()
    assert [series(books, name)[-2:] for name in "XDLZ"] == [[1200, thursday]] * 4
    assert astuple(books.ledger.explain("D").catch_up) == (thursday - 1200,) * 3
    books.ledger.verify()


def test_it_stops_with_its_base_and_ends_with_it(books):
    books.run(PRICES, index_d=IN_USD, **DOUBLED)
    books.load(closes=closes({THU: "1400 5"}))
    stopped = books.ledger.close().stopped
    assert stopped["D"] == stopped["X"]
    books.ledger.record("termination", index="X", last_day=TUE, **FIX)
    books.ledger.approve(1, committee="Minute 1")
    assert series(books) == [1000, 1100]
    books.ledger.verify()


def test_verify_finds_an_input_that_its_source_never_gave(books, monkeypatch):
    honest = daily_inputs.Rates.spot
    monkeypatch.setattr(
        daily_inputs.Rates, "spot", lambda r, a, b, day: honest(r, a, b, day.replace(day=2))
    )
    usd = rates({MON: 2, TUE: 3, WED: 2}, base="NZD", quote="USD")
    books.run(PRICES, index_d=IN_USD, usd=usd)
    monkeypatch.undo()
    with pytest.raises(LedgerError, match=f"D's inputs for {TUE} differ"):
        books.ledger.verify()


def test_a_predecessor_is_rebased_to_meet_its_successor(books):
    old = table("date,index,gross", "2012-06-28,OLD,40", "2012-06-29,OLD,45", f"{TUE},OLD,50")
    link = derived("linked", 'predecessor = "OLD"', f"changeover = {TUE}")
    books.run(PRICES, old=old, index_o=external("OLD", "2012-06-28"), index_d=link)
    assert series(books) == [40 * 1100 / 50, 45 * 1100 / 50, 1100, 1200]
    books.load(closes=closes({TUE: "11"}), **FIX)
    assert series(books, view="corrected") == [840, exactly(45 * F(1050, 50)), 1050, 1200]
    books.ledger.verify()


@pytest.mark.parametrize(
    ("files", "says"),
    [
        ({"index": derived("net", name="N", base="Y")}, "There is no index Y"),
        ({"index": derived("net", name="N", base="D")}, "cannot be made from D"),
        ({"index": derived("net", "cap = 0.1", name="N")}, "A net index has no cap"),
        ({"index": derived("decrement", name="N")}, "cost is missing"),
        ({"index": derived("net", "base_date = 2012-06-01", name="N")}, "does not start until"),
        ({"index": f'id = "D"\neffective = {THU}\ncap = 0.5'}, "cap cannot be amended"),
        ({"index": derived("decrement", "cost = 0", base="D"), **FIX}, "depend on each other"),
        ({"index": f'id = "X"\neffective = {THU}\ncap_by.country.Mars = 0.2'}, "the country Mars"),
        ({"d": table(DECISIONS, f"{THU},D,AAA,1")}, "holds no securities"),
        ({"levels": f"date,index,gross\n{THU},X,1"}, "There is no external index X"),
        ({"index": external("E", MON), "e": f"date,index,capital\n{MON},E,1"}, "of E are: gross"),
    ],
)
def test_a_definition_that_cannot_work_is_refused(books, files, says):
    books.run(PRICES, index_d=IN_USD, **DOUBLED)
    assert says in text(books.refused(**files))
