"""The files for subscribers. X holds 1,000 AAA and 2,000 BBB."""

import csv
from pathlib import Path

import pytest

from indexledger import LedgerError
from tests.indexledger.reviews.exchange import MARCH, Exchange, trading_days
from tests.indexledger.reviews.tiers import tiers
from tests.support import (
    DECISIONS,
    FIX,
    MON,
    MON2,
    THU,
    TUE,
    WED,
    Books,
    closes,
    definition,
    table,
    text,
)

M = 10**6
PRICES = {MON: "10 5 2", TUE: "11 5 2"}


def rows(books, kind, *indices, columns, date=None):
    file = books.ledger.daily_file(kind, *indices, date=date)
    found = csv.DictReader(file.csv().splitlines())
    return [" ".join(row[name] for name in columns.split()) for row in found]


def test_the_levels_file_marks_a_restated_day(books):
    books.run(PRICES)
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    assert rows(books, "levels", columns="date capital restated") == [f"{TUE} 1050.0000000000 no"]
    books.ledger.approve(1)
    assert rows(books, "levels", columns="date capital restated") == [f"{TUE} 1075.0000000000 yes"]


def test_the_next_open_holds_its_decisions_and_actions_before_and_after_that_day_closes(books):
    books.run(PRICES, f"{WED},AAA,rights,1,4,6", decisions=table(DECISIONS, f"{WED},X,CCC,500"))
    head, columns = books.ledger.verify().head, "effective security indexed_shares adjusted_open"
    # (6 + 4 x 11) / 5 is 10, and the divisor is (12,500 + 10,000 + 1,000) / 1,050.
    expected = [
        f"{WED} {x} 22.3809523810" for x in ("AAA 1250 10.00", "BBB 2000 5.00", "CCC 500 2.00")
    ]
    assert rows(books, "constituents-open", columns=f"{columns} divisor") == expected
    assert rows(books, "constituents-close", columns="security close") == ["AAA 11.00", "BBB 5.00"]
    assert books.ledger.verify().head == head
    books.load(closes=closes({WED: "9 6 3"}))
    books.ledger.close()
    assert rows(books, "constituents-open", date=TUE, columns=f"{columns} divisor") == expected


def test_corporate_events_are_the_constituents_for_thirty_days(books):
    actions = [
        f"{TUE},AAA,dividend,,,1",
        "2012-07-07,AAA,dividend,,,0.2,0.05",
        f"{WED},CCC,split,2,1",
    ]
    actions += ["2012-08-02,BBB,split,2,1", "2012-08-03,AAA,split,3,1", f"{TUE},BBB,takeover"]
    books.run(PRICES, *actions, index=definition("nzx"))
    assert rows(books, "corporate-events", columns="effective security action ex_date") == [
        f"{MON2} AAA dividend 2012-07-07",
        f"2012-07-10 BBB takeover {TUE}",  # Five trading days after the notice.
        "2012-08-02 BBB split 2012-08-02",
    ]


def test_a_decision_enters_the_pro_forma_five_trading_days_before_its_last_close(books):
    books.run({MON: "10 5 2"}, decisions=table(DECISIONS, "2012-07-11,X,CCC,500"))
    assert rows(books, "pro-forma", columns="security") == []
    books.load(closes=closes({TUE: "11 5 3"}))
    books.ledger.close()
    assert rows(books, "pro-forma", columns="effective security weight") == [
        "2012-07-11 AAA 0.4888888889",  # 11,000 of 22,500
        "2012-07-11 BBB 0.4444444444",
        "2012-07-11 CCC 0.0666666667",
    ]


@pytest.mark.parametrize("rulebook", ["nzx", "sp"])
def test_each_evenings_files_foretell_what_the_close_then_does(books, rulebook):
    """Through a quarterly review, a split before it, and a delisting's replacement."""
    exchange = Exchange(books)
    exchange.list_millions(A=50, B=40, C=30, D=20, E=10, F=5)
    exchange.add("allotments", f"2012-02-10,E,{45 * M}", f"2012-02-01,E,{20 * M}")
    exchange.add("actions", "2012-03-13,E,split,2,1", "2012-03-28,A,delisting,,,,,,,2012-03-20")
    exchange.quote("E", "2012-03-13", price=0.5)
    tiers(exchange, rulebook)
    exchange.index("EVEN", rulebook, "equal", count=3)
    days = trading_days("2012-03-05", "2012-03-29")
    exchange.load(days[-1])
    holdings, foretold, pro_formas = "index security indexed_shares", None, {}
    for day in days:
        assert not books.ledger.close(day).stopped
        held = sorted(rows(books, "constituents-close", columns=holdings))
        assert foretold in (None, held), day
        foretold = sorted(rows(books, "constituents-open", columns=holdings))
        pro_formas[day] = sorted(rows(books, "pro-forma", "X", "EVEN", columns=holdings))
        if day == MARCH:
            reviewed = [row for row in held if row.split()[0] in ("X", "EVEN")]
    announced = {"nzx": "2012-03-07", "sp": "2012-03-09"}[rulebook]
    assert min(day for day in days if pro_formas[day]) == announced
    assert pro_formas["2012-03-16"] == reviewed
    assert f"X E {90 * M}" in reviewed
    books.ledger.verify()


