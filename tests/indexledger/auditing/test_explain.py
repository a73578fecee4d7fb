"""`explain`, the divisor history and the event log. X holds 1,000 AAA at 10 and 2,000 BBB at 5."""

from dataclasses import astuple
from decimal import Decimal

import pytest

from indexledger import LedgerError
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    MON,
    SAT,
    THU,
    TUE,
    WED,
    closes,
    definition,
    table,
)


def points(explanation):
    return {each.security: astuple(each.points) for each in explanation.contributions}


@pytest.fixture
def busy(books):
    """On Tuesday 500 CCC join at 4, AAA pays 0.25 and 0.05, and BBB raises 3,000: O is 25,000."""
    books.run(
        {MON: "10 5 4", TUE: "9.75 5.3 4"},
        f"{TUE},BBB,rights,1,2,3",
        f"{TUE},AAA,dividend,,,0.25,0.05",
        decisions=table(DECISIONS, f"{TUE},X,CCC,500"),
        index=definition("nzx"),
    )
    return books


def test_each_step_has_its_formula_numbers_rule_source_and_divisor(busy):
    steps = busy.ledger.explain("X", TUE).steps
    assert [(s.cause, s.rule, s.source, s.divisor_after) for s in steps] == [
        ("decision", "NZX 2012, II.C", "decisions.csv, row 2", 22),
        ("dividend", "NZX 2012, II.C", "actions.csv, row 3", 22),
        ("rights", "NZX 2012, IV.B", "actions.csv, row 2", Decimal("24.999")),  # 3,000 x 4.333
    ]
    assert [step.working for step in steps] == [
        "shares 0 -> 500 at 4.00",
        "cash 0.25 * 1,000 shares = 250.00; credits 0.05 * 1,000 shares = 50.00",
        "price (N * A + E * P) / (N + E) = (1 * 3.00 + 2 * 5.00) / (1 + 2) = 4.333; "
        "shares 2,000 -> 3,000",
    ]


def test_contributions_are_each_members_gain_over_the_divisor(busy):
    told, divisor = busy.ledger.explain("X"), Decimal("24.999")
    assert points(told) == {
        "BBB": (round(2901 / divisor, 10),) * 3,  # 3,000 x (5.30 - 4.333)
        "AAA": (round(-250 / divisor, 10), 0, round(50 / divisor, 10)),
        "CCC": (0, 0, 0),
    }
    assert told.contributions[0].source == "closes.csv, row 6"


def test_the_divisor_history_lists_only_what_changed_it(busy):
    history = [
        (str(s.date), s.cause, s.divisor_before, s.divisor_after) for s in busy.ledger.divisors("X")
    ]
    assert history == [
        (MON, "holdings", 0, 20),
        (TUE, "decision", 20, 22),
        (TUE, "rights", 22, Decimal("24.999")),
    ]


@pytest.mark.parametrize(("tuesday", "day", "parent"), [("8 5 4.4", TUE, 10), ("8 5", WED, 110)])
def test_a_childs_first_close_is_its_parents_return(books, tuesday, day, parent):
    books.run({MON: "10 5", TUE: tuesday, WED: "8 5 4.4"}, f"{TUE},AAA,spin-off,1,2,,,,CCC")
    told = points(books.ledger.explain("X", day))
    assert (told["AAA"][0], told["CCC"][0]) == (parent, 0)  # 500 x 4.40, less 2,000 on Tuesday


def test_a_day_after_a_restated_one_is_explained_from_the_restated_close(books):
    books.run({MON: "10 5", TUE: "20 5", WED: "11 5"})
    books.load(closes=closes({TUE: "10"}), **FIX)
    assert points(books.ledger.explain("X", WED))["AAA"][0] == -450
    books.ledger.approve(1)
    told = books.ledger.explain("X", WED)
    assert (points(told)["AAA"][0], told.catch_up.capital) == (50, 0)
    assert points(books.ledger.explain("X", WED, view="original"))["AAA"][0] == -450


def test_the_log_filters_by_index_security_kind_actor_date_and_commit(stored_books):
    books = stored_books
    books.run({MON: "10 5 4", TUE: "10 5 4"}, f"{TUE},AAA,dividend,,,0.2", f"{TUE},CCC,split,2,1")
    with books.open("night-shift") as ledger:
        ledger.record("halt", security="BBB", ex_date=THU)

    def kinds(**wanted):
        return [line.kind for line in books.ledger.events(**wanted)]

    assert kinds(kind="action") == ["dividend", "split", "halt"]
    assert kinds(kind="action", index="X") == ["dividend"]
    assert kinds(security="ccc") == ["listing", "split", "close", "close"]
    assert kinds(actor="night-shift") == kinds(start=WED) == kinds(commit=3) == ["halt"]
    assert kinds(kind="publication", end=MON) == ["publication"]
    with pytest.raises(LedgerError, match="Did you mean dividend"):
        kinds(kind="dividends")


def test_superseded_and_disregarded_inputs_stay_in_the_log_with_their_reasons(books):
    books.run(
        {MON: "10 5", SAT: "10"},
        f"{TUE},AAA,dividend,,,0.2",
        f"{TUE},BBB,rights,1,1,6",
        index=definition(base_date="2012-07-09"),
    )
    books.load(actions=table(ACTIONS, f"{TUE},AAA,dividend,,,0.3"), **FIX)
    assert [(line.details, line.status) for line in books.ledger.events(start=TUE, end=SAT)] == [
        ("amount 0.2", "superseded in commit 2: The vendor resent it"),
        ("new 1, existing 1, amount 6", "disregarded: priced at or above the market"),
        ("10.00", "disregarded: not a trading day"),
        ("amount 0.3 (was 0.2)", ""),
    ]
