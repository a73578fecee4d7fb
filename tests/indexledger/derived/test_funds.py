"""Morningstar NZ 2007: the paper's own example, and the statistics."""

from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise
from math import prod
from statistics import mean, stdev

import pytest

from indexledger import LedgerError
from tests.indexledger.derived.definitions import EXAMPLES, derived, series
from tests.support import FIX, table, text

MONTHS = [f"2005-{day}" for day in ("06-30", "07-31", "08-31", "09-30", "10-31", "11-30")]
RETURNS = {
    "R1": "- - -2.15 -0.06 4.95 2.35",
    "R2": "2.11 3.19 3.01 -1.59 3.15 1.49",
    "R3": "-0.59 4.55 1.11 -2.15 -0.26 1.95",
    "R4": "1.54 5.04 1.98 1.26 - -",
    "WHOLESALE": "9 9 9 9 9 9",
}
CRITERIA = {"universe": "open-end", "offering": "unlisted", "product_type": "retail"}
CRITERIA |= {"legal_type": "superannuation-fund", "category": "Bonds - NZ Divers"}
HEADER = "date,fund,net_return (%)"


def group(**changes):
    settings = (f'{key} = "{value}"' for key, value in (CRITERIA | changes).items())
    return derived("peer-group", 'name_prefix = "Mstar NZ"', *settings, base="")


@pytest.fixture
def paper(books):
    kind = ",".join(CRITERIA.values())
    funds = [f"2005-07-12,R1,{kind}", *(f"2001-01-01,R{n},{kind}" for n in (2, 3, 4))]
    funds.append(f"2001-01-01,WHOLESALE,{kind.replace('retail', 'wholesale')}")
    returns = (
        f"{day},{fund},{figure}"
        for fund, figures in RETURNS.items()
        for day, figure in zip(MONTHS, figures.split(), strict=True)
        if figure != "-"
    )
    books.load(
        funds=table(f"date,fund,{','.join(CRITERIA)}", *funds),
        returns=table(HEADER, *returns),
        statuses=table("date,fund,status", "2005-10-14,R4,finalised"),
        index=group(),
    )
    closing = books.ledger.close()
    assert not (closing.stopped or closing.warnings)
    return books


def monthly(books, **options):
    """In per cent. September's is exactly -0.635, which the paper rounds away from zero."""
    exact = (round(100 * (new / old - 1), 8) for old, new in pairwise(series(books, **options)))
    return [str(each.quantize(Decimal("0.01"), ROUND_HALF_UP)) for each in exact]


def test_the_papers_six_returns_and_its_name(paper):
    assert monthly(paper) == ["1.02", "4.26", "0.99", "-0.64", "2.61", "1.93"]
    (summary,) = paper.ledger.indices()
    assert (summary.name, str(summary.base_date)) == (
        "Mstar NZ R Sup Bonds - NZ Divers Idx",
        "2005-05-31",
    )
    paper.ledger.verify()


def test_any_other_universe_is_in_the_name(books):
    books.load(index=group(universe="closed-end", offering="listed") + "\nbase_date = 2005-05-31")
    assert books.ledger.indices()[0].name == "Mstar NZ C L R Sup Bonds - NZ Divers Idx"


def test_a_suppressed_fund_never_counted(paper):
    fact = {"fund": "R4", "date": "2005-12-05", "fund_status": "suppressed"}
    with pytest.raises(LedgerError, match="would move the published levels of D"):
        paper.ledger.record("fund-status", **fact)
    paper.ledger.record("fund-status", **fact, **FIX)
    assert monthly(paper, view="corrected")[:2] == ["0.76", "3.87"]  # R2 and R3 alone.
    paper.ledger.record("fund-status", **fact, withdraw=True, **FIX)
    assert monthly(paper, view="corrected") == monthly(paper)
    paper.ledger.verify()


def test_a_fund_with_no_return_is_named_and_its_late_one_is_a_correction(paper):
    paper.load(returns=table(HEADER, "2005-12-30,R1,1", "2005-12-30,R2,2"))
    assert "leaves out R3" in text(paper.ledger.close().warnings)
    assert paper.refused(returns=table(HEADER, "2005-12-31,R3,6"))[0].row == 2
    paper.load(returns=table(HEADER, "2005-12-31,R3,6"), **FIX)
    assert (monthly(paper)[-1], monthly(paper, view="corrected")[-1]) == ("1.50", "3.00")


def test_a_fund_finalised_on_the_last_business_day_counts_that_month(paper):
    returns = table(
        HEADER, "2005-12-30,R1,1", "2005-12-30,R2,2", "2005-12-30,R3,6", "2005-05-31,R2,1"
    )
    receipt = paper.load(returns=returns, ended="date,fund,status\n2005-12-30,R3,finalised")
    assert "so this return is not in it" in text(receipt.warnings)
    paper.ledger.close()
    assert monthly(paper)[-1] == "3.00"


def test_a_month_with_no_returns_is_never_skipped(paper):
    paper.load(returns=table(HEADER, "2006-01-31,R1,1"))
    assert "None of its 3 funds" in paper.ledger.close().stopped["D"].cause


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("date,fund,net_return\n2005-12-31,R1,2.1", "a percentage or a fraction"),
        (f"{HEADER}\n2005-12-01,R1,2.1", "not at the end of a month"),
        (f"{HEADER}\n2005-12-31,R9,2.1", "There is no fund R9"),
        (f"{HEADER}\n2005-12-31,R1,-100", "not possible"),
    ],
)
def test_a_doubtful_return_is_refused(paper, rows, says):
    assert says in text(paper.refused(returns=rows))


def test_trailing_returns_and_risk(books):
    books.ledger.load(EXAMPLES / "funds")
    books.ledger.close()
    returns = [float(new / old - 1) for old, new in pairwise(series(books, "BONDS"))]
    rates = [min(4.25 + n / 4, 5.5) / 100 for n in range(18)]  # As each month opened.
    rows = {row.months: row for row in books.ledger.performance("BONDS", rate="DEPOSIT")}
    assert list(rows) == [1, 3, 6, 12, 18]
    for months in (6, 12, 18):
        own, row = returns[-months:], rows[months]
        growth = prod(1 + each for each in own) ** min(12 / months, 1) - 1
        excess = [each - rate / 12 for each, rate in zip(own, rates[-months:], strict=True)]
        expected = growth, stdev(own) * 12**0.5, mean(excess) / stdev(excess) * 12**0.5
        found = row.trailing_return, row.standard_deviation, row.sharpe_ratio
        assert tuple(map(float, found)) == pytest.approx(expected, abs=1e-9)
    assert books.ledger.performance("BONDS", "2023-02-15")[0].trailing_return == round(
        Decimal(returns[0]), 10
    )
    with pytest.raises(LedgerError, match="no OCR interest rate for 2022-12-31"):
        books.ledger.performance("BONDS", rate="OCR")
