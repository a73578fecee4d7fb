"""What stands around a table, or in its titles, never changes a value unseen."""

import json
from datetime import date
from decimal import Decimal

import pytest

from tests.indexledger.files.reading import facts, read, refusal
from tests.support import text

DAY = date(2024, 7, 8)
CLOSE = [(DAY, "KEA", Decimal("3.95"))]
LONG = "Date,Code,Close\n2024-07-08,KEA,3.95\n"


@pytest.mark.parametrize(
    ("content", "read_options"),
    [
        (f"Prices,,\n8 July 2024,,\n{LONG}", {}),
        (f"Date:,08/07/2024\n{LONG}", {}),
        (f"{LONG}\n1 rows", {}),
        (f"{LONG}\nPrinted:,08/07/2024", {}),
        (f"{LONG}\nData delayed 20 minutes, NZX, all rights reserved", {}),
        (f"Not adjusted\n{LONG}", {"prices": "traded"}),
        ("Company,Code,Price\nSource Energy Ltd,KEA,3.95", {"date": DAY}),
        ("Date,KEA (cents)\n2024-07-08,395", {}),
        ("Prices (cents)\nDate,KEA\n2024-07-08,395", {"columns": ["close=close (cents)"]}),
        ("Date,KEA\n2024-07-08,395", {"columns": ["KEA=close (cents)"], "kind": "wide-closes"}),
        ("Companies worth millions\nDate,Kea Air\n2024-07-08,3.95", {"columns": ["Kea Air=KEA"]}),
        ('{"date":{"0":"2024-07-08"},"code":{"0":"KEA"},"close":{"0":3.95}}', {}),
        ('{"0":{"date":"2024-07-08","code":"KEA","close":3.95}}', {}),
    ],
)
def test_it_reads_as_the_clean_file(content, read_options):
    assert facts(content, **read_options) == CLOSE


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("Prices in cents\nDate,Code,Close,Volume (000s)\n2024-07-08,KEA,395,1", "speaks of cents"),
        (
            json.dumps(
                {"unit": "cents", "date": f"{DAY}", "rows": [{"code": "KEA", "close": 395}]}
            ),
            "It speaks of cents",
        ),
        (f"Adjusted closing prices\n{LONG}", "its prices are adjusted"),
        ("Date,KEA,TUI\n2024-07-08,3.9,1.9\nTue 9th July,3.95,1.91", "row 3"),
        ("Date,KEA,,TUI\n2024-07-08,3.9,2.5,1.9", "column 3, which has no title"),
        ("Date,KEA (cents),TUI\n2024-07-08,395,1.9", "not all in one unit"),
        ("Code,Ex Date,Dividend (cps),Imputation\nKEA,2024-07-08,18,7", "imputation (cents)"),
        ("Date,Code,Close,Vol\n2024-07-08,KEA,3.95,0.25", 'ignore it with --map "Vol="'),
        ("Code,Ex Date,Type,New,Existing,Ratio\nKEA,2024-07-08,split,2,1,3:1", "the two differ"),
    ],
)
def test_it_is_refused(content, says):
    assert says in refusal(content)


@pytest.mark.parametrize("title", ["Dividend (c/share)", "Net Div cps", "Div_Cents", "Cents"])
def test_a_mapped_title_keeps_its_cents(title):
    content = f"Code,Ex Date,{title}\nKEA,2024-07-08,1.5"
    (row,) = facts(content, kind="dividend", columns=[f"{title}=amount"])
    assert row["amount"] == Decimal("0.015")


@pytest.mark.parametrize("kind", ["consolidation", "reverse-split"])
def test_a_consolidation_named_by_its_flag_has_fewer_shares_after(kind):
    (row,) = facts("Code,Ex Date,Ratio\nKEA,2024-07-08,3:2", kind=kind)
    assert (row["new"], row["existing"]) == (2, 3)


def test_a_dividend_beside_the_closes_keeps_its_currency_and_is_spoken_of():
    content = "Date,Code,Close,Dividend (AUD)\n2024-07-08,KEA,3.95,0.18"
    assert facts(content)[1]["currency"] == "AUD"
    assert "gave 1 of the corporate actions" in text(read(content).warnings)


def test_a_dividend_type_is_its_action():
    (row,) = facts("Code,Ex Date,Dividend,Dividend Type\nKEA,2024-07-08,0.18,Special")
    assert row["action"] == "special-dividend"
