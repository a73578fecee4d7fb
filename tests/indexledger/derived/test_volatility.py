"""Morningstar 2018, equations 21 to 28 and the trading cost, against a model in floats."""

import random
from datetime import date, timedelta
from fractions import Fraction as F
from itertools import pairwise
from math import log, sqrt

import pytest

from tests.indexledger.derived.definitions import derived, series
from tests.indexledger.reviews.exchange import trading_days
from tests.support import FRI, MON2, THU, exactly, table, text

DAYS = [date.fromisoformat(day) for day in trading_days("2012-03-01", "2012-11-30")]
START = 70
US_HOLIDAYS = {date(2012, *x) for x in ((7, 4), (9, 3), (10, 8), (11, 12), (11, 22))}
LONDON_HOLIDAYS = {date(2012, *x) for x in ((6, 4), (6, 5), (8, 27))}
WEEKDAYS = [d for n in range(200) if (d := date(2012, 5, 25) + timedelta(n)).weekday() < 5]
FED, LIBOR = (
    {day: (low + n % 17) / 1000 for n, day in enumerate(WEEKDAYS) if day not in holidays}
    for low, holidays in ((10, US_HOLIDAYS), (30, LONDON_HOLIDAYS))
)
EXTERNAL = derived(
    "external",
    f"base_date = {DAYS[0]}",
    'currency = "USD"',
    'series = ["gross"]',
    name="X",
    base="",
)


def targeted(base_date=DAYS[START]):
    return derived(
        "target-volatility",
        f"base_date = {base_date}\ntarget = 0.1\ncost = 0.02",
        'cash_rate = { series = "FED", lag = 1, day_count = 360, calendar = "USFD" }',
        'borrowing_rate = { series = "LIBOR", lag = 3, day_count = 365, calendar = "GBLO" }',
    )


def base_levels():
    """Rough, then calm enough for the exposure to reach its maximum."""
    dice, levels = random.Random(3), [100.0]
    for n in range(len(DAYS) - 1):
        levels.append(round(levels[-1] * (1 + dice.gauss(0, 0.012 if n < 100 else 0.002)), 4))
    return levels


def files(fed=FED, **more):
    fixings = [f"{d},FED,{r:.1%}" for d, r in fed.items()]
    fixings += [f"{d},LIBOR,{r:.1%}" for d, r in LIBOR.items()]
    given = (f"{day},X,{level}" for day, level in zip(DAYS, base_levels(), strict=True))
    return {
        "levels": table("date,index,gross", *given),
        "rates": table("date,series,rate", *fixings),
        "index": EXTERNAL,
        "index_d": targeted(),
    } | more


def test_equations_21_to_28(books):
    base = base_levels()

    def vol(t, n):  # 24 and 25
        r = [log(base[t - k] / base[t - k - 1]) for k in range(1, n + 1)]
        return sqrt(252 * n / (n - 1) * (sum(x * x for x in r) / n - (sum(r) / n) ** 2))

    def target(t):
        return min(1.5, 0.1 / max(vol(t, 20), vol(t, 60)))  # 23 and 26

    levels, held = [1000], [target(START)]  # 27
    for t, (eve, day) in enumerate(pairwise(DAYS[START:]), START + 1):
        n, w = (day - eve).days, held[-1]
        ffe = 1 + FED[[d for d in FED if d < day][-1]] * n / 360
        l3m = 1 + LIBOR[[d for d in LIBOR if d < day][-3]] * n / 365
        rest = ffe if w <= 1 else l3m  # 21, or else 22
        excess = (2 - l3m) * (w * base[t] / base[t - 1] + (1 - w) * rest)
        levels.append(levels[-1] * excess * (1 - 0.02 * n / 360))
        held.append(w if 0.9 * target(t) <= w <= 1.1 * target(t) else target(t))  # 28
    assert min(held) < 1 < 1.35 < max(held)

    books.load(**files())
    for day in DAYS[START + 5], DAYS[START + 6], DAYS[-1]:  # So that it resumes from checkpoints.
        assert not books.ledger.close(day).stopped
    assert list(map(float, series(books))) == pytest.approx(levels, rel=1e-12)
    books.ledger.verify()


def test_a_missing_fixing_is_named(books):
    books.load(**files({day: rate for day, rate in FED.items() if day != date(2012, 7, 3)}))
    stop = books.ledger.close().stopped["D"]
    assert "FED interest rate for 2012-07-03" in stop.cause
    assert "record interest-rate --series FED --rate RATE --date 2012-07-03" in stop.remedy


def test_it_needs_sixty_returns_before_its_base_date(books):
    books.load(**files(index_d=targeted(DAYS[60])))
    assert "too few levels" in text(books.ledger.close().stopped.values())


def test_a_base_that_is_not_daily_stops_it(books):
    given = files(index_d=targeted(DAYS[186]))
    given["levels"] = "\n".join(["date,index,gross", *given["levels"].splitlines()[1::3]])
    books.load(**given)
    assert "to be a daily index" in text(books.ledger.close().stopped.values())


def test_the_cost_alone_is_a_decrement_by_calendar_days(books):
    prices = dict.fromkeys(trading_days("2012-07-02", THU), "10 5") | {FRI: "12 5", MON2: "12 5"}
    books.run(prices, index_d=derived("decrement", "cost = 0.036", f"base_date = {THU}"))
    friday = 1000 * F(11, 10) * (1 - F(36, 1000) * 1 / 360)
    assert series(books) == [1000, friday, exactly(friday * (1 - F(36, 1000) * 3 / 360))]
