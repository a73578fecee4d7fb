"""A workbook is read as its owner sees it, in each format."""

from datetime import date
from decimal import Decimal

import pytest

from indexledger.files.workbooks.number_formats import display
from tests.indexledger.files.reading import facts, refusal
from tests.indexledger.files.workbooks import (
    ERROR,
    FORMULA,
    Cell,
    before_excel_97,
    ods,
    xls,
    xlsb,
    xlsx,
)

DAY = "2024-07-31"
each_format = pytest.mark.parametrize("write", [xlsx, xls, ods, xlsb])


@each_format
def test_a_percentage_is_divided_once_and_a_serial_number_counts_from_1904(write):
    serial = (date(2024, 7, 31) - date(1904, 1, 1)).days
    returns = Cell(0.0155, "0.00%"), 1.55, Cell(1.55, '0.00"%"')
    rows = [["date", "fund", "net_return (%)"], *([serial, "F", each] for each in returns)]
    found = [(str(row["date"]), row["net_return"]) for row in facts(write(rows, from_1904=True))]
    assert found == [(DAY, Decimal("0.0155"))] * 3


@each_format
def test_a_formats_unit_counts_and_a_merged_cell_fills_its_rows(write):
    rows = [
        ["ex_date", "security", "dividend", "currency"],
        [DAY, "A", Cell(1.5, '0.0"c"'), Cell("AUD", rows=2)],
        [DAY, "B", 0.2],
        [DAY, "C", Cell(0.3, '0.00" USD"')],
    ]
    found = [(str(row["amount"]), row["currency"]) for row in facts(write(rows))]
    assert found == [("0.015", "AUD"), ("0.2", "AUD"), ("0.3", "USD")]


@each_format
def test_a_count_that_is_shown_in_thousands_is_not_multiplied_again(write):
    rows = [["security", "listed", "shares_on_issue (000s)"], ["A", DAY, Cell(1_234_567, "#,##0,")]]
    assert facts(write(rows))[0]["shares_on_issue"] == 1_234_567


@each_format
def test_an_error_or_a_formula_with_no_result_is_refused(write):
    rows = [["ex_date", "security", "dividend", "imputation"], [DAY, "A", 1, ERROR]]
    rows += [] if write is xlsb else [[DAY, "B", 1, FORMULA]]  # Only Excel writes xlsb.
    said = refusal(write(rows))
    assert "row 2, column imputation: '#REF!' is a spreadsheet's error" in said
    assert write is xlsb or "row 3, column imputation: '#UNCALCULATED'" in said


def test_a_workbook_from_before_excel_97():
    content = before_excel_97([["date", "security", "close"], [DAY, "A", 2.5]])
    assert facts(content) == [(date(2024, 7, 31), "A", Decimal("2.5"))]


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("[$€-2] #,##0.00;[Red]-0.00", "5 €"),
        ("_-[$A$-C09]* #,##0.00_-;-0", "5 A$"),
        ("0.0\\p", "5 p"),
        ('0.0,,"m"', "0.000005 m"),
        ("0000", "0005"),
        ('_("$"* #,##0.00_)', None),
        ("[$-1409]General", None),
        ("0.00E+00", None),
    ],
)
def test_what_a_number_format_shows(code, shown):
    assert (display(code) and display(code).text(Decimal(5))) == shown
