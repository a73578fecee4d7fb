import csv

import pytest


def dates(cli, year, *options):
    rows = csv.DictReader(cli("timetable", year, "--format", "csv", *options).out.splitlines())
    return {int(row["effective"][5:7]): row for row in rows}


def test_the_dates_in_the_nzx_memo_of_19_march_2012(cli):
    april, june = (dates(cli, 2012)[month] for month in (4, 6))
    assert (april["announcement"], april["effective"]) == ("2012-04-13", "2012-04-23")
    assert (june["announcement"], june["last_close"]) == ("2012-06-06", "2012-06-15")


def test_nzx_iii_a_7_a_a_first_friday_that_is_a_holiday_moves_back(cli):
    assert [dates(cli, 2012)[month]["selection"] for month in (4, 5)] == [
        "2012-04-05",
        "2012-05-04",
    ]


def test_a_third_friday_that_is_a_holiday_uses_the_close_before(cli):
    march = dates(cli, 2008)[3]  # Good Friday was the 21st, and Easter Monday the 24th.
    assert (march["last_close"], march["effective"]) == ("2008-03-20", "2008-03-25")


def test_the_june_2015_review_is_the_first_under_sp(cli):
    year = dates(cli, 2015)
    assert {month: row["rulebook"] for month, row in year.items()} == {
        **dict.fromkeys(range(1, 6), "nzx"),
        **dict.fromkeys((6, 9, 12), "sp"),
    }
    assert list(year[6].values())[2:] == [
        "2015-05-29",
        "2015-06-12",
        "2015-06-10",
        "2015-06-19",
        "2015-06-22",
    ]


def test_sp_can_cap_after_it_announces(cli):
    december = dates(cli, 2016, "--rulebook", "sp")[12]
    assert (december["announcement"], december["capping"]) == ("2016-12-09", "2016-12-14")


@pytest.mark.parametrize(("monthly", "count"), [(True, 12), (False, 4)])
def test_an_index_has_its_own_timetable(exchange, monthly, count):
    exchange.list_millions(A=1)
    exchange.index(monthly_update=monthly)
    exchange.load("2012-01-31")
    assert len(exchange.ledger.timetable(2013, index="X")) == count
