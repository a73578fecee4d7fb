"""Who may approve (S&P/NZX 2015, Recalculation Policy). The clock is in New Zealand time."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from indexledger import LedgerError
from tests.support import ACTIONS, FIX, MON, SECURITIES, THU, TUE, WED, closes, definition, table

REASONS = ["price", "missed-action", "late-announcement", "misapplied"]


def at(day, hour=18):
    return datetime.fromisoformat(day).replace(hour=hour, tzinfo=ZoneInfo("Pacific/Auckland"))


def publish_each_evening(books, *days):
    books.now = at(days[0])
    books.load(securities=SECURITIES.replace(MON, days[0]), index=definition(base_date=days[0]))
    for day in days:
        books.now = at(day)
        books.load(closes=closes({day: "10 5"}))
        assert not books.ledger.close().stopped


def correct(books, day, reason):
    dividend = {"actions": table(ACTIONS, f"{day},AAA,dividend,,,0.20")}
    files = {"closes": closes({day: "11"})} if reason == "price" else dividend
    return books.load(**files, correct=reason, note="Found later").case


def assert_approver(books, case, age):
    assert (case.age, case.needs_committee) == (age, age > 2)
    if age > 2:
        with pytest.raises(LedgerError, match="needs the Index Committee"):
            books.ledger.approve(1)
    assert books.ledger.approve(1, committee="2012/9" if age > 2 else None).status == "approved"


@pytest.mark.parametrize("reason", REASONS)
@pytest.mark.parametrize(
    ("days", "today", "age"),
    [
        # Thursday's level, across a weekend.
        (["2012-07-04", "2012-07-05", "2012-07-06"], "2012-07-09", 2),
        (["2012-07-04", "2012-07-05", "2012-07-06", "2012-07-09"], "2012-07-10", 3),
        # Thursday's level, across Labour Day on Monday 22 October.
        (["2012-10-17", "2012-10-18", "2012-10-19"], "2012-10-23", 2),
        (["2012-10-17", "2012-10-18", "2012-10-19", "2012-10-23"], "2012-10-24", 3),
    ],
)
def test_each_reason_on_both_sides_of_the_two_day_limit(books, reason, days, today, age):
    publish_each_evening(books, *days)
    books.now = at(today, hour=9)  # Still yesterday in UTC.
    assert_approver(books, correct(books, days[1], reason), age)


def test_the_second_day_lasts_until_midnight_even_once_it_is_closed(books):
    publish_each_evening(books, MON, TUE, WED, THU)
    books.now = at(THU, hour=23)
    assert_approver(books, correct(books, TUE, "price"), 2)


@pytest.mark.parametrize(("day", "age"), [(THU, 1), (WED, 2), (TUE, 3)])
def test_in_a_backfill_age_runs_to_the_first_unpublished_day(books, day, age):
    books.run(dict.fromkeys((MON, TUE, WED, THU), "10 5"))
    assert_approver(books, correct(books, day, "price"), age)


@pytest.mark.parametrize(("today", "age"), [("2024-04-03", 2), ("2024-04-04", 3)])
def test_a_backfilled_level_also_ages_from_its_publication(books, today, age):
    books.now = at("2024-03-28")  # The day before Easter.
    books.run({MON: "10 5", TUE: "10 5"})
    books.now = at(today)
    assert_approver(books, correct(books, TUE, "price"), age)


def test_age_is_fixed_when_the_correction_is_recorded(books):
    publish_each_evening(books, MON, TUE)
    correct(books, TUE, "price")
    books.now = at("2012-08-01")
    assert_approver(books, books.ledger.restatement(1), 0)


def test_any_other_reason_needs_the_committee_at_once(books):
    publish_each_evening(books, MON, TUE)
    correct(books, TUE, "other")
    with pytest.raises(LedgerError, match="not one of the policy's four"):
        books.ledger.approve(1, committee=" ")


def test_under_four_eyes_whoever_recorded_a_correction_cannot_approve_it(stored_books):
    stored_books.run({MON: "10 5", TUE: "10 5"})
    stored_books.ledger.set_four_eyes(True)
    stored_books.load(closes=closes({TUE: "11"}), **FIX)
    stored_books.ledger.set_four_eyes(False)  # Too late for this case.
    with stored_books.open("Operator") as same, pytest.raises(LedgerError, match="four-eyes"):
        same.approve(1, committee="2012/9")
    with stored_books.open("checker") as other:
        assert other.approve(1).ruling.actor == "checker"
    stored_books.load(closes=closes({TUE: "12"}), **FIX)
    assert stored_books.ledger.approve(2).ruling.actor == "operator"
