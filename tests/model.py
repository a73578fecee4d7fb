"""A second, naive calculation in exact fractions, and random markets to compare it on.

It shares no code with the product: a day at a time, a security at a time, in dollars.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction as F
from math import floor
from random import Random

from tests.support import ACTIONS, DECISIONS, definition, exactly, table

ORDER = [
    "dividend",
    "special-dividend",
    "spin-off",
    "capital-repayment",
    "split",
    "bonus",
    "rights",
]
HOLIDAYS = {date(2012, 10, 22), date(2012, 12, 25), date(2012, 12, 26)}


def rounded(value, unit=1):
    return floor(F(value) / unit + F(1, 2)) * unit


def decimal(value):
    return f"{exactly(value).normalize():f}" if value else ""


@dataclass
class Market:
    rulebook: str
    weighting: str
    days: list
    shares: dict
    members: list
    closes: dict = field(default_factory=dict)  # (day, security): price
    actions: list = field(default_factory=list)  # (day, security, kind, N, E, A, credit)
    decisions: list = field(default_factory=list)  # (day, security, shares, price, as_of)

    def standing_files(self):
        rows = (f"{name},{self.days[0]},{count}" for name, count in self.shares.items())
        return {
            "securities": table("security,listed,shares_on_issue", *rows),
            "index": definition(
                self.rulebook, self.weighting, " ".join(self.members), self.days[0]
            ),
        }

    def rows(self):
        """Every dated fact as (day by which it must be known, file, row)."""
        rows = [
            (day, "closes", f"{day},{name},{decimal(p)}") for (day, name), p in self.closes.items()
        ]
        for day, name, kind, *terms in self.actions:
            rows.append((day, "actions", f"{day},{name},{kind},{','.join(map(decimal, terms))}"))
        for day, name, count, price, as_of in self.decisions:
            due = day if price is None else self.days[self.days.index(day) - 1]
            exit_price = "" if price is None else decimal(price) or "0"
            rows.append((due, "decisions", f"{day},X,{name},{count},{exit_price},{as_of or ''}"))
        return rows

    def all_files(self):
        return self.standing_files() | files(self.rows())


def files(rows):
    headers = {"closes": "date,security,close", "actions": ACTIONS, "decisions": DECISIONS}
    kinds = {kind for _, kind, _ in rows}
    return {
        k: table(headers[k], *(row for _, kind, row in rows if kind == k)) for k in sorted(kinds)
    }


def adjusted(kind, p, n, e, a, rulebook):
    """The theoretical price and the share multiplier, or None for no adjustment."""
    if kind == "spin-off" or (kind == "special-dividend" and rulebook != "nzx"):
        return p - a, 1
    if kind == "split":
        return e * p / n, F(n) / e
    if kind == "capital-repayment":
        return (e * p - (e - n) * a) / n, F(n) / e
    if kind == "bonus":
        return e * p / (n + e), F(n + e) / e
    if kind == "rights" and a < p:
        return (n * a + e * p) / (n + e), F(n + e) / e
    return None


def levels(market):
    """Rows of (day, capital, gross, gwi, divisor), to ten decimals."""
    nzx, by_price = market.rulebook == "nzx", market.weighting == "price"
    unit, base = F(1, 1000 if nzx else 10**6), market.days[0]
    price = {name: market.closes[base, name] for name in market.shares}
    held = {name: 1 if by_price else market.shares[name] for name in market.members}
    if market.weighting == "equal":
        held = {name: rounded(F(10**8, len(held)) / price[name]) for name in held}
    series, scalings, rows = [F(1000)] * 3, [], []

    def value():
        return sum(count * price[name] for name, count in held.items())

    for today, day in enumerate(market.days):
        for effective, name, count, _, as_of in market.decisions:
            if effective == day:
                for when, scaled, ratio in scalings if as_of and not by_price else ():
                    count = rounded(count * ratio) if scaled == name and when > as_of else count
                held[name] = count
        opening, cash, imputed = value(), 0, 0
        actions = sorted(
            (a for a in market.actions if a[0] == day), key=lambda a: ORDER.index(a[2])
        )
        for _, name, kind, _, _, a, credit in actions:
            if kind == "dividend" or (kind == "special-dividend" and nzx):
                cash += held.get(name, 0) * rounded(a, unit)
                imputed += held.get(name, 0) * rounded(a + credit, unit)
        for _, name, kind, n, e, a, credit in actions:
            if change := adjusted(kind, price[name], n, e, a, market.rulebook):
                if kind == "bonus" and nzx:
                    imputed += held.get(name, 0) * rounded(credit, unit)
                before = value()
                price[name] = rounded(change[0], unit)
                scalings.append((day, name, change[1]))
                if name in held and not by_price:
                    held[name] = rounded(held[name] * change[1])
                if nzx or by_price or kind not in ("split", "bonus"):
                    opening += value() - before
        price |= {name: p for name in price if (p := market.closes.get((day, name)))}
        for effective, name, _, exit_price, _ in market.decisions:
            if exit_price is not None and market.days.index(effective) == today + 1:
                price[name] = exit_price
        closing = value()
        if day != base:
            series = [
                s * (closing + d) / opening for s, d in zip(series, (0, cash, imputed), strict=True)
            ]
        rows.append((day, *map(exactly, (*series, closing / series[0]))))
    return rows


def random_market(seed, day_count=14, scale=1):
    """Five securities, with gaps in their closes and several actions on one day."""
    random = Random(seed)
    weekdays = (date(2012, 9, 20) + timedelta(days=n) for n in range(100))
    days = [day for day in weekdays if day.weekday() < 5 and day not in HOLIDAYS][:day_count]
    shares = {name: random.randint(10**5, 10**9) * scale for name in ("A", "B", "C", "D", "E")}
    rulebook = random.choice(["nzx", "sp", "morningstar"])
    weighting = random.choice(["full", "free-float"] + ["equal", "price"] * (scale == 1))
    market = Market(rulebook, weighting, days, shares, ["A", "B", "C"])
    price = {name: F(random.randint(20_000, 90_000), 1000) for name in shares}
    members, retired = set(market.members), set()
    for today, day in enumerate(days):
        for name in shares:
            if today > 1 and name != "A" and name not in retired and random.random() < 0.1:
                _decide(random, market, today, name, members, retired, price[name])
            kinds = [kind for kind in ORDER if today and random.random() < 0.03]
            for kind in kinds:
                price[name] = _act(random, market, day, name, kind, price[name])
            if not today or name == "A" or random.random() < 0.7:
                price[name] = rounded(price[name] * F(random.randint(97, 103), 100), F(1, 1000))
                market.closes[day, name] = price[name]
    return market


def _decide(random, market, today, name, members, retired, price):
    day = market.days[today]
    if name in members and random.random() < 0.5:
        members.remove(name)
        exit_price = random.choice([None, None, F(0), rounded(price * F(11, 10), F(1, 100))])
        retired.update([name] * (exit_price is not None))
        market.decisions.append((day, name, 0, exit_price, None))
    else:
        members.add(name)
        count = 1 if market.weighting == "price" else market.shares[name] // random.randint(1, 4)
        as_of = random.choice([None, market.days[max(today - random.randint(2, 9), 0)]])
        market.decisions.append((day, name, count, None, as_of))


def _act(random, market, day, name, kind, price):
    def part(low, high):
        return rounded(price * F(random.randint(low, high), 1000), F(1, 10_000))

    n, e, a, credit = {
        "dividend": (0, 0, part(10, 50), part(0, 4)),
        "special-dividend": (0, 0, part(10, 90), part(0, 4)),
        "spin-off": (0, 0, part(50, 200), 0),
        "capital-repayment": (4, 5, part(500, 1500), 0),
        "split": (*random.choice([(2, 1), (3, 2), (1, 3), (7, 4)]), 0, 0),
        "bonus": (1, random.choice([4, 7]), 0, part(0, 2)),
        "rights": (1, random.choice([4, F(281, 100)]), part(500, 1200), 0),
    }[kind]
    market.actions.append((day, name, kind, n, e, a, credit))
    return (adjusted(kind, price, n, e, a, market.rulebook) or [price])[0]