def test_the_announcement_gives_the_changes_and_follows_an_override(books):
    exchange = Exchange(books)
    exchange.list_millions(A=50, B=40, C=30, D=20)
    exchange.add("allotments", f"2012-02-10,D,{45 * M}", f"2012-02-10,A,{60 * M}")
    exchange.index(count=3)
    exchange.close("2012-03-06")
    columns = "effective security change shares_before shares_after"
    assert rows(books, "announcement", columns=columns) == []
    exchange.close("2012-03-07")
    assert rows(books, "announcement", columns=columns) == [
        f"{MARCH} A shares {50 * M} {60 * M}",
        f"{MARCH} D added 0 {45 * M}",
        f"{MARCH} C deleted {30 * M} 0",
    ]
    books.ledger.override("X", "D", member=False, reason="Disputed")
    assert rows(books, "announcement", columns="security change") == ["A shares"]


def test_a_file_that_would_lack_an_index_is_refused(books):
    other = definition(id="Y", members="BBB")
    books.run(PRICES, f"{WED},AAA,special-dividend,,,1,,AUD", index_y=other)
    with pytest.raises(LedgerError) as refusal:
        books.ledger.daily_file("constituents-open")
    assert "X: There is no AUD/NZD exchange rate" in text(refusal.value.problems)
    assert rows(books, "constituents-open", "Y", columns="security") == ["BBB"]
    with pytest.raises(LedgerError, match=f"{THU} is not published for X, Y"):
        books.ledger.daily_file("levels", date=THU)


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((f"{sign}1+1", f"'{sign}1+1") for sign in "=+-@\uff1d"),
        ("Air;=1+1", "Air;'=1+1"),
        ("Air - Sea; Land", "Air - Sea; Land"),
    ],
)
def test_users_text_cannot_become_a_formula(books, name, cell):
    securities = f'security,listed,shares_on_issue,name\nAAA,{MON},1000,"{name}"'
    index = definition(members="AAA", name=name)
    books.run({MON: "10"}, f"{TUE},AAA,halt", securities=securities, index=index)
    for kind in ("levels", "constituents-close", "constituents-open", "corporate-events"):
        assert rows(books, kind, columns="name") == [cell]


def test_the_command_writes_what_it_can_and_fails_for_the_rest(cli, tmp_path):
    Books(tmp_path, tmp_path / "indexledger.db").run(PRICES, f"{WED},AAA,special-dividend,,,1,,AUD")
    assert "exchange rate" in cli("daily", "out", status=1).err
    assert f"levels-{TUE}.csv" in (written := [path.name for path in Path("out").iterdir()])
    assert len(written) == 5 + 1  # And the manifest.
    assert len(cli("daily", "out", "--date", MON).out.splitlines()) == 3 + 1


def test_a_foreign_dividend_whose_rate_is_still_to_come_holds_up_no_file(books):
    books.run(PRICES, f"{WED},AAA,dividend,,,1,,AUD")
    assert rows(books, "constituents-open", columns="adjusted_open") == ["11.00", "5.00"]
    assert rows(books, "corporate-events", columns="amount currency") == ["1 AUD"]


def test_a_past_open_follows_a_restatement_that_left_the_next_day_alone(books):
    books.run(PRICES | {WED: "12 5"})
    books.ledger.record("close", security="AAA", date=TUE, close="11.5", **FIX)
    books.ledger.approve(1)
    assert rows(books, "constituents-open", date=TUE, columns="adjusted_open") == ["11.50", "5.00"]


def test_a_member_taken_over_before_a_review_is_announced_as_leaving_with_its_shares(books):
    exchange = Exchange(books)
    exchange.list_millions(A=50, B=40, C=30)
    exchange.add("actions", "2012-03-12,B,takeover")
    exchange.index(count=2)
    exchange.close("2012-03-13")
    changes = rows(books, "announcement", columns="security change shares_before shares_after")
    assert sorted(changes) == [f"B deleted {40 * M} 0", f"C added 0 {30 * M}"]
