"""A fault in the planner, or anywhere else in one index, stops that index and no other."""

import pytest
from msgspec.structs import replace

from domain.measures import adjusted_history
from domain.reviews import reviewer
from domain.reviews.methods import METHODS
from domain.weighting import indexed_shares
from indexledger import LedgerError
from tests.indexledger.reviews.exchange import BASE, MARCH, Exchange
from tests.support import definition


@pytest.fixture
def exchange(books):
    exchange = Exchange(books, "2011-12-01")
    exchange.list_millions(A=90, B=70, C=50, D=30)
    exchange.files["index_plain"] = definition(
        members="A", base_date=BASE, id="PLAIN", weighting="price"
    )
    return exchange


def breach(exchange):
    exchange.load(MARCH)
    closing = exchange.ledger.close()
    assert str(closing.published["PLAIN"][-1].date) == MARCH
    assert list(closing.stopped) == ["X"]
    return str(closing.stopped["X"])


def with_outcomes(monkeypatch, step, change):
    honest = getattr(METHODS[2], step)
    faulty = {step: lambda *given: tuple(map(change, honest(*given)))}
    monkeypatch.setitem(METHODS, 2, METHODS[2]._replace(**faulty))


def test_too_many_members(exchange, monkeypatch):
    exchange.index(count=3)
    with_outcomes(monkeypatch, "select", lambda outcome: replace(outcome, member=True))
    assert "4 members for 3 seats" in breach(exchange)


def test_a_seat_left_empty_by_a_departure(exchange, monkeypatch):
    exchange.index(count=3)
    exchange.add("actions", "2012-02-14,B,delisting")
    monkeypatch.setattr("domain.reviews.reviewer.Reviewer._may_change", lambda *_: False)
    assert "2 members for 3 seats on 2012-02-07, which breaks the rule: seats filled" in breach(
        exchange
    )


@pytest.mark.parametrize(
    ("rule", "cause"), [("within", "C, D is not in TOP"), ("outside", "A, B is also in TOP")]
)
def test_a_member_on_the_wrong_side_of_its_parent(exchange, monkeypatch, rule, cause):
    exchange.index("TOP", count=2)
    exchange.index(**{rule: "TOP"})
    honest = reviewer.CandidateFinder
    monkeypatch.setattr(
        reviewer, "CandidateFinder", lambda *given: honest(*given[:5], {}, *given[6:])
    )
    assert f"{cause} on {BASE}, which breaks the rule: {rule} TOP" in breach(exchange)


def test_a_cap_that_is_not_met(exchange, monkeypatch):
    exchange.files["index"] = definition(members="A B C D", base_date=BASE, cap=0.3)
    monkeypatch.setattr(indexed_shares, "capped", lambda shares, *_: shares)
    assert "The weight of A is 37.50%" in breach(exchange)


def test_more_shares_than_exist(exchange, monkeypatch):
    exchange.index(count=1)
    with_outcomes(monkeypatch, "update_shares", lambda x: replace(x, shares=2 * x.shares))
    assert "A has 180,000,000 indexed shares, and 90,000,000 exist" in breach(exchange)


def test_an_unexpected_error(exchange, monkeypatch):
    exchange.index(count=1)
    with_outcomes(monkeypatch, "select", lambda outcome: 1 / 0)
    assert "An unexpected error stopped X: ZeroDivisionError" in breach(exchange)
    monkeypatch.undo()
    exchange.close(MARCH)


@pytest.mark.parametrize("index", [{"count": 3}, {}])
def test_verify_fails_a_decision_whose_evidence_contradicts_the_market(
    exchange, monkeypatch, index
):
    if index:
        exchange.index(**index)
    else:
        exchange.files["index"] = definition(members="A B", base_date=BASE)
    exchange.load(BASE)
    with monkeypatch.context() as dishonest:
        dishonest.setattr(adjusted_history.History, "shares_on_issue", lambda *_, **__: 1000)
        assert not exchange.ledger.close().stopped
    with pytest.raises(
        LedgerError, match="X's decisions in commit 2 do not follow from the Market"
    ):
        exchange.ledger.verify()
