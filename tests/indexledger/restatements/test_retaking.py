"""A correction to membership carries through. One to evidence waits to be retaken or let stand."""

import pytest

from indexledger import Conflict, LedgerError
from tests.indexledger.derived.definitions import derived
from tests.indexledger.reviews.exchange import HEADERS, MARCH, Exchange
from tests.indexledger.reviews.tiers import M
from tests.support import FIX, FRI, MON, MON2, SAT, THU, TUE, WED, Books, definition, table, text

SLIP, RIGHT = (f"2012-02-14,C,Crown,{shares},government" for shares in (40 * M, 4 * M))


@pytest.fixture
def exchange(books):
    exchange = Exchange(books, "2011-12-01")
    exchange.list_millions(A=90, B=70, C=50, D=30)
    exchange.index(count=3)
    exchange.index("SUB", within="X", same_shares=True)
    exchange.files["index_less"] = derived("decrement", "cost = 0", base="SUB")
    return exchange


@pytest.fixture
def corrected(exchange):
    """A notice with a zero too many cost C its seat in March, and C then rose by half."""
    exchange.add("notices", SLIP)
    exchange.quote("C", MARCH, price=1.5)
    exchange.close(MARCH)
    exchange.files["notices"] = table(HEADERS["notices"], RIGHT)
    exchange.receipt = exchange.books.load(notices=exchange.files["notices"], **FIX)
    return exchange


def approve(ledger):
    ledger.approve(ledger.restatements()[-1].number, committee="A minute")
    ledger.verify()


def test_what_would_differ_is_on_record_in_full_and_moves_nothing(corrected):
    assert corrected.receipt.case is None
    assert "SUB's holdings from 2012-03-19 stand" in text(corrected.receipt.warnings)
    listed = corrected.ledger.retake(dry_run=True)
    assert [(x.index, x.security, x.indexed_shares, x.would_be) for x in listed.holdings] == [
        (index, *row) for index in ("X", "SUB") for row in (("C", 0, 46 * M), ("D", 30 * M, 0))
    ]
    assert (listed.commit, corrected.members()) == (None, "A B D")
    assert len(corrected.ledger.events(kind="would-differ")) == 2


def test_retaking_restates_every_index_in_one_case(corrected):
    with pytest.raises(Conflict, match="is a correction"):
        corrected.ledger.retake()
    assert corrected.ledger.retake(**FIX).case.indices == ["D", "SUB", "X"]
    approve(corrected.ledger)
    for index in "X", "SUB", "D":
        level = corrected.ledger.levels(index)[-1].capital
        assert float(level) == pytest.approx(1000 * (90 + 70 + 46 * 1.5) / (90 + 70 + 46))
    assert corrected.ledger.retake().indices == []
    assert "retake" not in text(corrected.ledger.close().warnings)


def test_each_close_names_them_until_they_are_let_stand(corrected):
    corrected.close("2012-03-20")
    assert "X, SUB stand, but would now differ" in text(corrected.closing.warnings)
    with pytest.raises(LedgerError, match="blank"):
        corrected.ledger.retake(let_stand=True)
    corrected.ledger.retake(let_stand=True, note="Funds have traded on it")
    corrected.add("notices", "2012-02-15,A,Pension,1000,fund")  # It changes no decision.
    corrected.close("2012-03-21")
    assert (corrected.closing.warnings, corrected.members()) == ([], "A B D")


def test_correcting_the_evidence_back_leaves_nothing_to_retake(corrected):
    corrected.books.load(notices=table(HEADERS["notices"], SLIP), **FIX)
    assert corrected.ledger.retake().indices == []


def test_a_decision_made_by_hand_still_binds_a_retake(corrected):
    corrected.books.load(decisions=table(HEADERS["decisions"], f"{MARCH},X,A,{5 * M}"), **FIX)
    corrected.ledger.retake(**FIX)
    approve(corrected.ledger)
    assert corrected.shares() == {"A": 5 * M, "B": 70 * M, "C": 46 * M}


