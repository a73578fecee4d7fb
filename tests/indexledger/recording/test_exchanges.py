"""The world's exchanges, and those that a user declares."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from exchange_calendars import calendar_utils

from indexledger.inputs.exchanges import EXCHANGES
from tests.support import FIX, definition, table, text

WEEK = [f"2024-03-0{day}" for day in range(3, 9)]  # Sunday to Friday.


def load(books, exchange, days, **files):
    books.now = max(books.now, datetime(2024, 3, 4, 8, tzinfo=UTC) + timedelta(days=len(days) - 1))
    return books.load(
        securities=f"security,listed,shares_on_issue,exchange\nAAA,2020-01-01,1000,{exchange}",
        closes=table("date,security,close", *(f"{x},AAA,{10 + n}" for n, x in enumerate(days))),
        **files,
    )


def used(books):
    return [str(row.date) for row in books.ledger.returns("AAA")]


def test_every_stock_exchange_in_the_library_is_known_with_the_same_time():
    not_for_shares = {"CMES", "IEPA", "XCBF", "XEEE", "XEUR", "us_futures", "24/5", "24/7"}
    noon = datetime(2024, 1, 15, 12, tzinfo=UTC)
    for code, calendar in calendar_utils._default_calendar_factories.items():
        if code not in not_for_shares:
            ours = noon.astimezone(ZoneInfo(EXCHANGES[code].time_zone))
            assert ours.hour == noon.astimezone(calendar.tz).hour, code


def test_tel_aviv_traded_on_sundays(books):
    assert not load(books, "XTAE", WEEK[:5]).warnings
    assert used(books) == WEEK[:5]


def test_closes_outrank_the_librarys_holidays_and_recorded_days_outrank_both(books):
    days = ["2023-11-03", "2023-11-06", "2024-03-07", "2024-03-08"]
    load(books, "MISX", days[:3])
    books.load(closes=f"date,security,close\n{days[3]},AAA,13")
    assert used(books) == days[:3]  # 8 March is a holiday in Moscow.
    books.ledger.record("session", exchange="XMOS", date=days[3])
    assert used(books) == days


def test_an_exchange_with_two_codes_keeps_the_first(books):
    load(
        books,
        "XTKS",
        WEEK[1:3],
        index=definition(members="AAA", base_date=WEEK[1], exchange="XJPX"),
    )
    books.load(closes=f"date,security,close\n{WEEK[3]},XJPX:AAA,12")
    assert len(books.ledger.close().published["X"]) == 3


@pytest.mark.parametrize("is_declared_first", [True, False])
def test_a_declared_exchange(books, is_declared_first):
    declared = "exchange,currency,time_zone,weekend\nXAMM,JOD,Asia/Amman,Friday and Saturday"
    if is_declared_first:
        assert not load(books, "XAMM", WEEK[:5], exchanges=declared).warnings
    else:
        assert "declare it" in text(
            books.refused(securities=f"security,listed,exchange\nAAA,{WEEK[0]},XAMM")
        )
        books.load(
            securities="security,listed,shares_on_issue,exchange,currency\nAAA,2020-01-01,1000,XAMM,JOD"
        )
        assert "declare the exchange" in text(load(books, "XAMM", WEEK[:5]).warnings)
        books.load(exchanges=declared)
    assert used(books) == WEEK[:5]


def test_an_index_on_a_plain_week_has_a_level_on_its_members_holiday(books):
    days = ["2024-04-24", "2024-04-26"]  # Anzac Day is between them.
    index = definition(members="AAA", base_date=days[0], exchange="WEEK", currency="NZD")
    load(books, "XNZE", days, index=index, exchanges="exchange,currency,time_zone\nWEEK,USD,UTC")
    assert [level.capital for level in books.ledger.close().published["X"]] == [1000, 1000, 1100]


def test_a_correction_is_aged_in_seouls_time(books):
    load(books, "XKRX", WEEK[1:2], index=definition(members="AAA", base_date=WEEK[1]))
    books.ledger.close()
    books.now = datetime(2024, 3, 6, 16, tzinfo=UTC)  # 1 a.m. on Thursday in Seoul.
    assert (
        books.ledger.record(
            "close", security="AAA", date=date(2024, 3, 4), close=11, **FIX
        ).case.age
        == 3
    )


def test_an_index_on_an_exchange_where_nothing_is_listed_says_why_it_cannot_start(books):
    index = f'id = "X"\nrulebook = "sp"\nweighting = "full"\nbase_date = {WEEK[1]}'
    index += "\nbase_level = 1000\n[review]\ncount = 1"
    load(books, "XNYS", WEEK[1:], index=index)
    assert "no security is listed on its exchange, XNZE" in text(books.ledger.close().warnings)
