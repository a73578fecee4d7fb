"""Morningstar 2018, Currency-Hedged Indexes, against the paper's formulas in fractions."""

import random
from datetime import date
from decimal import Decimal
from fractions import Fraction as F

import pytest

from tests.indexledger.derived.definitions import IN_NZD, TWO_COUNTRIES, derived, rates
from tests.indexledger.reviews.exchange import trading_days
from tests.support import MON, closes, exactly

DAYS = trading_days(MON, "2012-10-05")
_dice = random.Random(5)
PRICES = {day: (_dice.randint(95, 105), _dice.randint(38, 42)) for day in DAYS}
SPOT = {day: F(_dice.randint(780, 820), 1000) for day in DAYS}
FORWARD = {day: SPOT[day] + F(_dice.randint(1, 9), 1000) for day in DAYS}

# Each period's nominal end and its last trading day. September's last day is a Sunday.
ENDS = {
    "month-end": {
        "2012-06-30": None,
        "2012-07-31": "2012-07-31",
        "2012-08-31": "2012-08-31",
        "2012-09-30": "2012-09-28",
        "2012-10-31": None,
    },
    "third-friday": {day: day for day in ("2012-07-20", "2012-08-17", "2012-09-21", "2012-10-19")},
}


def files(frequency, period_end, start):
    settings = f'frequency = "{frequency}"', f'period_end = "{period_end}"', f"base_date = {start}"
    return {
        "securities": TWO_COUNTRIES,
        "closes": closes({day: f"{a} {b}" for day, (a, b) in PRICES.items()}),
        "spot": rates({d: float(r) for d, r in SPOT.items()}, "rate", "NZD", "AUD"),
        "forward": rates({d: float(r) for d, r in FORWARD.items()}, "forward", "NZD", "AUD"),
        "index": IN_NZD,
        "index_d": derived("hedged", *settings),
    }


def foreign(day):
    return PRICES[day][1] * 2000 / SPOT[day]


def unhedged(day):
    return PRICES[day][0] * 1000 + foreign(day)


def model(ends, start, lags):
    hedged, rebalanced, fixed = {start: F(1000)}, start, start
    for day in DAYS[DAYS.index(start) + 1 :]:
        end = min(each for each in ends if each >= day)
        dates = [date.fromisoformat(x) for x in (max(e for e in ends if e < end), day, end)]
        left = 0 if day == ends[end] else F((dates[2] - dates[1]).days, (dates[2] - dates[0]).days)
        interpolated = SPOT[day] + left * (FORWARD[day] - SPOT[day])
        factor = hedged[fixed] / hedged[rebalanced]
        weight = foreign(fixed) / unhedged(fixed)
        ratio = factor * weight * SPOT[fixed] * (1 / FORWARD[rebalanced] - 1 / interpolated)
        hedged[day] = hedged[rebalanced] * (unhedged(day) / unhedged(rebalanced) + ratio)
        if not left:
            rebalanced, fixed = day, DAYS[DAYS.index(day) - lags]
    return hedged


@pytest.mark.parametrize("frequency", ["daily", "monthly"])
@pytest.mark.parametrize("period_end", ENDS)
def test_the_hedged_level(books, frequency, period_end):
    ends = ENDS[period_end]
    start = next(filter(None, ends.values()))
    books.load(**files(frequency, period_end, start))
    for day in ("2012-08-16", "2012-08-17", "2012-08-30", "2012-08-31", "2012-09-03", None):
        assert not books.ledger.close(day).stopped
    expected = model(ends, start, lags=frequency == "daily")
    days = expected if frequency == "daily" else expected.keys() & ends.values()
    found = {day: level.capital for day, level in books.levels("D").items()}
    assert found == pytest.approx(
        {day: exactly(expected[day]) for day in days}, abs=Decimal("1e-7")
    )
    books.ledger.verify()


def test_a_missing_forward_is_named(books):
    given = files("daily", "month-end", MON)
    given["forward"] = given["forward"].replace("2012-07-05,NZD,AUD", "2012-07-05,NZD,USD")
    books.load(**given)
    assert "no NZD/AUD forward rate for 2012-07-05" in books.ledger.close().stopped["D"].cause
    assert max(books.levels("D")) == "2012-07-04"
