"""Timestamps take their day at the exchange, and a series that is a day out is warned of."""

import pytest

from tests.support import MON, SECURITIES, THU, TUE, WED, table, text


@pytest.mark.parametrize(
    ("stamp", "day", "warning"),
    [
        (f"{MON}T12:00:00.000Z", TUE, "date-moved"),  # Auckland is 12 hours ahead in July.
        (f"{MON} 22:00:00+00:00", TUE, "date-moved"),
        ("1341230400000", TUE, "date-moved"),
        ("1341230400", TUE, "date-moved"),
        (f"{MON}T00:00:00Z", MON, None),
        (f"{MON}T23:59:59Z", MON, None),
        (f"{MON}T05:00:00Z", MON, None),
        (f"{MON} 17:00", MON, None),
        (f"{MON} 12:00", MON, "assumed"),
        (f"{MON}T15:00:00Z", MON, "assumed"),
    ],
)
def test_a_timestamp(books, stamp, day, warning):
    receipt = books.load(
        securities=SECURITIES,
        closes=f"date,security,close\n{stamp},AAA,10",
        actions=f"ex_date,security,action\n{stamp},AAA,halt",
    )
    assert [str(books.ledger.events(kind=kind)[0].date) for kind in ("close", "halt")] == [day] * 2
    assert [each.code for each in receipt.warnings] == ([warning] * 2 if warning else [])


EARLY = ("2012-07-01", MON, TUE, WED, THU)


def test_levels_and_rates_from_sunday_to_thursday(books):
    index = (
        'id = "E"\nkind = "external"\nbase_date = 2012-07-01\ncurrency = "NZD"\nseries = ["gross"]'
    )
    receipt = books.load(
        index=index,
        levels=table("date,index,gross", *(f"{day},E,5000" for day in EARLY)),
        rates=table("date,base,quote,rate", *(f"{day},AUD,NZD,1.2" for day in EARLY)),
    )
    said = text(receipt.warnings)
    assert (said.count("2012-07-01 is on a day off"), said.count("shifted a day early")) == (2, 2)


@pytest.mark.parametrize(
    ("days", "says"), [(EARLY, "fit the trading days"), (EARLY[1:], "far better")]
)
def test_reconcile_notices_a_file_that_is_a_day_early(books, days, says):
    prices = [10, 11, 10, 12, 9]
    books.run({day: f"{x} {x}" for day, x in zip((*EARLY[1:], "2012-07-06"), prices, strict=True)})
    rows = (f"{day},{x}" for day, x in zip(EARLY, prices, strict=True) if day in days)
    theirs = books.write(theirs=table("date,capital", *rows)) / "theirs.csv"
    assert says in text(books.ledger.reconcile("X", theirs).warnings)
