"""Whole markets, against a separate implementation and against the providers' own figures."""

import csv
import os
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from statistics import median

import pytest

from indexledger import Ledger

CASES = Path(__file__).parent / "cases"


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def closed(case):
    ledger = Ledger(":memory:")
    ledger.load(case / "input")
    assert not ledger.close().stopped
    return ledger


def assert_expected_levels(ledger, case, index):
    expected = [list(row.values()) for row in rows(case / "expected" / f"{index}.csv")]
    figures = [(x.date, x.capital, x.gross, x.gwi, x.divisor) for x in ledger.levels(index)]
    assert [list(map(str, row)) for row in figures] == expected


def real_data(name):
    if not (folder := os.environ.get("INDEXLEDGER_REFERENCE_DATA")):
        pytest.skip("INDEXLEDGER_REFERENCE_DATA does not name the folder of real market data")
    return Path(folder, name)


@pytest.mark.parametrize("rulebook", ["NZX", "SP"])
@pytest.mark.parametrize(
    ("case", "index"), [("worked-examples", "WORKED"), ("busy-market", "BUSY")]
)
def test_simulated_markets_agree_to_ten_decimals(case, index, rulebook):
    assert_expected_levels(closed(CASES / case), CASES / case, index + rulebook)


@pytest.mark.parametrize("index", ["MEMO50", "MEMO20"])
def test_the_weights_in_the_nzx_memo_of_19_march_2012_are_reproduced(index):
    case = CASES / "nzx-march-2012"
    held = {row.security: row for row in closed(case).constituents(index)}
    published = rows(case / "published" / f"{index}.csv")
    assert held.keys() == {row["security"] for row in published}
    for row in published:
        # The memo's values come from whole shares at prices that it does not print.
        assert abs(held[row["security"]].market_cap - Decimal(row["market_cap"])) <= 10
        assert round(held[row["security"]].weight * 100, 2) == Decimal(row["weight_percent"])


def test_the_nzx_50_proxy_tracks_the_published_gross_index():
    case = real_data("nzx50-2022-2024")
    ledger = closed(case)
    assert_expected_levels(ledger, case, "NZ50PROXY")
    ours = {str(level.date): level.gross for level in ledger.levels("NZ50PROXY")}
    errors = [
        abs(ours[b["date"]] / ours[a["date"]] - Decimal(b["gross"]) / Decimal(a["gross"]))
        for a, b in pairwise(rows(case / "published" / "NZ50PROXY.csv"))
    ]
    assert round(median(errors) * 10_000, 2) == Decimal("1.54")


def test_the_dow_tracks_its_published_closes():
    case = real_data("dow-2012-2017")
    ledger = closed(case)
    assert_expected_levels(ledger, case, "DOW")
    ours = {str(level.date): level.capital for level in ledger.levels("DOW")}
    published = rows(case / "published" / "DOW.csv")
    errors = [abs(ours[row["date"]] / Decimal(row["capital"]) - 1) for row in published]
    assert round(median(errors) * 10_000, 2) == Decimal("0.35")


@pytest.mark.parametrize("name", ["imoex-2023q4", "imoex-2014-2020"])
def test_the_moex_russia_index_is_shadowed_from_its_providers_own_lists(name):
    case, ledger = real_data(name), Ledger(":memory:")
    facts = (path for path in case.glob("input/*.csv") if path.stem != "decisions")
    ledger.load(*facts, case / "as-given")
    assert not ledger.close().stopped
    for want in (row for row in rows(case / "agreement.csv") if row["form"] == "as-given"):
        ours = {str(x.date): getattr(x, want["series"]) for x in ledger.levels(want["index"])}
        published = rows(case / "published" / f"{want['published']}.csv")
        ratios = [ours[row["date"]] / Decimal(row[want["series"]]) for row in published]
        assert ratios.count(1) >= int(want["equal_days"])
        assert max(abs(ratio - 1) for ratio in ratios) * 10_000 <= Decimal(want["worst_bp"])
