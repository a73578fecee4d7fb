"""A small simulated market in which everything happens, and mostly on the same few days."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from random import Random
from typing import NamedTuple

import holidays

from domain.events.market_facts import ActionType, JudgementType

HOME, ABROAD = "XNZE", "XASX"
DAY = timedelta(days=1)


class Row(NamedTuple):
    """One row of a file, and the last day on which it can be loaded in time."""

    file: str
    due: date
    cells: dict


@dataclass
class Company:
    ticker: str
    price: float
    shares: int
    exchange: str = HOME
    currency: str = "NZD"
    first: date = date.min
    last: date = date.max
    """The last day on which it trades."""
    is_leaving: bool = False
    quiet_until: date = date.min
    reinvested: float = 1
    """By how much its vendor's adjusted closes have gained on its closes."""
    kinds_today: set = field(default_factory=set)


class Market:
    def __init__(self, random: Random):
        self.random, self.rows = random, []
        year = random.choice((2013, 2016, 2024))
        self._holidays = {x: holidays.financial_holidays(x, years=year) for x in (HOME, ABROAD)}
        self.closures, self._acquired = set(), {}
        self._has_only_cross_rates = random.random() < 0.3
        self.start, self.end = date(year, 1, 21), date(year, 4, 30)
        self.base = self.roll(date(year, 2, 26))
        self.busy_days = self._busy_days(year)
        if random.random() < 0.3:
            self._close_an_exchange()
        self.companies = [self._company(ticker * 3) for ticker in "ABCDEFGHI"]
        self.companies += [self._company("OZA", ABROAD, "AUD"), self._company("OZN", ABROAD)]
        self.founders = list(self.companies)
        # Under `sp`, a replacement needs two months since its first close.
        for each in random.sample(self.founders, 9):
            day, close = (
                self.roll(date(year - 1, 11, 14)),
                {"close": each.price, "value_traded": 10**5},
            )
            self.add("closes", day, date=day, security=each.ticker, **close)

    def _busy_days(self, year):
        """Those of the March review, April's update, the month's turn, and the holidays."""
        fridays = [x for x in self.dates() if x.weekday() == 4 and x.month in (3, 4)]
        march, april = ([x for x in fridays if x.month == month] for month in (3, 4))
        effective = [march[2] + 3 * DAY, april[2] + 3 * DAY]
        days = [*march[:3], march[1] - 2 * DAY, *effective * 4, date(year, 4, 1), april[1]]
        days += [x + n * DAY for each in self._holidays.values() for x in each for n in (0, 1)]
        days += [effective[0] - 2 * DAY, effective[0] + DAY]
        return sorted(day for day in days if self.base + DAY < day < self.end)

    def dates(self):
        return [self.start + n * DAY for n in range((self.end - self.start).days + 1)]

    def is_open(self, day, exchange=HOME):
        is_off = day in self._holidays[exchange] or (exchange, day) in self.closures
        return day.weekday() < 5 and not is_off

    def roll(self, day):
        return day if self.is_open(day) else self.roll(day + DAY)

    def some_day(self):
        if self.random.random() < 0.7:
            return self.random.choice(self.busy_days)
        return self.base + self.random.randint(2, (self.end - self.base).days - 1) * DAY

    def add(self, file, due, **cells):
        self.rows.append(Row(file, due, cells))

    def _close_an_exchange(self):
        exchange, day = self.random.choice((HOME, HOME, ABROAD)), self.some_day()
        if self.is_open(day, exchange):
            self.closures.add((exchange, day))
            self.add("closures", day, date=day, exchange=exchange, status="closed")

    def _company(self, ticker, exchange=HOME, currency="NZD", first=date.min, price=None):
        random = self.random
        price = price or random.choice((0.8, 2, 2, 3, 5, 900))
        shares = round(random.uniform(40, 120) * 10**6 / price)
        company = Company(ticker, price, shares, exchange, currency, first)
        listed = max(first, date(2010, 1, 5))
        self.add(
            "securities",
            date.min,
            security=ticker,
            exchange=exchange,
            currency=currency,
            listed=listed,
            shares_on_issue=shares,
            sector=random.choice(("A01", "A02", "A03")),
            country="NZ" if exchange == HOME else "AU",
            themes=random.choice(("", "water", "water")),
        )
        if random.random() < 0.85:
            day, amount = max(first, self.start), round(price * random.uniform(0.01, 0.05), 4)
            self.add("annual", day, date=day, security=ticker, annual_dividend=amount)
        for name in ("score", "size", "region"):
            if name == "size" or random.random() < 0.9:
                self._field(max(first, self.start), company, name)
        return company

    def run(self, listed_children):
        """`listed_children` allows a spin-off that a price-weighted index could not receive."""
        self._listed_children = listed_children
        choices = [*ActionType, *ActionType, "merger", "takeover", "spin-off", "split"]
        choices += ["allotment", "notice", "judgement"] * 4 + ["reclassification", "float-factor"]
        choices += ["field"] * 4
        events = [(self.some_day(), self.random.choice(choices)) for _ in range(16)]
        aud = 1.1
        for day in self.dates():
            for company in self.companies:
                company.kinds_today.clear()
            for kind in (kind for when, kind in events if when == day):
                self._happen(day, str(kind))
            if day.weekday() < 5:
                aud *= self.random.uniform(0.99, 1.01)
                self._quote(day, aud)
            for company in self.companies:
                self._trade(day, company)

    def _quote(self, day, aud):
        for base, rate in (("AUD", aud), ("USD", aud * 1.3))[self._has_only_cross_rates :]:
            self.add("rates", day, date=day, base=base, quote="NZD", rate=round(rate, 4))
        self.add("rates", day, date=day, base="USD", quote="AUD", rate=1.3)
        self.add("forwards", day, date=day, base="AUD", quote="NZD", forward=round(aud * 1.01, 4))

    def _trade(self, day, company):
        if not (self.is_open(day, company.exchange) and company.first <= day <= company.last):
            return
        company.price *= self.random.uniform(0.975, 1.025)
        row = {"date": day, "security": company.ticker}
        if day > company.quiet_until and (day <= self.base or self.random.random() < 0.95):
            row |= {"close": round(company.price, 4), "value_traded": 10**5}
            if company.ticker == "DDD":
                row["adj_close"] = round(row["close"] * company.reinvested, 6)
            self.add("closes", day, **row)
        else:
            self.add("closes", day, **row, close_status="no-trade")

    def living(self, day):
        return [x for x in self.companies if x.first < day and not x.is_leaving]

    def _happen(self, day, kind):
        company = self.random.choice(self.living(day))
        # Two of a kind on one day would need references.
        if kind not in company.kinds_today:
            company.kinds_today.add(kind)
            method = getattr(self, f"_{kind.replace('-', '_')}", None)
            if method:
                method(day, company)
            else:
                self._adjust(day, company, kind)

    def _act(self, day, company, kind, due=None, **terms):
        self.add("actions", due or day, ex_date=day, security=company.ticker, action=kind, **terms)

    def _adjust(self, day, company, kind):
        def part(fraction):
            return round(company.price * fraction, 4)

        rights = {"new": 1, "existing": 4, "amount": part(0.6)}
        new, existing = self.random.choice(((2, 1), (1, 2), (3, 2)))
        terms, shares_times, value_times = {
            "dividend": ({"amount": part(0.03), "imputation": part(0.01)}, 1, 0.97),
            "dividend-cut": ({"amount": part(0.01), "imputation": part(0.003)}, 1, 1),
            "special-dividend": ({"amount": part(0.08)}, 1, 0.92),
            "return-of-capital": ({"amount": part(0.1)}, 1, 0.9),
            "instalment": ({"amount": part(0.3)}, 1, 1.3),
            "class-dividend": ({"amount": part(0.04)}, 1, 0.96),
            "new-line-rights": (rights, 1, 0.92),
            "capital-repayment": (
                {"new": 4, "existing": 5, "amount": part(1), "imputation": part(0.1)}, 0.8, 0.8
            ),
            "split": ({"new": new, "existing": existing}, new / existing, 1),
            "bonus": ({"new": 1, "existing": 5, "imputation": part(0.01)}, 1.2, 1),
            "rights": (rights, 1.25, 1.15),
            "late-rights": (rights, 1.25, 1.15),
            "deferred-rights": (rights, 1, 0.92),
            "share-purchase-plan": ({"amount": part(0.95)}, 1, 1),
        }[kind]  # fmt: skip
        if "dividend" in kind and self.random.random() < 0.3:
            terms["currency"] = "USD"
        self._act(day, company, kind, **terms)
        company.price *= value_times / shares_times
        if "currency" not in terms and kind != "instalment":
            company.reinvested *= shares_times / value_times
        company.shares = round(company.shares * shares_times)

    def _halt(self, day, company):
        self._act(day, company, "halt")
        company.quiet_until = day + 5 * DAY

    def _ticker_change(self, day, company):
        """It is the last thing that happens, so that no other row has to know of it."""
        if company.ticker == "III":
            self._act(self.end + 7 * DAY, company, "ticker-change", day, other_security="NEW")

    def _spin_off(self, day, company):
        others = [x for x in self.living(day) if x is not company and x.price < 5 * company.price]
        if others and self._listed_children and self.random.random() < 0.4:
            child = self.random.choice(others)
            terms = {"new": 1, "existing": 20 * round(1 + company.shares / child.shares)}
            child.quiet_until = self.random.choice((date.min, day + 2 * DAY))
        else:
            place = (ABROAD, "AUD") if self.random.random() < 0.2 else (HOME, "NZD")
            ticker, terms = f"KID{len(self.companies)}", {"new": 1, "existing": 1}
            child = self._company(ticker, *place, first=day, price=company.price * 0.3)
            child.shares = self.rows_of(ticker)[0].cells["shares_on_issue"] = company.shares
            child.quiet_until = self.random.choice((date.min, day + 4 * DAY))
            self.companies.append(child)
        self._act(day, company, "spin-off", other_security=child.ticker, **terms)
        company.price -= child.price * terms["new"] / terms["existing"]

    def rows_of(self, ticker):
        return [row for row in self.rows if row.cells.get("security") == ticker]

    def _leave(self, day, company, kind, **terms):
        if company.exchange == ABROAD or len(self.living(day)) < 8:
            return False
        due = max(day - 10 * DAY, company.first)
        if self.random.random() < 0.5:
            due = min(due, terms.setdefault("announced", day - self.random.randint(0, 16) * DAY))
        self._act(day, company, kind, due, **terms)
        company.is_leaving, company.last = True, day + (10 if kind == "takeover" else -1) * DAY
        return True

    def _exit_price(self, company):
        cash = {"amount": round(company.price * 1.1, 3)}
        return self.random.choice(({}, cash, cash | {"currency": "AUD"}))

    def _takeover(self, day, company):
        self._leave(day, company, "takeover", **self._exit_price(company))

    def _delisting(self, day, company):
        price = self.random.choice(({"amount": 0}, self._exit_price(company)))
        self._leave(day, company, "delisting", **price)

    def _merger(self, day, company):
        buyers = [x for x in self.living(day) if x is not company and x in self.founders]
        if self._acquired.get(company.ticker, date.min) > day - 7 * DAY:
            return  # Mergers cannot be chained at one open.
        buyer = self.random.choice(buyers)
        ratio = round(company.price / buyer.price, 6)
        if self._leave(day, company, "merger", new=ratio, existing=1, other_security=buyer.ticker):
            self._acquired[buyer.ticker] = day
            buyer.shares += round(company.shares * ratio)
            if self.random.random() < 0.5 and "allotment" not in buyer.kinds_today:
                buyer.kinds_today.add("allotment")
                self._allot(day, buyer, "Merger")

    def _allotment(self, day, company):
        company.shares = round(company.shares * self.random.choice((0.9, 1.02, 1.08, 1.5)))
        self._allot(day, company, self.random.choice(("Placement", "Off-market buy-back", "")))

    def _allot(self, day, company, reason):
        total = {"shares_on_issue": company.shares, "reason": reason}
        self.add("allotments", day, date=day, security=company.ticker, **total)

    def _notice(self, day, company):
        holder = self.random.choice(("government", "fund", "conditional"))
        block = {"shares": company.shares // self.random.choice((4, 7)), "holder_type": holder}
        self.add("notices", day, date=day, security=company.ticker, holder="Crown", **block)

    def _float_factor(self, day, company):
        self.add("floats", day, date=day, security=company.ticker, float_factor=0.55)

    def _field(self, day, company, name=None):
        """Every company always has a size, so that it can weigh any member."""
        random = self.random
        name = name or random.choice(("score", "score", "size", "region"))
        value = {
            "score": random.choice(("unknown", *range(-2, 9)))
            if day > self.base
            else random.randint(1, 9),
            "size": random.choice((0, 0.5, 1, 2, 3, 5, 8))
            if day > self.base
            else random.randint(1, 9),
            "region": random.choice(("North", "South", "south", "West")),
        }[name]
        if (day, name) not in {
            (x.cells["date"], x.cells["field"])
            for x in self.rows_of(company.ticker)
            if x.file == "fields"
        }:
            self.add("fields", day, date=day, security=company.ticker, field=name, value=value)

    def _judgement(self, day, company):
        kind = self.random.choice([*JudgementType, "suspension", "tranche"])
        terms = {
            "strategic": {"value": "Crown"},
            "not-strategic": {"value": "Crown"},
            "theme": {"value": "water"},
            "scale": {"value": 0.5},
            "tranche": {"value": 0.5, "until": day + self.random.randint(7, 30) * DAY},
        }.get(kind, {})
        row = {"date": day, "security": company.ticker, "judgement": kind, "reason": "Simulated"}
        self.add("judgements", day, **row, **terms)

    def _reclassification(self, day, company):
        listed = self.rows_of(company.ticker)[0].cells["listed"]
        row = {"security": company.ticker, "exchange": company.exchange, "listed": listed}
        self.add("changes", day, **row, shares_on_issue="", effective=day, sector="A02")
