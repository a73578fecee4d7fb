"""`holds` reads little of the history, and lists what reading all of it would."""

from contextlib import suppress
from datetime import date, timedelta
from random import Random

import pytest

from domain.price_checks.held_counts import held_counts
from domain.price_checks.held_values import holds
from indexledger import LedgerError
from indexledger.engine import repository, unit_of_work
from indexledger.engine.held.values import described, described_day, held_days
from tests.support import FIX, MON, closes, sql, table

WEEKDAYS = [x for n in range(200) if (x := date(2012, 7, 2) + timedelta(days=n)).weekday() < 5]
TICKERS = "AAA", "BBB", "CCC"
SECURITIES = table("security,listed,shares_on_issue", *(f"{x},{MON},1000" for x in TICKERS))


def from_the_whole_history(ledger):
    with ledger._read_transaction() as streams:
        market = repository.load_market(streams)
        found = described(market, [*holds(market), *held_counts(market)])
        return [*found, *map(described_day, held_days(streams, market))]


def a_slip(random, days):
    """A fact that may hold a value, or lift a hold, on a recent day or an old one."""
    day, ticker = random.choice([days[-1], random.choice(days)]), random.choice(TICKERS)
    ratio = {"ex_date": day, "new": 5, "existing": 1}
    kind, fields = random.choice(
        [
            ("close", {"date": day, "close": random.choice([2, 10, 1000])}),
            ("split", ratio),
            ("rights", ratio | {"amount": random.choice([5, 50])}),
            ("dividend", {"ex_date": day, "amount": 6}),
            ("allotment", {"date": day, "shares_on_issue": random.choice([1000, 5000, 100])}),
            ("holder-notice", {"date": day, "holder": random.choice("AB"), "shares": 700}),
            ("merger", ratio | {"other_security": random.choice(TICKERS)}),
        ]
    )
    return kind, {"security": ticker, **fields}


@pytest.mark.parametrize("seed", range(8))
def test_the_list_is_that_of_the_whole_history(books, seed):
    random, ledger, slips, kinds_held = Random(seed), books.ledger, [], set()
    books.load(securities=SECURITIES)
    for end in range(14, len(WEEKDAYS), 14):
        books.load(closes=closes(dict.fromkeys(WEEKDAYS[end - 14 : end], "10 10 10")))
        for _ in range(3):
            with suppress(LedgerError):
                if (held := ledger.holds()) and random.random() < 0.4:
                    ledger.confirm(
                        held[0].security, held[0].date, kind=held[0].kind, reason="Right"
                    )
                elif slips and random.random() < 0.3:
                    kind, fields = slips.pop(random.randrange(len(slips)))
                    ledger.record(kind, **fields, withdraw=True, **FIX)
                else:
                    slips.append(a_slip(random, WEEKDAYS[:end]))
                    ledger.record(slips[-1][0], **slips[-1][1], **FIX)
            assert {*ledger.holds()} == {*from_the_whole_history(ledger)}
            kinds_held |= {each.kind for each in ledger.holds()}
    assert kinds_held


def test_neither_the_list_nor_a_notice_reads_old_closes(stored_books, monkeypatch):
    books, loaded_since = stored_books, []
    books.load(securities=SECURITIES, closes=closes(dict.fromkeys(WEEKDAYS[:5], "10 10 10")))
    books.ledger.record("split", security="AAA", ex_date=WEEKDAYS[5], new=2, existing=1)
    books.load(closes=closes(dict.fromkeys(WEEKDAYS[5:], "5 10 10")))

    def load_market(streams, since, **options):
        loaded_since.append(since)
        return repository.load_market(streams, since, **options)

    monkeypatch.setattr(unit_of_work, "load_market", load_market)
    notice = {"security": "AAA", "date": WEEKDAYS[-1]}
    for holder in ("One", "Another"):
        books.ledger.record("holder-notice", **notice, holder=holder, shares=1500)
    # The split of months ago left 2,000 shares.
    assert [(x.value, x.against) for x in books.ledger.holds()] == [(3000, 2000)]
    assert min(loaded_since) > WEEKDAYS[100]

    sql(books, "DELETE FROM checkpoints")
    assert [(x.value, x.against) for x in books.ledger.holds()] == [(3000, 2000)]