def test_a_withdrawn_takeover_sends_its_replacement_back_in_every_index(exchange):
    exchange.add("actions", "2012-02-07,B,takeover")
    exchange.close(MARCH)
    exchange.books.load(actions=exchange.files["actions"], withdraw=True, **FIX)
    approve(exchange.ledger)
    assert {exchange.members(day, x) for x in ("X", "SUB") for day in ("2012-02-20", MARCH)} == {
        "A B C"
    }


def test_a_missed_split_carries_through_the_review_after_it(exchange):
    exchange.quote("A", "2012-02-14", price=0.5)
    exchange.close(MARCH)
    exchange.books.load(actions=table(HEADERS["actions"], "2012-02-14,A,split,2,1"), **FIX)
    approve(exchange.ledger)
    assert (exchange.shares()["A"], exchange.ledger.levels("X")[-1].capital) == (180 * M, 1000)


def test_a_late_deletion_carries_through_a_later_rebalance(books):
    days = "2012-07-19", "2012-07-20", "2012-07-23"
    index = definition(
        weighting="equal", members="AAA BBB CCC", base_date=days[0], rebalance="monthly"
    )
    books.run(dict(zip(days, ("1 1 1", "1 1 1", "1 1 2"), strict=True)), index=index)
    books.load(decisions=table(HEADERS["decisions"], f"{days[1]},X,CCC,0"), **FIX)
    approve(books.ledger)
    assert (sorted(books.shares()), books.levels()[days[2]].capital) == (["AAA", "BBB"], 1000)


def test_a_derived_index_follows_the_base_date_that_it_inherited(books):
    files = {
        "index_a": derived("decrement", "cost = 0"),
        "index_b": derived("decrement", "cost = 0", f"base_date = {TUE}", name="OWN"),
    }
    books.run({MON: "10 5", TUE: "12 6", WED: "12 6"}, index=definition(base_date=TUE), **files)
    books.load(index=definition(base_date=MON), **FIX)
    approve(books.ledger)
    assert [level.capital for level in books.ledger.levels("D")] == [1000, 1200, 1200]
    assert [level.capital for level in books.ledger.levels("OWN")] == [1000, 1000]
    assert books.load(**files).commit is None


def test_a_termination_can_be_backdated_to_a_day_off(books):
    books.run(dict.fromkeys((MON, TUE, WED, THU, FRI, MON2), "10 5"))
    books.load(ends=f"index,last_day\nX,{SAT}", **FIX)
    approve(books.ledger)
    assert list(books.levels())[-1] == FRI


def test_the_command_lists_retakes_and_then_has_nothing_to_do(cli, tmp_path):
    books = Books(tmp_path, tmp_path / "indexledger.db")
    books.run({MON: "10 5", TUE: "11 5"})
    books.load(allotments=f"date,security,shares_on_issue\n{MON},AAA,1500")
    assert f"X,{MON},AAA,1000,1500" in cli("retake", "--dry-run", "--format", "csv").out
    assert "--correct REASON" in cli("retake", status=1).err
    assert (
        "opens restatement case 1" in cli("retake", "--correct", "misapplied", "--note", "Late").out
    )
    assert cli("retake").out == "There is nothing to retake.\n"


def test_a_retake_includes_what_was_left_standing_before(corrected):
    corrected.ledger.retake(let_stand=True, note="Funds have traded on it")
    assert corrected.ledger.retake(**FIX).indices == []
    corrected.close("2012-06-18")
    corrected.books.load(allotments=f"date,security,shares_on_issue\n2012-05-01,A,{95 * M}")
    corrected.ledger.retake(**FIX)
    approve(corrected.ledger)
    assert (corrected.members(MARCH), corrected.shares()["A"]) == ("A B C", 95 * M)


def test_a_late_spin_off_with_an_amount_carries_through(exchange):
    exchange.quote("C", "2012-02-28", price=0.55)
    exchange.close(MARCH)
    exchange.books.load(actions=table(HEADERS["actions"], "2012-02-28,C,spin-off,,,0.45"), **FIX)
    approve(exchange.ledger)
    assert exchange.members() == "A B D"
