"""A new version of a method takes over, and what an old one decided or published still verifies."""

from decimal import Decimal

import pytest

from domain.derived.formulas import FORMULA_VERSIONS
from domain.events.derived_definitions import Decrement
from domain.reviews.methods import METHODS
from indexledger import LedgerError
from projections.calculation.versions import VERSIONS
from tests.indexledger.derived.definitions import derived
from tests.indexledger.reviews.exchange import BASE, Exchange
from tests.support import MON, TUE


def test_a_review_by_a_method_that_this_release_lacks_is_not_passed(books, monkeypatch):
    exchange = Exchange(books, "2012-01-20")
    exchange.list_millions(A=2, B=1)
    exchange.index()
    exchange.close(BASE)
    monkeypatch.delitem(METHODS, 2)
    with pytest.raises(LedgerError, match="method 2, which this release lacks"):
        books.ledger.verify()


def test_a_derived_index_keeps_its_formula_until_it_adopts_a_new_one(books, monkeypatch):
    def doubling(day):
        if day.last:
            day.grow("doubling", [Decimal(2)] * 3, "a test")

    books.run({MON: "10 5", TUE: "10 5"}, index_less=derived("decrement", "cost = 0.36", name="D"))
    monkeypatch.setitem(VERSIONS, 3, VERSIONS[1])
    monkeypatch.setitem(FORMULA_VERSIONS, 3, {**FORMULA_VERSIONS[1], Decrement: doubling})
    books.ledger.verify()

    case = books.ledger.adopt_calculation(3, note="A new formula")
    books.ledger.approve(case.number, committee="A minute")
    # Version 1 takes 36% x 1 / 360 from 1,000.
    assert books.levels("D", view="original")[TUE].gross == 999
    assert (case.indices, books.levels("D")[TUE].gross) == (["D"], 2000)
    books.ledger.verify()
