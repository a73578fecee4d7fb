"""A close is worked out with no lock, and gives the same events however that is done."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from indexledger import Ledger
from tests.simulator.desk import Desk, history
from tests.support import (
    ACTIONS,
    DECISIONS,
    FIX,
    MON,
    TUE,
    WED,
    Books,
    closes,
    definition,
    events,
    exactly,
    table,
)

DIVIDEND_POINTS = """
    id = "{x}"
    kind = "dividend-points"
    base_index = "{x[0]}"
    reset = "yearly"
    base_date = {base}
"""


def two_indices(books):
    """X holds AAA and BBB, and Y holds CCC. Tuesday is waiting to be closed."""
    books.run({MON: "10 5 2"}, index_y=definition(id="Y", members="CCC"))
    books.load(closes=closes({TUE: "11 5 3"}))
    return books


def while_closing(books, interruption):
    """Another writer acts as soon as Y is worked out. Returns each index as it was worked out."""
    worked_out = []

    def progress(label, done, total):
        worked_out.append(label.removeprefix("Closing "))
        if worked_out == ["X", "Y"]:
            with ThreadPoolExecutor(1) as other:
                other.submit(interruption, books).result(timeout=20)

    with Ledger(books.db, actor="operator", clock=lambda: books.now, progress=progress) as ledger:
        assert not ledger.close().stopped
    return worked_out


INTERRUPTIONS = {
    "a member's dividend": ({"actions": table(ACTIONS, f"{TUE},CCC,dividend,,,0.5,,,")}, ["Y"]),
    "a decision": ({"decisions": table(DECISIONS, f"{TUE},X,AAA,3000,,")}, ["X"]),
    "a merger into a member": (
        {"actions": table(ACTIONS, f"{TUE},CCC,merger,1,5,,,,AAA")},
        ["X", "Y"],
    ),
    "a corrected close": ({"closes": closes({TUE: "12"}), **FIX}, ["X", "Y"]),
    "the next day's closes": ({"closes": closes({WED: "12 5 3"})}, ["X", "Y"]),
    "a new index": ({"index": definition(id="Z")}, ["Z"]),
}


@pytest.mark.parametrize("name", INTERRUPTIONS)
def test_only_what_a_later_commit_touched_is_redone(tmp_path, name):
    files, redone = INTERRUPTIONS[name]
    if "merger" in name:
        files = files | {"decisions": table(DECISIONS, f"{TUE},Y,BBB,100,,")}
    in_turn, at_once = two_indices(Books(tmp_path)), two_indices(Books(tmp_path, tmp_path / "a.db"))
    in_turn.load(**files)
    in_turn.ledger.close()
    assert while_closing(at_once, lambda books: books.load(**files)) == ["X", "Y", *redone]
    assert at_once.ledger.verify().head == in_turn.ledger.verify().head


def test_a_dividend_recorded_during_the_close_is_in_its_level(stored_books):
    books, dividend = two_indices(stored_books), INTERRUPTIONS["a member's dividend"][0]
    while_closing(books, lambda books: books.load(**dividend))
    assert books.levels("Y")[TUE].gross == exactly(1000 * (3 + 0.5) / 2)


def test_two_closes_at_once_publish_each_day_once(stored_books):
    books = two_indices(stored_books)
    while_closing(books, lambda books: books.ledger.close())
    assert (books.ledger.verify().commit, books.ledger.verify().levels) == (4, 4)


def test_a_dry_run_does_not_wait_for_a_writer(stored_books):
    books = two_indices(stored_books)
    with books.ledger._store.database.connect(writing=True):
        changes = books.ledger.close(dry_run=True).changes
    assert [(each.index, each.change) for each in changes] == [("Y", 0.5), ("X", exactly("0.05"))]


def test_processes_write_the_events_that_one_does(tmp_path):
    market, _ = history(3)
    heads = set()
    for workers in (1, 2):
        desk = Desk(tmp_path, tmp_path / f"{workers}.db")
        desk.load(market.rows)
        closing = desk.ledger.close(workers=workers)
        assert len(closing.published) > 5
        heads.add((desk.ledger.verify().head, repr(closing)))
    assert len(heads) == 1


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_holidays_that_a_close_records_are_recorded_once(tmp_path, is_interrupted):
    """A derived index looks back for rates, here into a year that no load spoke of."""
    books, base = Books(tmp_path, tmp_path / "ledger.db"), "2013-01-03"
    books.load(
        securities=table("security,listed,shares_on_issue", f"AAA,{base},9", f"BBB,{base},9"),
        closes=closes({base: "10 5"}),
        **{f"index_{x}": definition(id=x, base_date=base) for x in "XY"},
        **{f"index_{x}": DIVIDEND_POINTS.format(x=x, base=base) for x in ("XD", "YD")},
    )
    desk = Desk(tmp_path, books.db)
    notice = {"security": "AAA", "date": base, "holder": "Someone", "shares": 1}
    desk.close_while(
        None, lambda: is_interrupted and books.ledger.record("holder-notice", **notice)
    )
    assert books.ledger.verify().levels == 4
    years = [
        (event.commit, entry.fact.day.year)
        for event in events(books, "market")
        if event.body.topic == "holidays.recorded"
        for entry in event.body.entries
    ]
    assert years == [(1, 2013), (2 + is_interrupted, 2012)]
