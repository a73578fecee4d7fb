"""Indicative levels. X closed Wednesday at 1100, with AAA at 12, BBB at 5 and a divisor of 20."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from tests.api.site import ok, problem
from tests.support import FIX, FRI, THU, WED, closes

NOON = datetime(2012, 7, 5, 0, tzinfo=UTC)  # On Thursday, in Auckland.


@pytest.fixture
def site(serve, books):
    books.now = NOON
    return serve(books, intraday_seconds=0.05)


def trade(site, status=200, at=None, **prices):
    trades = [{"security": name, "price": price, "traded_at": at} for name, price in prices.items()]
    response = site.operator.post("/v1/intraday/trades", json={"trades": trades})
    return ok(response) if status == 200 else problem(response, status)


def next_publication(site):
    site.books.now += timedelta(seconds=30)
    for _ in range(500):
        items = ok(site.reader.get("/v1/intraday"))["items"]
        if items and datetime.fromisoformat(items[0]["published_at"]) == site.books.now:
            return items[0]["capital"], items[0]["gross"]
        time.sleep(0.02)
    pytest.fail("Nothing was published")


def test_levels_start_from_the_adjusted_open_and_end_at_the_close(site, books):
    books.ledger.record("split", security="AAA", ex_date=THU, new=2, existing=1)
    books.ledger.record("dividend", security="BBB", ex_date=THU, amount="0.5")
    head = books.ledger.verify().head
    trade(site, BBB="4.50")
    # AAA stands at 6 on 2,000 shares: 21,000 / 20, and with 1,000 of cash 22,000 / 20.
    assert next_publication(site) == ("1050.0000000000", "1100.0000000000")
    trade(site, AAA="6.25")
    assert next_publication(site) == ("1075.0000000000", "1125.0000000000")
    assert books.ledger.verify().head == head
    assert books.ledger.close().published == {}
    books.load(closes=closes({THU: "6.25 4.5"}))
    (level,) = books.ledger.close().published["X"]
    assert (level.capital, level.gross) == (1075, 1125)


def test_a_correction_moves_later_levels_and_never_earlier_ones(site, books):
    trade(site, AAA="13")
    assert next_publication(site)[1] == "1150.0000000000"
    before = ok(site.reader.get("/v1/indices/X/intraday"))["items"]
    books.ledger.record("dividend", security="AAA", ex_date=WED, amount="2.2", **FIX)
    books.ledger.approve(1)
    assert next_publication(site)[1] == "1265.0000000000"  # 2,200 on 22,000 adds a tenth.
    assert ok(site.reader.get("/v1/indices/X/intraday"))["items"][: len(before)] == before


def test_a_late_or_implausible_trade_is_left_out(site):
    trade(site, AAA="13", at="2012-07-05T11:30+12:00")
    assert trade(site, AAA="14", at="2012-07-05T11:00+12:00")["outdated"] == 1
    assert "cents" in trade(site, BBB="500")["warnings"][0]["remedy"]
    assert next_publication(site)[0] == "1150.0000000000"


def test_one_bad_trade_refuses_them_all(site):
    errors = trade(site, 422, AAA="13", ZZZ="1", BBB="-5")["errors"]
    assert [(each["row"], each["column"]) for each in errors] == [(2, "security"), (3, "price")]
    assert trade(site, 422, AAA="13", at="2012-07-05T12:00Z")["errors"][0]["column"] == "traded_at"
    trade(site, CCC="2")
    assert next_publication(site)[0] == "1100.0000000000"


def test_trades_wait_until_the_day_before_them_is_closed(site, books):
    books.now += timedelta(days=1)
    assert f"No index has {FRI} open" in trade(site, AAA="14")["warnings"][0]["cause"]
    books.load(closes=closes({THU: "13 6"}))
    books.ledger.close()
    assert next_publication(site)[0] == "1300.0000000000"  # (14,000 + 12,000) / 20
    assert {x["date"] for x in ok(site.reader.get("/v1/indices/X/intraday"))["items"]} == {FRI}


def test_an_implausible_trade_sent_before_its_day_opened_is_left_out_too(site, books):
    books.now += timedelta(days=1)
    trade(site, AAA="1300", BBB="6")
    books.load(closes=closes({THU: "13 5"}))
    books.ledger.close()
    assert next_publication(site)[0] == "1250.0000000000"  # (13,000 + 12,000) / 20


def test_there_is_no_gross_level_while_a_dividend_lacks_its_rate(site, books):
    books.ledger.record("dividend", security="AAA", ex_date=THU, amount=1, currency="AUD")
    trade(site, AAA="11")
    assert next_publication(site) == ("1050.0000000000", None)
    books.ledger.record("rate", date=THU, base="AUD", quote="NZD", rate="1.1")
    assert next_publication(site)[1] == "1105.0000000000"  # (21,000 + 1,100) / 20
